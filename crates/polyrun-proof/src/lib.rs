#![doc = include_str!("../README.md")]

mod assumption;
mod certificate;
mod checker;
mod derivation;
pub mod driver;
mod error;
mod format;
mod history;
mod merge;
mod outline;
mod plan;
mod prover;
pub mod reference;
mod retention;
mod solver;

pub use assumption::Assumption;
pub use certificate::{Certificate, Claim};
pub use derivation::{Derivation, Rule, Step};
pub use error::{CertificateError, Fault, ProverError};
pub use merge::{Merge, Position};
pub use polyrun_core::Limits;
pub use prover::{OpenRun, Prover};

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::certificate::story::{Story, Use};
    pub use crate::outline::{Line, Stretch, elide, elide_around};
}
