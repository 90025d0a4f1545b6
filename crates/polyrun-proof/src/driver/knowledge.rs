//! What all the runs of one plan share.

use polyrun_core::alphabet::{ActionId, Alphabet, AlphabetError};
use polyrun_core::engine::{HashMap, HashSet, NodeId};
use polyrun_core::{Action, Origin};

use super::finding::SideId;
use crate::history::{Comparisons, End, History};
use crate::plan::{ClaimIx, Method, Plan};
use crate::solver::{GraphSolver, TrieSolver};

/// What the runs so far have shown: their history, and what the solvers make of it.
#[derive(Debug)]
pub struct Knowledge {
    pub(super) history: History,
    /// A claim gets its solver when it first needs one.
    pub(super) on_trie: HashMap<ClaimIx, TrieSolver>,
    pub(super) on_graph: HashMap<ClaimIx, GraphSolver>,
    /// Those of the traces that are only counted.
    pub(super) digests: HashSet<u64>,
    /// The violations that have been listed, by what completed them.
    pub(super) listed: HashSet<(ClaimIx, End)>,
    /// For a trace of the history, the event at which it proves a claim with a disjunction alone, if it does.
    pub(super) alone: HashMap<(ClaimIx, NodeId), Option<usize>>,
}

/// A way to some [`Knowledge`]. A driver asks for it only when it must, so this may be a lock that is taken then.
pub trait Access {
    /// The knowledge. A lock should stay held until the driver's findings have been taken in, so that the first
    /// proof of a claim is the first to be heard of.
    fn knowledge(&mut self) -> &mut Knowledge;

    /// Says that a lock may be let go: the driver has found no proof, and has long work to do without it.
    fn release(&mut self) {}
}

impl Access for Knowledge {
    #[inline]
    fn knowledge(&mut self) -> &mut Knowledge {
        self
    }
}

impl Knowledge {
    /// What is known before any run. It goes with this `plan` only.
    pub fn new(plan: &Plan) -> Knowledge {
        Knowledge {
            history: History::new(Alphabet::new(plan.declarations().clone(), plan.limits())),
            on_trie: HashMap::default(),
            on_graph: HashMap::default(),
            digests: HashSet::default(),
            listed: HashSet::default(),
            alone: HashMap::default(),
        }
    }

    /// The actions that have numbers.
    #[inline]
    pub fn alphabet(&self) -> &Alphabet {
        &self.history.alphabet
    }

    /// Gives a number to an action that is neither silent nor an end, and has no fresh arguments.
    ///
    /// # Errors
    /// If the action is too long, or there are too many.
    pub fn intern(&mut self, action: &Action) -> Result<ActionId, AlphabetError> {
        self.history.alphabet.intern(action)
    }

    /// The number of distinct traces, whether they are kept or only counted.
    pub fn trace_count(&self) -> usize {
        self.history.trie.len() + self.digests.len()
    }

    /// The traces that are kept, each as the first run with it showed it.
    pub fn traces(&self) -> impl Iterator<Item = (Vec<Action>, Origin)> {
        self.history
            .trie
            .ends()
            .map(|end| self.history.trace_to(end))
    }

    /// Some of the runs that are kept, or their starts, with about so many `events` in all.
    pub fn some_runs(&self, events: usize) -> Vec<Vec<Action>> {
        self.history.some_runs(events)
    }

    /// Whether more than one run has started with each of `traces`. This takes time in the size of the history.
    pub fn are_repeated(&self, traces: &[Vec<Action>]) -> bool {
        let History { alphabet, trie, .. } = &self.history;
        let visited_again = trie.visited_again();
        traces.iter().all(|trace| {
            let traced = alphabet.declarations().traced(trace);
            let numbers: Option<Vec<ActionId>> =
                traced.iter().map(|action| alphabet.find(action)).collect();
            numbers
                .and_then(|numbers| trie.find(&numbers))
                .is_some_and(|node| visited_again[node.index()])
        })
    }

    /// The number of events in the trie.
    pub fn stored_events(&self) -> usize {
        self.history.trie.events()
    }

    /// Each action of those events, once, with its fresh names renamed.
    pub fn stored_actions(&self) -> impl Iterator<Item = &Action> {
        let actions = self.alphabet().actions();
        let mut is_stored = vec![false; actions.len()];
        for action in self.history.trie.labels() {
            is_stored[action.index()] = true;
        }
        actions
            .iter()
            .zip(is_stored)
            .filter_map(|(action, is_stored)| is_stored.then_some(action))
    }

    /// A function that says how many listed runs took a side of a fork. To make it takes time in the size of the history.
    pub fn visitors(&self) -> impl Fn(SideId) -> u64 {
        let visitors = self.history.visitors();
        move |side| visitors(side.0)
    }

    /// For each undecided property with a disjunction: its position, and how much of the history could be compared.
    /// Each item takes time in the size of the history, and is `None` if that would be too long.
    pub fn comparisons<'a>(
        &'a self,
        plan: &'a Plan,
    ) -> impl Iterator<Item = Option<(usize, Comparisons)>> {
        let open = plan
            .claims()
            .iter()
            .filter(|claim| claim.is_open() && claim.method != Method::Alone);
        open.map(|claim| {
            let comparisons = match claim.method {
                Method::Graph => self.history.comparisons_on_graph(claim.automaton.graph()),
                _ => self.history.comparisons_on_trie(claim.automaton.graph()),
            };
            Some((claim.property, comparisons?))
        })
    }
}
