//! Free text, from which a regular expression picks the events.

use regex::Regex;

use super::source::{Found, LineFormat};
use crate::actions::Cell;
use crate::columns::{Role, Wanted};
use crate::context::{Context, Filed};
use crate::error::LogErrorKind;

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
    pub(crate) fn new(pattern: &str, wanted: &[Wanted]) -> Result<Groups, LogErrorKind> {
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
        for column in wanted {
            groups.push(match (column.find(&names)?, column.role, &column.name) {
                (Some(group), ..) => Some(group),
                (None, Role::Action, None) if default_action.is_some() => default_action,
                (None, Role::Case | Role::Time, None) => None,
                _ => return Err(column.missing(&names[1..])),
            });
        }
        Ok(Groups { regex, groups })
    }

    fn name_of_last(&self) -> Option<&str> {
        let group = (*self.groups.last()?)?;
        self.regex.capture_names().nth(group)?
    }

    pub(crate) fn cells<'l>(&self, line: &'l str) -> Option<Vec<Cell<'l>>> {
        let captures = self.regex.captures(line)?;
        let text = |group: &Option<usize>| {
            group
                .and_then(|group| captures.get(group))
                .map_or("", |found| found.as_str())
        };
        Some(self.groups.iter().map(text).map(Cell::plain).collect())
    }
}

impl LineFormat for Groups {
    fn read(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        let Some(cells) = self.cells(line) else {
            return Ok(None);
        };
        if context.time_column.is_empty() {
            context.time_column = self.name_of_last().unwrap_or("time").to_owned();
        }

        let filed = if self.groups[0].is_some() {
            context.file_event(&cells, number)?
        } else {
            context.file_event_in("", &cells, number)?
        };
        if filed == Filed::NoAction {
            context.counts.without_action += 1;
        }
        Ok(None)
    }
}
