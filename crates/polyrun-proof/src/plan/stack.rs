//! Where a certificate is made.

use std::panic::resume_unwind;
use std::thread::{Builder, scope};

/// The stack on which a proof is found and checked.
///
/// That takes more than the 32 KB of a coroutine, at least in a build without optimisation, and more the deeper the
/// formula is. No caller can tell which of its events will complete a violation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stack {
    Callers,
    /// That of a thread, for which the caller waits. This costs some tens of microseconds for each violation.
    Own,
}

impl Stack {
    pub(crate) fn run<T: Send>(self, mut work: impl FnMut() -> T + Send) -> T {
        if self == Stack::Own {
            let outcome = scope(|scope| {
                let thread = Builder::new().spawn_scoped(scope, || Box::new(work()));
                thread.map(|thread| thread.join())
            });
            // Where no thread can be started, the caller's stack is all that there is.
            if let Ok(outcome) = outcome {
                return *outcome.unwrap_or_else(|panic| resume_unwind(panic));
            }
        }
        work()
    }
}
