//! The cheapest way to meet each goal, by Knuth's generalisation of Dijkstra's algorithm.
//!
//! # Invariant
//! Goals are settled in the order of their costs. A plan costs at least as much as any of its
//! children, so the first plan of a goal to be taken from the queue is its cheapest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use polyrun_core::index_type;

index_type!(pub(super) GoalIx);
index_type!(pub(super) SampleIx);

/// A child of a node of the trace tree.
pub(super) struct Child {
    pub(super) action: SampleIx,
    pub(super) goal: GoalIx,
}

/// One way to meet a goal. Without children it is one trace.
pub(super) struct Plan {
    pub(super) goal: GoalIx,
    pub(super) children: Vec<Child>,
}

/// The best of `plans` for each of the goals; `None` for one that cannot be met.
pub(super) fn cheapest(goals: usize, plans: &[Plan]) -> Vec<Option<&Plan>> {
    let mut users: Vec<Vec<usize>> = vec![Vec::new(); goals];
    let mut queue: BinaryHeap<Reverse<(u64, usize)>> = BinaryHeap::new();
    for (number, plan) in plans.iter().enumerate() {
        for child in &plan.children {
            users[child.goal.index()].push(number);
        }
        if plan.children.is_empty() {
            queue.push(Reverse((1, number)));
        }
    }

    let mut unsettled: Vec<usize> = plans.iter().map(|plan| plan.children.len()).collect();
    let mut costs = vec![0_u64; plans.len()];
    let mut best = vec![None; goals];
    while let Some(Reverse((cost, number))) = queue.pop() {
        let goal = plans[number].goal.index();
        if best[goal].is_some() {
            continue;
        }
        best[goal] = Some(&plans[number]);

        for &user in &users[goal] {
            unsettled[user] -= 1;
            costs[user] = costs[user].saturating_add(cost);
            if unsettled[user] == 0 {
                debug_assert!(costs[user] >= cost);
                queue.push(Reverse((costs[user], user)));
            }
        }
    }
    best
}
