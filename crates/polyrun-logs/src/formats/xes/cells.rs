//! The cells of an event, from its attributes and the log's defaults.

use std::ops::Range;

use polyrun_core::Value;
use polyrun_core::engine::IndexSet;
use quick_xml::events::BytesStart;

use super::attribute::{Fit, Key, invalid, is_plain, xml_attribute};
use crate::error::LogErrorKind;
use crate::events::actions::{Cell, joined};
use crate::events::columns::{Role, Wanted};
use crate::events::layout::Layout;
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
    /// Whether it is an attribute of traces.
    is_of_trace: bool,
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
            is_of_trace: wanted.role == Role::Case,
        })
    }

    /// For a column such as `case:amount`: the attribute `amount` of traces.
    fn of_trace(&self) -> Option<Column> {
        let key = self.key.strip_prefix(TRACE_PREFIX)?.to_owned();
        Some(Column {
            key,
            is_of_trace: true,
            ..*self
        })
    }
}

/// Marks a column as an attribute of traces.
const TRACE_PREFIX: &str = "case:";

/// The keys of so many events are noted.
const DESCRIBED_EVENTS: u64 = 200;

/// The keys of a classifier are separated by blanks. One that has a blank stands in single quotes.
fn classifier_keys(keys: &str) -> Vec<&str> {
    let mut all = Vec::new();
    for (position, part) in keys.split('\'').enumerate() {
        if position % 2 == 1 {
            all.push(part);
        } else {
            all.extend(part.split_whitespace());
        }
    }
    all
}

pub(super) struct Cells {
    columns: Vec<Column>,
    has_plain_keys: bool,
    /// The keys of the first events and their traces.
    first_keys: IndexSet<String>,
    events: u64,
    defaults: Vec<Cell<'static>>,
    /// What the attributes of the current trace give, and the number of events before it.
    of_trace: Vec<Cell<'static>>,
    events_before_trace: u64,
    /// The position of the column of actions, and those of the keys of a classifier that stands in for it.
    classifier: Option<(usize, Range<usize>)>,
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
        let mut columns: Vec<Column> = columns
            .filter_map(|(position, wanted)| Column::new(position, wanted))
            .collect();
        let of_traces: Vec<Column> = columns.iter().filter_map(Column::of_trace).collect();
        columns.extend(of_traces);
        Cells {
            has_plain_keys: columns.iter().all(|column| is_plain(&column.key)),
            columns,
            first_keys: IndexSet::default(),
            events: 0,
            defaults: vec![Cell::default(); wanted.len()],
            of_trace: vec![Cell::default(); wanted.len()],
            events_before_trace: 0,
            classifier: None,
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

    /// Takes the classifier that the options name for the action; or else the first, for events without a name.
    pub(super) fn read_classifier(
        &mut self,
        element: &BytesStart<'_>,
        wanted: &[Wanted],
    ) -> Result<(), LogErrorKind> {
        const MOST_KEYS: usize = 100;
        let Some(action) = wanted.iter().position(|column| column.role == Role::Action) else {
            return Ok(());
        };
        let name = xml_attribute(element, "name")?;
        let is_meant = wanted[action]
            .name
            .as_deref()
            .is_none_or(|given| name.is_some_and(|name| name.eq_ignore_ascii_case(given)));
        if !is_meant
            || self.classifier.is_some()
            || xml_attribute(element, "scope")?.is_some_and(|scope| scope != "event")
        {
            return Ok(());
        }

        let first = self.cells.len();
        for key in classifier_keys(&xml_attribute(element, "keys")?.unwrap_or_default())
            .into_iter()
            .take(MOST_KEYS)
        {
            // An event of the usual kind needs none of them, and they would slow it down.
            if key == "concept:name" && wanted[action].name.is_none() {
                break;
            }
            self.has_plain_keys &= is_plain(key);
            self.columns.push(Column {
                position: self.cells.len(),
                role: Role::Action,
                key: key.to_owned(),
                is_found: false,
                filled: None,
                is_of_trace: false,
            });
            for cells in [&mut self.cells, &mut self.defaults, &mut self.of_trace] {
                cells.push(Cell::default());
            }
        }
        self.classifier = Some((action, first..self.cells.len()));
        Ok(())
    }

    /// Gives an event that has no action the one of the classifier.
    #[inline]
    pub(super) fn classify(&mut self) {
        let Some((action, keys)) = self
            .classifier
            .clone()
            .filter(|(action, _)| self.cells[*action].text.is_empty())
        else {
            return;
        };
        if self.cells[keys.clone()]
            .first()
            .is_some_and(|first| !first.text.is_empty())
        {
            self.cells[action].text = joined(self.cells[keys].iter()).into();
            for column in self
                .columns
                .iter_mut()
                .filter(|column| column.position == action)
            {
                column.is_found = true;
            }
        }
    }

    pub(super) fn start_trace(&mut self) {
        self.events_before_trace = self.events;
        self.of_trace.fill(Cell::default());
    }

    fn is_found(&self, position: usize) -> bool {
        self.columns
            .iter()
            .any(|column| column.position == position && column.is_found)
    }

    pub(super) fn describe(&self, layout: &mut Layout, wanted: &[Wanted]) {
        let name_of = |position: usize| match self.key(position).filter(|_| self.is_found(position))
        {
            Some("concept:name") if wanted[position].role == Role::Case => {
                Some("case:concept:name")
            }
            key => key,
        };
        layout.set_columns(wanted, name_of, self.first_keys.iter().map(String::as_str));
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
            let of_trace = &self.of_trace[column.position];
            let default = if of_trace.text.is_empty() {
                &self.defaults[column.position]
            } else {
                of_trace
            };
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
            && self.events > DESCRIBED_EVENTS
            && let Some(key) = Key::raw(element)
        {
            return Ok(key);
        }

        let key = Key::decoded(element)?;
        if let Key::Decoded(Some(name)) = &key
            && self.events <= DESCRIBED_EVENTS
            && owner != Owner::Globals
            && self.first_keys.len() < 100
        {
            let prefix = if owner == Owner::Trace {
                TRACE_PREFIX
            } else {
                ""
            };
            self.first_keys.insert(format!("{prefix}{name}"));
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
            let fit = key.fit(&column.key);
            if fit.is_none() || column.is_of_trace != (owner == Owner::Trace) {
                continue;
            }
            column.is_found = true;
            let value = key.value(&column.key, element)?;

            if column.role == Role::Case {
                if !self.name.is_empty() {
                    self.name.push_str(", ");
                }
                self.name.push_str(&value);
                continue;
            }
            if owner == Owner::Trace
                && column.role != Role::Extra
                && self.events > self.events_before_trace
            {
                return Err(invalid(format!(
                    "the attribute `{}` of a trace comes after its events",
                    column.key
                )));
            }
            if owner == Owner::Trace {
                self.of_trace[column.position] = Cell {
                    text: trim(&value).to_owned().into(),
                    typed: typed(element, &value),
                };
                continue;
            }
            if column.role != Role::Extra
                && value.is_empty()
                && matches!(element.local_name().into_inner(), "list" | "container")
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
        let mut columns = self.columns.iter().filter(|column| {
            self.events > 0 && column.position < wanted.len() && !self.is_found(column.position)
        });
        let column = columns.find(|column| matters(&wanted[column.position]))?;
        let keys: Vec<&String> = self.first_keys.iter().collect();
        Some(wanted[column.position].missing(&keys))
    }
}
