//! The tuples of values that are not in the default state, packed: about 30 bytes for one value.
//!
//! # Invariants
//! - An instance is in `by_values`, and in one list of each index. A free one is in none.
//! - A list may hold more than was asked for, since it goes by a digest.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FixedState;
use polyrun_core::engine::Digests;
use polyrun_core::{Action, Value};

use super::slice::Variables;
use super::table::StateIx;
use crate::compiled::lists::{Lists, Member, put};

pub(super) type InstanceIx = Member;
const SHORT: usize = 14;

/// A value, as an event or an instance has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Key<'a> {
    Int(i64),
    Text(&'a [u8]),
    Other(&'a Value),
}

/// A value in 16 bytes.
#[derive(Debug)]
enum Packed {
    Int(i64),
    Short(u8, [u8; SHORT]),
    Other(Box<Value>),
}

impl<'a> Key<'a> {
    #[inline]
    pub(super) fn of(value: &'a Value) -> Key<'a> {
        match value {
            Value::Int(number) => Key::Int(*number),
            Value::Text(text) => Key::Text(text.as_bytes()),
            other => Key::Other(other),
        }
    }

    pub(super) fn to_value(self) -> Value {
        match self {
            Key::Int(number) => Value::Int(number),
            Key::Text(text) => String::from_utf8_lossy(text).into(),
            Key::Other(value) => value.clone(),
        }
    }

    #[inline]
    fn packed(self) -> Packed {
        match self {
            Key::Int(number) => Packed::Int(number),
            Key::Text(text) if text.len() <= SHORT => {
                let mut bytes = [0; SHORT];
                bytes[..text.len()].copy_from_slice(text);
                Packed::Short(text.len() as u8, bytes)
            }
            other => Packed::Other(Box::new(other.to_value())),
        }
    }
}

impl Packed {
    #[inline]
    fn key(&self) -> Key<'_> {
        match self {
            Packed::Int(number) => Key::Int(*number),
            Packed::Short(length, bytes) => Key::Text(&bytes[..usize::from(*length)]),
            Packed::Other(value) => Key::of(value),
        }
    }
}

/// The digest of those of `values` that are `wanted`.
#[inline]
fn digest<'a>(wanted: Variables, values: impl Iterator<Item = Option<Key<'a>>>) -> u32 {
    let mut hasher = FixedState::default().build_hasher();
    for (variable, value) in values.enumerate() {
        match value.filter(|_| wanted.has(variable)) {
            Some(Key::Int(number)) => hasher.write_i64(number),
            Some(key) => key.hash(&mut hasher),
            None => {}
        }
    }
    hasher.finish() as u32
}

/// The instances that agree on some variables.
#[derive(Debug)]
struct Index {
    variables: Variables,
    lists: Lists,
}

#[derive(Debug)]
pub(super) struct Instances {
    /// The number of variables.
    width: usize,
    values: Vec<Packed>,
    /// `None` for a free one.
    states: Vec<Option<StateIx>>,
    free: Vec<InstanceIx>,
    by_values: Digests<InstanceIx>,
    indexes: Vec<Index>,
    /// The event that each began with, and its action. Either is empty if the slice does not need it.
    first_events: Vec<u64>,
    first_actions: Vec<Action>,
}

impl Instances {
    /// None yet, with an index for each of `indexed`.
    pub(super) fn new(width: usize, indexed: &[Variables]) -> Instances {
        let indexes = indexed.iter().map(|variables| Index {
            variables: *variables,
            lists: Lists::default(),
        });
        Instances {
            width,
            values: Vec::new(),
            states: Vec::new(),
            free: Vec::new(),
            by_values: Digests::default(),
            indexes: indexes.collect(),
            first_events: Vec::new(),
            first_actions: Vec::new(),
        }
    }

    /// This takes time in their number, and keeps the memory for the next run.
    pub(super) fn clear(&mut self) {
        for instance in (0..self.states.len()).map(InstanceIx::new) {
            if self.states[instance.index()].is_some() {
                self.remove(instance);
            }
        }
        self.states.clear();
        self.free.clear();
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.by_values.count()
    }

    pub(super) fn all(&self) -> impl Iterator<Item = InstanceIx> + '_ {
        (0..self.states.len())
            .filter(|instance| self.states[*instance].is_some())
            .map(InstanceIx::new)
    }

    #[inline]
    pub(super) fn state(&self, instance: InstanceIx) -> StateIx {
        self.states[instance.index()].expect("the instance is in use")
    }

    #[inline]
    pub(super) fn set_state(&mut self, instance: InstanceIx, state: StateIx) {
        self.states[instance.index()] = Some(state);
    }

    #[inline]
    pub(super) fn value(&self, instance: InstanceIx, variable: usize) -> Key<'_> {
        self.values[instance.index() * self.width + variable].key()
    }

    /// The one that has `values`, of which none is missing.
    #[inline]
    pub(super) fn find(&self, values: &[Option<Key<'_>>]) -> Option<InstanceIx> {
        let digest = digest(Variables::ALL, values.iter().copied());
        let has_values = |instance: InstanceIx| {
            values
                .iter()
                .enumerate()
                .all(|(variable, value)| *value == Some(self.value(instance, variable)))
        };
        self.by_values.find(digest, has_values)
    }

    /// Those that have `values` for the variables of the index at this `position`, and perhaps others.
    #[inline]
    pub(super) fn sharing(
        &self,
        position: usize,
        values: &[Option<Key<'_>>],
    ) -> impl Iterator<Item = InstanceIx> + use<'_> {
        let index = &self.indexes[position];
        index
            .lists
            .members(digest(index.variables, values.iter().copied()))
    }

    /// Adds one for `values`, which has none yet.
    #[inline]
    pub(super) fn insert(&mut self, values: &[Option<Key<'_>>], state: StateIx) -> InstanceIx {
        let instance = self
            .free
            .pop()
            .unwrap_or(InstanceIx::new(self.states.len()));
        put(&mut self.states, instance.index(), Some(state));
        for (variable, value) in values.iter().flatten().enumerate() {
            put(
                &mut self.values,
                instance.index() * self.width + variable,
                value.packed(),
            );
        }

        self.by_values
            .insert(digest(Variables::ALL, values.iter().copied()), instance);
        for index in &mut self.indexes {
            index
                .lists
                .insert(digest(index.variables, values.iter().copied()), instance);
        }
        instance
    }

    #[inline]
    pub(super) fn remove(&mut self, instance: InstanceIx) {
        let values = &self.values[instance.index() * self.width..][..self.width];
        let digest_of =
            |wanted: Variables| digest(wanted, values.iter().map(|value| Some(value.key())));

        let removed = self
            .by_values
            .remove(digest_of(Variables::ALL), |other| other == instance);
        debug_assert!(removed.is_some(), "the instance is in use");
        for index in &mut self.indexes {
            index.lists.remove(digest_of(index.variables), instance);
        }
        self.states[instance.index()] = None;
        self.free.push(instance);
    }

    /// If this is called at all, it is called for each new instance, and `action` is given always or never.
    #[inline]
    pub(super) fn set_beginning(
        &mut self,
        instance: InstanceIx,
        event: u64,
        action: Option<&Action>,
    ) {
        put(&mut self.first_events, instance.index(), event);
        if let Some(action) = action {
            put(&mut self.first_actions, instance.index(), action.clone());
        }
    }

    pub(super) fn beginning(&self, instance: InstanceIx) -> Option<(u64, Option<&Action>)> {
        Some((
            *self.first_events.get(instance.index())?,
            self.first_actions.get(instance.index()),
        ))
    }
}
