//! The proof system by which a monitor rejects a history.
//!
//! It exists twice: [`reference`](mod@reference) follows the paper's rules, and an incremental analysis
//! is what verifiers run. Both give a [`Derivation`], which a [`Certificate`] checks step by step.

mod analysis;
mod certificate;
mod checker;
mod derivation;
mod format;
mod outline;
pub mod reference;

pub use certificate::{Assumption, Certificate, Claim};
pub use checker::{CertificateError, Fault};
pub use derivation::{Derivation, Rule, Step};

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::analysis::Prover;
    pub use crate::outline::{Line, Stretch, elide};
}
