//! Actions from the output of a running program.

use polyrun_core::Action;

use crate::actions::Actions;
use crate::columns::{Role, Wanted, wanted};
use crate::error::LogErrorKind;
use crate::formats::{Groups, Keys, quote_non_numbers};
use crate::options::LogOptions;
use crate::text::{decode_leniently, trim};

#[derive(Debug)]
enum Syntax {
    Plain,
    Json(Keys),
    Pattern(Groups),
}

/// Turns single lines into actions, for output in which one process is one run.
///
/// A line is an action as it stands. With a [pattern](LogOptions::pattern), its groups are the
/// columns. Otherwise, with [action](LogOptions::action) or [field](LogOptions::fields) columns, it is JSON.
#[derive(Debug)]
pub struct LineReader {
    syntax: Syntax,
    wanted: Vec<Wanted>,
    actions: Actions,
}

impl LineReader {
    /// A reader for these options, of which the case and the order do not apply.
    ///
    /// # Errors
    /// If the pattern is not valid, or lacks a group that the options name.
    pub fn new(options: &LogOptions) -> Result<Self, LogErrorKind> {
        let mut wanted = wanted(options);
        wanted.retain(|column| matches!(column.role, Role::Action | Role::Field));
        let syntax = match &options.pattern {
            Some(pattern) => Syntax::Pattern(Groups::new(pattern, &wanted)?),
            None if options.action.is_empty() && options.fields.is_empty() => Syntax::Plain,
            None => Syntax::Json(Keys::new(&wanted)),
        };
        Ok(LineReader {
            syntax,
            wanted,
            actions: Actions::new(&options.limits),
        })
    }

    /// The action of `line`; `None` if it is blank, does not match, or is no JSON object with an action.
    ///
    /// # Errors
    /// If the line starts like JSON and is not, or if its action passes a limit.
    pub fn read(&mut self, line: &[u8]) -> Result<Option<Action>, LogErrorKind> {
        let line = decode_leniently(line);
        let line = trim(&line);
        if line.is_empty() {
            return Ok(None);
        }

        let action = match &mut self.syntax {
            Syntax::Plain => Some(self.actions.of_label(line)?),
            Syntax::Json(_) if !line.starts_with('{') => None,
            Syntax::Json(keys) => {
                let line = quote_non_numbers(line);
                self.actions
                    .of_event(&self.wanted, &keys.cells(&self.wanted, &line)?)?
            }
            Syntax::Pattern(groups) => match groups.cells(line) {
                Some(cells) => self.actions.of_event(&self.wanted, &cells)?,
                None => None,
            },
        };
        Ok(action.map(|action| self.actions.get(action).clone()))
    }
}
