//! The tests of the explorer, in one binary.

mod allowed;
mod laws;
mod planted;
mod reports;
mod soundness;

use polyrun_explore::{ExploreError, Failure, Summary};

/// The failure that an exploration must have ended in. Its certificate must be valid once it has been written and read.
#[track_caller]
fn failure(outcome: Result<Summary, ExploreError>) -> Failure {
    let Err(ExploreError::Failed(failure)) = outcome else {
        panic!("no failure: {outcome:?}");
    };
    let written = serde_json::to_string(failure.evidence().certificate()).unwrap();
    serde_json::from_str::<polyrun_proof::Certificate>(&written).unwrap();
    *failure
}
