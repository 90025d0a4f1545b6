//! A growing set of tuples of values, which is cheap to copy.
//!
//! # Invariants
//! - Tuples are never removed, and keep their order: those of `settled`, and then those of `recent`.
//! - Of two sets with the same `lineage`, one is a prefix of the other.
//!
//! # Cost
//! Adding a tuple takes constant time while no copy is left. While one is, new tuples go to `recent`,
//! which is kept to the square root of the size.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use polyrun_core::engine::{IndexSet, are_equal};
use polyrun_core::{DataError, Value};
use smallvec::SmallVec;

pub(super) type Tuple = SmallVec<[Value; 1]>;

#[derive(Clone, Debug, Default)]
pub(super) struct Tuples {
    settled: Arc<IndexSet<Tuple>>,
    recent: IndexSet<Tuple>,
    /// The length of the longest set of this lineage.
    lineage: Arc<AtomicUsize>,
    name_places: NamePlaces,
}

/// Where the tuples have fresh names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum NamePlaces {
    #[default]
    Unknown,
    Uniform(u64),
    Mixed,
}

impl NamePlaces {
    fn of(tuple: &[Value]) -> NamePlaces {
        let digest =
            |all: u64, value: &Value| all.wrapping_mul(31).wrapping_add(value.name_places());
        NamePlaces::Uniform(tuple.iter().fold(0, digest))
    }
}

impl Tuples {
    pub(super) fn len(&self) -> usize {
        self.settled.len() + self.recent.len()
    }

    /// Whether it has `tuple`. That fails if it depends on what a fresh name stood for.
    pub(super) fn contains(&self, tuple: &[Value]) -> Result<bool, DataError> {
        if self.has(tuple) {
            return Ok(true);
        }
        if self.name_places != NamePlaces::of(tuple) {
            for other in self.starting_at(0) {
                are_equal(tuple, other)?;
            }
        }
        Ok(false)
    }

    fn has(&self, tuple: &[Value]) -> bool {
        self.settled.contains(tuple) || self.recent.contains(tuple)
    }

    pub(super) fn insert(&mut self, tuple: Tuple) {
        const FEW: usize = 8;
        if self.has(&tuple) {
            return;
        }

        let length = self.len();
        if self
            .lineage
            .compare_exchange(length, length + 1, Relaxed, Relaxed)
            .is_err()
        {
            self.lineage = Arc::new(AtomicUsize::new(length + 1));
        }
        self.name_places = match (self.name_places, NamePlaces::of(&tuple)) {
            (NamePlaces::Unknown, new) => new,
            (old, new) if old == new => old,
            _ => NamePlaces::Mixed,
        };

        if Arc::strong_count(&self.settled) > 1 && self.recent.len() < FEW.max(length.isqrt()) {
            self.recent.insert(tuple);
            return;
        }
        let settled = Arc::make_mut(&mut self.settled);
        if !self.recent.is_empty() {
            settled.extend(std::mem::take(&mut self.recent));
        }
        settled.insert(tuple);
    }

    /// The tuples from the `first` on.
    fn starting_at(&self, first: usize) -> impl Iterator<Item = &Tuple> {
        let settled = first.min(self.settled.len());
        let recent = (first - settled).min(self.recent.len());
        self.settled[settled..].iter().chain(&self.recent[recent..])
    }

    /// The tuples that `other` lacks.
    pub(super) fn beyond<'a>(
        &'a self,
        other: Option<&'a Tuples>,
    ) -> impl Iterator<Item = &'a Tuple> {
        let related = other.filter(|other| Arc::ptr_eq(&self.lineage, &other.lineage));
        self.starting_at(related.map_or(0, Tuples::len))
            .filter(move |tuple| other.is_none_or(|other| !other.has(tuple)))
    }
}
