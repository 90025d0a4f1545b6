//! Free text, from which a regular expression picks the events.

use std::borrow::Cow;

use regex::Regex;

use super::source::{Found, LineFormat};
use crate::cases::context::{Context, Filed};
use crate::error::LogErrorKind;
use crate::events::actions::Cell;
use crate::events::columns::Role;
use crate::text::{trim, without_colours};

/// A pattern, and the group of each wanted column.
#[derive(Debug)]
pub(crate) struct Groups {
    regex: Regex,
    groups: Vec<Option<usize>>,
}

/// The last line of the message has the cause; the others draw the pattern.
fn invalid(error: regex::Error) -> LogErrorKind {
    let message = error.to_string();
    let cause = message.lines().last().unwrap_or_default();
    LogErrorKind::Pattern(cause.trim_start_matches("error: ").to_owned())
}

impl Groups {
    /// Without a group for it, the action is the first group that has no name, or else the whole match.
    pub(crate) fn new(pattern: &str, context: &Context) -> Result<Groups, LogErrorKind> {
        let regex = Regex::new(pattern).map_err(invalid)?;
        let names: Vec<&str> = regex
            .capture_names()
            .map(Option::unwrap_or_default)
            .collect();
        let default_action = match names.len() {
            1 => Some(0),
            count => (1..count).find(|group| names[*group].is_empty()),
        };

        let mut groups = Vec::new();
        for column in &context.columns.wanted {
            groups.push(match (column.find(&names)?, column.role, &column.name) {
                (Some(group), ..) => Some(group),
                (None, Role::Action, None)
                    if column.rank("action").is_some() && default_action.is_some() =>
                {
                    default_action
                }
                (None, role, None) if role == Role::Case || role.is_optional() => None,
                (None, Role::Extra, _) => None,
                _ => return Err(column.missing(&names[1..])),
            });
        }
        Ok(Groups { regex, groups })
    }

    fn name_of(&self, column: usize) -> Option<&str> {
        self.regex.capture_names().nth(self.groups[column]?)?
    }

    /// Whether more than blanks match after the first match of `line`, which ends at `end`.
    fn matches_again(&self, line: &str, end: usize) -> bool {
        end < line.len()
            && self
                .regex
                .find_at(line, end)
                .is_some_and(|found| !found.as_str().trim().is_empty())
    }
}

impl LineFormat for Groups {
    /// A pattern may spell out the colours.
    fn read_coloured(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        match without_colours(line) {
            Cow::Owned(plain)
                if self.regex.is_match(trim(&plain)) || !self.regex.is_match(line) =>
            {
                self.read(trim(&plain), number, context)
            }
            _ => self.read(line, number, context),
        }
    }

    fn describe(&self, context: &mut Context) {
        context.file.layout.set_columns(
            &context.columns.wanted,
            |column| self.name_of(column),
            self.regex.capture_names().flatten(),
        );
    }

    fn read(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        if context.file.omissions.tried == 0 {
            context.file.clock.columns =
                context.columns.time_columns(|column| self.name_of(column));
        }

        let omissions = &mut context.file.omissions;
        omissions.tried += 1;
        let Some(captures) = self.regex.captures(line) else {
            omissions.unmatched += 1;
            return Ok(None);
        };
        if self.matches_again(line, captures.get_match().end()) {
            omissions.further_matches += 1;
        }

        let cell = |group: &Option<usize>| {
            let found = group.and_then(|group| captures.get(group));
            Cell::plain(found.map_or("", |found| found.as_str()))
        };
        let cells: Vec<Cell<'_>> = self.groups.iter().map(cell).collect();
        let filed = if self.groups[0].is_some() {
            context.file_event(&cells, number)?
        } else {
            context.file_event_in(None, &cells, number)?
        };
        if filed == Filed::NoAction {
            context.file.omissions.without_action += 1;
        }
        Ok(None)
    }
}
