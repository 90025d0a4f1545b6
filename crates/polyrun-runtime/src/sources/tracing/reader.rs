//! From the fields of events and spans to actions and names.
//!
//! The host's formatting code runs here. It may panic or log, so no lock is held meanwhile.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;

use polyrun_core::engine::HashMap;
use polyrun_core::{Action, Value};
use tracing::Event;
use tracing::field::{Field, Visit};
use tracing::span::Attributes;

use crate::verifier::lock;

pub(super) enum Reading {
    NoAction,
    Action { action: Action, bytes: usize },
    Unreadable,
}

#[derive(Debug)]
pub(super) struct EventReader {
    pub(super) action_field: String,
    pub(super) fields: Vec<String>,
    /// For an action that lacks some fields: which ones it has, by its name and their number.
    partial_actions: Mutex<HashMap<(String, usize), Vec<bool>>>,
}

impl EventReader {
    pub(super) fn new() -> Self {
        EventReader {
            action_field: "action".to_owned(),
            fields: Vec::new(),
            partial_actions: Mutex::default(),
        }
    }

    pub(super) fn read(&self, event: &Event<'_>) -> Reading {
        if event
            .metadata()
            .fields()
            .field(&self.action_field)
            .is_none()
        {
            return Reading::NoAction;
        }
        catch_unwind(AssertUnwindSafe(|| self.read_fields(event))).unwrap_or(Reading::Unreadable)
    }

    fn read_fields(&self, event: &Event<'_>) -> Reading {
        let mut name = None;
        let mut arguments = vec![None; self.fields.len()];
        event.record(&mut Values(|field: &Field, value: &dyn Fn() -> Value| {
            if field.name() == self.action_field {
                name = Some(value());
            } else if let Some(position) = self.fields.iter().position(|own| own == field.name()) {
                arguments[position] = Some(value());
            }
        }));

        let Some(name) = name else {
            return Reading::NoAction;
        };
        let bytes = rough_size(arguments.iter().flatten().chain([&name]));
        let name = match name {
            Value::Text(text) => text.to_string(),
            other => other.to_string(),
        };
        if self.is_ambiguous(&name, &arguments) {
            return Reading::Unreadable;
        }
        Reading::Action {
            action: Action::new(&name, arguments.into_iter().flatten()),
            bytes,
        }
    }

    /// Whether two events that lack different fields would give the same action.
    fn is_ambiguous(&self, name: &str, arguments: &[Option<Value>]) -> bool {
        let count = arguments.iter().flatten().count();
        if count == 0 || count == arguments.len() {
            return false;
        }

        let present: Vec<bool> = arguments.iter().map(Option::is_some).collect();
        let mut partial_actions = lock(&self.partial_actions);
        let first = partial_actions
            .entry((name.to_owned(), count))
            .or_insert_with(|| present.clone());
        *first != present
    }
}

/// Roughly the bytes that an action with these values holds.
fn rough_size<'a>(values: impl Iterator<Item = &'a Value>) -> usize {
    let mut bytes = 128;
    for value in values {
        bytes += 32;
        if let Value::Text(text) = value {
            bytes += text.len();
        }
    }
    bytes
}

/// The fields of a span, as a name for reports. One that panics when it is printed ends the name.
pub(super) fn name_of(span: &Attributes<'_>) -> String {
    let mut parts = Vec::new();
    let mut describe = Values(|field: &Field, value: &dyn Fn() -> Value| {
        parts.push(format!("{field}={}", value()));
    });
    let _ = catch_unwind(AssertUnwindSafe(|| span.record(&mut describe)));
    format!("{:.200}", parts.join(" "))
}

/// Visits fields as values, which are only made on demand.
struct Values<F>(F);

impl<F: FnMut(&Field, &dyn Fn() -> Value)> Visit for Values<F> {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.0(field, &|| Value::from_cell(&format!("{value:?}")));
    }

    /// With the digits that a log would have, and never an exponent.
    fn record_f64(&mut self, field: &Field, value: f64) {
        self.0(field, &|| Value::from_cell(&value.to_string()));
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.0(field, &|| value.into());
    }
}
