//! Counts the runs that prove a verdict alone.
//!
//! No run before the verdict can have done so, or the verdict would have come earlier. So counting starts
//! with the run that brings it.

use polyrun_core::engine::{ActionId, Alphabet, HashMap, NodeId, Path, Trie};
use polyrun_logic::LogicError;
use polyrun_monitor::Automaton;
use polyrun_monitor::engine::BufferedMonitor;
use polyrun_proof::engine::Analysis;

use super::provenance::numbered;
use super::{Recorder, Verifier, Watcher};
use crate::{Origin, PropertyReport};

/// Where a run is from. One that is loaded from a store is listed, but not counted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Counting {
    Observed,
    #[cfg_attr(not(feature = "sqlite"), allow(dead_code))]
    Loaded,
}

#[derive(Debug)]
pub(super) struct Counter {
    property: usize,
    automaton: Automaton,
    /// `None` if the formula's form shows that one run is never enough.
    monitor: Option<BufferedMonitor>,
    /// For a formula with a disjunction: the outcome of each trace of the history that had to be analysed.
    analysed: HashMap<NodeId, Option<usize>>,
    count: u64,
}

impl Counter {
    /// The length of a prefix of `trace` that is rejected alone, if there is one. A guard that fails ends it, as it
    /// does before the verdict.
    fn deciding_prefix(
        &mut self,
        alphabet: &Alphabet,
        history: &Trie,
        trace: &[ActionId],
    ) -> Option<usize> {
        let monitor = self.monitor.as_mut()?;
        monitor.restart();
        monitor.read_to_no(alphabet, trace).ok()?;
        let first_no = monitor.last_no()?;
        if !self.automaton.needs_history() {
            return Some(first_no);
        }

        let mut analyse = || {
            is_rejected_alone(&self.automaton, monitor, alphabet, trace)
                .ok()?
                .then(|| monitor.last_no())?
        };
        match history.find(trace) {
            Some(node) => *self.analysed.entry(node).or_insert_with(analyse),
            None => analyse(),
        }
    }
}

fn is_rejected_alone(
    automaton: &Automaton,
    monitor: &mut BufferedMonitor,
    alphabet: &Alphabet,
    trace: &[ActionId],
) -> Result<bool, LogicError> {
    monitor.read_all(alphabet, trace)?;
    let mut history = Trie::default();
    let mut path = Path::default();
    history.insert(trace, &mut path);
    Analysis::new(automaton)?.add(monitor, alphabet, &history, trace, &path)
}

impl Verifier {
    /// Call this when `watcher` has given its verdict.
    pub(super) fn start_counting(&mut self, goal: usize, watcher: &Watcher) {
        let Some(counters) = &mut self.counters else {
            return;
        };
        let automaton = watcher.analysis.automaton().clone();
        let may_be_alone = automaton.graph().fewest_traces() <= 1;
        counters.insert(
            goal,
            Counter {
                property: watcher.property,
                monitor: BufferedMonitor::new(&automaton)
                    .ok()
                    .filter(|_| may_be_alone),
                automaton,
                analysed: HashMap::default(),
                count: 0,
            },
        );
        self.properties[watcher.property].set_tally(0, self.runs);
    }

    /// A run only updates the tallies of the properties that it involves. This gives the others the number of runs.
    pub(super) fn add_tallies(&self, properties: &mut [PropertyReport]) {
        for counter in self.counters.iter().flat_map(HashMap::values) {
            properties[counter.property].set_tally(counter.count, self.runs);
        }
    }

    /// Call this when the current run has been recorded.
    pub(super) fn count_deciding(&mut self, run: u64, origin: Option<&Origin>, counting: Counting) {
        let Some(counters) = &mut self.counters else {
            return;
        };
        let Recorder {
            alphabet, trace, ..
        } = &self.recorder;
        let mut deciding = Vec::new();
        for goal in self.watchers.involved() {
            let Some(counter) = counters.get_mut(goal) else {
                continue;
            };
            let prefix = counter.deciding_prefix(alphabet, &self.history, trace);
            counter.count += u64::from(prefix.is_some() && counting == Counting::Observed);
            self.properties[counter.property].set_tally(counter.count, self.runs);
            deciding.extend(
                prefix
                    .filter(|_| self.listing.is_some())
                    .map(|length| (counter.property, length)),
            );
        }
        self.count_merged(counting, &mut deciding);

        if let Some(listing) = &mut self.listing
            && let Some(end) = self.history.find(&self.recorder.trace)
        {
            *listing.repeats.entry(end).or_default() += 1;
        }
        for (property, length) in deciding {
            self.list_run(property, length, numbered(run, origin));
        }
    }
}
