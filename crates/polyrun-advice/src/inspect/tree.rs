//! The largest branches of the tree of runs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use polyrun_core::Action;
use polyrun_core::engine::IndexMap;
use serde::Serialize;

use super::{Inspection, MOST_SHOWN};

/// The variants that start alike, up to where they part.
pub(super) struct Branch {
    pub(super) runs: u64,
    /// Their numbers; at least one.
    members: Vec<usize>,
    /// Where its own actions start and end in each.
    start: usize,
    end: usize,
}

/// A prefix after which runs go different ways.
#[derive(Serialize)]
pub(super) struct Fork {
    pub(super) after: Vec<Action>,
    /// The largest first.
    pub(super) sides: Vec<Side>,
}

#[derive(Serialize)]
pub(super) struct Side {
    /// `None` for the runs that end there.
    pub(super) action: Option<Action>,
    pub(super) runs: u64,
}

impl Inspection {
    fn trace(&self, variant: usize) -> &[u32] {
        self.variants
            .get_index(variant)
            .map_or(&[], |(trace, _)| trace)
    }

    fn branch(&self, members: Vec<usize>, start: usize) -> Branch {
        let first = self.trace(members[0]);
        let is_shared = |position: &usize| {
            members
                .iter()
                .all(|member| self.trace(*member).get(*position) == first.get(*position))
        };
        Branch {
            runs: members
                .iter()
                .map(|member| self.variants[*member].runs)
                .sum(),
            end: start + (start..first.len()).take_while(is_shared).count(),
            members,
            start,
        }
    }

    pub(super) fn trunk(&self) -> Option<Branch> {
        (!self.variants.is_empty()).then(|| self.branch((0..self.variants.len()).collect(), 0))
    }

    /// Its own actions; none for the runs that end where it starts.
    pub(super) fn actions_of(&self, branch: &Branch) -> Vec<Action> {
        self.spell(&self.trace(branch.members[0])[branch.start..branch.end])
    }

    /// The branches that follow `branch`, the largest first.
    pub(super) fn children(&self, branch: &Branch) -> Vec<Branch> {
        if branch.members.len() == 1 {
            return Vec::new();
        }

        let mut groups: IndexMap<Option<&u32>, Vec<usize>> = IndexMap::default();
        for member in &branch.members {
            groups
                .entry(self.trace(*member).get(branch.end))
                .or_default()
                .push(*member);
        }
        let mut children: Vec<Branch> = groups
            .into_values()
            .map(|members| self.branch(members, branch.end))
            .collect();
        children.sort_by_key(|child| Reverse(child.runs));
        children
    }

    /// The forks with the most runs outside their largest side.
    pub(super) fn forks(&self) -> Vec<Fork> {
        let mut branches: Vec<Branch> = self.trunk().into_iter().collect();
        let mut largest: BinaryHeap<(u64, Reverse<usize>)> = branches
            .iter()
            .map(|trunk| (trunk.runs, Reverse(0)))
            .collect();
        let mut forks: Vec<(u64, Fork)> = Vec::new();

        // No fork has more runs outside its largest side than its branch has in all.
        const MOST_BRANCHES: usize = 2_000;
        for _ in 0..MOST_BRANCHES {
            let Some((runs, Reverse(number))) = largest.pop() else {
                break;
            };
            if forks
                .get(MOST_SHOWN - 1)
                .is_some_and(|(least, _)| runs <= *least)
            {
                break;
            }

            let branch = &branches[number];
            let children = self.children(branch);
            if let Some(main) = children.first() {
                let side = |child: &Branch| Side {
                    action: self
                        .spell(
                            self.trace(child.members[0])
                                .get(child.start..=child.start)
                                .unwrap_or_default(),
                        )
                        .pop(),
                    runs: child.runs,
                };
                let fork = Fork {
                    after: self.spell(&self.trace(branch.members[0])[..branch.end]),
                    sides: children.iter().map(side).collect(),
                };
                forks.push((runs - main.runs, fork));
                forks.sort_by_key(|(others, _)| Reverse(*others));
                forks.truncate(MOST_SHOWN);
            }

            branches[number].members = Vec::new();
            for child in children.into_iter().filter(|child| child.members.len() > 1) {
                largest.push((child.runs, Reverse(branches.len())));
                branches.push(child);
            }
        }
        forks.into_iter().map(|(_, fork)| fork).collect()
    }
}
