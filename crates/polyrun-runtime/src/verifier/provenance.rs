//! Which run added each part of the history, and what its fresh names were.

use polyrun_core::engine::{HashMap, NodeId, OriginIx, Origins, Renaming, Trie, reserve_gently};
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
#[derive(Clone, Copy, Debug)]
struct Provenance(OriginIx);

#[derive(Debug, Default)]
struct Details {
    origin: Origin,
    /// The original values of the run's fresh names.
    names: Vec<Value>,
}

#[derive(Debug, Default)]
pub(super) struct Provenances {
    origins: Origins,
    root: Option<Provenance>,
    chains: Vec<Provenance>,
    /// The original values of the fresh names of the whole runs that have some.
    names: HashMap<OriginIx, Box<[Value]>>,
    /// A live run may add many chains, and its origin may change. So that stands once, under its number.
    live: HashMap<u64, (Provenance, Details)>,
}

impl Provenances {
    /// Whether `history` has a root or a chain that no run has been given yet. There is at most one chain.
    #[inline]
    pub(super) fn has_news(&self, history: &Trie) -> bool {
        self.root.is_none() || self.chains.len() < history.chain_count()
    }

    fn add(&mut self, history: &Trie, provenance: Provenance) {
        self.root.get_or_insert(provenance);
        if self.chains.len() < history.chain_count() {
            reserve_gently(&mut self.chains, 1);
            self.chains.push(provenance);
        }
        debug_assert_eq!(self.chains.len(), history.chain_count());
    }

    /// Call this after a whole trace of `run` has joined `history`.
    pub(super) fn add_run(
        &mut self,
        history: &Trie,
        run: u64,
        origin: Option<&Origin>,
        renaming: &Renaming,
    ) {
        if !self.has_news(history) {
            return;
        }

        let origin = self.origins.push(run, origin);
        if !renaming.is_empty() {
            self.names.insert(origin, renaming.originals());
        }
        self.add(history, Provenance(origin));
    }

    /// Call this after a live `run` has added nodes to `history`, or is the first to be at its root.
    pub(super) fn add_live(
        &mut self,
        history: &Trie,
        run: u64,
        origin: &Origin,
        renaming: &Renaming,
    ) {
        let (provenance, details) = self
            .live
            .entry(run)
            .or_insert_with(|| (Provenance(self.origins.push(run, None)), Details::default()));
        details.origin.clone_from(origin);
        renaming.add_new_originals(&mut details.names);
        let provenance = *provenance;
        self.add(history, provenance);
    }

    /// The first run that got to `node`, and the original values of its fresh names.
    pub(super) fn of(&self, history: &Trie, node: NodeId) -> (Origin, &[Value]) {
        let chain = history.chain_of(node).map(|chain| self.chains[chain]);
        let Some(provenance) = chain.or(self.root) else {
            return (Origin::new(), &[]);
        };

        let origin = self.origins.get(provenance.0);
        match origin
            .run()
            .and_then(|run| Some((run, self.live.get(&run)?)))
        {
            Some((run, (own, details))) if own.0 == provenance.0 => {
                (numbered(run, Some(&details.origin)), &details.names)
            }
            _ => (
                origin,
                self.names.get(&provenance.0).map_or(&[], |names| names),
            ),
        }
    }
}
