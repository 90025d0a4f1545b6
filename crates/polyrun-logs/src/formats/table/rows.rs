//! Turns the rows under a header into events.

use memchr::memmem::Finder;
use smallvec::SmallVec;

use super::header::Header;
use super::records::Record;
use crate::cases::context::{Context, Filed};
use crate::cases::order::Time;
use crate::error::LogErrorKind;
use crate::events::actions::Cell;
use crate::events::columns::{Role, Wanted};
use crate::events::number::LogAction;
use crate::text::{normalise, trim};

/// Where the cells are, if the case and the action are one column each, and there are no sort keys.
struct Usual {
    case: usize,
    action: usize,
    fields: Vec<usize>,
    transition: Option<usize>,
    day: Option<usize>,
    time: Option<usize>,
}

impl Usual {
    fn of(header: &Header, wanted: &[Wanted]) -> Option<Usual> {
        let roles: Vec<Role> = wanted.iter().map(|column| column.role).collect();
        let (
            [
                Role::Case,
                Role::Action,
                Role::Transition,
                others @ ..,
                Role::Day,
                Role::Time,
            ],
            [case, action, transition, fields @ .., day, time],
        ) = (&roles[..], &header.positions[..])
        else {
            return None;
        };
        if others.iter().any(|role| *role != Role::Field) {
            return None;
        }

        Some(Usual {
            case: (*case)?,
            action: (*action)?,
            fields: fields.iter().copied().collect::<Option<_>>()?,
            transition: *transition,
            day: *day,
            time: *time,
        })
    }
}

pub(super) struct Rows {
    pub(super) header: Header,
    usual: Option<Usual>,
    action_column: Finder<'static>,
    /// An empty vector, whose allocation serves the cells of every row.
    spare: Vec<Cell<'static>>,
}

impl Rows {
    pub(super) fn new(header: Header, context: &Context) -> Rows {
        let name = header.name_of(context.columns.case.end).unwrap_or("");
        Rows {
            action_column: Finder::new(name).into_owned(),
            usual: Usual::of(&header, &context.columns.wanted),
            header,
            spare: Vec::new(),
        }
    }

    /// A header, in any order, has the name of the column of actions.
    #[inline]
    fn may_be_header(&self, record: &Record<'_>) -> bool {
        self.action_column.find(record.text.as_bytes()).is_some()
    }

    #[inline]
    pub(super) fn read(
        &mut self,
        record: &Record<'_>,
        line: u64,
        context: &mut Context,
    ) -> Result<(), LogErrorKind> {
        let Header {
            names, positions, ..
        } = &self.header;
        let text =
            |position: Option<usize>| position.map_or("", |position| trim(record.cell(position)));
        let cells = || {
            positions
                .iter()
                .map(|position| Cell::plain(text(*position)))
        };

        // The usual row needs no list of cells, and its action has come before.
        if let Some(usual) = self.usual.as_ref().filter(|_| record.len() == names.len())
            && let (name, label) = (text(Some(usual.case)), text(Some(usual.action)))
            && !name.is_empty()
            && !label.is_empty()
            && !self.may_be_header(record)
        {
            let action = if usual.fields.is_empty() {
                context.actions.of_label(label)?
            } else {
                let fields = usual.fields.iter().map(|position| record.cell(*position));
                match context
                    .actions
                    .of_known_cells([label].into_iter().chain(fields))
                {
                    Some(action) => action,
                    None => new_action(&cells().collect::<SmallVec<[_; 8]>>(), context)?,
                }
            };
            context.watch_lifecycle(&action, text(usual.transition));
            let time = Time::Checked {
                day: text(usual.day),
                text: text(usual.time),
            };
            return context.file_action(&normalise(name), action, time, line);
        }

        let mut all: Vec<Cell<'_>> = std::mem::take(&mut self.spare);
        all.extend(cells());
        self.read_cells(record, &all, line, context)?;

        // Collecting from an empty vector keeps its allocation, and forgets its lifetime.
        all.clear();
        self.spare = all.into_iter().map(|_| Cell::default()).collect();
        Ok(())
    }

    fn read_cells(
        &self,
        record: &Record<'_>,
        cells: &[Cell<'_>],
        line: u64,
        context: &mut Context,
    ) -> Result<(), LogErrorKind> {
        let Header {
            names, positions, ..
        } = &self.header;

        let label = &cells[context.columns.case.end].text;
        if record.len() == names.len()
            && names.len() > 1
            && !label.is_empty()
            && !self.may_be_header(record)
        {
            return context.file_event(cells, line).map(drop);
        }

        let is_blank = cells[0].text.is_empty() && record.is_blank_from(0);
        // The header comes again where files were joined.
        let is_header = cells
            .iter()
            .zip(positions)
            .all(|(cell, position)| position.is_none_or(|position| cell.text == names[position]));
        if record.is_fence() || is_blank || is_header {
            return Ok(());
        }
        if self.has_all_names(record) {
            return Err(LogErrorKind::ReorderedHeader);
        }

        if !record.is_blank_from(names.len()) {
            return Err(LogErrorKind::LongRow(record.shape.width, names.len()));
        }
        if record.len() < names.len() {
            context.file.omissions.short_rows += 1;
        }
        match context.file_event(cells, line)? {
            Filed::Done => Ok(()),
            Filed::NoAction => Err(LogErrorKind::NoAction),
        }
    }

    /// Whether the row has the name of every wanted column that the header has.
    fn has_all_names(&self, record: &Record<'_>) -> bool {
        let has =
            |name: &str| (0..record.len()).any(|position| trim(record.cell(position)) == name);
        let Header {
            names, positions, ..
        } = &self.header;
        positions
            .iter()
            .flatten()
            .all(|position| has(&names[*position]))
    }
}

fn new_action(cells: &[Cell<'_>], context: &mut Context) -> Result<LogAction, LogErrorKind> {
    let action = context.action_of(cells)?.ok_or(LogErrorKind::NoAction)?;
    context.actions.remember_cells(&action);
    Ok(action)
}
