//! Data variables and their values.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::action::Value;

crate::index_type!(
    /// Identifies a data variable. Two variables that are in scope together never share a slot.
    pub Slot
);

/// A data variable.
///
/// In a formula, one that hides another of the same name is renamed, so printing cannot capture it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Var {
    slot: Slot,
    name: Arc<str>,
}

impl Var {
    /// A variable for a tree that is being built. A use of it means the nearest binder of `name`.
    pub fn new(name: &str) -> Self {
        Var::in_slot(Slot::new(0), name.into())
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A variable whose scope has been resolved.
    #[doc(hidden)]
    pub fn in_slot(slot: Slot, name: Arc<str>) -> Self {
        Var { slot, name }
    }

    /// Where its value is kept.
    #[doc(hidden)]
    #[inline]
    pub fn slot(&self) -> Slot {
        self.slot
    }
}

/// What a variable does where it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurrence {
    /// It gets its value there.
    Binder,
    /// Its value is read there.
    Use,
}

/// The values of data variables, sorted by slot.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Env(SmallVec<[(Slot, Value); 1]>);

impl Env {
    /// The value in `slot`.
    pub fn get(&self, slot: Slot) -> Option<&Value> {
        let (_, value) = self.0.iter().find(|(known, _)| *known == slot)?;
        Some(value)
    }

    /// The values, in the order of their slots.
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.0.iter().map(|(_, value)| value)
    }

    /// The slots with their values, in order.
    pub fn entries(&self) -> &[(Slot, Value)] {
        &self.0
    }

    /// The values, to change them.
    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.0.iter_mut().map(|(_, value)| value)
    }

    /// Whether some variable has an [unseen](Value::Unseen) value.
    #[inline]
    pub fn has_unseen(&self) -> bool {
        self.values().any(|value| value.as_unseen().is_some())
    }

    /// Puts `value` in `slot`.
    pub fn set(&mut self, slot: Slot, value: Value) {
        match self.0.binary_search_by_key(&slot, |(known, _)| *known) {
            Ok(position) => self.0[position].1 = value,
            Err(position) => self.0.insert(position, (slot, value)),
        }
    }

    /// Forgets all but the sorted `slots`.
    pub fn retain(&mut self, slots: &[Slot]) {
        self.0.retain(|(slot, _)| slots.binary_search(slot).is_ok());
    }
}
