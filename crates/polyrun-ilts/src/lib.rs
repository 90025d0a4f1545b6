#![doc = include_str!("../README.md")]

mod aut;
mod axioms;
mod bisimulation;
mod dot;
mod explore;
mod lts;
mod stepper;
mod system;
mod weak;

pub use aut::{Aut, AutError, AutErrorKind};
pub use axioms::{AxiomError, Axioms, Counterexample};
pub use explore::Exploration;
pub use lts::{Label, LabelId, Lts, LtsBuilder, StateId};
pub use petgraph;
pub use polyrun_core::{Action, ActionSet, Declarations, Kind, Limit, LimitError, Limits, Value};
pub use system::Ilts;

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::lts::Adjacency;
    pub use crate::stepper::Stepper;
    pub use crate::system::kind_in;
}
