//! Renames `fresh` arguments by their first occurrence in a run.
//!
//! Under `fresh req(?), ok(?)`, the runs `req(17) ok(17)` and `req(42) ok(42)` both become
//! `req(#1) ok(#1)`, so that they can be compared.

use std::sync::Arc;

use super::args::Pattern;
use super::atom::Atom;
use crate::action::{Action, Value};
use crate::collections::{IndexSet, intern};

/// The fresh names that one run has shown so far.
#[derive(Clone, Debug, Default)]
pub struct Renaming {
    /// The original value of each name.
    originals: IndexSet<Value>,
    /// Whether a new value becomes [opaque](Value::Opaque) in place of getting a number.
    is_closed: bool,
}

impl Renaming {
    /// Forgets the names, for a new run.
    #[inline]
    pub fn clear(&mut self) {
        if !self.originals.is_empty() {
            self.originals.clear();
        }
        self.is_closed = false;
    }

    /// Gives out no more numbers, so that an endless run takes no more memory. The names that it has given stay
    /// valid, but the run can no longer be compared with another.
    pub fn close(&mut self) {
        self.is_closed = true;
    }

    /// Whether it has given out no number.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.originals.is_empty()
    }

    /// How many numbers it has given out.
    #[inline]
    pub fn count(&self) -> usize {
        self.originals.len()
    }

    /// The original values, in order of first occurrence.
    pub fn originals(&self) -> Box<[Value]> {
        self.originals.iter().cloned().collect()
    }

    /// Adds to `originals`, which has the first of the original values, the rest.
    pub fn add_new_originals(&self, originals: &mut Vec<Value>) {
        originals.extend(self.originals[originals.len()..].iter().cloned());
    }

    /// An action that it has renamed, as the run showed it.
    pub fn original(&self, action: &Action) -> Action {
        if self.is_empty() && !self.is_closed {
            return action.clone();
        }
        map_names(action, &|number| self.originals.get_index(number))
    }

    /// `action` with the arguments that `patterns` mark renamed; `None` if none of them matches.
    pub fn rename<'a>(
        &mut self,
        patterns: impl Iterator<Item = &'a Atom>,
        action: &Action,
    ) -> Option<Action> {
        let matching = patterns.filter(|atom| atom.may_match(action));
        let marks: Vec<&[Pattern]> = matching.map(|atom| atom.args.items()).collect();
        if marks.is_empty() {
            return None;
        }

        let args = self.rename_all(&marks, action.args());
        Some(Action::from_parts(action.head().clone(), args))
    }

    /// Each of `marks` has a pattern for each of the first `values`.
    fn rename_all(&mut self, marks: &[&[Pattern]], values: &[Value]) -> Vec<Value> {
        let mut renamed = Vec::with_capacity(values.len());
        for (position, value) in values.iter().enumerate() {
            let own_marks = marks.iter().filter_map(|patterns| patterns.get(position));
            renamed.push(self.rename_value(own_marks, value));
        }
        renamed
    }

    fn rename_value<'a>(
        &mut self,
        marks: impl Iterator<Item = &'a Pattern>,
        value: &Value,
    ) -> Value {
        let mut inner: Vec<&[Pattern]> = Vec::new();
        for mark in marks {
            match mark {
                Pattern::Bind(_) => return self.name_of(value),
                Pattern::Compound(_, args) => inner.push(args.items()),
                _ => {}
            }
        }

        match value {
            Value::Compound(constructor, parts) => {
                Value::compound(constructor.clone(), self.rename_all(&inner, parts))
            }
            value => value.clone(),
        }
    }

    fn name_of(&mut self, value: &Value) -> Value {
        if !self.is_closed {
            return Value::Name(intern(&mut self.originals, value) as u32);
        }
        match self.originals.get_index_of(value) {
            Some(number) => Value::Name(number as u32),
            None => Value::Opaque(Arc::new(value.clone())),
        }
    }

    /// A renamed value with the `originals` of its run put back.
    pub fn restore_value(value: &Value, originals: &[Value]) -> Value {
        map_names_in(value, &|number| originals.get(number))
    }

    /// A renamed action with the `originals` of its run put back.
    pub fn restore(action: &Action, originals: &[Value]) -> Action {
        if originals.is_empty() {
            return action.clone();
        }
        map_names(action, &|number| originals.get(number))
    }

    /// What a renamed action has in common with all that differ from it only in their fresh names.
    pub(crate) fn shape(action: &Action) -> Action {
        map_names(action, &|_| Some(&Value::Name(0)))
    }
}

/// `action` with each name replaced by the value that `replacement` has for its number.
fn map_names<'a>(action: &Action, replacement: &impl Fn(usize) -> Option<&'a Value>) -> Action {
    let args = action
        .args()
        .iter()
        .map(|arg| map_names_in(arg, replacement));
    Action::from_parts(action.head().clone(), args)
}

fn map_names_in<'a>(value: &Value, replacement: &impl Fn(usize) -> Option<&'a Value>) -> Value {
    match value {
        Value::Name(number) => {
            replacement(*number as usize).map_or_else(|| value.clone(), Value::clone)
        }
        Value::Opaque(original) => Value::clone(original),
        Value::Compound(constructor, parts) => {
            let parts = parts.iter().map(|part| map_names_in(part, replacement));
            Value::compound(constructor.clone(), parts)
        }
        value => value.clone(),
    }
}
