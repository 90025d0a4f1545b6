//! Differences that are allowed raise no alarm, and allowing them hides no other.

use std::collections::BTreeSet;
use std::fmt;

use polyrun_explore::prelude::*;
use polyrun_explore::{ExploreError, Law, Summary};

use crate::failure;

#[test]
fn the_answer_of_an_input_belongs_to_the_state_before_it() {
    // "Was it new?" depends on the order, and on what was dropped, although the state after does not.
    Explorer::new(BTreeSet::new)
        .inputs(|_| 0..4_u8, BTreeSet::insert)
        .lanes(|key| Some(*key))
        .any_order(vec(0..4_u8, 0..6), BTreeSet::insert)
        .query("len", |set| set.len())
        .state(BTreeSet::clone)
        .seed(1)
        .check()
        .unwrap();
}

/// Gives out the slot that was freed last; once it has been compacted, the lowest.
#[derive(Default)]
struct Arena {
    slots: Vec<Option<u8>>,
    free: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq)]
enum Op {
    Insert(u8),
    Remove(usize),
}

#[derive(Clone, Debug, PartialEq)]
enum Reply {
    Key(usize),
    Value(Option<u8>),
}

impl Arena {
    fn apply(&mut self, op: Op) -> Reply {
        match op {
            Op::Insert(value) => {
                let key = self.free.pop().unwrap_or(self.slots.len());
                self.slots.resize(self.slots.len().max(key + 1), None);
                self.slots[key] = Some(value);
                Reply::Key(key)
            }
            Op::Remove(key) => {
                assert!(
                    self.slots[key].is_some(),
                    "only a key that is in use is ever drawn"
                );
                self.free.push(key);
                Reply::Value(self.slots[key].take())
            }
        }
    }

    fn keys(&self) -> Vec<usize> {
        (0..self.slots.len())
            .filter(|key| self.slots[*key].is_some())
            .collect()
    }

    fn ops(&self) -> impl Strategy<Value = Op> + use<> {
        prop_oneof![
            any::<u8>().prop_map(Op::Insert),
            among(self.keys()).prop_map(Op::Remove)
        ]
    }

    /// By value, so that the order does not depend on the keys unless values are equal.
    fn entries(&self) -> Vec<(u8, usize)> {
        let mut entries: Vec<_> = self
            .keys()
            .into_iter()
            .map(|key| (self.slots[key].unwrap(), key))
            .collect();
        entries.sort_unstable();
        entries
    }
}

fn key_of_op(op: &mut Op) -> Vec<&mut usize> {
    if let Op::Remove(key) = op {
        vec![key]
    } else {
        vec![]
    }
}

fn key_of_reply(reply: &mut Reply) -> Vec<&mut usize> {
    if let Reply::Key(key) = reply {
        vec![key]
    } else {
        vec![]
    }
}

fn arena(has_handles: bool, compact: fn(&mut Arena)) -> Result<Summary, ExploreError> {
    let mut explorer = Explorer::new(Arena::default).inputs(Arena::ops, Arena::apply);
    if has_handles {
        explorer = explorer.handles(key_of_op, key_of_reply);
    }
    let explorer = explorer
        .neutral("compact", compact)
        .reset("clear", std::mem::take);
    explorer.seed(1).runs(1_000).check()
}

#[test]
fn handles_count_up_to_renaming() {
    let sort = |arena: &mut Arena| arena.free.sort_by(|one, other| other.cmp(one));
    assert_eq!(
        failure(arena(false, sort)).laws()[0],
        Law::Neutral("compact".into())
    );
    let summary = arena(true, sort).unwrap();
    assert!(
        summary.inputs().all(|(_, count)| count > 1_000),
        "{summary}"
    );

    // A compaction that mixes up two values is still seen, and its handles survive shrinking.
    let swap = |arena: &mut Arena| {
        if let [one, other] = arena.keys()[..] {
            arena.slots.swap(one, other);
        }
    };
    let failure = failure(arena(true, swap));
    assert_eq!(failure.length(), 7, "{failure}");
}

#[test]
fn a_view_may_have_handles_and_a_rebuilt_system_gives_out_others() {
    let explore = |lost: u8| {
        Explorer::new(Arena::default)
            .inputs(Arena::ops, Arena::apply)
            .handles(key_of_op, key_of_reply)
            .query_with(
                "get",
                |arena| among(arena.keys()),
                |arena, key| arena.slots[key],
            )
            .handles(|key| vec![key], |_| vec![])
            .state(Arena::entries)
            .handles(|entries| entries.iter_mut().map(|(_, key)| key).collect())
            .rebuild(move |entries| Arena {
                slots: entries
                    .iter()
                    .map(|(value, _)| Some(value & !lost))
                    .collect(),
                free: Vec::new(),
            })
            .seed(1)
            .runs(1_000)
            .check()
    };
    let summary = explore(0).unwrap();
    assert!(summary.laws().all(|(_, pairs)| pairs > 5), "{summary}");
    assert_eq!(failure(explore(4)).laws()[0], Law::Rebuild);
}

#[test]
fn a_view_that_does_not_say_where_its_handles_are_raises_no_alarm_about_them() {
    let summary = Explorer::new(Arena::default)
        .inputs(Arena::ops, Arena::apply)
        .handles(key_of_op, key_of_reply)
        .query("first", |arena| {
            arena
                .entries()
                .first()
                .filter(|_| arena.keys().len() == 1)
                .copied()
        })
        .handles(
            |_| vec![],
            |first| first.iter_mut().map(|(_, key)| key).collect(),
        )
        .state(|arena| Vec::from_iter(arena.keys().into_iter().map(|key| (key, arena.slots[key]))))
        .rebuild(|entries| {
            let mut slots = vec![None; entries.last().map_or(0, |(key, _)| key + 1)];
            entries
                .into_iter()
                .for_each(|(key, value)| slots[key] = value);
            Arena {
                slots,
                free: Vec::new(),
            }
        })
        .seed(1)
        .runs(500)
        .check();
    assert!(summary.unwrap().laws().all(|(_, pairs)| pairs > 5));
}

#[test]
fn ties_may_be_broken_either_way_but_priorities_may_not() {
    // Of equal priorities, the item that lies last is popped; and reloading turns the items round.
    let explore = |allows_ties: bool, reload: fn(&mut Vec<(u8, u8)>)| {
        let pop = |queue: &mut Vec<(u8, u8)>, ()| {
            let best = (0..queue.len()).max_by_key(|position| queue[*position].0)?;
            Some(queue.remove(best))
        };
        let mut explorer = Explorer::new(Vec::new)
            .inputs(|_| (0..3_u8, any::<u8>()), Vec::push)
            .inputs(|_| Just(()), pop);
        if allows_ties {
            explorer =
                explorer.allow(|one, other| one.map(|item| item.0) == other.map(|item| item.0));
        }
        let items = |queue: &mut Vec<(u8, u8)>| BTreeSet::from_iter(queue.clone());
        explorer
            .query("items", items)
            .neutral("reload", reload)
            .seed(1)
            .runs(500)
            .check()
    };
    failure(explore(false, |queue| queue.reverse()));
    explore(true, |queue| queue.reverse()).unwrap();
    failure(explore(true, |queue| queue.truncate(3)));
}

#[test]
fn floats_need_no_wrapper_and_a_nan_is_no_difference() {
    let explore = |tolerance: f64| {
        let amounts = prop_oneof![9 => -1.0..1.0_f64, 1 => Just(f64::NAN)];
        Explorer::new(|| 0.0)
            .any_order(vec(amounts, 0..6), |total, amount| *total += amount)
            .query("total", |total| *total)
            .allow(move |one, other| (one - other).abs() < tolerance)
            .seed(1)
            .runs(300)
            .check()
    };
    explore(1e-9).unwrap();
    assert!(!failure(explore(0.0)).to_string().contains("NaN"));

    let summary = Explorer::new(|| 0_u32)
        .inputs(|_| Just(f32::NAN), |count, _| *count += 1)
        .query("count", |count| *count)
        .runs(50)
        .check();
    assert!(summary.unwrap().laws().all(|(_, pairs)| pairs > 0));
}

/// It prints as its first part, and is compared by its second.
#[derive(Clone)]
struct Disguised(u8, u8);

impl fmt::Debug for Disguised {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl PartialEq for Disguised {
    fn eq(&self, other: &Self) -> bool {
        self.1 == other.1
    }
}

#[test]
fn equality_decides_and_not_the_printed_form() {
    let explore = |answer: fn(&mut u8) -> Disguised| {
        let explorer =
            Explorer::new(|| 0).any_order(vec(any::<u8>(), 0..4), |last, item| *last = item);
        explorer.query("last", answer).seed(1).runs(100).check()
    };
    explore(|last| Disguised(*last, 0)).unwrap();
    assert!(
        failure(explore(|last| Disguised(0, *last)))
            .to_string()
            .contains("They print alike")
    );
}
