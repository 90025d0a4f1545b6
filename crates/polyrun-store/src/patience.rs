//! Waits for a lock that another process holds, in a way that can be interrupted.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::error::StoreErrorKind;

/// How long SQLite itself waits. It cannot be interrupted meanwhile.
pub(crate) const ONE_TRY: Duration = Duration::from_millis(250);
const ALL_TRIES: Duration = Duration::from_secs(120);

#[derive(Debug, Default)]
pub(crate) struct Patience {
    pub(crate) interrupt: Arc<AtomicBool>,
}

impl Patience {
    /// Repeats `attempt`, which must leave the file as it was if it fails, while the file is locked.
    pub(crate) fn wait_for<T>(
        &self,
        mut attempt: impl FnMut() -> Result<T, StoreErrorKind>,
    ) -> Result<T, StoreErrorKind> {
        let started = Instant::now();
        loop {
            match attempt() {
                Err(StoreErrorKind::Busy) if self.interrupt.load(Relaxed) => {
                    return Err(StoreErrorKind::Interrupted);
                }
                Err(StoreErrorKind::Busy) if started.elapsed() < ALL_TRIES => {
                    // SQLite gives up at once where waiting could deadlock.
                    std::thread::sleep(Duration::from_millis(1));
                }
                outcome => return outcome,
            }
        }
    }
}
