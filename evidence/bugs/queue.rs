//! A priority queue must be drained in an order that depends only on what is in it.

use std::collections::BTreeMap;

use polyrun::explore::prelude::*;
use polyrun::explore::{ExploreError, Summary};
use priority_queue::PriorityQueue;

type Queue = PriorityQueue<u32, u32>;

#[derive(Clone, Debug, PartialEq)]
enum Op {
    Push(u32, u32),
    Change(u32, u32),
    Remove(u32),
}

fn ops(queue: &Queue) -> impl Strategy<Value = Op> + use<> {
    let items = among(queue.iter().map(|(item, _)| *item));
    prop_oneof![
        3 => any::<(u32, u32)>().prop_map(|(item, priority)| Op::Push(item, priority)),
        1 => (items.clone(), any::<u32>()).prop_map(|(item, priority)| Op::Change(item, priority)),
        1 => items.prop_map(Op::Remove),
    ]
}

pub fn explore(seed: u64) -> Result<Summary, ExploreError> {
    Explorer::new(Queue::new)
        .inputs(ops, |queue, op| match op {
            Op::Push(item, priority) => queue.push(item, priority),
            Op::Change(item, priority) => queue.change_priority(&item, priority),
            Op::Remove(item) => queue.remove(&item).map(|(_, priority)| priority),
        })
        .query("drained", |queue| {
            Vec::from_iter(
                queue
                    .clone()
                    .into_sorted_iter()
                    .map(|(_, priority)| priority),
            )
        })
        .state(|queue| BTreeMap::from_iter(queue.iter().map(|(item, priority)| (*item, *priority))))
        .rebuild(Queue::from_iter)
        .seed(seed)
        .check()
}
