#![doc = include_str!("../README.md")]

mod aut;
mod dot;
mod laws;
mod system;

pub use aut::{Aut, AutError, AutErrorKind, AutLoss};
pub use laws::{Coverage, Law, LawError, Laws, assert_laws};
pub use petgraph;
pub use polyrun_core::{Action, ActionSet, Declarations, Kind, Limit, LimitError, Limits, Value};
pub use system::Ilts;
pub use system::axioms::{AxiomError, Axioms, Counterexample};
pub use system::lts::{Exploration, Label, LabelId, Lts, LtsBuilder, StateId};
pub use system::mismatch::Mismatch;

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::system::follower::{Follower, Hidden};
    pub use crate::system::kind_in;
    pub use crate::system::lts::Adjacency;
    pub use crate::system::mismatch::listed;
    pub use crate::system::stepper::{Stepper, Steps};
    pub use crate::system::tracker::Tracker;
}
