//! JSON Lines: an array is a run, and an object is an event.

mod value;

use polyrun_core::engine::IndexSet;
use serde_json::value::RawValue;

use super::source::{Found, LineFormat, is_comment};
use crate::actions::{ActionIx, Cell};
use crate::cases::{Case, Time};
use crate::columns::{Role, Wanted};
use crate::context::{Context, Filed};
use crate::error::LogErrorKind;
use value::{Object, at_path, cell, parse};

pub(crate) use value::quote_non_numbers;

/// The key of each wanted column, once an object has shown it.
#[derive(Debug)]
pub(crate) struct Keys {
    keys: Vec<Option<String>>,
    /// The keys of the first objects, for a message.
    seen: IndexSet<String>,
    has_events: bool,
}

/// The value of `column` in `object`. `key` is its key so far: once found, the choice stands.
/// Looking for one by its usual names pays only if `object` has keys that are new.
fn find<'l>(
    column: &Wanted,
    key: &mut Option<String>,
    object: &Object<'l>,
    has_new_keys: bool,
) -> Result<Option<&'l RawValue>, LogErrorKind> {
    if let Some(key) = key {
        let other_case = || {
            object
                .iter()
                .find(|(name, _)| name.eq_ignore_ascii_case(key))
        };
        return Ok(at_path(object, key).or_else(|| other_case().map(|(_, raw)| *raw)));
    }

    if let Some(path) = &column.name
        && let Some(raw) = at_path(object, path)
    {
        *key = Some(path.clone());
        return Ok(Some(raw));
    }

    let names: Vec<&String> = object.keys().collect();
    if has_new_keys && let Some(position) = column.find(&names)? {
        *key = Some(names[position].clone());
        return Ok(Some(object[names[position]]));
    }
    Ok(None)
}

impl Keys {
    pub(crate) fn new(wanted: &[Wanted]) -> Keys {
        Keys {
            keys: vec![None; wanted.len()],
            seen: IndexSet::default(),
            has_events: false,
        }
    }

    pub(crate) fn cells<'l>(
        &mut self,
        wanted: &[Wanted],
        line: &'l str,
    ) -> Result<Vec<Cell<'l>>, LogErrorKind> {
        const MOST_KEYS: usize = 10_000;
        let object: Object<'l> = parse(line)?;
        let has_new_keys = object.keys().any(|key| !self.seen.contains(key));
        if has_new_keys && self.seen.len() < MOST_KEYS {
            self.seen.extend(object.keys().cloned());
        }

        let mut cells = Vec::with_capacity(wanted.len());
        for (column, key) in wanted.iter().zip(&mut self.keys) {
            cells.push(match find(column, key, &object, has_new_keys)? {
                Some(raw) => cell(raw, column.role)?,
                None => Cell::default(),
            });
        }
        Ok(cells)
    }

    fn event(
        &mut self,
        object: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<(), LogErrorKind> {
        self.has_events = true;
        let cells = self.cells(&context.wanted, object)?;
        if let Some(Some(key)) = self.keys.last() {
            context.time_column.clone_from(key);
        }

        if context.file_event(&cells, number)? == Filed::NoAction {
            context.counts.without_action += 1;
        }
        Ok(())
    }

    /// An array is a run, unless it holds events that name their cases: read as one run, those
    /// would be a false alarm in the making.
    fn array(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        let items: Vec<&RawValue> = parse(line)?;
        if self.names_a_case(&items, &context.wanted)? {
            for item in items {
                self.event(item.get(), number, context)?;
            }
            return Ok(None);
        }

        let mut run = Case::new(&context.file, number);
        for item in items {
            let action = self.action_of_item(item, context)?;
            run.push(
                "",
                action,
                Time::Ignored,
                &mut context.clock,
                &context.options.limits,
            )?;
        }
        Ok(Some(("".into(), run)))
    }

    fn names_a_case(
        &mut self,
        items: &[&RawValue],
        wanted: &[Wanted],
    ) -> Result<bool, LogErrorKind> {
        for item in items {
            if item.get().starts_with('{') && !self.cells(wanted, item.get())?[0].text.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn action_of_item(
        &mut self,
        item: &RawValue,
        context: &mut Context,
    ) -> Result<ActionIx, LogErrorKind> {
        if item.get().starts_with('[') {
            return Err(LogErrorKind::JsonShape);
        }
        if item.get().starts_with('{') {
            let cells = self.cells(&context.wanted, item.get())?;
            return context
                .actions
                .of_event(&context.wanted, &cells)?
                .ok_or(LogErrorKind::NoAction);
        }

        let label = cell(item, Role::Action)?.text;
        if label.is_empty() {
            return Err(LogErrorKind::NoAction);
        }
        context.actions.of_label(&label)
    }
}

impl LineFormat for Keys {
    fn read(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        if is_comment(line) || line.starts_with("//") {
            return Ok(None);
        }
        if line.len() == 1 || !line.starts_with(['[', '{']) {
            return Err(LogErrorKind::JsonShape);
        }

        let line = quote_non_numbers(line);
        if line.starts_with('[') {
            return self.array(&line, number, context);
        }
        self.event(&line, number, context)?;
        Ok(None)
    }

    fn finish(&mut self, context: &mut Context) -> Result<(), LogErrorKind> {
        if !self.has_events {
            return Ok(());
        }
        for (column, key) in context.wanted.iter().zip(&self.keys) {
            if key.is_none() && column.role != Role::Time {
                let seen: Vec<&String> = self.seen.iter().collect();
                return Err(column.missing(&seen));
            }
        }
        Ok(())
    }
}
