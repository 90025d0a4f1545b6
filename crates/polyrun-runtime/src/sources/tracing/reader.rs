//! From events and spans to actions and names.
//!
//! The host's code runs here. It may panic or log, so no lock is held meanwhile.

use std::fmt;
use std::panic::{AssertUnwindSafe, RefUnwindSafe, UnwindSafe, catch_unwind};
use std::sync::Mutex;

use polyrun_core::engine::HashMap;
use polyrun_core::{Action, Value};
use tracing::field::Visit;
use tracing::span::Attributes;
use tracing::{Event, Metadata};

use super::record::{Occurrence, Record};
use super::template::Template;
use super::values::{Fields, Texts, find};
use crate::verifier::lock;

const MESSAGE: &str = "message";

pub(super) enum Reading {
    NoAction,
    Action(Action),
    Unreadable,
}

/// A user's closure.
pub(super) struct Mapping(pub(super) Box<Map>);

type Map = dyn Fn(&Record) -> Option<Action> + Send + Sync;

// After a panic in the closure, its run takes no more.
impl UnwindSafe for Mapping {}
impl RefUnwindSafe for Mapping {}

impl fmt::Debug for Mapping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Mapping").finish_non_exhaustive()
    }
}

#[derive(Debug)]
pub(super) struct Reader {
    pub(super) mappings: Vec<Mapping>,
    /// Each with the name of its action.
    pub(super) templates: Vec<(Template, String)>,
    pub(super) action_spans: Vec<String>,
    pub(super) action_field: String,
    pub(super) fields: Vec<String>,
    pub(super) inherits_fields: bool,
    /// For an action that lacks some fields: which ones it has, by its name and their number.
    partial_actions: Mutex<HashMap<(String, usize), Vec<bool>>>,
}

/// What the host's `code` gives; `None` if it panics.
fn guarded<T>(code: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(code)).ok()
}

impl Reader {
    pub(super) fn new() -> Self {
        Reader {
            mappings: Vec::new(),
            templates: Vec::new(),
            action_spans: Vec::new(),
            action_field: "action".to_owned(),
            fields: Vec::new(),
            inherits_fields: false,
            partial_actions: Mutex::default(),
        }
    }

    /// Whether the fields of spans are ever needed.
    pub(super) fn reads_spans(&self) -> bool {
        self.inherits_fields || !self.mappings.is_empty() || !self.action_spans.is_empty()
    }

    /// Whether it is worth reading.
    pub(super) fn may_be_action(&self, occurrence: Occurrence, metadata: &Metadata<'_>) -> bool {
        let has = |name: &str| metadata.fields().field(name).is_some();
        let has_rule = match occurrence {
            Occurrence::Event => {
                has(&self.action_field) || (!self.templates.is_empty() && has(MESSAGE))
            }
            Occurrence::SpanOpened => self.is_action_span(metadata),
            Occurrence::SpanClosed => false,
        };
        has_rule || !self.mappings.is_empty()
    }

    fn is_action_span(&self, metadata: &Metadata<'_>) -> bool {
        self.action_spans.iter().any(|name| name == metadata.name())
    }

    fn needs(&self, field: &str) -> bool {
        !self.mappings.is_empty() || self.fields.iter().any(|own| own == field)
    }

    /// Those of a span's fields that are needed, which `record` visits; `None` if one cannot be printed.
    pub(super) fn span_fields(&self, record: impl FnOnce(&mut dyn Visit)) -> Option<Fields> {
        let mut fields = Fields::new();
        let mut visitor = Texts(|name: &'static str, text: &dyn Fn() -> String| {
            if self.needs(name) {
                fields.push((name, Value::from_cell(&text())));
            }
        });
        guarded(|| record(&mut visitor))?;
        Some(fields)
    }

    /// Reads an event, which has the fields `inherited` around it.
    pub(super) fn read_event(&self, event: &Event<'_>, inherited: Fields) -> Reading {
        let mut record = Record {
            occurrence: Occurrence::Event,
            metadata: event.metadata(),
            message: None,
            own: Fields::new(),
            inherited,
        };
        let needs_message = !self.mappings.is_empty() || !self.templates.is_empty();

        let mut name = None;
        let mut visitor = Texts(|field: &'static str, text: &dyn Fn() -> String| {
            if field == MESSAGE && needs_message {
                record.message = Some(text());
            }
            if field == self.action_field {
                name = Some(text());
            }
            if self.needs(field) {
                record.own.push((field, Value::from_cell(&text())));
            }
        });
        match guarded(|| event.record(&mut visitor)) {
            Some(()) => self.read(&record, name.as_deref()),
            None => Reading::Unreadable,
        }
    }

    /// Reads one end of a span.
    pub(super) fn read_span(&self, record: &Record) -> Reading {
        let is_named =
            record.occurrence == Occurrence::SpanOpened && self.is_action_span(record.metadata);
        self.read(record, is_named.then_some(record.metadata.name()))
    }

    /// The action by the first rule that applies. The last resort is the `name` that it has itself.
    fn read(&self, record: &Record, name: Option<&str>) -> Reading {
        for Mapping(map) in &self.mappings {
            match guarded(|| map(record)) {
                Some(Some(action)) => return Reading::Action(action),
                Some(None) => {}
                None => return Reading::Unreadable,
            }
        }

        for (template, name) in &self.templates {
            if let Some(values) = record.message().and_then(|message| template.read(message)) {
                return self.with_fields(name, values, record);
            }
        }
        name.map_or(Reading::NoAction, |name| {
            self.with_fields(name, Vec::new(), record)
        })
    }

    /// The action `name` with `values`, and then the chosen fields of `record`.
    fn with_fields(&self, name: &str, mut values: Vec<Value>, record: &Record) -> Reading {
        let mut present = Vec::new();
        for field in &self.fields {
            let value = match record.occurrence {
                _ if self.inherits_fields => record.field(field),
                Occurrence::Event if *field == self.action_field => None,
                _ => find(&record.own, field).cloned(),
            };
            present.push(value.is_some());
            values.extend(value);
        }

        if self.is_ambiguous(name, present) {
            return Reading::Unreadable;
        }
        Reading::Action(Action::new(name, values))
    }

    /// Whether two events that lack different fields would give the same action.
    fn is_ambiguous(&self, name: &str, present: Vec<bool>) -> bool {
        let count = present.iter().filter(|is_present| **is_present).count();
        if count == 0 || count == present.len() {
            return false;
        }

        let mut partial_actions = lock(&self.partial_actions);
        let first = partial_actions
            .entry((name.to_owned(), count))
            .or_insert_with(|| present.clone());
        *first != present
    }
}

/// The fields of a span, as a name for reports. One that panics when it is printed ends the name.
pub(super) fn name_of(span: &Attributes<'_>) -> String {
    let mut parts = Vec::new();
    let mut describe = Texts(|field: &'static str, text: &dyn Fn() -> String| {
        parts.push(format!("{field}={}", Value::from_cell(&text())));
    });
    guarded(|| span.record(&mut describe));
    format!("{:.200}", parts.join(" "))
}
