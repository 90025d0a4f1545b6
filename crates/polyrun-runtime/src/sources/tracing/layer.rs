//! The layer, and the runs whose spans are open.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use polyrun_core::Action;
use polyrun_core::engine::HashMap;
use tracing::span::{Attributes, Id};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::registry::LookupSpan;

use super::reader::{EventReader, Reading, name_of};
use super::shared::SharedVerifier;
use crate::Origin;

static NEXT_KEY: AtomicU64 = AtomicU64::new(0);

/// A `tracing` layer that turns spans into runs. Make one with [`SharedVerifier::layer`].
///
/// An event belongs to the nearest run span around it, on whichever thread or task it happens, and
/// is an action if it has the action field. A run is verified when its span closes. The layer never
/// panics: past its caps it leaves whole runs out or cuts them short, which cannot cause a false
/// alarm, and the report warns of it.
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

#[derive(Default)]
struct OpenRun {
    actions: Vec<Action>,
    bytes: usize,
    name: String,
    is_truncated: bool,
}

/// The runs that a span is, by layer. One that is left out still hides its events from any run
/// around it.
#[derive(Default)]
struct Runs(HashMap<u64, OpenRun>);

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

        let run = OpenRun {
            name: name_of(attributes),
            ..OpenRun::default()
        };
        let mut extensions = span.extensions_mut();
        let mut runs = extensions.remove::<Runs>().unwrap_or_default();
        runs.0.insert(self.key, run);
        extensions.insert(runs);
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let Some(mut scope) = context.event_scope(event) else {
            return;
        };
        let Some(span) = scope.find(|span| span.name() == self.span_name) else {
            return;
        };
        let reading = self.reader.read(event);

        let mut extensions = span.extensions_mut();
        let Some(Runs(runs)) = extensions.get_mut() else {
            return;
        };
        let Some(run) = runs.get_mut(&self.key).filter(|run| !run.is_truncated) else {
            return;
        };
        match reading {
            Reading::NoAction => {}
            Reading::Action { action, bytes } if self.bytes.take(bytes) => {
                run.actions.push(action);
                run.bytes += bytes;
            }
            _ => {
                run.is_truncated = true;
                self.verifier.count_truncated();
            }
        }
    }

    fn on_close(&self, id: Id, context: Context<'_, S>) {
        let Some(span) = context
            .span(&id)
            .filter(|span| span.name() == self.span_name)
        else {
            return;
        };
        let run = span
            .extensions_mut()
            .get_mut()
            .and_then(|Runs(runs)| runs.remove(&self.key));
        let Some(run) = run else { return };
        self.open_runs.give_back(1);
        self.bytes.give_back(run.bytes);

        let mut origin = Origin::new().with_source(format!("span {}", self.span_name));
        if !run.name.is_empty() {
            origin = origin.with_case(run.name);
        }
        self.verifier.submit(&run.actions, origin);
    }
}
