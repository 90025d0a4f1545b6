//! Runs from `tracing`: a chosen span is a run, and the events inside it are its actions.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use polyrun_core::engine::HashMap;
use polyrun_core::{Action, Value};
use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::registry::LookupSpan;

use crate::{Error, Origin, Report, Stop, Verifier, Warning};

#[derive(Debug)]
struct Shared {
    verifier: Mutex<Verifier>,
    /// The first error, which the host only sees when it asks for the report.
    error: Mutex<Option<Error>>,
    skipped: AtomicU64,
    truncated: AtomicU64,
}

/// A panic elsewhere must not spread to the host through a poisoned lock.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A verifier that a [`RunLayer`] feeds from any thread. Clones share it.
#[derive(Clone, Debug)]
pub struct SharedVerifier(Arc<Shared>);

impl SharedVerifier {
    /// Shares `verifier`.
    pub fn new(verifier: Verifier) -> Self {
        SharedVerifier(Arc::new(Shared {
            verifier: Mutex::new(verifier),
            error: Mutex::new(None),
            skipped: 0.into(),
            truncated: 0.into(),
        }))
    }

    /// A layer for which each span called `span_name` is a run.
    pub fn layer(&self, span_name: impl Into<String>) -> RunLayer {
        RunLayer {
            shared: self.0.clone(),
            span_name: span_name.into(),
            action_field: "action".to_owned(),
            fields: Vec::new(),
            max_open_runs: 10_000,
            max_bytes: 256 << 20,
            open: AtomicUsize::new(0),
            bytes: AtomicUsize::new(0),
            partial_actions: Mutex::default(),
            key: NEXT_KEY.fetch_add(1, Relaxed),
        }
    }

    /// The report on the runs whose spans have closed. If a run could not be recorded since the last
    /// call, this gives the first such error instead.
    pub fn report(&self) -> Result<Report, Error> {
        lock(&self.0.error).take().map_or(Ok(()), Err)?;
        let mut report = lock(&self.0.verifier).report();
        let counts = [self.0.skipped.load(Relaxed), self.0.truncated.load(Relaxed)];
        let warnings = counts
            .into_iter()
            .zip([Warning::RunsSkipped, Warning::RunsTruncated]);
        report.warnings.extend(
            warnings
                .filter(|(count, _)| *count > 0)
                .map(|(count, warning)| warning(count)),
        );
        Ok(report)
    }

    /// Calls `body` up to `times` times, and stops early once every property has its verdict.
    pub fn repeat(&self, times: u64, mut body: impl FnMut()) -> Result<Report, Error> {
        let is_decided = || lock(&self.0.verifier).is_decided();
        (0..times)
            .take_while(|_| !is_decided())
            .for_each(|_| body());
        Ok(Report {
            stop: Some(if is_decided() {
                Stop::Verdict
            } else {
                Stop::Runs
            }),
            ..self.report()?
        })
    }
}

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
    shared: Arc<Shared>,
    span_name: String,
    action_field: String,
    fields: Vec<String>,
    max_open_runs: usize,
    max_bytes: usize,
    open: AtomicUsize,
    bytes: AtomicUsize,
    /// For an action that lacks some fields: which ones it has, by its name and their number.
    partial_actions: Mutex<HashMap<(String, usize), Vec<bool>>>,
    /// Tells this layer's runs from those of others on the same span.
    key: u64,
}

enum Reading {
    /// An action, and roughly its bytes.
    Action(Action, usize),
    Unreadable,
}

#[derive(Default)]
struct OpenRun {
    actions: Vec<Action>,
    bytes: usize,
    name: String,
    is_truncated: bool,
}

/// The runs that a span is, by layer. `None` is a run that is left out: it still hides its events
/// from any run around it.
#[derive(Default)]
struct Runs(HashMap<u64, Option<OpenRun>>);

impl RunLayer {
    /// The field of an event that names its action; `action` by default. `message` is the event's text.
    pub fn action_field(self, name: impl Into<String>) -> Self {
        RunLayer {
            action_field: name.into(),
            ..self
        }
    }

    /// The fields that become an action's arguments, in this order. Those that an event lacks are left out.
    /// An event that would then look like one with other fields cuts its run short.
    pub fn fields(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        RunLayer {
            fields: names.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// How many runs may be open at once; 10,000 by default. Further ones are left out.
    pub fn max_open_runs(self, max_open_runs: usize) -> Self {
        RunLayer {
            max_open_runs,
            ..self
        }
    }

    /// Roughly how many bytes the open runs may hold together; 256 MiB by default. A run that would
    /// pass this takes no more events. The history of closed runs is not counted.
    pub fn max_bytes(self, max_bytes: usize) -> Self {
        RunLayer { max_bytes, ..self }
    }

    /// Whether two events that lack different fields would give the same action.
    fn is_ambiguous(&self, name: &str, arguments: &[Option<Value>]) -> bool {
        let (count, present) = (arguments.iter().flatten().count(), || {
            arguments.iter().map(Option::is_some)
        });
        (1..arguments.len()).contains(&count)
            && !present().eq(lock(&self.partial_actions)
                .entry((name.to_owned(), count))
                .or_insert_with(|| present().collect())
                .iter()
                .copied())
    }

    /// `None` if `event` is no action.
    fn read(&self, event: &Event<'_>) -> Option<Reading> {
        const OVERHEAD: usize = 128;
        event.metadata().fields().field(&self.action_field)?;
        let (mut name, mut arguments, mut size) = (None, vec![None; self.fields.len()], OVERHEAD);
        event.record(&mut Values(|field: &Field, value: &dyn Fn() -> Value| {
            let mut measured = || {
                let value = value();
                size += 32
                    + if let Value::Text(text) = &value {
                        text.len()
                    } else {
                        0
                    };
                Some(value)
            };
            if field.name() == self.action_field {
                name = measured();
            } else if let Some(position) =
                self.fields.iter().position(|wanted| wanted == field.name())
            {
                arguments[position] = measured();
            }
        }));
        let name = match name? {
            Value::Text(text) => text.to_string(),
            other => other.to_string(),
        };
        if self.is_ambiguous(&name, &arguments) {
            return Some(Reading::Unreadable);
        }
        Some(Reading::Action(
            Action::new(&name, arguments.into_iter().flatten()),
            size,
        ))
    }

    fn submit(&self, run: OpenRun) -> Result<(), Error> {
        let mut verifier = lock(&self.shared.verifier);
        let origin = Origin {
            case: Some(run.name).filter(|name| !name.is_empty()),
            ..Origin::new().with_source(format!("span {}", self.span_name))
        };
        let mut observed = verifier.start_run().with_origin(origin);
        let outcome = observed.observe_all(&run.actions);
        observed.finish().and(outcome)
    }
}

/// Visits fields as values, which are only made on demand.
struct Values<F>(F);

impl<F: FnMut(&Field, &dyn Fn() -> Value)> Visit for Values<F> {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.0(field, &|| Value::from_cell(&format!("{value:?}")));
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.0(field, &|| value.into());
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
        let is_admitted = self
            .open
            .fetch_update(Relaxed, Relaxed, |open| {
                (open < self.max_open_runs).then_some(open + 1)
            })
            .is_ok();
        self.shared
            .skipped
            .fetch_add(u64::from(!is_admitted), Relaxed);
        let run = is_admitted.then(|| {
            let mut parts = Vec::new();
            let mut describe = Values(|field: &Field, value: &dyn Fn() -> Value| {
                parts.push(format!("{field}={}", value()))
            });
            // The name is only for reports, so a field that panics when printed is left out of it.
            let _ = catch_unwind(AssertUnwindSafe(|| attributes.record(&mut describe)));
            OpenRun {
                name: format!("{:.200}", parts.join(" ")),
                ..OpenRun::default()
            }
        });
        let mut extensions = span.extensions_mut();
        let mut runs = extensions.remove::<Runs>().unwrap_or_default();
        runs.0.insert(self.key, run);
        extensions.insert(runs);
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let Some(span) = context
            .event_scope(event)
            .into_iter()
            .flatten()
            .find(|span| span.name() == self.span_name)
        else {
            return;
        };
        // The host's formatting code runs before any lock is taken, since it may panic or log.
        let Some(reading) = catch_unwind(AssertUnwindSafe(|| self.read(event)))
            .unwrap_or(Some(Reading::Unreadable))
        else {
            return;
        };
        let mut extensions = span.extensions_mut();
        let Some(run) = extensions
            .get_mut::<Runs>()
            .and_then(|runs| runs.0.get_mut(&self.key)?.as_mut())
            .filter(|run| !run.is_truncated)
        else {
            return;
        };
        let reserve = |size: usize| {
            self.bytes
                .fetch_update(Relaxed, Relaxed, |used| {
                    used.checked_add(size)
                        .filter(|used| *used <= self.max_bytes)
                })
                .is_ok()
        };
        if let Reading::Action(action, size) = reading
            && reserve(size)
        {
            run.actions.push(action);
            run.bytes += size;
        } else {
            run.is_truncated = true;
            self.shared.truncated.fetch_add(1, Relaxed);
        }
    }

    fn on_close(&self, id: Id, context: Context<'_, S>) {
        let span = context
            .span(&id)
            .filter(|span| span.name() == self.span_name);
        let Some(run) = span.and_then(|span| {
            span.extensions_mut()
                .get_mut::<Runs>()?
                .0
                .remove(&self.key)?
        }) else {
            return;
        };
        self.open.fetch_sub(1, Relaxed);
        self.bytes.fetch_sub(run.bytes, Relaxed);
        if let Err(error) = self.submit(run) {
            lock(&self.shared.error).get_or_insert(error);
        }
    }
}
