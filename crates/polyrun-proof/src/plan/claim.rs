//! How one claim is judged, and how far it has come.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use polyrun_core::index_type;
use polyrun_monitor::Automaton;

use crate::Claim;
use crate::certificate::Thesis;
use crate::retention::Reporting;

index_type!(
    /// The position of a claim in its plan.
    pub(crate) ClaimIx
);

/// What decides a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    /// Its formula has no disjunction, so each `no` of its monitor proves it.
    Alone,
    /// Each `no` goes to the solver on the trie.
    Trie,
    /// Each event goes to the graph, and each new edge to the solver there.
    Graph,
}

impl Method {
    pub(crate) fn of(automaton: &Automaton) -> Method {
        match (
            automaton.needs_history(),
            automaton.declarations().has_merges(),
        ) {
            (false, _) => Method::Alone,
            (true, false) => Method::Trie,
            (true, true) => Method::Graph,
        }
    }
}

/// What is wanted of a claim from one run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    Nothing,
    /// Whether the run proves it alone.
    Count,
    /// That, and each fork against it that has not been listed.
    List,
    /// A proof.
    Proof,
    /// Whether the history is rejected, without a proof.
    Rejection,
}

const OPEN: u8 = 0;
const PROVED: u8 = 1;
/// The opposite claim about its property has been proved.
const REFUTED: u8 = 2;

#[derive(Debug)]
pub(crate) struct PlannedClaim {
    pub(crate) thesis: Thesis,
    /// The position of its property in the specification.
    pub(crate) property: usize,
    pub(crate) automaton: Automaton,
    pub(crate) method: Method,
    /// The position in the set of the monitor of the whole formula. On the graph it has none.
    pub(crate) monitor: Option<usize>,
    /// The monitor of the part under no disjunction, which judges a run that is no longer compared; and its position.
    pub(super) fallback_automaton: Option<Automaton>,
    pub(crate) fallback: Option<usize>,
    /// It never goes back. Runs read it without a lock, since to be late only costs them some needless work.
    stage: AtomicU8,
    may_be_alone: OnceLock<bool>,
}

impl PlannedClaim {
    pub(crate) fn new(
        thesis: Thesis,
        property: usize,
        automaton: Automaton,
        method: Method,
    ) -> PlannedClaim {
        PlannedClaim {
            thesis,
            property,
            automaton,
            method,
            monitor: None,
            fallback_automaton: None,
            fallback: None,
            stage: AtomicU8::new(OPEN),
            may_be_alone: OnceLock::new(),
        }
    }

    #[inline]
    pub(crate) fn is_open(&self) -> bool {
        self.stage.load(Relaxed) == OPEN
    }

    pub(crate) fn is_proved(&self) -> bool {
        self.stage.load(Relaxed) == PROVED
    }

    #[inline]
    pub(crate) fn is_refuted(&self) -> bool {
        self.stage.load(Relaxed) == REFUTED
    }

    /// Takes in that `claim` has been proved of its property.
    pub(super) fn decide(&self, claim: Claim) {
        let stage = if claim == self.thesis.claim {
            PROVED
        } else {
            REFUTED
        };
        _ = self.stage.compare_exchange(OPEN, stage, Relaxed, Relaxed);
    }

    #[inline]
    pub(crate) fn wanted(&self, reporting: Reporting) -> Wanted {
        match (self.stage.load(Relaxed), reporting) {
            (OPEN, Reporting::Rejection) => Wanted::Rejection,
            (OPEN, _) => Wanted::Proof,
            (REFUTED, _) | (_, Reporting::First | Reporting::Rejection) => Wanted::Nothing,
            // Only of violations does anyone want more than one.
            (_, Reporting::List) if self.thesis.claim == Claim::Violated => Wanted::List,
            (_, Reporting::Each) if self.thesis.claim == Claim::Violated => Wanted::Proof,
            _ => Wanted::Count,
        }
    }

    /// Whether one run could prove it. With checkpoints or reads, a run can come to one state twice.
    pub(crate) fn may_be_alone(&self) -> bool {
        *self.may_be_alone.get_or_init(|| {
            let declarations = self.automaton.declarations();
            let has_cycles = self.method == Method::Graph
                && (declarations.has_checkpoints() || declarations.has_reads());

            // Without a cycle, one run leaves each state once, and so gives it one answer.
            let needs_two_answers = self.automaton.agreement().is_some_and(|(agreement, _)| {
                let mut forks = agreement.stops.iter().flat_map(|stop| &stop.fork);
                forks.all(|fork| fork.is_symmetric)
            });
            has_cycles || (!needs_two_answers && self.automaton.graph().fewest_traces() <= 1)
        })
    }
}
