//! recHML, the modal mu-calculus: syntax, specifications, fragments, bounds and semantics.
//!
//! ```
//! use polyrun_core::{Declarations, Limits};
//! use polyrun_logic::Formula;
//!
//! let formula: Formula = "[r](<s>tt => [a]ff)".parse()?;
//! assert_eq!(formula.to_string(), "[r]([s]ff || [a]ff)");
//! assert_eq!(formula.needs_deterministic(&Declarations::new()), ["r"]);
//! # Ok::<(), polyrun_logic::LogicError>(())
//! ```

mod bounds;
mod determinism;
mod error;
mod fragment;
mod graph;
mod min_traces;
mod parser;
mod search;
mod semantics;
mod spec;
mod syntax;
mod violation;

pub use error::{LogicError, LogicErrorKind};
pub use min_traces::MinTraces;
pub use semantics::Truth;
pub use spec::{Property, Reading, Spec};
pub use syntax::Formula;

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::graph::{Graph, LabelIx, Node, NodeIx, Obligation, Obligations, Shape};
    pub use crate::search::{Premises, Proof, prove};
    pub use crate::syntax::{Fixpoint, Modality};
    pub use crate::violation::Suffixes;
}
