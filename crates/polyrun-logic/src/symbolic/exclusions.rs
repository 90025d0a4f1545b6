//! The values that valuations exclude, and the union of valuations that differ only in those.
//!
//! "Each `x` but 1" and "each `x` but 2" are together "each `x` but 1" and "`x` = 1". So the first can
//! stay as it is, and of the second only what the first excludes is left. What is left has fewer
//! unknowns, so this ends, and there is never more than one obligation for the same known values.

use polyrun_core::engine::Condition;

use super::solve::Solver;
use super::tuples::{Tuple, Tuples};
use super::{Branches, Valuations};
use crate::LogicError;
use crate::graph::{Graph, NodeIx};

/// The values of `terms` are none of `tuples`. At least one of the terms is an unknown.
#[derive(Clone, Debug)]
pub(super) struct Exclusion {
    pub(super) terms: Tuple,
    pub(super) tuples: Tuples,
}

impl Valuations {
    fn exclusions(&self) -> &[Exclusion] {
        self.unknowns
            .as_ref()
            .map_or(&[], |unknowns| &unknowns.exclusions)
    }

    /// The number of tuples of values that it excludes.
    #[inline]
    pub fn excluded_count(&self) -> usize {
        self.exclusions()
            .iter()
            .map(|exclusion| exclusion.tuples.len())
            .sum()
    }

    pub(super) fn exclude(&mut self, terms: &Tuple, tuple: Tuple) {
        let exclusions = &mut self.unknowns_mut().exclusions;
        let position = exclusions
            .iter()
            .position(|exclusion| exclusion.terms == *terms)
            .unwrap_or_else(|| {
                exclusions.push(Exclusion {
                    terms: terms.clone(),
                    tuples: Tuples::default(),
                });
                exclusions.len() - 1
            });
        exclusions[position].tuples.insert(tuple);
    }

    /// What it excludes and `other`, which is alike, may not: terms, and their values.
    fn excluded_beyond<'a>(
        &'a self,
        other: &'a Valuations,
    ) -> impl Iterator<Item = (&'a Tuple, &'a Tuple)> {
        self.exclusions().iter().flat_map(|ours| {
            let theirs = other
                .exclusions()
                .iter()
                .find(|theirs| theirs.terms == ours.terms);
            let tuples = ours.tuples.beyond(theirs.map(|theirs| &theirs.tuples));
            tuples.map(|tuple| (&ours.terms, tuple))
        })
    }

    /// Whether it is plain that it has all the valuations of `other`.
    #[inline]
    pub fn covers(&self, other: &Valuations) -> bool {
        self.is_alike(other) && self.excluded_beyond(other).next().is_none()
    }

    /// The same, also where `other` has postponed more guards.
    pub fn subsumes(&self, other: &Valuations) -> bool {
        // Mostly the guards of one are the first of the other, which spares the search.
        let theirs = other.postponed();
        let mut ours = self.postponed().iter().enumerate();
        (&self.env, self.shared()) == (&other.env, other.shared())
            && ours.all(|(position, own)| theirs.get(position) == Some(own) || theirs.contains(own))
            && self.excluded_beyond(other).next().is_none()
    }

    /// Keeps only the valuations that `other`, which is alike, has too.
    pub fn intersect(&mut self, other: &Valuations) {
        let beyond = other
            .excluded_beyond(self)
            .map(|(terms, tuple)| (terms.clone(), tuple.clone()));
        for (terms, tuple) in beyond.collect::<Vec<_>>() {
            self.exclude(&terms, tuple);
        }
    }
}

impl Graph {
    /// The valuations of `ours` that `theirs` excludes. The two are alike, and stand at `node`.
    pub fn difference(
        &self,
        node: NodeIx,
        ours: &Valuations,
        theirs: &Valuations,
    ) -> Result<Branches, LogicError> {
        debug_assert!(ours.is_alike(theirs));
        let mut left = Branches::new();
        for (terms, tuple) in theirs.excluded_beyond(ours) {
            let equal =
                Condition::Equal(terms.iter().cloned().zip(tuple.iter().cloned()).collect());
            for mut branch in Solver::new(self, node).solve(ours.clone(), &equal)? {
                branch.renumber();
                debug_assert!(branch.unknown_count() < ours.unknown_count());
                left.push(branch);
            }
        }
        Ok(left)
    }
}
