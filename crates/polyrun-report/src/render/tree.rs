//! Traces as a tree, in which each shared stretch stands once.

use std::ops::Range;

use polyrun_core::Action;
use polyrun_core::engine::IndexMap;

use crate::Evidence;

/// Branches that are drawn. A generated property can have a witness with thousands.
pub(super) const MOST_BRANCHES: usize = 500;

/// A stretch without a fork.
pub(super) struct Branch {
    /// How many forks lie before it.
    pub(super) level: usize,
    /// The first trace that takes it, and where in that trace it lies.
    pub(super) trace: usize,
    pub(super) range: Range<usize>,
    /// The trace that ends where it ends.
    pub(super) end_of: Option<usize>,
    /// How many branches follow it.
    pub(super) forks: usize,
    pub(super) is_last: bool,
}

/// A branch whose end has yet to be found.
struct Sprout {
    level: usize,
    start: usize,
    /// The traces that take it; at least one.
    members: Vec<usize>,
    is_last: bool,
}

impl Sprout {
    /// Where its traces part, or one of them ends.
    fn end(&self, traces: &[Vec<Action>]) -> usize {
        let first = &traces[self.members[0]];
        let is_shared = |position: &usize| {
            self.members[1..]
                .iter()
                .all(|member| traces[*member].get(*position) == first.get(*position))
        };
        self.start + (self.start..first.len()).take_while(is_shared).count()
    }
}

/// The branches, each before those that follow it; at most `most` of them. The first may be empty.
pub(super) fn branches(traces: &[Vec<Action>], most: usize) -> Vec<Branch> {
    let mut branches = Vec::new();
    if traces.is_empty() {
        return branches;
    }

    let members = (0..traces.len()).collect();
    let mut pending = vec![Sprout {
        level: 0,
        start: 0,
        members,
        is_last: true,
    }];
    while branches.len() < most
        && let Some(sprout) = pending.pop()
    {
        let end = sprout.end(traces);
        let mut groups: IndexMap<&Action, Vec<usize>> = IndexMap::default();
        for member in &sprout.members {
            if let Some(action) = traces[*member].get(end) {
                groups.entry(action).or_default().push(*member);
            }
        }

        branches.push(Branch {
            level: sprout.level,
            trace: sprout.members[0],
            range: sprout.start..end,
            end_of: sprout
                .members
                .iter()
                .copied()
                .find(|member| traces[*member].len() == end),
            forks: groups.len(),
            is_last: sprout.is_last,
        });
        for (from_last, members) in groups.into_values().rev().enumerate() {
            pending.push(Sprout {
                level: sprout.level + 1,
                start: end,
                members,
                is_last: from_last == 0,
            });
        }
    }
    branches
}

impl Evidence {
    /// The witness as a tree. Traces share a stretch if they agree on it up to fresh names.
    pub(super) fn branches(&self) -> Vec<Branch> {
        let declarations = self.certificate().declarations();
        if !declarations.has_fresh() {
            return branches(self.witness(), MOST_BRANCHES);
        }

        let renamed: Vec<Vec<Action>> = self
            .witness()
            .iter()
            .map(|trace| declarations.traced(trace))
            .collect();
        branches(&renamed, MOST_BRANCHES)
    }

    pub(super) fn actions_of(&self, branch: &Branch) -> &[Action] {
        &self.witness()[branch.trace][branch.range.clone()]
    }

    /// Which run ends at `branch`, with its own start if that has other fresh names than the first run's.
    pub(super) fn note_on(&self, branch: &Branch) -> Option<String> {
        let trace = branch.end_of?;
        let origin = &self.origins()[trace];
        let own = &self.witness()[trace][..branch.range.start];

        let declarations = self.certificate().declarations();
        let is_renamed = own
            .iter()
            .any(|action| declarations.has_fresh_arguments(action));
        if is_renamed && !self.witness()[0].starts_with(own) {
            return Some(format!("{origin}, after {}", super::trace_text(own)));
        }
        Some(origin.to_string())
    }

    /// How many traces do not end at one of `branches`.
    pub(super) fn undrawn(&self, branches: &[Branch]) -> usize {
        self.witness().len()
            - branches
                .iter()
                .filter(|branch| branch.end_of.is_some())
                .count()
    }
}
