#![doc = include_str!("../README.md")]

mod analysis;
mod certificate;
mod checker;
mod derivation;
mod error;
mod format;
mod merge;
mod outline;
mod prover;
pub mod reference;
mod story;

pub use certificate::{Assumption, Certificate, Claim};
pub use derivation::{Derivation, Rule, Step};
pub use error::{CertificateError, Fault};
pub use merge::{Merge, Position};
pub use polyrun_core::Limits;
pub use prover::{OpenRun, Prover, ProverError};

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::analysis::{
        AnalysedRun, Analysis, Comparisons, Course, Explanation, GraphAnalysis, GraphError,
        ObservedGraph, Proved, Walker,
    };
    pub use crate::certificate::Thesis;
    pub use crate::outline::{Line, Stretch, elide, elide_around};
    pub use crate::story::{Story, Use};
}
