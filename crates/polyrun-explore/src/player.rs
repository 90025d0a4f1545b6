//! Plays steps on one system, and writes down what happened.
//!
//! # Invariants
//! - A step is written down before the user's code is called for it, so that after a panic the last entry is at fault.
//! - An argument is played only if the strategy of the current state has made it, unless the user allows any.

use std::ops::Range;
use std::rc::Rc;

use crate::datum::Datum;
use crate::draw::{Draw, Source};
use crate::handles::{Handles, Named, StepId};
use crate::panics::{Panic, catch};
use crate::system::{Arguments, Operation, OperationIx, Role, System};

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) id: StepId,
    pub(crate) operation: OperationIx,
    pub(crate) draw: Draw,
    /// `None` stands for whatever the draw gives.
    pub(crate) argument: Option<Named>,
}

/// A step as one run has played it.
#[derive(Clone)]
pub(crate) struct Played<'a> {
    pub(crate) step: Step,
    /// The strategy of the state before it, if that was asked.
    pub(crate) source: Option<Rc<dyn Source<'a> + 'a>>,
    /// For a batch or a stream: each piece that has been played, after its position.
    pub(crate) pieces: Vec<(usize, Datum)>,
    pub(crate) answer: Option<Named>,
}

/// What the user's code was called for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Phase {
    #[default]
    Step,
    Draw,
    View,
    Compare,
    Drop,
}

/// What one run has done.
#[derive(Clone, Default)]
pub(crate) struct Record<'a> {
    pub(crate) played: Vec<Played<'a>>,
    /// The view by which it has met the other run. A rebuilt run has the one that it was built from.
    pub(crate) view: Option<Named>,
    pub(crate) phase: Phase,
    pub(crate) panic: Option<Panic>,
}

impl Record<'_> {
    pub(crate) fn steps(&self) -> Vec<Step> {
        self.played
            .iter()
            .map(|played| played.step.clone())
            .collect()
    }

    /// The calls on the system after its constructor. Each piece of a step is one.
    pub(crate) fn length(&self) -> usize {
        self.played
            .iter()
            .skip(1)
            .map(|played| played.pieces.len().max(1))
            .sum()
    }
}

/// What becomes of a step whose argument cannot be had in the current state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fallback {
    Skip,
    /// It gets whatever its draw gives there.
    Substitute,
}

/// How a batch or a stream is played.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Arrangement<'p> {
    /// A batch in the order in which it was drawn, and a stream in one part.
    Plain,
    Order(&'p [usize]),
    Cuts(&'p [usize]),
}

impl Arrangement<'_> {
    /// The items of each piece of a step with this `role` and `length`.
    fn ranges(self, role: Role, length: usize) -> Vec<Range<usize>> {
        let item = |position: usize| position..position + 1;
        match self {
            Arrangement::Plain if role == Role::Batch => (0..length).map(item).collect(),
            Arrangement::Plain => Arrangement::Cuts(&[]).ranges(role, length),
            // The batch may have shrunk or grown since the order was chosen.
            Arrangement::Order(order) => {
                let chosen = order.iter().copied().filter(|position| *position < length);
                let others = (0..length).filter(|position| !order.contains(position));
                chosen.chain(others).map(item).collect()
            }
            Arrangement::Cuts(cuts) => {
                let ends = cuts.iter().map(|cut| length.min(*cut)).chain([length]);
                let mut start = 0;
                ends.map(|end| std::mem::replace(&mut start, end)..end)
                    .collect()
            }
        }
    }
}

pub(crate) struct Player<'e, 'a, S> {
    pub(crate) system: &'e System<'a, S>,
    /// `None` before the constructor, and after a step that consumes the system.
    pub(crate) live: Option<S>,
    pub(crate) handles: Handles,
    pub(crate) record: Record<'a>,
}

impl<'e, 'a, S> Player<'e, 'a, S> {
    /// Lets `script` play one run. Gives its outcome, unless the user's code has panicked.
    pub(crate) async fn run<T>(
        system: &'e System<'a, S>,
        script: impl AsyncFnOnce(&mut Player<'e, 'a, S>) -> T,
    ) -> (Record<'a>, Option<T>) {
        let mut player = Player {
            system,
            live: None,
            handles: Handles::default(),
            record: Record::default(),
        };
        let played = catch(script(&mut player)).await;

        let live = player.live.take();
        let dropped = catch(async move { drop(live) }).await;
        if played.is_ok() {
            player.record.phase = Phase::Drop;
        }
        match played.and_then(|outcome| dropped.map(|()| outcome)) {
            Ok(outcome) => (player.record, Some(outcome)),
            Err(panic) => {
                player.record.panic = Some(panic);
                (player.record, None)
            }
        }
    }

    /// The latest step.
    pub(crate) fn latest(&self) -> &Played<'a> {
        self.record
            .played
            .last()
            .expect("a run starts with its constructor")
    }

    fn latest_mut(&mut self) -> &mut Played<'a> {
        self.record
            .played
            .last_mut()
            .expect("a run starts with its constructor")
    }

    /// Plays `step`, and says whether that could be done.
    pub(crate) async fn play(
        &mut self,
        step: &Step,
        fallback: Fallback,
        arrangement: Arrangement<'_>,
    ) -> bool {
        let is_prepared = self.prepare(step, fallback);
        if is_prepared {
            self.perform(arrangement).await;
        }
        is_prepared
    }

    /// Writes down `step` with its argument in this run, if it has one. The caller must then [perform](Self::perform)
    /// it, or [withdraw](Self::withdraw) it.
    pub(crate) fn prepare(&mut self, step: &Step, fallback: Fallback) -> bool {
        let operation = self.system.operation(step.operation);
        let makes_system = matches!(operation.role, Role::Start | Role::Rebuild);
        if self.live.is_some() == makes_system {
            return false;
        }

        self.record.phase = Phase::Draw;
        self.record.played.push(Played {
            step: step.clone(),
            source: None,
            pieces: Vec::new(),
            answer: None,
        });
        let Some((draw, argument)) = self.argument(operation, step, fallback) else {
            self.withdraw();
            return false;
        };
        let prepared = &mut self.latest_mut().step;
        (prepared.draw, prepared.argument) = (draw, Some(argument));
        true
    }

    pub(crate) fn withdraw(&mut self) {
        self.record.played.pop();
    }

    fn argument(
        &mut self,
        operation: &Operation<'a, S>,
        step: &Step,
        fallback: Fallback,
    ) -> Option<(Draw, Named)> {
        let lens = operation.argument_handles.as_deref();
        let (source, is_sure) = match &operation.arguments {
            Arguments::None => {
                let argument = step
                    .argument
                    .clone()
                    .unwrap_or_else(|| Named::plain(Datum::new(())));
                return Some((Draw::default(), argument));
            }
            Arguments::Fixed(source) => (source.clone(), true),
            Arguments::ByState(source) => (source(self.live.as_ref()?), operation.is_anywhere),
        };
        self.latest_mut().source = Some(source.clone());

        if let Some(wanted) = &step.argument {
            let found = self.handles.translate(wanted, lens).and_then(|wanted| {
                let draw = if is_sure {
                    step.draw.clone()
                } else {
                    source.find(&wanted.value, &step.draw)?
                };
                Some((draw, wanted))
            });
            if found.is_some() || fallback == Fallback::Skip {
                return found;
            }
        }

        // A key that the system never gave out may mean anything in the other run.
        let drawn = self.handles.name(source.value(&step.draw)?, lens);
        (!drawn.names.contains(&None)).then(|| (step.draw.clone(), drawn))
    }

    /// Calls the system for the step that has been prepared.
    pub(crate) async fn perform(&mut self, arrangement: Arrangement<'_>) {
        self.record.phase = Phase::Step;
        let step = &self.latest().step;
        let (id, operation) = (step.id, self.system.operation(step.operation));
        let argument = step
            .argument
            .as_ref()
            .expect("the step is prepared")
            .value
            .clone();

        if let Some(pieces) = &operation.pieces {
            for range in arrangement.ranges(operation.role, pieces.length(&argument)) {
                let piece = pieces.piece(&argument, range.clone());
                self.latest_mut().pieces.push((range.start, piece.clone()));
                operation.call.call(&mut self.live, &piece).await;
            }
            return;
        }

        let answer = operation.call.call(&mut self.live, &argument).await;
        let lens = operation.answer_handles.as_deref();
        self.latest_mut().answer = Some(match operation.role {
            Role::Input => self.handles.receive(id, answer, lens),
            _ => self.handles.name(answer, lens),
        });
    }

    /// The view of the system, as it gives it.
    pub(crate) async fn view(&mut self) -> Datum {
        self.record.phase = Phase::View;
        let view = self.system.view.expect("the law has a view");
        self.system
            .operation(view)
            .call
            .call(&mut self.live, &Datum::new(()))
            .await
    }
}
