//! The solver on the trie. It takes in the `no`s that the monitor of a run has reached.

mod engine;
mod witness;

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use polyrun_logic::LogicError;
use polyrun_monitor::engine::{Classes, Failure};
use polyrun_monitor::{Automaton, RunState};

use super::agreement::{OnTrie, Scan};
use super::answers::Places;
use super::sets::Sets;
use super::stored::{Stored, Witnessed};
use crate::ProverError;
use crate::certificate::Thesis;
use crate::history::{End, History, Trace, TrieCursor};
use engine::Engine;

/// The `no`s of one run under one monitor.
#[derive(Debug, Default)]
pub(crate) struct Nos {
    /// The depths among which some `no`s wait for the solver. The last is one of them.
    waiting: Option<RangeInclusive<usize>>,
    /// With data: what has failed there, earliest first.
    failures: VecDeque<Failure>,
    /// The depths, in order, at which its `no` is spent.
    spent: Vec<usize>,
    scan: Option<Scan>,
}

impl Nos {
    /// Notes that the monitor has reached `no` at the last of `depths`, and perhaps at the others.
    #[inline]
    pub(crate) fn reach(&mut self, depths: RangeInclusive<usize>) {
        let earliest = self.waiting.as_ref().unwrap_or(&depths).start();
        self.waiting = Some(*earliest..=*depths.end());
    }

    /// The depth of the last that waits.
    #[inline]
    pub(crate) fn last(&self) -> Option<usize> {
        self.waiting.as_ref().map(|depths| *depths.end())
    }

    pub(crate) fn has_spent(&self) -> bool {
        !self.spent.is_empty()
    }

    /// Drops those that wait. `monitor` has reached them.
    #[inline]
    pub(crate) fn discard(&mut self, monitor: Option<&mut RunState>) {
        self.waiting = None;
        self.failures.clear();
        if let Some(run) = monitor.and_then(RunState::parametric) {
            run.take_failures();
        }
    }

    /// Drops those that wait, and makes sure that they never count.
    pub(crate) fn spend(&mut self, monitor: Option<&mut RunState>) {
        self.spent.extend(self.waiting.take().into_iter().flatten());
        self.discard(monitor);
    }
}

/// What one monitor makes of the trie. All calls must name the same history.
#[derive(Debug)]
pub(crate) struct TrieSolver {
    automaton: Automaton,
    method: Method,
    has_spent: bool,
}

#[derive(Debug)]
enum Method {
    General(Engine, Classes),
    Agreement(Box<OnTrie>),
}

impl TrieSolver {
    pub(crate) fn new(automaton: &Automaton) -> TrieSolver {
        let method = match automaton.agreement() {
            Some((agreement, _)) => Method::Agreement(Box::new(OnTrie::new(automaton, agreement))),
            None => Method::General(Engine::new(automaton), Classes::new(automaton.graph())),
        };
        TrieSolver {
            automaton: automaton.clone(),
            method,
            has_spent: false,
        }
    }

    /// Whether some `no` has been spent. Until then, a trace that it has taken in has nothing to add.
    pub(crate) fn has_spent(&self) -> bool {
        self.has_spent
    }

    /// Takes in the waiting `nos` of a run, as far as `cursor` has stored it, up to the first that completes a
    /// violation. It gives the depth of that one, and the caller must then [undo](Self::undo) it.
    #[inline]
    pub(crate) fn add(
        &mut self,
        history: &History,
        (cursor, trace): (&TrieCursor, &Trace),
        nos: &mut Nos,
        monitor: Option<&mut RunState>,
    ) -> Result<Option<usize>, LogicError> {
        let Some((earliest, last)) = nos.waiting.take().map(RangeInclusive::into_inner) else {
            return Ok(None);
        };
        let length = last.min(cursor.stored());
        let stored = Stored {
            alphabet: &history.alphabet,
            history: &history.trie,
            trace: cursor.numbers(trace, length),
            path: cursor.path(),
            deterministic: cursor.deterministic(),
            earliest,
            spent: &nos.spent,
        };

        let completing = match (&mut self.method, monitor.and_then(RunState::parametric)) {
            (Method::Agreement(agreement), _) => agreement.add(stored, &mut nos.scan),
            (Method::General(Engine::Sets(sets), classes), _) => {
                classes.cover(stored.alphabet, stored.trace);
                first_rejection(sets, classes, stored, self.has_spent)
            }
            (Method::General(Engine::Answers(answers), _), Some(run)) => {
                nos.failures.extend(run.take_failures());
                let places = Places {
                    node: &|depth| stored.path.node(depth),
                    deterministic: stored.deterministic,
                };
                loop {
                    let next = nos.failures.front().map(|failure| failure.depth);
                    let Some(depth) = next.filter(|depth| *depth <= length as u64) else {
                        break None;
                    };
                    let count = nos
                        .failures
                        .partition_point(|failure| failure.depth == depth);
                    if answers.update(nos.failures.drain(..count), run.trail(), &places)? {
                        break Some(depth as usize);
                    }
                }
            }
            (Method::General(Engine::Answers(_), _), None) => {
                unreachable!("a monitor with data that has reached `no` has a state")
            }
        };

        nos.waiting = completing
            .filter(|depth| *depth < last)
            .map(|depth| depth + 1..=last);
        Ok(completing)
    }

    /// Takes back the `no` at `depth`, which has just completed a violation, and spends it.
    pub(crate) fn undo(&mut self, depth: usize, nos: &mut Nos, monitor: Option<&mut RunState>) {
        match (&mut self.method, monitor.and_then(RunState::parametric)) {
            (Method::Agreement(agreement), _) => agreement.undo(),
            (Method::General(Engine::Sets(sets), _), _) => sets.undo(),
            (Method::General(Engine::Answers(answers), _), Some(run)) => answers.undo(run.trail()),
            (Method::General(Engine::Answers(_), _), None) => {
                unreachable!("the monitor has had a state since `add`")
            }
        }
        nos.spent.push(depth);
        self.has_spent = true;
    }

    /// The proof of the violation that has just been completed.
    pub(crate) fn explain(
        &mut self,
        history: &History,
        thesis: &Thesis,
    ) -> Result<Witnessed, ProverError> {
        let History { alphabet, trie, .. } = history;
        let explanation = match &mut self.method {
            Method::Agreement(agreement) => agreement.explanation.take().expect("the root rejects"),
            Method::General(engine, classes) => {
                let explanation = engine.derive(&self.automaton, classes, alphabet, trie)?;

                // Without what was spent, a smaller witness might be that of an earlier violation.
                if self.has_spent {
                    explanation
                } else {
                    witness::minimise(explanation, &self.automaton, classes, alphabet, trie)?
                }
            }
        };

        let (witness, origins) = explanation
            .ends
            .iter()
            .map(|end| history.trace_to(*end))
            .unzip();
        Ok(Witnessed {
            certificate: thesis.certify(
                &self.automaton,
                witness,
                Vec::new(),
                explanation.derivation,
            )?,
            origins,
            ends: explanation.ends.into_iter().map(End::Node).collect(),
        })
    }
}

/// Takes the new `no`s of `stored` into `sets`, up to the first that makes the root reject, and gives its depth.
#[inline]
fn first_rejection(
    sets: &mut Sets,
    classes: &Classes,
    stored: Stored<'_>,
    has_spent: bool,
) -> Option<usize> {
    // One update takes in them all, and mostly they complete nothing. But it stops at the first node whose set
    // does not change, and so would not notice that the run takes a spent side again further up.
    if stored.earliest < stored.trace.len() && !has_spent {
        if !sets.update(classes, &stored) {
            return None;
        }
        sets.undo();
    }

    (stored.earliest..=stored.trace.len()).find(|depth| {
        let prefix = Stored {
            trace: &stored.trace[..*depth],
            earliest: *depth,
            ..stored
        };
        sets.update(classes, &prefix)
    })
}
