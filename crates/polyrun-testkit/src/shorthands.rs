//! Formulas, traces and systems from short text.

use polyrun_core::{Action, Declarations, Kind, Limits};
use polyrun_ilts::{Ilts, Label, LabelId, Lts, LtsBuilder, StateId};
use polyrun_logic::{Formula, Spec};

/// The paper's φ2: after a request, serving and allocating are not both possible.
pub const PHI2: &str = "[r]([s]ff || [a]ff)";
/// The paper's φ4: after any number of served requests, not both closing and allocating.
pub const PHI4: &str = "max X. [r][s]X && ([c]ff || [a]ff)";
/// The paper's φ10, whose witnesses overlap.
pub const PHI10: &str = "max X. [r][s]X && [a]X && ([a]ff || [c]ff)";

/// Never more `dec` than `inc`.
pub const COUNTER: &str =
    "max X(n = 0). [inc]X(n + 1) && [dec when n == 0]ff && [dec when n > 0]X(n - 1)";

/// The default limits.
pub fn limits() -> Limits {
    Limits::default()
}

/// Parses a formula.
pub fn formula(text: &str) -> Formula {
    text.parse()
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// Parses a specification.
pub fn spec(text: &str) -> Spec {
    text.parse()
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// Parses declarations.
pub fn declared(text: &str) -> Declarations {
    Spec::parse_declarations(text, &limits()).unwrap()
}

/// The monitor of the first property, also outside the fragment.
#[cfg(feature = "monitor")]
pub fn monitor_of(spec: &Spec) -> polyrun_monitor::Monitor {
    polyrun_monitor::Monitor::approximate(spec.properties()[0].formula(), &limits()).unwrap()
}

/// Actions separated by blanks.
pub fn trace(text: &str) -> Vec<Action> {
    let action = |word: &str| Action::end_from_label(word).unwrap_or_else(|| word.into());
    text.split_whitespace().map(action).collect()
}

/// A [`trace`] for each text.
pub fn traces(texts: &[&str]) -> Vec<Vec<Action>> {
    texts.iter().map(|text| trace(text)).collect()
}

/// A system in which `tau` is silent, and `i` and `j` are internal.
pub fn lts<'a>(
    states: usize,
    transitions: impl IntoIterator<Item = (usize, &'a str, usize)>,
) -> Lts {
    let mut builder = LtsBuilder::new();
    builder.add_state(StateId::new(states - 1));
    for (from, name, to) in transitions {
        let kind = match name {
            "tau" => Kind::Silent,
            "i" | "j" => Kind::Internal,
            _ => Kind::External,
        };
        let label = Label::new(name.into(), kind);
        builder.add(StateId::new(from), &label, StateId::new(to));
    }
    builder.build(StateId::new(0))
}

/// Hides that a system is finite, so that it is explored within the budget.
#[derive(Debug)]
pub struct Opaque(pub Lts);

impl Ilts for Opaque {
    type State = StateId;
    type Step = LabelId;

    fn initial(&self) -> StateId {
        self.0.initial()
    }

    fn successors(&self, state: &StateId, out: &mut Vec<(LabelId, StateId)>) {
        self.0.successors(state, out);
    }

    fn action(&self, step: &LabelId) -> Action {
        self.0.action(step)
    }

    fn declarations(&self) -> Declarations {
        self.0.declarations()
    }
}

/// Runs `test` on a stack of this many bytes.
pub fn on_stack(bytes: usize, test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(bytes).spawn(test);
    thread.unwrap().join().unwrap();
}

/// The position of the run that takes each next step, in a random merge of `runs`.
pub fn interleaving(runs: &[Vec<Action>], random: &mut fastrand::Rng) -> Vec<usize> {
    let mut turns = Vec::new();
    for (position, run) in runs.iter().enumerate() {
        turns.extend(std::iter::repeat_n(position, run.len()));
    }
    random.shuffle(&mut turns);
    turns
}
