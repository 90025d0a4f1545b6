//! Free text, from which a regular expression picks the events.

use regex::Regex;

use super::{Context, Filed, Found, LineFormat};
use crate::LogErrorKind;
use crate::actions::Cell;
use crate::columns::{Role, Wanted};

/// A pattern, and the group of each wanted column.
#[derive(Debug)]
pub(crate) struct Groups {
    regex: Regex,
    groups: Vec<Option<usize>>,
}

impl Groups {
    /// Without a group for it, the action is the first group that has no name, or else the whole match.
    pub(crate) fn new(pattern: &str, wanted: &[Wanted]) -> Result<Groups, LogErrorKind> {
        let regex = Regex::new(pattern).map_err(|error| {
            LogErrorKind::Pattern(
                error
                    .to_string()
                    .lines()
                    .last()
                    .unwrap_or_default()
                    .trim_start_matches("error: ")
                    .to_owned(),
            )
        })?;
        let names: Vec<&str> = regex
            .capture_names()
            .map(Option::unwrap_or_default)
            .collect();
        let unnamed = names
            .iter()
            .skip(1)
            .position(|name| name.is_empty())
            .map(|position| position + 1);
        let group = |column: &Wanted| match (column.find(&names)?, column.role, &column.name) {
            (None, Role::Action, None) if unnamed.is_some() || names.len() == 1 => {
                Ok(unnamed.or(Some(0)))
            }
            (found @ Some(_), ..) | (found, Role::Case | Role::Time, None) => Ok(found),
            _ => Err(column.missing(&names[1..])),
        };
        Ok(Groups {
            groups: wanted.iter().map(group).collect::<Result<_, _>>()?,
            regex,
        })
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
            let name = self
                .groups
                .last()
                .and_then(|group| self.regex.capture_names().nth((*group)?)?);
            context.time_column = name.unwrap_or("time").to_owned();
        }
        let filed = if self.groups[0].is_some() {
            context.file_event(&cells, number)?
        } else {
            context.file_event_in("", &cells, number)?
        };
        context.without_action += u64::from(filed == Filed::NoAction);
        Ok(None)
    }
}
