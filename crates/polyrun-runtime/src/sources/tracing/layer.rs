//! The layer: its options, and what it keeps with each span.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use polyrun_core::Action;
use polyrun_core::engine::HashMap;
use tracing::span::{self, Attributes, Id};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::registry::{LookupSpan, SpanRef};

use super::feed::{Feed, OpenRun, Quota};
use super::reader::{Mapping, Reader, Reading, name_of};
use super::record::{Occurrence, Record};
use super::shared::SharedVerifier;
use super::template::Template;
use super::values::Fields;

static NEXT_KEY: AtomicU64 = AtomicU64::new(0);

/// A `tracing` layer that turns spans into runs. Make one with [`SharedVerifier::layer`].
///
/// An event belongs to the nearest run span around it. It is an action if a [closure](Self::map) or a
/// [message pattern](Self::message) says so, or if it has the [action field](Self::action_field), and is verified
/// at once. When its span closes, the run is [whole](crate::LiveRun::complete). The layer itself never panics: past
/// its caps it leaves runs out or cuts them short, which cannot cause a false alarm, and the report warns of it.
///
/// A run must have all its actions, or the rest would look consecutive. So no filter or sampling may drop any,
/// and a spawned task or a thread must be given the span. Actions outside any run are counted, and every verdict
/// then assumes that they were no part of its runs.
#[derive(Debug)]
#[must_use]
pub struct RunLayer {
    span_name: String,
    reader: Reader,
    feed: Feed,
    /// Tells what this layer keeps with a span from what others do.
    key: u64,
}

impl SharedVerifier {
    /// A layer for which each span called `span_name` is a run.
    pub fn layer(&self, span_name: impl Into<String>) -> RunLayer {
        let span_name = span_name.into();
        RunLayer {
            reader: Reader::new(),
            feed: Feed::new(self, &span_name),
            span_name,
            key: NEXT_KEY.fetch_add(1, Relaxed),
        }
    }
}

/// What one layer keeps with a span.
struct Kept {
    /// The run that it is, unless that was left out.
    run: Option<Arc<Mutex<OpenRun>>>,
    /// `None` if one could not be printed.
    fields: Option<Fields>,
}

/// By the keys of the layers.
#[derive(Default)]
struct KeptByLayer(HashMap<u64, Kept>);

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

    /// Takes each of the [fields](Self::fields) that an event lacks from the nearest span around it that has it.
    /// That is where `#[instrument]` puts a function's arguments.
    pub fn inherit_fields(mut self) -> Self {
        self.reader.inherits_fields = true;
        self
    }

    /// Makes an event whose text matches `format` the action `name`. `format` is written as for `info!`, as in
    /// `"granted {amount} to {user:?}"`. What stands in its holes comes first among the arguments, and then the
    /// [fields](Self::fields). The whole text must match, and each hole takes as little as it can.
    pub fn message(mut self, format: &str, name: impl Into<String>) -> Self {
        self.reader
            .templates
            .push((Template::new(format), name.into()));
        self
    }

    /// Makes the opening of each span called `name` an action of that name, with its [fields](Self::fields).
    pub fn span_action(mut self, name: impl Into<String>) -> Self {
        self.reader.action_spans.push(name.into());
        self
    }

    /// Asks `map` about every event, and about both ends of every span, before any other rule. If it panics, the
    /// run is cut short.
    pub fn map(mut self, map: impl Fn(&Record) -> Option<Action> + Send + Sync + 'static) -> Self {
        self.reader.mappings.push(Mapping(Box::new(map)));
        self
    }

    /// How many runs may be open at once; 10,000 by default. Further ones are left out.
    pub fn max_open_runs(mut self, max_open_runs: usize) -> Self {
        self.feed.open_runs = Quota::new(max_open_runs);
        self
    }

    /// Roughly how many bytes the open runs may hold together; 256 MiB by default. A run that would
    /// pass this takes no more events. The history of closed runs is not counted.
    pub fn max_bytes(mut self, max_bytes: usize) -> Self {
        self.feed.bytes = Quota::new(max_bytes);
        self
    }
}

impl RunLayer {
    /// Looks at what is kept with `span`. `look` must not call the host's code.
    fn kept<'a, S: LookupSpan<'a>, T>(
        &self,
        span: &SpanRef<'a, S>,
        look: impl FnOnce(&Kept) -> T,
    ) -> Option<T> {
        span.extensions()
            .get()
            .and_then(|KeptByLayer(all)| all.get(&self.key))
            .map(look)
    }

    /// The fields of `span` and of the spans around it, nearest first; `None` if one could not be printed.
    fn fields_from<'a, S: LookupSpan<'a>>(&self, span: Option<&SpanRef<'a, S>>) -> Option<Fields> {
        let mut fields = Fields::new();
        for span in span
            .filter(|_| self.reader.reads_spans())
            .into_iter()
            .flat_map(SpanRef::scope)
        {
            if let Some(own) = self.kept(&span, |kept| kept.fields.clone()) {
                fields.extend(own?);
            }
        }
        Some(fields)
    }

    /// Gives what `read` gives to the nearest run from `span` outwards. One that was left out still hides it from any
    /// run around it.
    fn offer<'a, S: LookupSpan<'a>>(
        &self,
        span: Option<&SpanRef<'a, S>>,
        read: impl FnOnce() -> Reading,
    ) {
        let Some(span) =
            span.and_then(|span| span.scope().find(|span| span.name() == self.span_name))
        else {
            return self.feed.take_stray(&read());
        };
        if let Some(run) = self.kept(&span, |kept| kept.run.clone()).flatten() {
            self.feed.take(&run, read());
        }
    }

    fn offer_span<'a, S: LookupSpan<'a>>(&self, span: &SpanRef<'a, S>, occurrence: Occurrence) {
        if !self.reader.may_be_action(occurrence, span.metadata()) {
            return;
        }

        self.offer(Some(span), || {
            let own = self.kept(span, |kept| kept.fields.clone()).flatten();
            let (Some(own), Some(inherited)) = (own, self.fields_from(span.parent().as_ref()))
            else {
                return Reading::Unreadable;
            };
            self.reader.read_span(&Record {
                occurrence,
                metadata: span.metadata(),
                message: None,
                own,
                inherited,
            })
        });
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for RunLayer {
    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let is_run = attributes.metadata().name() == self.span_name;
        let Some(span) = context
            .span(id)
            .filter(|_| is_run || self.reader.reads_spans())
        else {
            return;
        };

        let mut kept = Kept {
            run: None,
            fields: None,
        };
        if is_run {
            kept.run = self
                .feed
                .open(|| name_of(attributes))
                .map(|run| Arc::new(Mutex::new(run)));
        }
        if self.reader.reads_spans() {
            kept.fields = self
                .reader
                .span_fields(|visitor| attributes.record(visitor));
        }

        let mut extensions = span.extensions_mut();
        let mut all = extensions.remove::<KeptByLayer>().unwrap_or_default();
        all.0.insert(self.key, kept);
        extensions.insert(all);
        drop(extensions);

        self.offer_span(&span, Occurrence::SpanOpened);
    }

    fn on_record(&self, id: &Id, values: &span::Record<'_>, context: Context<'_, S>) {
        let Some(span) = context.span(id).filter(|_| self.reader.reads_spans()) else {
            return;
        };
        let new = self.reader.span_fields(|visitor| values.record(visitor));

        let mut extensions = span.extensions_mut();
        let Some(kept) = extensions
            .get_mut()
            .and_then(|KeptByLayer(all)| all.get_mut(&self.key))
        else {
            return;
        };
        kept.fields = kept.fields.take().zip(new).map(|(mut fields, new)| {
            fields.retain(|(name, _)| new.iter().all(|(other, _)| other != name));
            fields.extend(new);
            fields
        });
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        if !self
            .reader
            .may_be_action(Occurrence::Event, event.metadata())
        {
            return;
        }

        let span = context.event_span(event);
        self.offer(span.as_ref(), || match self.fields_from(span.as_ref()) {
            Some(inherited) => self.reader.read_event(event, inherited),
            None => Reading::Unreadable,
        });
    }

    fn on_close(&self, id: Id, context: Context<'_, S>) {
        let Some(span) = context.span(&id) else {
            return;
        };
        self.offer_span(&span, Occurrence::SpanClosed);

        if span.name() == self.span_name
            && let Some(run) = self.kept(&span, |kept| kept.run.clone()).flatten()
        {
            self.feed.close(&run);
        }
    }
}
