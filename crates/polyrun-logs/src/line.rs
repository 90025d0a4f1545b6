//! Actions from the output of a running program.

use polyrun_core::Action;

use crate::actions::Actions;
use crate::columns::{Role, Wanted, wanted};
use crate::formats::{Groups, Keys, quote_non_numbers};
use crate::input::trim;
use crate::text::decode_leniently;
use crate::{LogErrorKind, LogOptions};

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
    pub fn read(&mut self, line: &[u8]) -> Result<Option<Action>, LogErrorKind> {
        let line = decode_leniently(line);
        let line = trim(&line);
        let action = match &mut self.syntax {
            _ if line.is_empty() => None,
            Syntax::Plain => Some(self.actions.of_label(line)?),
            Syntax::Json(_) if !line.starts_with('{') => None,
            Syntax::Json(keys) => self.actions.of_event(
                &self.wanted,
                &keys.cells(&self.wanted, &quote_non_numbers(line))?,
            )?,
            Syntax::Pattern(groups) => groups.cells(line).map_or(Ok(None), |cells| {
                self.actions.of_event(&self.wanted, &cells)
            })?,
        };
        Ok(action.map(|action| self.actions.get(action).clone()))
    }
}
