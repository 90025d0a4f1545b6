//! The paper's way to compare runs: while they are the same, and all their actions deterministic.
//!
//! # Invariant
//! The traces of a [`Shared`] are neighbours, and agree on their first `depth` actions.

use std::ops::Range;

use polyrun_core::engine::{HashSet, IndexSet};
use polyrun_core::{Action, Declarations, Kind};

use super::{Failure, Findings, Runs, is_named_by};
use crate::{Assumption, Fault, Step};

/// A prefix that some traces share, and whether all its actions are deterministic.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Shared {
    traces: Range<usize>,
    depth: usize,
    flag: bool,
}

struct Trace<'a> {
    /// Its place in the witness.
    number: usize,
    /// As the history has it.
    renamed: Vec<Action>,
    /// The same actions, as the run showed them.
    shown: Vec<&'a Action>,
    /// How many of them some `parO` needs to be deterministic.
    relied_on: usize,
}

pub(super) struct Prefixes<'a> {
    declarations: &'a Declarations,
    /// Sorted, so that the traces with a common prefix are neighbours.
    traces: Vec<Trace<'a>>,
    /// The prefixes at which the proof has forked.
    forks: HashSet<Shared>,
}

impl<'a> Prefixes<'a> {
    pub(super) fn new(witness: &'a [Vec<Action>], declarations: &'a Declarations) -> Self {
        let mut traces = Vec::new();
        for (number, run) in witness.iter().enumerate() {
            let shown = run
                .iter()
                .filter(|action| declarations.kind(action) != Kind::Silent);
            traces.push(Trace {
                number,
                renamed: declarations.traced(run),
                shown: shown.collect(),
                relied_on: 0,
            });
        }
        traces.sort_by(|left, right| left.renamed.cmp(&right.renamed));
        Prefixes {
            declarations,
            traces,
            forks: HashSet::default(),
        }
    }

    /// The action that a step names, if a trace goes on with it.
    fn next_action(&self, prefix: &Shared, named: &Action) -> Option<&Action> {
        let mut traces = self.going_on_with(prefix, named);
        if traces.is_empty() {
            traces = prefix.traces.clone();
        }
        let mut next = self.traces[traces]
            .iter()
            .filter_map(|trace| trace.renamed.get(prefix.depth));
        next.find(|action| is_named_by(action, named))
    }

    /// The paper's `sub(H, a)`. The traces of `prefix` are sorted by their next actions.
    fn going_on_with(&self, prefix: &Shared, action: &Action) -> Range<usize> {
        let traces = &self.traces[prefix.traces.clone()];
        if let [only] = traces
            && only.renamed.get(prefix.depth) == Some(action)
        {
            return prefix.traces.clone();
        }

        let before = traces.partition_point(|trace| trace.renamed.get(prefix.depth) < Some(action));
        let up_to = traces.partition_point(|trace| trace.renamed.get(prefix.depth) <= Some(action));
        debug_assert!(
            traces[before..up_to]
                .iter()
                .all(|trace| trace.renamed.get(prefix.depth) == Some(action))
        );

        prefix.traces.start + before..prefix.traces.start + up_to
    }
}

impl Runs for Prefixes<'_> {
    type Point = Shared;

    fn start(&self) -> Shared {
        Shared {
            traces: 0..self.traces.len(),
            depth: 0,
            flag: true,
        }
    }

    /// Notes that the actions so far must be deterministic, as the earliest run shows them.
    fn fork(&mut self, prefix: &Shared) -> Result<(), Fault> {
        if !prefix.flag {
            return Err(Fault::NotDeterministic);
        }
        if !self.forks.insert(prefix.clone()) {
            return Ok(());
        }

        let traces = &mut self.traces[prefix.traces.clone()];
        if let Some(earliest) = traces.iter_mut().min_by_key(|trace| trace.number) {
            earliest.relied_on = earliest.relied_on.max(prefix.depth);
        }
        Ok(())
    }

    fn pass(
        &mut self,
        prefix: &Shared,
        named: &Action,
        _: Step<'_>,
    ) -> Result<(Action, Shared), Failure> {
        let action = self.next_action(prefix, named).ok_or(Fault::NoTrace)?;
        let longer = Shared {
            traces: self.going_on_with(prefix, action),
            depth: prefix.depth + 1,
            flag: prefix.flag && self.declarations.is_deterministic(action),
        };
        Ok((action.clone(), longer))
    }

    fn findings(self) -> Findings {
        let mut deterministic: IndexSet<&Action> = IndexSet::default();
        for trace in &self.traces {
            deterministic.extend(&trace.shown[..trace.relied_on]);
        }
        let assumptions = deterministic
            .into_iter()
            .cloned()
            .map(Assumption::Deterministic);
        Findings {
            assumptions: assumptions.collect(),
            merges: Vec::new(),
        }
    }
}
