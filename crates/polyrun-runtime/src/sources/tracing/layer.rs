//! The layer, and the runs whose spans are open.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use polyrun_core::engine::HashMap;
use tracing::span::{Attributes, Id};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::registry::LookupSpan;

use super::reader::{EventReader, Reading, name_of};
use super::shared::SharedVerifier;
use crate::verifier::lock;
use crate::{LiveRun, Origin, Violation};

static NEXT_KEY: AtomicU64 = AtomicU64::new(0);

/// A `tracing` layer that turns spans into runs. Make one with [`SharedVerifier::layer`].
///
/// An event belongs to the nearest run span around it, on whichever thread or task it happens, and
/// is an action if it has the action field. It is verified at once. When its span closes, the run is
/// [whole](LiveRun::complete). The layer itself never panics: past its caps it leaves runs out or cuts
/// them short, which cannot cause a false alarm, and the report warns of it.
///
/// No filter or sampling may drop some of a run's actions, or the rest would look consecutive.
#[derive(Debug)]
#[must_use]
pub struct RunLayer {
    verifier: SharedVerifier,
    span_name: String,
    reader: EventReader,
    open_runs: Quota,
    bytes: Quota,
    /// Tells this layer's runs from those of others on the same span.
    key: u64,
}

impl SharedVerifier {
    /// A layer for which each span called `span_name` is a run.
    pub fn layer(&self, span_name: impl Into<String>) -> RunLayer {
        RunLayer {
            verifier: self.clone(),
            span_name: span_name.into(),
            reader: EventReader::new(),
            open_runs: Quota::new(10_000),
            bytes: Quota::new(256 << 20),
            key: NEXT_KEY.fetch_add(1, Relaxed),
        }
    }
}

/// Something of which the open runs may use only so much.
#[derive(Debug)]
struct Quota {
    used: AtomicUsize,
    most: usize,
}

impl Quota {
    fn new(most: usize) -> Self {
        Quota {
            used: AtomicUsize::new(0),
            most,
        }
    }

    /// Takes `amount`, if that much is left.
    fn take(&self, amount: usize) -> bool {
        let increase = |used: usize| used.checked_add(amount).filter(|total| *total <= self.most);
        self.used.fetch_update(Relaxed, Relaxed, increase).is_ok()
    }

    fn give_back(&self, amount: usize) {
        self.used.fetch_sub(amount, Relaxed);
    }
}

/// A run has a lock of its own, so that the span's is not held while it is stepped.
struct OpenRun {
    /// `None` once it has ended, or has been cut short.
    run: Option<LiveRun>,
    bytes: usize,
}

/// The runs that a span is, by layer. One that is left out still hides its events from any run
/// around it.
#[derive(Default)]
struct Runs(HashMap<u64, Arc<Mutex<OpenRun>>>);

impl RunLayer {
    /// The field of an event that names its action; `action` by default. `message` is the event's text.
    pub fn action_field(mut self, name: impl Into<String>) -> Self {
        self.reader.action_field = name.into();
        self
    }

    /// The fields that become an action's arguments, in this order. Those that an event lacks are left out.
    /// An event that would then look like one with other fields cuts its run short.
    pub fn fields(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.reader.fields = names.into_iter().map(Into::into).collect();
        self
    }

    /// How many runs may be open at once; 10,000 by default. Further ones are left out.
    pub fn max_open_runs(self, max_open_runs: usize) -> Self {
        RunLayer {
            open_runs: Quota::new(max_open_runs),
            ..self
        }
    }

    /// Roughly how many bytes the open runs may hold together; 256 MiB by default. A run that would
    /// pass this takes no more events. The history of closed runs is not counted.
    pub fn max_bytes(self, max_bytes: usize) -> Self {
        RunLayer {
            bytes: Quota::new(max_bytes),
            ..self
        }
    }
}

impl RunLayer {
    /// Gives an event to its run. If the run can take no more, it is handed back to be finished.
    fn step(
        &self,
        open: &mut OpenRun,
        reading: Reading,
        found: &mut Vec<Violation>,
    ) -> Option<LiveRun> {
        let run = open.run.as_mut()?;
        let (action, bytes) = match reading {
            Reading::NoAction => return None,
            Reading::Action { action, bytes } => (action, bytes),
            Reading::Unreadable => return self.cut_short(open),
        };

        // A run that has only a window left does not grow.
        if run.is_kept_whole() {
            if !self.bytes.take(bytes) {
                return self.cut_short(open);
            }
            open.bytes += bytes;
        } else {
            self.bytes.give_back(std::mem::take(&mut open.bytes));
        }

        let error = run.advance(&action, |_, _| {}, found).err()?;
        let goes_on = error.spares_other_properties();
        self.verifier.note(error);
        if goes_on { None } else { open.run.take() }
    }

    fn cut_short(&self, open: &mut OpenRun) -> Option<LiveRun> {
        self.verifier.count_truncated();
        open.run.take()
    }

    fn finish(&self, run: Option<LiveRun>) {
        if let Some(Err(error)) = run.map(LiveRun::finish) {
            self.verifier.note(error);
        }
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for RunLayer {
    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let Some(span) = context
            .span(id)
            .filter(|span| span.name() == self.span_name)
        else {
            return;
        };
        if !self.open_runs.take(1) {
            self.verifier.count_skipped();
            return;
        }

        let mut origin = Origin::new().with_source(format!("span {}", self.span_name));
        let name = name_of(attributes);
        if !name.is_empty() {
            origin = origin.with_case(name);
        }
        let run = OpenRun {
            run: Some(self.verifier.live().open_run_from(origin)),
            bytes: 0,
        };
        let mut extensions = span.extensions_mut();
        let mut runs = extensions.remove::<Runs>().unwrap_or_default();
        runs.0.insert(self.key, Arc::new(Mutex::new(run)));
        extensions.insert(runs);
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let Some(mut scope) = context.event_scope(event) else {
            return;
        };
        let Some(span) = scope.find(|span| span.name() == self.span_name) else {
            return;
        };
        let run = span
            .extensions()
            .get()
            .and_then(|Runs(runs)| runs.get(&self.key).cloned());
        let Some(run) = run else { return };
        let reading = self.reader.read(event);

        // A callback may log, so none is called before the run's lock is released.
        let mut found = Vec::new();
        let cut_short = self.step(&mut lock(&run), reading, &mut found);
        self.verifier.live().deliver(&found);
        self.finish(cut_short);
    }

    fn on_close(&self, id: Id, context: Context<'_, S>) {
        let Some(span) = context
            .span(&id)
            .filter(|span| span.name() == self.span_name)
        else {
            return;
        };
        let open = span
            .extensions_mut()
            .get_mut()
            .and_then(|Runs(runs)| runs.remove(&self.key));
        let Some(open) = open else { return };

        let mut open = lock(&open);
        self.open_runs.give_back(1);
        self.bytes.give_back(open.bytes);
        let mut run = open.run.take();
        drop(open);
        if let Some(run) = run.as_mut().filter(|_| self.verifier.needs_ends())
            && let Err(error) = run.complete()
        {
            self.verifier.note(error);
        }
        self.finish(run);
    }
}
