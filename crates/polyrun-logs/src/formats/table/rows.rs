//! Turns the rows under a header into events.

use memchr::memmem::Finder;

use super::header::Header;
use super::records::Record;
use crate::actions::Cell;
use crate::columns::Role;
use crate::context::{Context, Filed};
use crate::error::LogErrorKind;

use crate::order::Time;
use crate::text::{normalise, trim};

pub(super) struct Rows {
    pub(super) header: Header,
    /// Whether the case and the action are one column each, and there are no fields or sort keys.
    is_plain: bool,
    action_column: Finder<'static>,
    /// An empty vector, whose allocation serves the cells of every row.
    spare: Vec<Cell<'static>>,
}

impl Rows {
    pub(super) fn new(header: Header, context: &Context) -> Rows {
        let roles = context.columns.wanted.iter().map(|column| column.role);
        let is_plain = roles.eq([
            Role::Case,
            Role::Action,
            Role::Transition,
            Role::Day,
            Role::Time,
        ]);
        let name = header.name_of(context.columns.case.end).unwrap_or("");
        Rows {
            action_column: Finder::new(name).into_owned(),
            header,
            is_plain,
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

        // The usual row needs no list of cells.
        if self.is_plain
            && record.len() == names.len()
            && let [case, action, transition, day, time] = positions[..]
        {
            let name = text(case);
            let label = text(action);
            if !name.is_empty() && !label.is_empty() && !self.may_be_header(record) {
                let action = context.actions.of_label(label)?;
                context.watch_lifecycle(action, text(transition));
                let time = Time::Checked {
                    day: text(day),
                    text: text(time),
                };
                return context.file_action(&normalise(name), action, time, line);
            }
        }

        let mut cells: Vec<Cell<'_>> = std::mem::take(&mut self.spare);
        cells.extend(
            positions
                .iter()
                .map(|position| Cell::plain(text(*position))),
        );
        self.read_cells(record, &cells, line, context)?;

        // Collecting from an empty vector keeps its allocation, and forgets its lifetime.
        cells.clear();
        self.spare = cells.into_iter().map(|_| Cell::default()).collect();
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
