#![doc = include_str!("../README.md")]

mod analysis;
mod certificate;
mod checker;
mod derivation;
mod error;
mod format;
mod outline;
mod prover;
pub mod reference;
mod story;

pub use certificate::{Assumption, Certificate, Claim};
pub use derivation::{Derivation, Rule, Step};
pub use error::{CertificateError, Fault};
pub use polyrun_core::Limits;
pub use prover::{OpenRun, Prover, ProverError};

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::analysis::{AnalysedRun, Analysis, Course, Explanation};
    pub use crate::outline::{Line, Stretch, elide};
    pub use crate::story::{Story, Use};
}
