//! Which run added each part of the history, and what its fresh names were.

use polyrun_core::engine::{HashMap, NodeId, Renaming, Trie, reserve_gently};
use polyrun_core::{Gap, Value};

use crate::Origin;

/// What is `known` of a run, with its number.
pub(super) fn numbered(run: u64, known: Option<&Origin>) -> Origin {
    known.cloned().unwrap_or_default().with_run(run)
}

/// `origin` with the places of its gaps counted without `silent` events, if that changes it.
pub(super) fn without_silent(origin: &Origin, silent: usize) -> Option<Origin> {
    if silent == 0 || origin.gaps().iter().all(|gap| gap.affects(1, true)) {
        return None;
    }
    let gaps: Vec<Gap> = origin
        .gaps()
        .iter()
        .map(|gap| gap.after_dropping(silent))
        .collect();
    Some(origin.clone().with_gaps(gaps))
}

/// The same for the silent events at `positions`, which also lose their lines.
pub(super) fn without_events(origin: &Origin, positions: &[u32]) -> Option<Origin> {
    let shifted = without_silent(origin, positions.len());
    if positions.is_empty() || origin.event_lines().is_empty() {
        return shifted;
    }
    let lines = origin.event_lines().without(positions);
    Some(
        shifted
            .unwrap_or_else(|| origin.clone())
            .with_event_lines(lines),
    )
}

/// The run that added a chain. It is small, since there may be millions.
#[derive(Debug, Default)]
struct Provenance {
    run: u64,
    details: Option<Box<Details<Box<[Value]>>>>,
}

#[derive(Debug, Default)]
struct Details<Names> {
    origin: Origin,
    /// The original values of the run's fresh names.
    names: Names,
}

impl Provenance {
    fn new(run: u64, origin: Option<&Origin>, renaming: &Renaming) -> Provenance {
        let names = renaming.originals();
        if origin.is_none() && names.is_empty() {
            return Provenance { run, details: None };
        }
        let details = Details {
            origin: origin.cloned().unwrap_or_default(),
            names,
        };
        Provenance {
            run,
            details: Some(Box::new(details)),
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Provenances {
    root: Option<Provenance>,
    chains: Vec<Provenance>,
    /// A live run may add many chains, so its details stand once, under its number.
    live: HashMap<u64, Details<Vec<Value>>>,
}

impl Provenances {
    /// Gives what is new in `history`, at most one chain, to the run of `provenance`.
    fn add(&mut self, history: &Trie, provenance: impl Fn() -> Provenance) -> bool {
        let is_first = self.root.is_none();
        if is_first {
            self.root = Some(provenance());
        }

        let has_new_chain = self.chains.len() < history.chain_count();
        if has_new_chain {
            reserve_gently(&mut self.chains, 1);
            self.chains.push(provenance());
        }
        debug_assert_eq!(self.chains.len(), history.chain_count());
        is_first || has_new_chain
    }

    /// Call this after a whole trace of `run` has joined `history`.
    pub(super) fn add_run(
        &mut self,
        history: &Trie,
        run: u64,
        origin: Option<&Origin>,
        renaming: &Renaming,
    ) {
        self.add(history, || Provenance::new(run, origin, renaming));
    }

    /// Call this after more of a live `run` has joined `history`.
    pub(super) fn add_live(
        &mut self,
        history: &Trie,
        run: u64,
        origin: &Origin,
        renaming: &Renaming,
    ) {
        if self.add(history, || Provenance { run, details: None }) {
            let details = self.live.entry(run).or_default();
            details.origin.clone_from(origin);
            renaming.add_new_originals(&mut details.names);
        }
    }

    /// The first run that got to `node`, and the original values of its fresh names.
    pub(super) fn of(&self, history: &Trie, node: NodeId) -> (Origin, &[Value]) {
        let chain = history.chain_of(node).map(|chain| &self.chains[chain]);
        let Some(Provenance { run, details }) = chain.or(self.root.as_ref()) else {
            return (Origin::new(), &[]);
        };

        match (details, self.live.get(run)) {
            (Some(details), _) => (numbered(*run, Some(&details.origin)), &details.names),
            (None, Some(details)) => (numbered(*run, Some(&details.origin)), &details.names),
            (None, None) => (numbered(*run, None), &[]),
        }
    }
}
