//! The first event of a run that a system cannot do.

use std::fmt;

use polyrun_core::{Action, Printable};
use serde::Serialize;

/// The first event of a run that a system cannot do, and what it could have done there.
///
/// It serialises with the fields `event`, `action`, `before` and `possible`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Mismatch {
    event: u64,
    action: Action,
    before: Vec<Action>,
    possible: Vec<Action>,
}

impl Mismatch {
    /// How many of the earlier events it keeps.
    pub(crate) const CONTEXT: usize = 5;

    /// The event with the number `event` is `action`. Of the events `before` it, only the latest are kept.
    #[doc(hidden)]
    pub fn new(event: u64, action: Action, before: &[Action], mut possible: Vec<Action>) -> Self {
        possible.sort();
        possible.dedup();
        Mismatch {
            event,
            action,
            before: before[before.len().saturating_sub(Self::CONTEXT)..].to_vec(),
            possible,
        }
    }

    /// The place of the event in its run, counted from 1.
    pub fn event(&self) -> u64 {
        self.event
    }

    /// The event.
    pub fn action(&self) -> &Action {
        &self.action
    }

    /// The few events just before it, in order.
    pub fn before(&self) -> &[Action] {
        &self.before
    }

    /// What the system could have done in its place, in order. That includes [`$end(0)`](Action::end) if it could
    /// have stopped.
    pub fn possible(&self) -> &[Action] {
        &self.possible
    }
}

/// `actions`, safe for a terminal, and without those that would not fit a few lines.
pub fn listed(actions: impl Iterator<Item = impl fmt::Display>, separator: &str) -> String {
    const MOST_SHOWN: usize = 20;
    let mut texts = Vec::new();
    let mut left_out = 0;
    for action in actions {
        if texts.len() < MOST_SHOWN {
            texts.push(Printable(format_args!("{:.200}", action.to_string())).to_string());
        } else {
            left_out += 1;
        }
    }
    if left_out > 0 {
        texts.push(format!("… {left_out} more"));
    }
    texts.join(separator)
}

/// Prints three lines, of which the later ones are indented.
impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.action == Action::end(0) {
            f.write_str("the run ends where the model cannot stop")?;
        } else {
            let action = listed([&self.action].into_iter(), "");
            write!(f, "the model cannot do event {}, `{action}`", self.event)?;
        }

        if self.before.is_empty() {
            f.write_str("\n    at the start of the run")?;
        } else {
            let is_all = self.before.len() as u64 + 1 == self.event;
            let earlier = if is_all { "" } else { "… → " };
            write!(
                f,
                "\n    after {earlier}{}",
                listed(self.before.iter(), " → ")
            )?;
        }

        let steps = listed(self.possible.iter().filter(|action| !action.is_end()), ", ");
        match (steps.is_empty(), self.possible.iter().any(Action::is_end)) {
            (true, true) => f.write_str("\n    there the model can only stop"),
            (true, false) => f.write_str("\n    there the model can only take hidden steps"),
            (false, true) => write!(f, "\n    there the model can stop, or do {steps}"),
            (false, false) => write!(f, "\n    there the model can do {steps}"),
        }
    }
}
