//! Counts the runs that prove a verdict alone.
//!
//! No run before the verdict can have done so, or the verdict would have come earlier. So counting starts
//! with the run that brings it.

use polyrun_core::engine::{ActionId, Alphabet, HashMap, NodeId, Path, Trie};
use polyrun_logic::LogicError;
use polyrun_monitor::Automaton;
use polyrun_monitor::engine::BufferedMonitor;
use polyrun_proof::engine::Analysis;

use super::{Verifier, Watcher};

#[derive(Debug)]
pub(super) struct Counter {
    property: usize,
    automaton: Automaton,
    /// `None` if the formula's form shows that one run is never enough.
    monitor: Option<BufferedMonitor>,
    /// For a formula with a disjunction: the outcome of each trace of the history that had to be analysed.
    analysed: HashMap<NodeId, bool>,
    count: u64,
}

impl Counter {
    /// Whether `trace` is rejected alone. A guard that fails ends it, as it does before the verdict.
    fn is_deciding(&mut self, alphabet: &Alphabet, history: &Trie, trace: &[ActionId]) -> bool {
        let Some(monitor) = &mut self.monitor else {
            return false;
        };
        monitor.restart();
        let reaches_no = monitor.read_to_no(alphabet, trace).unwrap_or(false);
        if !reaches_no || !self.automaton.needs_history() {
            return reaches_no;
        }

        let mut analyse =
            || is_rejected_alone(&self.automaton, monitor, alphabet, trace).unwrap_or(false);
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
    pub(super) fn start_counting(&mut self, watcher: &Watcher) {
        let Some(counters) = &mut self.counters else {
            return;
        };
        let automaton = watcher.analysis.automaton().clone();
        let may_be_alone = automaton.graph().fewest_traces() <= 1;
        counters.push(Counter {
            property: watcher.property,
            monitor: BufferedMonitor::new(&automaton)
                .ok()
                .filter(|_| may_be_alone),
            automaton,
            analysed: HashMap::default(),
            count: 0,
        });
        self.properties[watcher.property].set_tally(0, self.runs);
    }

    /// Call this when the current run has been recorded.
    pub(super) fn count_deciding(&mut self) {
        if self.counters.is_some() {
            self.count_merged();
        }
        for counter in self.counters.iter_mut().flatten() {
            counter.count += u64::from(counter.is_deciding(
                &self.recorder.alphabet,
                &self.history,
                &self.recorder.trace,
            ));
            self.properties[counter.property].set_tally(counter.count, self.runs);
        }
    }
}
