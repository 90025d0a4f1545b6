//! XES, the XML format of process mining. Entities other than XML's own are never expanded.

use std::borrow::Cow;

use polyrun_core::engine::IndexSet;
use polyrun_core::{Limit, Value};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{Context, Found, Source, time_of};
use crate::LogErrorKind;
use crate::actions::Cell;
use crate::cases::Case;
use crate::columns::{Role, Wanted};
use crate::input::{Input, trim};
use crate::text::normalise;

/// The innermost element that matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Place {
    Document,
    Log,
    /// The defaults of event attributes.
    Globals,
    Trace,
    Event,
    /// After the log has closed.
    End,
}

fn invalid(cause: impl ToString) -> LogErrorKind {
    LogErrorKind::Xes(cause.to_string())
}

fn attribute<'e>(
    element: &'e BytesStart<'_>,
    name: &str,
) -> Result<Option<Cow<'e, str>>, LogErrorKind> {
    for found in element.attributes().with_checks(false) {
        let found = found.map_err(invalid)?;
        if found.key.local_name().into_inner() == name {
            return found
                .normalized_value(XmlVersion::Implicit1_0)
                .map(Some)
                .map_err(invalid);
        }
    }
    Ok(None)
}

/// The value of an element of which `rest` follows the key, if it needs no decoding.
#[inline]
fn usual_value(rest: &str) -> Option<&str> {
    let value = rest
        .strip_prefix("\" value=\"")?
        .trim_ascii_end()
        .strip_suffix('"')?;
    let special = memchr::memchr3(b'"', b'&', b'\n', value.as_bytes())
        .or_else(|| memchr::memchr(b'\t', value.as_bytes()));
    special.is_none().then_some(value)
}

/// The state of the document, apart from the XML reader.
struct Document {
    place: Place,
    /// How deep we are inside elements that do not matter, such as nested attributes.
    ignored: usize,
    /// The key of each wanted column, and whether any event had it.
    keys: Vec<(String, bool)>,
    /// Whether no writer would escape those keys, so that they can be compared as they stand.
    has_plain_keys: bool,
    /// The keys of the first event, for a message.
    first_keys: IndexSet<String>,
    events: u64,
    defaults: Vec<Cell<'static>>,
    cells: Vec<Cell<'static>>,
    name: String,
    trace: Option<Case>,
}

pub(super) struct Xes<'a> {
    reader: Reader<Input<'a>>,
    buffer: Vec<u8>,
    document: Document,
}

impl<'a> Xes<'a> {
    pub(super) fn new(input: Input<'a>, context: &mut Context) -> Self {
        let standard = ["concept:name", "lifecycle:transition", "time:timestamp"];
        let key = |column: &Wanted| {
            let usual = standard[column.find(&standard).ok().flatten().unwrap_or(0)];
            (
                column.name.clone().unwrap_or_else(|| usual.to_owned()),
                false,
            )
        };
        let keys: Vec<(String, bool)> = context.wanted.iter().map(key).collect();
        context.time_column = keys.last().map(|key| key.0.clone()).unwrap_or_default();
        let cells = vec![Cell::default(); keys.len()];
        let mut reader = Reader::from_reader(input);
        reader.config_mut().trim_text_start = true;
        let (first_keys, defaults, name) = (IndexSet::default(), cells.clone(), String::new());
        let document = Document {
            place: Place::Document,
            ignored: 0,
            has_plain_keys: keys.iter().all(|key| {
                key.0
                    .bytes()
                    .all(|byte| byte.is_ascii_alphanumeric() || b":_-. ".contains(&byte))
            }),
            keys,
            first_keys,
            events: 0,
            defaults,
            cells,
            name,
            trace: None,
        };
        Xes {
            reader,
            buffer: Vec::new(),
            document,
        }
    }
}

impl Document {
    /// Takes in an attribute of a trace, an event or the globals.
    #[inline]
    fn read_attribute(
        &mut self,
        element: &BytesStart<'_>,
        wanted: &[Wanted],
    ) -> Result<(), LogErrorKind> {
        let usual = element
            .attributes_raw()
            .strip_prefix(" key=\"")
            .filter(|_| self.has_plain_keys && self.events > 0);
        let key = if usual.is_some() {
            None
        } else {
            attribute(element, "key")?
        };
        if self.events == 0 && self.place == Place::Event && self.first_keys.len() < 100 {
            self.first_keys.extend(key.as_deref().map(str::to_owned));
        }
        for (position, (column, (name, is_found))) in wanted.iter().zip(&mut self.keys).enumerate()
        {
            let parts = usual
                .and_then(|usual| usual.split_at_checked(name.len()))
                .filter(|(_, rest)| rest.starts_with('"'));
            let is_named = parts
                .map(|parts| parts.0)
                .or(key.as_deref())
                .is_some_and(|key| key == name || key.eq_ignore_ascii_case(name));
            if !is_named || (column.role == Role::Case) != (self.place == Place::Trace) {
                continue;
            }
            *is_found = true;
            let usual = parts.and_then(|(_, rest)| usual_value(rest));
            let value = usual.map_or_else(
                || attribute(element, "value").map(Option::unwrap_or_default),
                |value| Ok(value.into()),
            )?;
            let cell = match self.place {
                Place::Trace => {
                    self.name
                        .push_str(if self.name.is_empty() { "" } else { ", " });
                    self.name.push_str(&value);
                    continue;
                }
                Place::Globals => &mut self.defaults[position],
                _ => &mut self.cells[position],
            };
            trim(&value).clone_into(cell.text.to_mut());
            let is_text = column.role == Role::Field
                && matches!(element.local_name().into_inner(), "string" | "id")
                && value.parse::<i64>().is_err();
            cell.typed = is_text.then(|| Value::from(&*normalise(&value)));
        }
        Ok(())
    }

    #[inline]
    fn open(
        &mut self,
        element: &BytesStart<'_>,
        input: &mut Input<'_>,
        context: &mut Context,
    ) -> Result<(), LogErrorKind> {
        if self.ignored > 0 || self.place == Place::Event {
            self.ignored += 1;
            context.options.limits.check(Limit::Nesting, self.ignored)?;
            return if self.ignored == 1 {
                self.read_attribute(element, &context.wanted)
            } else {
                Ok(())
            };
        }
        match (self.place, element.local_name().into_inner()) {
            (Place::Document | Place::End, "log") => self.place = Place::Log,
            (Place::Document | Place::End, other) => {
                return Err(invalid(format!("expected <log>, found <{other:.40}>")));
            }
            (Place::Log, "global")
                if attribute(element, "scope")?.is_none_or(|scope| scope == "event") =>
            {
                self.place = Place::Globals
            }
            (Place::Log, "trace") => {
                (self.place, self.trace) =
                    (Place::Trace, Some(Case::new(&context.file, input.line())))
            }
            (Place::Trace, "event") => {
                self.place = Place::Event;
                for (cell, default) in self.cells.iter_mut().zip(&self.defaults) {
                    str::clone_into(&default.text, cell.text.to_mut());
                    cell.typed.clone_from(&default.typed);
                }
            }
            (place, name) => {
                context.without_case += u64::from(place == Place::Log && name == "event");
                self.ignored = 1;
                if place != Place::Log {
                    self.read_attribute(element, &context.wanted)?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn close(&mut self, context: &mut Context) -> Result<Found, LogErrorKind> {
        if self.ignored > 0 {
            self.ignored -= 1;
            return Ok(None);
        }
        match (self.place, &mut self.trace) {
            (Place::Event, Some(trace)) => {
                let Some(action) = context.actions.of_event(&context.wanted, &self.cells)? else {
                    let named =
                        |column: &Wanted| column.role == Role::Action && column.name.is_some();
                    return Err(self
                        .missing(context, named)
                        .unwrap_or(LogErrorKind::NoAction));
                };
                let time = time_of(&context.wanted, &self.cells, &context.time_column);
                trace.push(
                    &self.name,
                    action,
                    time,
                    &mut context.clock,
                    &context.options.limits,
                )?;
                (self.place, self.events) = (Place::Trace, self.events + 1);
            }
            (Place::Log, _) => self.place = Place::End,
            _ => {
                self.place = Place::Log;
                return Ok(self
                    .trace
                    .take()
                    .map(|trace| (std::mem::take(&mut self.name).into(), trace)));
            }
        }
        Ok(None)
    }

    /// The error for the first column that `matters` and that no event had.
    fn missing(
        &self,
        context: &Context,
        matters: impl Fn(&Wanted) -> bool,
    ) -> Option<LogErrorKind> {
        let (column, _) = context
            .wanted
            .iter()
            .zip(&self.keys)
            .find(|(column, key)| !key.1 && matters(column))?;
        Some(column.missing(&self.first_keys.iter().collect::<Vec<_>>()))
    }
}

impl Source for Xes<'_> {
    fn next_run(&mut self, context: &mut Context) -> Result<Found, LogErrorKind> {
        let document = &mut self.document;
        loop {
            self.buffer.clear();
            self.reader.get_mut().start_record();
            let event =
                self.reader
                    .read_event_into(&mut self.buffer)
                    .map_err(|error| match error {
                        quick_xml::Error::Io(shared) => std::sync::Arc::try_unwrap(shared)
                            .map_or_else(invalid, LogErrorKind::from),
                        error => invalid(error),
                    })?;
            match &event {
                // Most of a file is this.
                Event::Empty(element)
                    if document.place == Place::Event && document.ignored == 0 =>
                {
                    document.read_attribute(element, &context.wanted)?;
                }
                Event::Start(element) => document.open(element, self.reader.get_mut(), context)?,
                Event::Empty(_) | Event::End(_) => {
                    if let Event::Empty(element) = &event {
                        document.open(element, self.reader.get_mut(), context)?;
                    }
                    if let Some(run) = document.close(context)? {
                        return Ok(Some(run));
                    }
                }
                Event::Text(text)
                    if document.place == Place::Document && !trim(text).is_empty() =>
                {
                    return Err(invalid("expected <log>, found text"));
                }
                Event::Eof if document.place == Place::Document => {
                    return Err(invalid("there is no <log>"));
                }
                Event::Eof if document.place != Place::End => {
                    return Err(invalid("the file ends before </log>; it may be cut short"));
                }
                Event::Eof => {
                    let matters = |column: &Wanted| {
                        document.events > 0 && matches!(column.role, Role::Action | Role::Field)
                    };
                    return document.missing(context, matters).map_or(Ok(None), Err);
                }
                _ => {}
            }
        }
    }

    fn line(&mut self) -> u64 {
        self.reader.get_mut().line()
    }

    fn saw_windows_1252(&self) -> bool {
        self.reader.get_ref().saw_windows_1252
    }
}
