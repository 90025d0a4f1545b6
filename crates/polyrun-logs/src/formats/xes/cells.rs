//! The cells of an event, from its attributes and the log's defaults.

use polyrun_core::Value;
use polyrun_core::engine::IndexSet;
use quick_xml::events::BytesStart;

use super::attribute::{Fit, Key, invalid, is_plain};
use crate::actions::Cell;
use crate::columns::{Role, Wanted};
use crate::error::LogErrorKind;
use crate::text::{normalise, trim};

/// What an attribute belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    /// The defaults of event attributes.
    Globals,
    Trace,
    Event,
}

/// The attribute that stands for a wanted column.
struct Column {
    position: usize,
    role: Role,
    key: String,
    is_found: bool,
    /// How well the key fit that the current owner has given it a value by.
    filled: Option<Fit>,
}

impl Column {
    /// `None` for a column that XES has no attribute for.
    fn new(position: usize, wanted: &Wanted) -> Option<Column> {
        const STANDARD: [&str; 3] = ["concept:name", "lifecycle:transition", "time:timestamp"];
        let key = match &wanted.name {
            Some(name) => name,
            None if wanted.role == Role::Day => return None,
            None => STANDARD[wanted.find(&STANDARD).ok().flatten().unwrap_or(0)],
        };
        Some(Column {
            position,
            role: wanted.role,
            key: key.to_owned(),
            is_found: false,
            filled: None,
        })
    }
}

pub(super) struct Cells {
    columns: Vec<Column>,
    has_plain_keys: bool,
    /// The keys of the first event, for a message.
    first_keys: IndexSet<String>,
    events: u64,
    defaults: Vec<Cell<'static>>,
    /// Those of the current event.
    pub(super) cells: Vec<Cell<'static>>,
    /// That of the current trace.
    pub(super) name: String,
}

/// The value of a field that has a type of its own. A string of digits is still a number.
fn typed(element: &BytesStart<'_>, value: &str) -> Option<Value> {
    let is_string = matches!(element.local_name().into_inner(), "string" | "id");
    (is_string && value.parse::<i64>().is_err()).then(|| Value::from(&*normalise(value)))
}

impl Cells {
    pub(super) fn new(wanted: &[Wanted]) -> Cells {
        let columns = wanted.iter().enumerate();
        let columns: Vec<Column> = columns
            .filter_map(|(position, wanted)| Column::new(position, wanted))
            .collect();
        Cells {
            has_plain_keys: columns.iter().all(|column| is_plain(&column.key)),
            columns,
            first_keys: IndexSet::default(),
            events: 0,
            defaults: vec![Cell::default(); wanted.len()],
            cells: vec![Cell::default(); wanted.len()],
            name: String::new(),
        }
    }

    pub(super) fn key(&self, position: usize) -> Option<&str> {
        Some(
            &self
                .columns
                .iter()
                .find(|column| column.position == position)?
                .key,
        )
    }

    pub(super) fn start_globals(&mut self) {
        for column in &mut self.columns {
            column.filled = None;
        }
    }

    #[inline]
    pub(super) fn start_event(&mut self) {
        self.events += 1;
        for column in &mut self.columns {
            column.filled = None;
            let default = &self.defaults[column.position];
            let cell = &mut self.cells[column.position];
            let text = cell.text.to_mut();
            text.clear();
            if !default.text.is_empty() {
                text.push_str(&default.text);
            }
            if column.role == Role::Field {
                cell.typed.clone_from(&default.typed);
            }
        }
    }

    /// Reads lifecycle transitions no more, unless they are part of the action.
    pub(super) fn stop_watching_transitions(&mut self) {
        self.columns
            .retain(|column| column.role != Role::Transition);
    }

    #[inline]
    fn key_of<'e>(
        &mut self,
        element: &'e BytesStart<'_>,
        owner: Owner,
    ) -> Result<Key<'e>, LogErrorKind> {
        if self.has_plain_keys
            && self.events > 1
            && let Some(key) = Key::raw(element)
        {
            return Ok(key);
        }

        let key = Key::decoded(element)?;
        if let Key::Decoded(Some(name)) = &key
            && (self.events, owner) == (1, Owner::Event)
            && self.first_keys.len() < 100
        {
            self.first_keys.insert(name.to_string());
        }
        Ok(key)
    }

    #[inline]
    pub(super) fn read_attribute(
        &mut self,
        element: &BytesStart<'_>,
        owner: Owner,
    ) -> Result<(), LogErrorKind> {
        let key = self.key_of(element, owner)?;
        for column in &mut self.columns {
            // Cases are named by attributes of traces, and all else by those of events.
            let fit = key.fit(&column.key);
            if fit.is_none() || (column.role == Role::Case) != (owner == Owner::Trace) {
                continue;
            }
            column.is_found = true;
            let value = key.value(&column.key, element)?;

            if owner == Owner::Trace {
                if !self.name.is_empty() {
                    self.name.push_str(", ");
                }
                self.name.push_str(&value);
                continue;
            }
            if value.is_empty() && matches!(element.local_name().into_inner(), "list" | "container")
            {
                return Err(invalid(format!(
                    "the attribute `{}` holds others, and has no value of its own that could be read",
                    column.key
                )));
            }

            let cells = if owner == Owner::Globals {
                &mut self.defaults
            } else {
                &mut self.cells
            };
            let cell = &mut cells[column.position];
            if fit == column.filled && cell.text != trim(&value) && !column.role.is_optional() {
                return Err(LogErrorKind::AmbiguousColumn(column.key.clone()));
            }
            if fit > column.filled {
                column.filled = fit;
                trim(&value).clone_into(cell.text.to_mut());
                if column.role == Role::Field {
                    cell.typed = typed(element, &value);
                }
            }
        }
        Ok(())
    }

    /// The error for the first column that `matters`, and that none of the events so far has had.
    pub(super) fn missing(
        &self,
        wanted: &[Wanted],
        matters: fn(&Wanted) -> bool,
    ) -> Option<LogErrorKind> {
        let mut columns = self
            .columns
            .iter()
            .filter(|column| !column.is_found && self.events > 0);
        let column = columns.find(|column| matters(&wanted[column.position]))?;
        let keys: Vec<&String> = self.first_keys.iter().collect();
        Some(wanted[column.position].missing(&keys))
    }
}
