//! Renames `fresh` arguments by their first occurrence in a run.
//!
//! Under `fresh req(?), ok(?)`, the runs `req(17) ok(17)` and `req(42) ok(42)` both become
//! `req(#1) ok(#1)`, so that they can be compared.

use super::args::Pattern;
use super::atom::Atom;
use super::declarations::Declarations;
use crate::action::{Action, Value};
use crate::collections::{IndexSet, intern};

/// The fresh names that one run has shown so far.
#[derive(Clone, Debug, Default)]
pub struct Renaming(IndexSet<Value>);

impl Renaming {
    /// Forgets the names, for a new run.
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Whether the run has shown no fresh name.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The original values, in order of first occurrence.
    pub fn originals(&self) -> Box<[Value]> {
        self.0.iter().cloned().collect()
    }

    /// Adds to `originals`, which has the first of them, the rest.
    pub fn add_new_originals(&self, originals: &mut Vec<Value>) {
        originals.extend(self.0[originals.len()..].iter().cloned());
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

    /// [`rename`](Self::rename) for the observed graph, in which names are numbered anew after a checkpoint.
    pub fn rename_since_checkpoint(
        &mut self,
        declarations: &Declarations,
        action: &Action,
    ) -> Option<Action> {
        if !self.is_empty() && declarations.why_checkpoint(action).is_some() {
            self.clear();
        }
        self.rename(declarations.fresh_patterns(), action)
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
                Pattern::Bind(_) => return Value::Name(intern(&mut self.0, value) as u32),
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

    /// A renamed value with the `originals` of its run put back.
    pub fn restore_value(value: &Value, originals: &[Value]) -> Value {
        match value {
            Value::Name(number) => originals.get(*number as usize).unwrap_or(value).clone(),
            Value::Compound(constructor, parts) => {
                let parts = parts
                    .iter()
                    .map(|part| Renaming::restore_value(part, originals));
                Value::compound(constructor.clone(), parts)
            }
            value => value.clone(),
        }
    }

    /// A renamed action with the `originals` of its run put back.
    pub fn restore(action: &Action, originals: &[Value]) -> Action {
        if originals.is_empty() {
            return action.clone();
        }
        let args = action
            .args()
            .iter()
            .map(|arg| Renaming::restore_value(arg, originals));
        Action::from_parts(action.head().clone(), args)
    }
}
