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

/// The branches, each before those that follow it; at most `most` of them. The first may be empty.
pub(super) fn branches(traces: &[Vec<Action>], most: usize) -> Vec<Branch> {
    let mut branches = Vec::new();
    let mut pending: Vec<(usize, usize, Vec<usize>, bool)> =
        vec![(0, 0, (0..traces.len()).collect(), true)];
    while let Some((level, start, members, is_last)) = pending
        .pop()
        .filter(|next| !next.2.is_empty() && branches.len() < most)
    {
        let first = &traces[members[0]];
        let is_shared = |position: &usize| {
            members[1..]
                .iter()
                .all(|member| traces[*member].get(*position) == first.get(*position))
        };
        let end = start + (start..first.len()).take_while(is_shared).count();
        let mut groups: IndexMap<&Action, Vec<usize>> = IndexMap::default();
        members.iter().for_each(|member| {
            traces[*member]
                .get(end)
                .into_iter()
                .for_each(|action| groups.entry(action).or_default().push(*member))
        });
        let end_of = members
            .iter()
            .copied()
            .find(|member| traces[*member].len() == end);
        branches.push(Branch {
            level,
            trace: members[0],
            range: start..end,
            end_of,
            forks: groups.len(),
            is_last,
        });
        pending.extend(
            groups
                .into_values()
                .rev()
                .enumerate()
                .map(|(from_last, group)| (level + 1, end, group, from_last == 0)),
        );
    }
    branches
}

impl Evidence {
    /// The witness as a tree. Traces share a stretch if they agree on it up to fresh names.
    pub(super) fn branches(&self) -> Vec<Branch> {
        let declarations = self.certificate().declarations();
        if declarations.fresh_patterns().len() == 0 {
            return branches(self.witness(), MOST_BRANCHES);
        }
        branches(
            &self
                .witness()
                .iter()
                .map(|trace| declarations.traced(trace))
                .collect::<Vec<_>>(),
            MOST_BRANCHES,
        )
    }

    pub(super) fn actions_of(&self, branch: &Branch) -> &[Action] {
        &self.witness()[branch.trace][branch.range.clone()]
    }

    /// Which run ends at `branch`, with its own start if that has other fresh names than the first run's.
    pub(super) fn note_on(&self, branch: &Branch) -> Option<String> {
        let (trace, before) = (branch.end_of?, ..branch.range.start);
        let (own, origin) = (&self.witness()[trace][before], &self.origins()[trace]);
        let is_renamed = |action: &Action| {
            self.certificate()
                .declarations()
                .fresh_patterns()
                .any(|pattern| pattern.may_match(action))
        };
        let differs = self.witness()[0].get(before) != Some(own) && own.iter().any(is_renamed);
        Some(if differs {
            format!("{origin}, after {}", super::trace_text(own))
        } else {
            origin.to_string()
        })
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
