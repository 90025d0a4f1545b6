//! The callbacks of a live verifier.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::verifier::results::News;

type Callback = Arc<dyn Fn(&News) + Send + Sync>;

/// A panic elsewhere must not spread to the host through a poisoned lock.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Default)]
pub(super) struct Callbacks(Mutex<Vec<Callback>>);

impl Callbacks {
    pub(super) fn add(&self, callback: impl Fn(&News) + Send + Sync + 'static) {
        lock(&self.0).push(Arc::new(callback));
    }

    #[cold]
    pub(super) fn call(&self, news: &[News]) {
        // A callback may add another, so they are called from a copy of the list.
        let callbacks = lock(&self.0).clone();
        let mut first_panic = None;
        for news in news {
            for callback in &callbacks {
                if let Err(panic) = catch_unwind(AssertUnwindSafe(|| callback(news))) {
                    first_panic.get_or_insert(panic);
                }
            }
        }

        // A second panic, while a run is dropped in the course of a first, would abort the process.
        if let Some(panic) = first_panic
            && !std::thread::panicking()
        {
            resume_unwind(panic);
        }
    }
}
