//! Lists every violation of a property.
//!
//! A run that violates it alone is noted when it is recorded. Forks are found for the report, by taking the
//! traces of the history through a new analysis as if they were live: each `no` that completes a violation is
//! then explained, checked and set aside.

use std::cmp::Reverse;

use polyrun_core::Action;
use polyrun_core::engine::{
    Alphabet, HashMap, HashSet, IndexMap, IndexSet, NodeId, Renaming, Trie,
};
use polyrun_monitor::{Cache, Status};
use polyrun_proof::Claim;
use polyrun_proof::engine::{AnalysedRun, Analysis, Course, ObservedGraph};
use polyrun_report::ListedViolation;

use super::merged::Judge;
use super::{Goal, Verifier};
use crate::{Error, Origin, PropertyReport};

/// What is kept for the lists.
#[derive(Debug, Default)]
pub(super) struct Listing {
    /// For each trace of the history, how many runs it was.
    pub(super) repeats: HashMap<NodeId, u64>,
    /// For each property, the runs that violate it alone.
    alone: HashMap<usize, Vec<ListedViolation>>,
}

impl Verifier {
    /// Notes that the first `length` events of the current run violate `property`.
    pub(super) fn list_run(&mut self, property: usize, length: usize, origin: Origin) {
        let Some(listing) = self
            .listing
            .as_mut()
            .filter(|_| self.properties[property].verdict().is_violated())
        else {
            return;
        };
        let names = self.recorder.renaming.originals();
        let trace = self.recorder.trace[..length]
            .iter()
            .map(|action| Renaming::restore(self.recorder.alphabet.action(*action), &names));
        listing
            .alone
            .entry(property)
            .or_default()
            .push(ListedViolation::new([(trace.collect(), origin, 1)]));
    }

    pub(super) fn add_listings(&self, properties: &mut [PropertyReport]) {
        let Some(listing) = &self.listing else { return };
        for (number, property) in properties.iter_mut().enumerate() {
            let mut violations = listing.alone.get(&number).cloned().unwrap_or_default();
            let is_own = |goal: &&Goal| goal.property == number && goal.claim == Claim::Violated;
            if property.verdict().is_violated()
                && let Some(goal) = self
                    .goals
                    .iter()
                    .find(is_own)
                    .filter(|goal| goal.automaton.needs_history())
            {
                // What fails here has failed on the same trace before, and has been reported.
                let forks = if goal.is_merged() {
                    self.forks_of_graph(goal, listing)
                } else {
                    self.forks_of_trie(goal, listing)
                };
                let mut forks = forks.unwrap_or_default();
                forks.sort_by_key(|fork| Reverse(fork.runs().iter().sum::<u64>()));
                violations.extend(forks);
            }
            property.set_violations(violations);
        }
    }

    fn forks_of_trie(&self, goal: &Goal, listing: &Listing) -> Result<Vec<ListedViolation>, Error> {
        let failed = Error::in_property(self.properties[goal.property].name());
        let alphabet = &self.recorder.alphabet;
        let mut history = self.history.clone();
        let mut analysis = Analysis::new(&goal.automaton).map_err(&failed)?;
        let mut cache = Cache::new(&goal.automaton);
        let mut spent = HashSet::default();
        let mut forks: IndexMap<NodeId, IndexSet<NodeId>> = IndexMap::default();

        for end in self.history.ends() {
            let mut run = AnalysedRun::new(&goal.automaton).map_err(&failed)?;
            let mut course = Course::default();
            let trace = self.history.trace(end);
            for (position, action) in trace.iter().enumerate() {
                match run.step(&mut cache, alphabet.action(*action)) {
                    Ok(Status::No) => {
                        course.store(&trace[course.stored()..=position], alphabet, &mut history)?
                    }
                    Ok(Status::Watching) => continue,
                    _ => break,
                }
                if spent.contains(&course.node()) {
                    run.spend();
                } else if let Ok(Some(explanation)) =
                    analysis.add_no(&mut run, &course, alphabet, &history)
                {
                    spent.insert(course.node());
                    let ends = explanation.ends.clone();
                    if let Some(fork) = parting(&history, &ends)
                        && self.certify(goal.property, goal.claim, explanation).is_ok()
                    {
                        forks.entry(fork).or_default().extend(ends);
                    }
                }
            }
        }

        let runs = runs_through(&self.history, &listing.repeats);
        let side = |end: &NodeId| {
            let (trace, origin) = self.trace_to(*end);
            (trace, origin, runs[end.index()])
        };
        Ok(forks
            .values()
            .map(|ends| ListedViolation::new(ends.iter().map(side)))
            .collect())
    }

    /// A side is known by its last edge, and a fork by the node that the completing edge leaves.
    fn forks_of_graph(
        &self,
        goal: &Goal,
        listing: &Listing,
    ) -> Result<Vec<ListedViolation>, Error> {
        let mut analysis = Judge::new(goal.clone(), &self.properties[goal.property])?.analysis;
        let mut alphabet = self.recorder.alphabet.clone();
        let mut graph = ObservedGraph::default();
        let mut runs: HashMap<Option<usize>, u64> = HashMap::default();
        let mut spent = HashSet::default();
        let mut proofs = Vec::new();

        for end in self.history.ends() {
            let (trace, origin) = self.trace_to(end);
            let mut walker = graph.walker(usize::MAX);
            let mut taken = HashSet::default();
            for action in &trace {
                let from = walker.node();
                graph
                    .step(&mut walker, &mut alphabet, action, usize::MAX)
                    .map_err(Error::of_alphabet)?;
                graph.record(&mut walker, |origins| {
                    origins.push(origin.run().unwrap_or(0), Some(&origin))
                });
                if taken.insert(walker.edge()) {
                    *runs.entry(walker.edge()).or_default() +=
                        listing.repeats.get(&end).copied().unwrap_or(1);
                }
                if !spent.contains(&walker.edge())
                    && let Ok(Some(proved)) =
                        analysis.take(&graph, &walker, &alphabet, || origin.clone())
                {
                    spent.insert(walker.edge());
                    proofs.push((from, proved));
                }
            }
        }

        let mut forks: IndexMap<_, IndexMap<_, _>> = IndexMap::default();
        for (from, proved) in proofs
            .into_iter()
            .filter(|(_, proved)| proved.origins.len() > 1)
        {
            for (trace, origin) in proved.certificate.witness().iter().zip(proved.origins) {
                let edge = last_edge(&mut graph, &mut alphabet, trace);
                let side = (trace.clone(), origin, runs.get(&edge).copied().unwrap_or(1));
                forks.entry(from).or_default().entry(edge).or_insert(side);
            }
        }
        Ok(forks
            .into_values()
            .map(|sides| ListedViolation::new(sides.into_values()))
            .collect())
    }
}

/// `trace` is in the graph.
fn last_edge(
    graph: &mut ObservedGraph,
    alphabet: &mut Alphabet,
    trace: &[Action],
) -> Option<usize> {
    let mut walker = graph.walker(usize::MAX);
    for action in trace {
        graph.step(&mut walker, alphabet, action, 0).ok()?;
    }
    walker.edge()
}

/// The last node that lies before all of `ends`, unless they are all on one trace.
fn parting(history: &Trie, ends: &[NodeId]) -> Option<NodeId> {
    let mut fork = *ends.first()?;
    let mut has_parted = false;
    for end in ends {
        // A parent has a smaller number than its children.
        let (mut one, mut other) = (fork, *end);
        while one != other {
            (one, other) = (one.min(other), history.parent(one.max(other))?);
        }
        has_parted |= one != fork && one != *end;
        fork = one;
    }
    has_parted.then_some(fork)
}

/// For each node, the number of runs that came to it.
fn runs_through(history: &Trie, repeats: &HashMap<NodeId, u64>) -> Vec<u64> {
    let mut runs = vec![0; history.node_bound()];
    for end in history.ends() {
        runs[end.index()] = repeats.get(&end).copied().unwrap_or(1);
    }
    for (parent, node) in history.edges().collect::<Vec<_>>().into_iter().rev() {
        runs[parent.index()] += runs[node.index()];
    }
    runs
}
