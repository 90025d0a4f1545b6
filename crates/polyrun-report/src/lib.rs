#![doc = include_str!("../README.md")]

mod conformance;
mod evidence;
mod listed;
mod model;
mod render;
mod report;
mod serialise;
mod stop;
mod verdict;
mod verdicts;
mod violation;
mod warning;
mod window;

pub use conformance::{ConformanceReport, Deviation};
pub use evidence::Evidence;
pub use listed::ListedViolation;
pub use model::ModelVerdict;
pub use polyrun_core::Origin;
pub use render::history_to_dot;
pub use report::{ComparedFork, PropertyReport, Report};
pub use stop::Stop;
pub use verdict::Verdict;
pub use verdicts::Verdicts;
pub use violation::Violation;
pub use warning::{Idleness, Warning};
pub use window::Window;

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::conformance::Deviations;
    pub use crate::render::{
        Marked, clipped, count, differing_parts, escaped, page_start, trace_text,
    };
    pub use crate::warning::Cure;
}
