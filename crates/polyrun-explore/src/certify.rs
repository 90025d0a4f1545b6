//! Shows the runs of a suspect to a verifier. Its verdict, and not the search, is what fails a test.
//!
//! The law becomes a declaration, and the question that the runs answer differently becomes their last event:
//!
//! ```text
//! deterministic any; checkpoint state(..);
//! property same_answer = forall name, argument. [any*]single(answer(name, argument, _));
//!
//! step(new, "()") step(add, "1") step(remove, "1") state("[]") answer(max, "()", "Some(1)")
//! step(new, "()")                                  state("[]") answer(max, "()", "None")
//! ```
//!
//! The answer of an input stands in place of the input, since it belongs to the state before.

use polyrun_core::{Action, Value};
use polyrun_runtime::{Evidence, Verifier};

use crate::datum::Datum;
use crate::handles::{Lens, Named};
use crate::law::Ground;
use crate::pair::{Suspect, Symptom, Way};
use crate::player::{Played, Record};
use crate::report::ExploreError;
use crate::system::{Role, System};

/// The characters of a value's printed form that its label has.
const LONGEST_LABEL: usize = 200;

const SAME_ANSWER: &str =
    "property same_answer = forall name, argument. [any*]single(answer(name, argument, _));";
const NO_PANIC: &str = "property no_panic = absence(panic);";

fn declaration(ground: Ground) -> &'static str {
    match ground {
        Ground::Repeat => "",
        Ground::Read(_) => "readonly read(..);",
        Ground::AnyOrder(_) | Ground::Lanes => "independent in_lane(?, ..);",
        Ground::AnySplit(_) => "silent part(..);",
        Ground::State | Ground::Rebuild | Ground::Equality => "checkpoint state(..);",
        Ground::Reset(_) => "checkpoint as_new(..);",
    }
}

/// Gives two values one label exactly if they are equal up to renaming, however they print.
#[derive(Default)]
struct Labels(Vec<(Named, String)>);

impl Labels {
    fn of(&mut self, value: &Named, lens: Option<&dyn Lens>) -> Value {
        let is_same = |known: &Named| {
            // A lens is for one type, and `known` may be of another.
            let is_akin = known.value.has_type_of(&value.value);
            is_akin
                && value
                    .with_keys_of(known, lens)
                    .is_some_and(|renamed| renamed.is_same_input(&known.value))
        };
        if let Some((_, label)) = self.0.iter().find(|(known, _)| is_same(known)) {
            return label.into();
        }

        let mut label: String = format!("{:?}", value.value)
            .chars()
            .take(LONGEST_LABEL)
            .collect();
        while self.0.iter().any(|(_, known)| *known == label) {
            label += &format!(" #{}", self.0.len());
        }
        self.0.push((value.clone(), label.clone()));
        label.into()
    }

    fn plain(&mut self, value: &Datum) -> Value {
        self.of(&Named::plain(value.clone()), None)
    }
}

struct Tracer<'t, 'a, S> {
    system: &'t System<'a, S>,
    suspect: &'t Suspect<'a>,
    labels: Labels,
}

impl<S> Tracer<'_, '_, S> {
    /// The name of the operation of `played`, and its argument.
    fn question(&mut self, played: &Played<'_>) -> [Value; 2] {
        let position = played.step.operation;
        let operation = self.system.operation(position);

        // Two operations may have one name.
        let earlier = &self.system.operations[..position.index()];
        let mut name = operation.name.clone();
        if earlier.iter().any(|other| other.name == name) {
            name += &format!(" #{}", position.index());
        }

        let lens = match operation.role {
            Role::Rebuild => self.system.view_handles(),
            _ => operation.argument_handles.as_deref(),
        };
        let argument = played.step.argument.as_ref();
        [
            name.into(),
            argument.map_or("?".into(), |argument| self.labels.of(argument, lens)),
        ]
    }

    fn add_step(&mut self, played: &Played<'_>, trace: &mut Vec<Action>) {
        let (ground, position) = (self.suspect.pair.ground, played.step.operation);
        let [name, argument] = self.question(played);

        // The lane of a step is that of its argument in the first run, which has other keys for its handles.
        let mut steps = self.suspect.pair.steps.iter();
        let original = steps
            .find(|step| step.id == played.step.id)
            .and_then(|step| step.argument.as_ref());
        let lane = original
            .filter(|_| ground == Ground::Lanes)
            .and_then(|original| self.system.operation(position).lane(&original.value));

        if ground == Ground::AnyOrder(position) {
            for (item, piece) in &played.pieces {
                trace.push(Action::new(
                    "in_lane",
                    [(*item).into(), name.clone(), self.labels.plain(piece)],
                ));
            }
        } else if let Some(lane) = lane {
            trace.push(Action::new(
                "in_lane",
                [self.labels.plain(&lane), name, argument],
            ));
        } else if ground == Ground::Read(position) {
            trace.push(Action::new("read", [name, argument]));
        } else {
            for (_, piece) in played
                .pieces
                .iter()
                .filter(|_| ground == Ground::AnySplit(position))
            {
                trace.push(Action::new(
                    "part",
                    [name.clone(), self.labels.plain(piece)],
                ));
            }
            trace.push(Action::new("step", [name, argument]));
        }
    }

    /// The checkpoint that the run with this `number` has reached at the meeting, if the law has one.
    fn checkpoint(&mut self, number: usize) -> Option<Action> {
        match (self.suspect.pair.ground, &self.suspect.symptom) {
            (Ground::Reset(_), _) => {
                let [_, argument] = self.question(&self.suspect.runs[number].played[0]);
                Some(Action::new("as_new", [argument]))
            }
            (Ground::Equality, Symptom::Views(_)) => Some(Action::new("state", ["==".into()])),
            _ => {
                let view = self.suspect.runs[number].view.as_ref()?;
                Some(Action::new(
                    "state",
                    [self.labels.of(view, self.system.view_handles())],
                ))
            }
        }
    }

    /// The last event of the run with this `number`.
    fn ending(&mut self, number: usize, run: &Record<'_>) -> Option<Action> {
        let answer =
            |name: &str, value: Value| Action::new("answer", [name.into(), "()".into(), value]);
        Some(match &self.suspect.symptom {
            Symptom::Panic => run.panic.as_ref().map(|_| Action::from("panic"))?,
            Symptom::Unequal => answer("== the first", (number == 0).into()),
            Symptom::Views(views) => {
                let lens = self
                    .system
                    .view_handles()
                    .filter(|_| self.suspect.pair.ground != Ground::Equality);
                answer("view", self.labels.of(&views[number], lens))
            }
            Symptom::Answers => {
                let last = run.played.last()?;
                let lens = self
                    .system
                    .operation(last.step.operation)
                    .answer_handles
                    .as_deref();
                let [name, argument] = self.question(last);
                Action::new(
                    "answer",
                    [name, argument, self.labels.of(last.answer.as_ref()?, lens)],
                )
            }
        })
    }

    fn trace(&mut self, number: usize) -> Vec<Action> {
        let (suspect, run) = (self.suspect, &self.suspect.runs[number]);
        let meeting = match (&suspect.pair.way, number) {
            (Way::Steps(steps), 1) => Some(1 + steps.len()),
            (Way::Rebuilt, 1) => Some(1),
            (Way::Steps(_) | Way::Rebuilt, _) => Some(suspect.pair.meeting),
            _ => None,
        };

        let is_question = matches!(suspect.symptom, Symptom::Answers);
        let mut trace = Vec::new();
        for (position, played) in run.played[..run.played.len() - usize::from(is_question)]
            .iter()
            .enumerate()
        {
            self.add_step(played, &mut trace);
            if meeting == Some(position + 1) {
                trace.extend(self.checkpoint(number));
            }
        }
        trace.extend(self.ending(number, run));
        trace
    }
}

/// The proof that the runs of `suspect` violate their law.
pub(crate) fn certify<'a, S>(
    system: &System<'a, S>,
    suspect: &Suspect<'a>,
) -> Result<Evidence, ExploreError> {
    let text = match suspect.symptom {
        Symptom::Panic => NO_PANIC.to_owned(),
        _ => format!(
            "deterministic any; {} {SAME_ANSWER}",
            declaration(suspect.pair.ground)
        ),
    };
    let spec = text.parse().expect("each law has a valid specification");
    let failed = |cause: polyrun_runtime::Error| ExploreError::Verifier(Box::new(cause));
    let mut verifier = Verifier::new(&spec).map_err(failed)?;

    let mut tracer = Tracer {
        system,
        suspect,
        labels: Labels::default(),
    };
    for number in 0..suspect.runs.len() {
        verifier.add_run(tracer.trace(number)).map_err(failed)?;
    }
    verifier
        .verdict()
        .evidence()
        .cloned()
        .ok_or(ExploreError::Unproved)
}
