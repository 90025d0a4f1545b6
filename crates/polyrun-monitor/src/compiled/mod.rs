//! The monitor that users run, in three parts.
//!
//! | part | holds | how many |
//! | --- | --- | --- |
//! | [`Automaton`] | the compiled formula | one, shared |
//! | [`Cache`] | transitions that were worked out, and scratch space | one a thread |
//! | [`RunState`] | what one run must still meet | one an open run |
//!
//! Recording does not tell `⊕` from `⊗`, so a monitor's state is a set of prefixes. Without data,
//! that set is a state of a [lazy DFA](lazy). With data, each prefix has values, and the set is
//! kept by a [parametric monitor](parametric); or, where each value can be judged by itself, by [slices](sliced).

mod automaton;
mod cache;
mod lazy;
mod lists;
mod parametric;
mod progress;
mod run;
mod sliced;

pub use automaton::Automaton;
pub use cache::Cache;
pub(crate) use lazy::State;
pub use lazy::{Class, Classes};
pub use parametric::{
    Binder, Cause, CauseIx, Failure, Fork, Memory, ParametricRun, Trail, Waypoint,
};
pub(crate) use progress::Until;
pub(crate) use run::Mark;
pub use run::{RunState, Status};
