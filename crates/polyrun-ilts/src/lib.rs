//! Instrumentable labelled transition systems: the extension point of polyrun.
//!
//! Implement [`Ilts`] for a system, and it can be explored into a finite [`Lts`], checked against
//! the axioms that monitoring relies on, model checked and simulated.

mod aut;
mod axioms;
mod bisimulation;
mod dot;
mod explore;
mod lts;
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
    pub use crate::dot::dot_string;
    pub use crate::lts::Adjacency;
    pub use crate::system::{Stepper, kind_in};
}
