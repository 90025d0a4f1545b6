//! Lets threads and tasks report into a run that another owns.

use std::sync::{Arc, Mutex};

use polyrun_core::Action;

use super::event::{Event, Form, Symbol};
use super::live::lock;
use crate::Error;

/// An event that owns its data.
#[derive(Debug)]
pub(super) enum Sent {
    Action(Action),
    Symbol(Symbol),
}

impl Sent {
    fn of(form: Form<'_>) -> Sent {
        match form {
            Form::Label(label) => Sent::Action(label.into()),
            Form::Action(action) => Sent::Action(action.clone()),
            #[cfg(feature = "logs")]
            Form::Remembered(action, _) => Sent::Action(action.clone()),
            Form::Symbol(symbol) => Sent::Symbol(symbol),
            Form::Derived(variant, arguments) => Sent::Action(variant.build(arguments)),
        }
    }

    pub(super) fn form(&self) -> Form<'_> {
        match self {
            Sent::Action(action) => Form::Action(action),
            Sent::Symbol(symbol) => Form::Symbol(*symbol),
        }
    }
}

/// A way into a [`Run`](crate::Run) that can be cloned, and sent to any thread or task.
///
/// The run has its events in the order of the calls. To make that the order in which things happened, observe an event
/// while you hold the lock that orders it.
///
/// ```
/// use polyrun_runtime::Trials;
///
/// Trials::new(&"not_succession(done, work)".parse()?).runs(3).assert(|run| {
///     let handle = run.handle();
///     std::thread::spawn(move || handle.observe("work")).join().unwrap()?;
///     Ok(run.observe("done")?)
/// });
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct RunHandle(
    /// The events that the run has not taken yet; `None` once it is over.
    Arc<Mutex<Option<Vec<Sent>>>>,
);

impl RunHandle {
    /// Observes the next event. Any error that the event itself causes is returned by the run.
    ///
    /// # Errors
    /// If the run is over. It then counts without this event.
    pub fn observe(&self, event: impl Event) -> Result<(), Error> {
        let sent = event.observation().with(Sent::of);
        lock(&self.0).as_mut().ok_or(Error::RunEnded)?.push(sent);
        Ok(())
    }
}

/// The run's end of its handles.
#[derive(Debug)]
pub(super) struct Inbox(RunHandle);

impl Inbox {
    pub(super) fn new() -> Inbox {
        Inbox(RunHandle(Arc::new(Mutex::new(Some(Vec::new())))))
    }

    pub(super) fn handle(&self) -> RunHandle {
        self.0.clone()
    }

    /// The events that have come since the last call.
    pub(super) fn take(&self) -> Vec<Sent> {
        lock(&self.0.0)
            .as_mut()
            .map(std::mem::take)
            .unwrap_or_default()
    }

    /// The same, after which no more are taken.
    pub(super) fn close(&self) -> Vec<Sent> {
        lock(&self.0.0).take().unwrap_or_default()
    }
}

impl Drop for Inbox {
    fn drop(&mut self) {
        self.close();
    }
}
