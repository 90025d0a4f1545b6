//! Where the reader is in the document, and the trace that it is collecting.

use polyrun_core::Limit;
use quick_xml::events::BytesStart;

use super::attribute::{invalid, xml_attribute};
use super::cells::{Cells, Owner};
use crate::bytes::input::Input;
use crate::cases::case::Case;
use crate::cases::context::{Context, Filed};
use crate::error::LogErrorKind;
use crate::events::columns::Role;
use crate::formats::source::Found;
use crate::text::trim;

/// The elements of XES that hold no events.
const ATTRIBUTES: [&str; 11] = [
    "string",
    "date",
    "int",
    "float",
    "boolean",
    "id",
    "list",
    "container",
    "extension",
    "global",
    "classifier",
];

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

pub(super) struct Document {
    inside: Inside,
    /// How deep we are inside elements that do not matter, such as nested attributes.
    ignored: usize,
    cells: Cells,
    trace: Option<Case>,
    /// The line on which the latest event starts.
    event_line: u64,
}

impl Document {
    pub(super) fn new(context: &mut Context) -> Document {
        let cells = Cells::new(&context.columns.wanted);
        context.file.clock.columns = context.columns.time_columns(|column| cells.key(column));
        Document {
            inside: Inside::Document,
            ignored: 0,
            cells,
            trace: None,
            event_line: 0,
        }
    }

    /// Whether the next element is an attribute of an event.
    #[inline]
    pub(super) fn is_in_event(&self) -> bool {
        self.inside == Inside::Event && self.ignored == 0
    }

    #[inline]
    pub(super) fn event_attribute(&mut self, element: &BytesStart<'_>) -> Result<(), LogErrorKind> {
        self.cells.read_attribute(element, Owner::Event)
    }

    /// Takes in an element without content.
    #[inline]
    pub(super) fn empty(
        &mut self,
        element: &BytesStart<'_>,
        input: &mut Input<'_>,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        if self.is_in_event() {
            self.event_attribute(element)?;
            return Ok(None);
        }
        self.open(element, input, context)?;
        self.close(context)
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
                self.cells.read_attribute(element, Owner::Event)?;
            }
            return Ok(());
        }

        match (self.inside, element.local_name().into_inner()) {
            (Inside::Document | Inside::End, "log") => self.inside = Inside::Log,
            (Inside::Document | Inside::End, other) => {
                return Err(invalid(format!("expected <log>, found <{other:.40}>")));
            }
            (Inside::Log, "global") if is_about_events(element)? => {
                self.inside = Inside::Globals;
                self.cells.start_globals();
            }
            (Inside::Log, "classifier") => {
                self.ignored = 1;
                self.cells
                    .read_classifier(element, &context.columns.wanted)?;
            }
            (Inside::Log, "trace") => {
                self.cells.start_trace();
                self.inside = Inside::Trace;
                self.trace = Some(Case::new(input.line()));
            }
            (Inside::Trace, "event") => {
                self.inside = Inside::Event;
                self.event_line = input.line();
                self.cells.start_event();
            }
            (_, name) => self.open_other(name, element, context)?,
        }
        Ok(())
    }

    /// Takes in an attribute of the log, the globals or a trace; or counts what is none.
    fn open_other(
        &mut self,
        name: &str,
        element: &BytesStart<'_>,
        context: &mut Context,
    ) -> Result<(), LogErrorKind> {
        self.ignored = 1;
        let omissions = &mut context.file.omissions;
        if name == "event" {
            omissions.without_case += 1;
        } else if !ATTRIBUTES.contains(&name) {
            omissions.without_action += 1;
        }

        match self.inside {
            Inside::Globals => self.cells.read_attribute(element, Owner::Globals),
            Inside::Trace => self.cells.read_attribute(element, Owner::Trace),
            _ => Ok(()),
        }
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
                if context.file.omissions.mixed_lifecycle.is_some() {
                    self.cells.stop_watching_transitions();
                }
                return Ok(self.take_trace());
            }
        }
        Ok(None)
    }

    pub(super) fn take_trace(&mut self) -> Found {
        let trace = self.trace.take()?;
        Some((std::mem::take(&mut self.cells.name).into(), trace))
    }

    #[inline]
    fn add_event(&mut self, context: &mut Context) -> Result<(), LogErrorKind> {
        self.cells.classify();
        let Cells { name, cells, .. } = &self.cells;
        if let Some(trace) = &mut self.trace
            && context.add_event(trace, name, cells, context.time_of(cells), self.event_line)?
                == Filed::NoAction
        {
            let misnamed = self.cells.missing(&context.columns.wanted, |column| {
                column.role == Role::Action && column.name.is_some()
            });
            return Err(misnamed.unwrap_or(LogErrorKind::NoAction));
        }
        Ok(())
    }

    pub(super) fn text(&self, text: &str, context: &mut Context) -> Result<(), LogErrorKind> {
        if self.ignored > 0 || trim(text).is_empty() {
            return Ok(());
        }
        match self.inside {
            Inside::Document => return Err(invalid("expected <log>, found text")),
            Inside::Log | Inside::Trace => context.file.omissions.without_action += 1,
            _ => {}
        }
        Ok(())
    }

    pub(super) fn end(&self) -> Result<(), LogErrorKind> {
        match self.inside {
            Inside::Document => Err(invalid("there is no <log>")),
            Inside::End => Ok(()),
            _ => Err(invalid("the file ends before </log>; it may be cut short")),
        }
    }

    pub(super) fn describe(&self, context: &mut Context) {
        self.cells
            .describe(&mut context.file.layout, &context.columns.wanted);
    }

    pub(super) fn missing(&self, context: &Context) -> Option<LogErrorKind> {
        self.cells.missing(&context.columns.wanted, |column| {
            matches!(column.role, Role::Action | Role::Field)
        })
    }
}

fn is_about_events(global: &BytesStart<'_>) -> Result<bool, LogErrorKind> {
    Ok(xml_attribute(global, "scope")?.is_none_or(|scope| scope == "event"))
}
