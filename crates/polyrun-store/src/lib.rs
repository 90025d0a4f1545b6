#![doc = include_str!("../README.md")]

mod batch;
mod conventions;
mod error;
mod gaps;
mod merge;
mod patience;
mod rows;
mod schema;
mod store;
mod summary;

pub use error::{StoreError, StoreErrorKind};
pub use polyrun_core::{Declarations, History};
pub use store::Store;
pub use summary::StoreSummary;

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::batch::{Pending, StoredRun};
    pub use crate::conventions::{Conventions, Reading};
}
