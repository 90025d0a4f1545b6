//! Where the reader is in the document, and the trace and the event that it is collecting.

use polyrun_core::engine::IndexSet;
use polyrun_core::{Limit, Value};
use quick_xml::events::BytesStart;

use super::attribute::{Key, invalid, is_plain, xml_attribute};
use crate::actions::Cell;
use crate::cases::Case;
use crate::columns::{Role, Wanted};
use crate::context::{Context, time_of};
use crate::error::LogErrorKind;
use crate::formats::source::Found;
use crate::input::Input;
use crate::text::{normalise, trim};

/// The innermost element that matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Inside {
    Document,
    Log,
    /// The defaults of event attributes.
    Globals,
    Trace,
    Event,
    /// After the log has closed.
    End,
}

/// The attribute that stands for a wanted column.
struct Column {
    key: String,
    is_found: bool,
}

impl Column {
    fn new(wanted: &Wanted) -> Column {
        const STANDARD: [&str; 3] = ["concept:name", "lifecycle:transition", "time:timestamp"];
        let standard = STANDARD[wanted.find(&STANDARD).ok().flatten().unwrap_or(0)];
        Column {
            key: wanted.name.as_deref().unwrap_or(standard).to_owned(),
            is_found: false,
        }
    }
}

pub(super) struct Document {
    inside: Inside,
    /// How deep we are inside elements that do not matter, such as nested attributes.
    ignored: usize,
    columns: Vec<Column>,
    has_plain_keys: bool,
    /// The keys of the first event, for a message.
    first_keys: IndexSet<String>,
    events: u64,
    defaults: Vec<Cell<'static>>,
    cells: Vec<Cell<'static>>,
    name: String,
    trace: Option<Case>,
}

impl Document {
    pub(super) fn new(context: &mut Context) -> Document {
        let columns: Vec<Column> = context.wanted.iter().map(Column::new).collect();
        context.time_column = columns
            .last()
            .map(|column| column.key.clone())
            .unwrap_or_default();

        Document {
            inside: Inside::Document,
            ignored: 0,
            has_plain_keys: columns.iter().all(|column| is_plain(&column.key)),
            first_keys: IndexSet::default(),
            events: 0,
            defaults: vec![Cell::default(); columns.len()],
            cells: vec![Cell::default(); columns.len()],
            columns,
            name: String::new(),
            trace: None,
        }
    }

    /// Takes in an element without content.
    #[inline]
    pub(super) fn empty(
        &mut self,
        element: &BytesStart<'_>,
        input: &mut Input<'_>,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        // Most of a file is this.
        if self.inside == Inside::Event && self.ignored == 0 {
            self.read_attribute(element, &context.wanted)?;
            return Ok(None);
        }
        self.open(element, input, context)?;
        self.close(context)
    }

    #[inline]
    fn key_of<'e>(&mut self, element: &'e BytesStart<'_>) -> Result<Key<'e>, LogErrorKind> {
        if self.has_plain_keys
            && self.events > 0
            && let Some(key) = Key::raw(element)
        {
            return Ok(key);
        }

        let key = Key::decoded(element)?;
        let is_first_event = self.events == 0 && self.inside == Inside::Event;
        if let Key::Decoded(Some(name)) = &key
            && is_first_event
            && self.first_keys.len() < 100
        {
            self.first_keys.insert(name.to_string());
        }
        Ok(key)
    }

    /// Takes in an attribute of a trace, an event or the globals.
    #[inline]
    fn read_attribute(
        &mut self,
        element: &BytesStart<'_>,
        wanted: &[Wanted],
    ) -> Result<(), LogErrorKind> {
        let key = self.key_of(element)?;
        for (position, (wanted, column)) in wanted.iter().zip(&mut self.columns).enumerate() {
            // Cases are named by attributes of traces, and all else by those of events.
            if !key.is(&column.key) || (wanted.role == Role::Case) != (self.inside == Inside::Trace)
            {
                continue;
            }
            column.is_found = true;
            let value = key.value(&column.key, element)?;

            let cell = match self.inside {
                Inside::Trace => {
                    if !self.name.is_empty() {
                        self.name.push_str(", ");
                    }
                    self.name.push_str(&value);
                    continue;
                }
                Inside::Globals => &mut self.defaults[position],
                _ => &mut self.cells[position],
            };
            trim(&value).clone_into(cell.text.to_mut());

            let is_text = wanted.role == Role::Field
                && matches!(element.local_name().into_inner(), "string" | "id")
                && value.parse::<i64>().is_err();
            cell.typed = is_text.then(|| Value::from(&*normalise(&value)));
        }
        Ok(())
    }

    #[inline]
    pub(super) fn open(
        &mut self,
        element: &BytesStart<'_>,
        input: &mut Input<'_>,
        context: &mut Context,
    ) -> Result<(), LogErrorKind> {
        if self.ignored > 0 || self.inside == Inside::Event {
            self.ignored += 1;
            context.options.limits.check(Limit::Nesting, self.ignored)?;
            if self.ignored == 1 {
                self.read_attribute(element, &context.wanted)?;
            }
            return Ok(());
        }

        match (self.inside, element.local_name().into_inner()) {
            (Inside::Document | Inside::End, "log") => self.inside = Inside::Log,
            (Inside::Document | Inside::End, other) => {
                return Err(invalid(format!("expected <log>, found <{other:.40}>")));
            }
            (Inside::Log, "global") if is_about_events(element)? => self.inside = Inside::Globals,
            (Inside::Log, "trace") => {
                self.inside = Inside::Trace;
                self.trace = Some(Case::new(&context.file, input.line()));
            }
            (Inside::Log, name) => {
                self.ignored = 1;
                if name == "event" {
                    context.counts.without_case += 1;
                }
            }
            (Inside::Trace, "event") => {
                self.inside = Inside::Event;
                for (cell, default) in self.cells.iter_mut().zip(&self.defaults) {
                    str::clone_into(&default.text, cell.text.to_mut());
                    cell.typed.clone_from(&default.typed);
                }
            }
            _ => {
                self.ignored = 1;
                self.read_attribute(element, &context.wanted)?;
            }
        }
        Ok(())
    }

    /// Gives the trace, if that is what closes.
    #[inline]
    pub(super) fn close(&mut self, context: &mut Context) -> Result<Found, LogErrorKind> {
        if self.ignored > 0 {
            self.ignored -= 1;
            return Ok(None);
        }

        match self.inside {
            Inside::Event => {
                self.add_event(context)?;
                self.inside = Inside::Trace;
            }
            Inside::Log => self.inside = Inside::End,
            _ => {
                self.inside = Inside::Log;
                if let Some(trace) = self.trace.take() {
                    return Ok(Some((std::mem::take(&mut self.name).into(), trace)));
                }
            }
        }
        Ok(None)
    }

    #[inline]
    fn add_event(&mut self, context: &mut Context) -> Result<(), LogErrorKind> {
        let Some(action) = context.actions.of_event(&context.wanted, &self.cells)? else {
            self.check_found(context, |column| {
                column.role == Role::Action && column.name.is_some()
            })?;
            return Err(LogErrorKind::NoAction);
        };

        let time = time_of(&context.wanted, &self.cells, &context.time_column);
        if let Some(trace) = &mut self.trace {
            trace.push(
                &self.name,
                action,
                time,
                &mut context.clock,
                &context.options.limits,
            )?;
        }
        self.events += 1;
        Ok(())
    }

    pub(super) fn text(&self, text: &str) -> Result<(), LogErrorKind> {
        if self.inside == Inside::Document && !trim(text).is_empty() {
            return Err(invalid("expected <log>, found text"));
        }
        Ok(())
    }

    pub(super) fn end(&self, context: &Context) -> Result<(), LogErrorKind> {
        match self.inside {
            Inside::Document => Err(invalid("there is no <log>")),
            Inside::End if self.events == 0 => Ok(()),
            Inside::End => self.check_found(context, |column| {
                matches!(column.role, Role::Action | Role::Field)
            }),
            _ => Err(invalid("the file ends before </log>; it may be cut short")),
        }
    }

    /// Fails for the first column that `matters` and that no event had.
    fn check_found(
        &self,
        context: &Context,
        matters: fn(&Wanted) -> bool,
    ) -> Result<(), LogErrorKind> {
        for (wanted, column) in context.wanted.iter().zip(&self.columns) {
            if !column.is_found && matters(wanted) {
                let keys: Vec<&String> = self.first_keys.iter().collect();
                return Err(wanted.missing(&keys));
            }
        }
        Ok(())
    }
}

fn is_about_events(global: &BytesStart<'_>) -> Result<bool, LogErrorKind> {
    Ok(xml_attribute(global, "scope")?.is_none_or(|scope| scope == "event"))
}
