//! Five small systems, each with a bug that random runs on wide inputs hardly ever show, and each in a corrected form.

use std::collections::{BTreeMap, BTreeSet};

use polyrun_explore::prelude::*;
use polyrun_explore::{ExploreError, Failure, Law, Summary};
use polyrun_testkit::{rounds, size};

type Outcome = Result<Summary, ExploreError>;

/// Explores a faulty or a corrected system, from a seed, in so many runs.
type Exploration = fn(bool, u64, u64) -> Outcome;

#[derive(Clone, Debug, PartialEq)]
enum Edit {
    Insert(u32),
    Remove(u32),
}

fn edits(present: impl IntoIterator<Item = u32>) -> BoxedStrategy<Edit> {
    prop_oneof![2 => any::<u32>().prop_map(Edit::Insert), 1 => among(present).prop_map(Edit::Remove)].boxed()
}

/// Its cached maximum survives a removal, if three keys remain.
#[derive(Default)]
struct Set {
    keys: BTreeSet<u32>,
    max: Option<u32>,
}

impl Set {
    fn apply(&mut self, edit: Edit, is_faulty: bool) {
        let is_removal = matches!(edit, Edit::Remove(_));
        match edit {
            Edit::Insert(key) => self.keys.insert(key),
            Edit::Remove(key) => self.keys.remove(&key),
        };
        if !(is_faulty && is_removal && self.keys.len() == 3) {
            self.max = self.keys.last().copied();
        }
    }
}

fn set<const REBUILDS: bool>(is_faulty: bool, seed: u64, runs: u64) -> Outcome {
    let mut explorer = Explorer::new(Set::default)
        .inputs(
            |set| edits(set.keys.clone()),
            |set, edit| set.apply(edit, is_faulty),
        )
        .query("max", |set| set.max)
        .state(|set| set.keys.clone());
    if REBUILDS {
        explorer = explorer.rebuild(|keys| Set {
            max: keys.last().copied(),
            keys,
        });
    }
    explorer.seed(seed).runs(runs).check()
}

#[derive(Clone, Copy, PartialEq)]
enum Slot {
    Empty,
    Tombstone,
    Key(u32),
}

/// It is probed linearly, and a removal leaves no tombstone.
struct Table([Slot; 64]);

impl Table {
    fn new() -> Table {
        Table([Slot::Empty; 64])
    }

    fn probes(key: u32) -> impl Iterator<Item = usize> {
        (0..64).map(move |offset| (key as usize % 64 + offset) % 64)
    }

    fn find(&self, key: u32) -> Option<usize> {
        let mut filled = Table::probes(key).take_while(|slot| self.0[*slot] != Slot::Empty);
        filled.find(|slot| self.0[*slot] == Slot::Key(key))
    }

    fn apply(&mut self, edit: Edit, is_faulty: bool) {
        match edit {
            Edit::Insert(key) if self.find(key).is_none() => {
                if let Some(slot) =
                    Table::probes(key).find(|slot| !matches!(self.0[*slot], Slot::Key(_)))
                {
                    self.0[slot] = Slot::Key(key);
                }
            }
            Edit::Insert(_) => {}
            Edit::Remove(key) => {
                if let Some(slot) = self.find(key) {
                    self.0[slot] = if is_faulty {
                        Slot::Empty
                    } else {
                        Slot::Tombstone
                    };
                }
            }
        }
    }

    fn keys(&self) -> BTreeSet<u32> {
        let key = |slot: &Slot| {
            if let Slot::Key(key) = slot {
                Some(*key)
            } else {
                None
            }
        };
        self.0.iter().filter_map(key).collect()
    }
}

fn table<const REBUILDS: bool>(is_faulty: bool, seed: u64, runs: u64) -> Outcome {
    let mut explorer = Explorer::new(Table::new)
        .inputs(
            |table| edits(table.keys()),
            |table, edit| table.apply(edit, is_faulty),
        )
        .query_with(
            "contains",
            |table| among(table.keys()),
            |table, key| table.find(key).is_some(),
        )
        .state(Table::keys);
    if REBUILDS {
        explorer = explorer.rebuild(|keys| {
            let mut table = Table::new();
            keys.into_iter()
                .for_each(|key| table.apply(Edit::Insert(key), is_faulty));
            table
        });
    }
    explorer.seed(seed).runs(runs).check()
}

/// When it is reopened, it takes its next id from its highest row.
#[derive(Default)]
struct Store {
    rows: BTreeMap<u32, u32>,
    next: u32,
}

fn store(is_faulty: bool, seed: u64, runs: u64) -> Outcome {
    let apply = |store: &mut Store, edit| match edit {
        Edit::Insert(value) => {
            store.next += 1;
            store.rows.insert(store.next, value);
            Some(store.next)
        }
        Edit::Remove(id) => store.rows.remove(&id),
    };
    Explorer::new(Store::default)
        .inputs(|store| edits(store.rows.keys().copied()), apply)
        .neutral("reopen", |store| {
            if is_faulty {
                store.next = store.rows.keys().last().copied().unwrap_or(0);
            }
        })
        .seed(seed)
        .runs(runs)
        .check()
}

/// The last writer wins, and a tie goes to the later arrival.
fn registers(is_faulty: bool, seed: u64, runs: u64) -> Outcome {
    let writes = vec((0..8_usize, 1..=30_u32, any::<u32>()), 0..=30);
    Explorer::new(|| [(0, 0); 8])
        .any_order(writes, |registers, (register, time, value)| {
            let wins = if is_faulty {
                time >= registers[register].0
            } else {
                (time, value) > registers[register]
            };
            if wins {
                registers[register] = (time, value);
            }
        })
        .query("values", |registers| registers.map(|(_, value)| value))
        .seed(seed)
        .runs(runs)
        .check()
}

/// When it grows, it copies its contents as they lie.
struct Ring {
    slots: Vec<u32>,
    head: usize,
    length: usize,
}

#[derive(Clone, Debug, PartialEq)]
enum Move {
    Push(u32),
    Pop,
}

impl Ring {
    fn of(mut items: Vec<u32>) -> Ring {
        let length = items.len();
        items.resize(length.next_power_of_two().max(8), 0);
        Ring {
            slots: items,
            head: 0,
            length,
        }
    }

    fn items(&self) -> Vec<u32> {
        self.slots
            .iter()
            .cycle()
            .skip(self.head)
            .take(self.length)
            .copied()
            .collect()
    }

    fn apply(&mut self, step: Move, is_faulty: bool) -> Option<u32> {
        let Move::Push(item) = step else {
            self.length = self.length.checked_sub(1)?;
            let item = self.slots[self.head];
            self.head = (self.head + 1) % self.slots.len();
            return Some(item);
        };
        if self.length == self.slots.len() {
            if !is_faulty {
                self.slots.rotate_left(self.head);
            }
            self.slots.resize(2 * self.length, 0);
            self.head = 0;
        }
        let end = (self.head + self.length) % self.slots.len();
        self.slots[end] = item;
        self.length += 1;
        None
    }
}

fn ring<const REBUILDS: bool>(is_faulty: bool, seed: u64, runs: u64) -> Outcome {
    let moves =
        |_: &Ring| prop_oneof![2 => any::<u32>().prop_map(Move::Push), 1 => Just(Move::Pop)];
    let mut explorer = Explorer::new(|| Ring::of(Vec::new()))
        .inputs(moves, |ring, step| ring.apply(step, is_faulty))
        .query("items", |ring| ring.items())
        .state(Ring::items);
    if REBUILDS {
        explorer = explorer.rebuild(Ring::of);
    }
    explorer.seed(seed).runs(runs).check()
}

/// Holds a system to its targets. The `least` failure that can be made by hand has so many steps in its two runs.
fn assert_found(explore: Exploration, laws: &[Law], median: u64, least: usize) {
    let failure = |seed| match explore(true, seed, 100_000) {
        Err(ExploreError::Failed(failure)) => failure,
        other => panic!("seed {seed}: {other:?}"),
    };
    let mut failures: Vec<Box<Failure>> = (0..rounds(20) as u64).map(failure).collect();
    failures.sort_by_key(|failure| failure.steps());

    let steps: Vec<u64> = failures.iter().map(|failure| failure.steps()).collect();
    let lengths: Vec<usize> = failures.iter().map(|failure| failure.length()).collect();
    println!("{}\nsteps {steps:?}\nlengths {lengths:?}", failures[0]);
    for failure in &failures {
        assert!(laws.contains(&failure.laws()[0]), "{failure}");
        assert!(failure.steps() <= 30_000, "{failure}");
        assert!((least..=least + 2).contains(&failure.length()), "{failure}");
    }
    // The median of a few seeds says little.
    assert!(
        failures.len() < 20 || steps[steps.len() / 2] < median,
        "{steps:?}"
    );

    let mut played = 0;
    for seed in 0.. {
        played += explore(false, seed, 500).unwrap().steps();
        if played >= size(1_000_000) as u64 {
            break;
        }
    }
}

const BY_REBUILD: &[Law] = &[Law::Rebuild, Law::State];

#[test]
fn a_stale_maximum() {
    // Four insertions, a removal and the question; then the question, after three insertions if it is not rebuilt.
    assert_found(set::<true>, BY_REBUILD, 2_000, 7);
    assert_found(set::<false>, &[Law::State], 4_000, 10);
}

#[test]
fn a_missing_tombstone() {
    // Two insertions, a removal and the question; then the question, after one insertion if it is not rebuilt.
    assert_found(table::<true>, BY_REBUILD, 2_000, 5);
    assert_found(table::<false>, &[Law::State], 4_000, 6);
}

#[test]
fn an_id_that_is_given_twice() {
    // Each run inserts, removes and inserts, and one reopens.
    assert_found(store, &[Law::Neutral("reopen".into())], 2_000, 7);
}

#[test]
fn a_tie_that_goes_to_the_later_write() {
    // Each run has two writes and the question.
    assert_found(registers, &[Law::AnyOrder("apply".into())], 2_000, 6);
}

#[test]
fn a_ring_that_grows_as_it_lies() {
    // A push, a pop, nine pushes and the question; then a push and the question, or nine pushes if it is not rebuilt.
    assert_found(ring::<true>, BY_REBUILD, 2_000, 14);
    assert_found(ring::<false>, &[Law::State], 4_000, 22);
}
