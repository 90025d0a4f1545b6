//! The obligations that [loop](super::loops), indexed by the values that they wait for.
//!
//! `[(!close(x))*.open(x)]ff` with `x = 7` is filed under `7`, and only `close(7)` or `open(7)` wakes
//! it. With `x` unknown it is filed under no value, and any `close` or `open` does. A guard that orders a value has
//! [an index of its own](super::thresholds).
//!
//! # Invariants
//! - A row is in the bucket of each key of its loop, and in the one that finds the rows that are like it.
//! - A bucket may list more, since it goes by a digest. To wake a row needlessly changes nothing.
//! - No two rows are alike.
//!
//! # Cost
//! An event takes one look-up for each trigger with its name, however many obligations are parked.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FixedState;
use polyrun_core::engine::HashMap;
use polyrun_core::{Action, Value};
use smallvec::SmallVec;

use super::Task;
use super::loops::{Loops, Trigger, Variables};
use super::thresholds::{Ordered, Rank};
use super::{LoopIx, RowIx};
use crate::compiled::lists::{Lists, Member, put};

#[derive(Debug)]
struct Row {
    task: Task,
    /// The digest of each of its buckets, and its number as a member of that.
    filings: SmallVec<[(u32, Member); 2]>,
    ranks: Box<[Rank]>,
}

/// Rows by digests. A row may be under several.
#[derive(Debug, Default)]
struct Buckets {
    lists: Lists,
    row_of: Vec<RowIx>,
    free: Vec<Member>,
}

impl Buckets {
    #[inline]
    fn rows(&self, digest: u32) -> impl Iterator<Item = RowIx> + '_ {
        self.lists
            .members(digest)
            .map(|member| self.row_of[member.index()])
    }

    #[inline]
    fn insert(&mut self, digest: u32, row: RowIx) -> Member {
        let member = self.free.pop().unwrap_or(Member::new(self.row_of.len()));
        put(&mut self.row_of, member.index(), row);
        self.lists.insert(digest, member);
        member
    }

    #[inline]
    fn remove(&mut self, digest: u32, member: Member) {
        self.lists.remove(digest, member);
        self.free.push(member);
    }

    fn clear(&mut self) {
        self.lists.clear();
        self.row_of.clear();
        self.free.clear();
    }
}

/// The rows of one loop that have the same variables unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Group {
    of: LoopIx,
    unknown: Variables,
}

impl Group {
    fn of(of: LoopIx, task: &Task) -> Group {
        let mut unknown = Variables::NONE;
        for (position, value) in task.valuations.env().values().enumerate() {
            if value.as_unseen().is_some() {
                unknown = unknown.with(position);
            }
        }
        Group { of, unknown }
    }

    /// Starts the digest of a bucket, from the `values` of its variables at their positions.
    #[inline]
    fn hasher<'a>(
        self,
        key: Variables,
        values: impl Iterator<Item = (usize, &'a Value)>,
    ) -> impl Hasher {
        let mut hasher = FixedState::default().build_hasher();
        self.hash(&mut hasher);
        for (position, value) in
            values.filter(|(position, _)| key.without(self.unknown).has(*position))
        {
            (position, value).hash(&mut hasher);
        }
        hasher
    }

    fn digest(self, key: Variables, task: &Task) -> u32 {
        self.hasher(key, task.valuations.env().values().enumerate())
            .finish() as u32
    }

    /// The digest that rows have in common if they are alike. Mostly it is also that of a key.
    fn likeness(self, task: &Task) -> u32 {
        let mut hasher = self.hasher(Variables::ALL, task.valuations.env().values().enumerate());
        task.valuations.hash_constraints(&mut hasher);
        hasher.finish() as u32
    }
}

#[derive(Debug, Default)]
pub(super) struct Parked {
    rows: Vec<Option<Row>>,
    free: Vec<RowIx>,
    buckets: Buckets,
    ordered: Ordered,
    /// Those that have had a row, sorted.
    groups: Vec<Group>,
    /// If names are fresh: for a variable of a loop, the [places](Value::name_places) that they have had in it.
    name_places: HashMap<(LoopIx, usize), SmallVec<[u64; 1]>>,
    has_fresh_names: bool,
}

impl Parked {
    pub(super) fn new(has_fresh_names: bool) -> Parked {
        Parked {
            has_fresh_names,
            ..Parked::default()
        }
    }

    pub(super) fn clear(&mut self) {
        self.buckets.clear();
        self.ordered.0.clear();
        self.rows.clear();
        self.free.clear();
        self.groups.clear();
        self.name_places.clear();
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len() - self.free.len()
    }

    pub(super) fn tasks(&self) -> impl Iterator<Item = &Task> {
        self.rows.iter().flatten().map(|row| &row.task)
    }

    /// The obligation of a row. Only what it excludes, and how it came about, may be changed.
    #[inline]
    pub(super) fn task(&mut self, row: RowIx) -> &mut Task {
        &mut self.row(row).task
    }

    #[inline]
    fn row(&mut self, row: RowIx) -> &mut Row {
        self.rows[row.index()].as_mut().expect("the row is in use")
    }

    /// Parks `task`, which is at the loop `of`. If a row is like it, gives that back with it instead.
    pub(super) fn park(&mut self, loops: &Loops, of: LoopIx, task: Task) -> Option<(RowIx, Task)> {
        let group = Group::of(of, &task);
        let likeness = group.likeness(&task);
        for row in self.buckets.rows(likeness) {
            if self.rows[row.index()]
                .as_ref()
                .is_some_and(|row| row.task.is_alike(&task))
            {
                return Some((row, task));
            }
        }

        if let Err(position) = self.groups.binary_search(&group) {
            self.groups.insert(position, group);
        }
        if self.has_fresh_names {
            self.note_name_places(of, &task);
        }

        let number = self.free.pop().unwrap_or_else(|| {
            self.rows.push(None);
            RowIx::new(self.rows.len() - 1)
        });
        let mut filings: SmallVec<[(u32, Member); 2]> = SmallVec::new();
        let digests = loops
            .get(of)
            .keys
            .iter()
            .map(|key| group.digest(*key, &task));
        for digest in digests.chain([likeness]) {
            if filings.iter().all(|(filed, _)| *filed != digest) {
                filings.push((digest, self.buckets.insert(digest, number)));
            }
        }
        let ordered = loops.get(of).ordered.iter();
        let ranks: Box<[Rank]> = ordered
            .map(|position| Rank::new(of, *position, task.valuations.env()))
            .collect();
        self.ordered
            .0
            .extend(ranks.iter().map(|rank| (*rank, number)));
        self.rows[number.index()] = Some(Row {
            task,
            filings,
            ranks,
        });
        None
    }

    fn note_name_places(&mut self, of: LoopIx, task: &Task) {
        let values = task.valuations.env().values().enumerate();
        for (position, value) in values.filter(|(_, value)| value.as_unseen().is_none()) {
            let places = self.name_places.entry((of, position)).or_default();
            if !places.contains(&value.name_places()) {
                places.push(value.name_places());
            }
        }
    }

    pub(super) fn remove(&mut self, row: RowIx) {
        let Row { filings, ranks, .. } = self.rows[row.index()].take().expect("the row is in use");
        self.free.push(row);
        for rank in ranks {
            self.ordered.0.remove(&(rank, row));
        }
        for (digest, member) in filings {
            self.buckets.remove(digest, member);
        }
    }

    /// Fills `woken` with the rows that `action` may affect, in order.
    #[inline]
    pub(super) fn wake(&self, loops: &Loops, action: &Action, woken: &mut Vec<RowIx>) {
        woken.clear();
        // No loop goes on after an end, and a comparison with a fresh name may fail for any row.
        let mut triggers = loops.triggers(action);
        if action.is_end() || !triggers.all(|trigger| self.wake_by(trigger, action, woken)) {
            woken.clear();
            let in_use = (0..self.rows.len()).filter(|row| self.rows[*row].is_some());
            woken.extend(in_use.map(RowIx::new));
        }
        woken.sort_unstable();
        woken.dedup();
    }

    /// Adds the rows that `action` may match `trigger` in; says whether the index can tell.
    #[inline]
    fn wake_by(&self, trigger: &Trigger, action: &Action, woken: &mut Vec<RowIx>) -> bool {
        let first = self.groups.partition_point(|group| group.of < trigger.of);
        let groups = self.groups[first..]
            .iter()
            .take_while(|group| group.of == trigger.of);
        if groups.clone().next().is_none() {
            return true;
        }

        let mut offered: SmallVec<[(usize, &Value); 4]> = SmallVec::new();
        let fits = trigger.atom.offered(action, |var, value| {
            if let Ok(position) = trigger.slots.binary_search(&var.slot())
                && trigger.key.has(position)
                && let Err(place) = offered.binary_search_by_key(&position, |(other, _)| *other)
            {
                offered.insert(place, (position, value));
            }
        });
        if fits != Ok(true) {
            return fits.is_ok();
        }

        if let Some(threshold) = &trigger.threshold {
            self.ordered.wake(trigger.of, threshold, action, woken);
            return true;
        }

        let is_comparable = |(position, value): &(usize, &Value)| {
            let places = self.name_places.get(&(trigger.of, *position));
            places.is_none_or(|places| places.as_slice() == [value.name_places()])
        };
        if self.has_fresh_names && !offered.iter().all(is_comparable) {
            return false;
        }

        for group in groups {
            let digest = group.hasher(trigger.key, offered.iter().copied()).finish();
            woken.extend(self.buckets.rows(digest as u32));
        }
        true
    }
}
