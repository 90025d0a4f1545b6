//! Renames `fresh` arguments by their first occurrence in a run.

use crate::engine::IndexSet;
use crate::pattern::Pattern;
use crate::{Action, Declarations, Value};

/// The fresh names that one run has shown so far.
#[derive(Clone, Debug, Default)]
pub struct Renaming(IndexSet<Value>);

impl Renaming {
    /// Forgets the names, for a new run.
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// The original values, in order of first occurrence.
    pub fn originals(&self) -> Box<[Value]> {
        self.0.iter().cloned().collect()
    }

    /// `action` with its fresh arguments renamed; `None` if it has none.
    pub fn rename(&mut self, declarations: &Declarations, action: &Action) -> Option<Action> {
        let patterns = declarations
            .fresh_patterns()
            .filter(|atom| atom.may_match(action));
        let marks: Vec<&[Pattern]> = patterns.map(|atom| &*atom.args.items).collect();
        (!marks.is_empty()).then(|| {
            Action::from_parts(
                action.head().clone(),
                self.rename_all(&marks, action.args()),
            )
        })
    }

    fn rename_all(&mut self, marks: &[&[Pattern]], values: &[Value]) -> Vec<Value> {
        let rename = |(position, value): (usize, &Value)| {
            let mut inner: Vec<&[Pattern]> = Vec::new();
            for mark in marks.iter().filter_map(|patterns| patterns.get(position)) {
                match mark {
                    Pattern::Bind(_) => {
                        return Value::Name(self.0.insert_full(value.clone()).0 as u32);
                    }
                    Pattern::Compound(_, args) => inner.push(&args.items),
                    _ => {}
                }
            }
            match value {
                Value::Compound(constructor, parts) => {
                    Value::compound(constructor.clone(), self.rename_all(&inner, parts))
                }
                value => value.clone(),
            }
        };
        values.iter().enumerate().map(rename).collect()
    }

    /// A renamed action with the `originals` of its run put back.
    pub fn restore(action: &Action, originals: &[Value]) -> Action {
        fn restore(value: &Value, originals: &[Value]) -> Value {
            match value {
                Value::Name(number) => originals.get(*number as usize).unwrap_or(value).clone(),
                Value::Compound(constructor, parts) => Value::compound(
                    constructor.clone(),
                    parts.iter().map(|part| restore(part, originals)),
                ),
                value => value.clone(),
            }
        }
        if originals.is_empty() {
            return action.clone();
        }
        Action::from_parts(
            action.head().clone(),
            action.args().iter().map(|arg| restore(arg, originals)),
        )
    }
}
