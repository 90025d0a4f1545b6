//! Differences that are no bugs. Each raises an alarm, until one more line allows it.

use std::collections::BTreeMap;

use polyrun::explore::prelude::*;
use polyrun::explore::{ExploreError, Summary};
use priority_queue::PriorityQueue;
use slab::Slab;

fn assert_allowed(explore: impl Fn(bool) -> Result<Summary, ExploreError>) {
    let alarm = explore(false).unwrap_err();
    assert!(matches!(alarm, ExploreError::Failed(_)), "{alarm}");
    println!("{alarm}\n{}", explore(true).unwrap());
}

#[test]
fn priority_queue_pops_ties_in_an_order_that_depends_on_history() {
    assert_allowed(|is_allowed| {
        let mut explorer = Explorer::new(PriorityQueue::<u8, u8>::new)
            .inputs(
                |_| (keys::<u8>(), 0..4_u8),
                |queue, (item, priority)| queue.push(item, priority),
            )
            .inputs(|_| Just(()), |queue, ()| queue.pop())
            .named("pop");
        if is_allowed {
            explorer =
                explorer.allow(|one, other| one.map(|item| item.1) == other.map(|item| item.1));
        }
        explorer
            .query("len", |queue| queue.len())
            .state(|queue| BTreeMap::from_iter(queue.clone()))
            .rebuild(PriorityQueue::from_iter)
            .seed(1)
            .check()
    });
}

#[derive(Clone, Debug, PartialEq)]
enum Op {
    Insert(u8),
    Remove(usize),
}

#[test]
fn slab_gives_other_keys_after_shrink_to_fit() {
    let ops = |slab: &Slab<u8>| {
        let keys = among(slab.iter().map(|(key, _)| key));
        prop_oneof![any::<u8>().prop_map(Op::Insert), keys.prop_map(Op::Remove)]
    };
    assert_allowed(|is_allowed| {
        let mut explorer = Explorer::new(Slab::new).inputs(ops, |slab, op| match op {
            Op::Insert(value) => (Some(slab.insert(value)), None),
            Op::Remove(key) => (None, Some(slab.remove(key))),
        });
        if is_allowed {
            explorer = explorer.handles(
                |op| {
                    if let Op::Remove(key) = op {
                        vec![key]
                    } else {
                        Vec::new()
                    }
                },
                |(key, _)| key.iter_mut().collect(),
            );
        }
        explorer
            .neutral("shrink_to_fit", Slab::shrink_to_fit)
            .seed(1)
            .check()
    });
}
