//! Where one run is in the graph.

use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::engine::{HashMap, NodeId, Renaming};
use polyrun_core::{Action, Declarations};

use super::edges::EdgeIx;
use super::recording::Recording;
use crate::history::provenance::Noted;
use crate::history::trace::Trace;

/// All that a run needs to follow an edge without looking at the graph.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KnownStep {
    pub(super) edge: EdgeIx,
    pub(super) to: NodeId,
    pub(super) is_checkpoint: bool,
    /// Whether the edge is part of a private chain, and whether its target is too.
    pub(super) is_private: bool,
    pub(super) stays_private: bool,
}

/// Known steps, by the nodes and the actions that they are for.
pub(crate) type KnownSteps = HashMap<(NodeId, ActionId), KnownStep>;

/// The way of one run through an [`ObservedGraph`](super::ObservedGraph).
#[derive(Debug)]
pub(crate) struct GraphCursor {
    /// `None` from where the graph had no room, up to a checkpoint that it knows.
    pub(crate) at: Option<NodeId>,
    /// On a private chain: the shared node that it left, and how many of `trace` came before.
    pub(super) left: Option<(NodeId, usize)>,
    /// The end of its own copy of that chain, once it has one.
    pub(super) own: Option<NodeId>,
    /// The edge of the latest event.
    pub(crate) taken: Option<EdgeIx>,
    pub(crate) trace: Recording,
    renaming: Renaming,
    /// The numbers, from 0, of the events since its latest checkpoint that have brought in a fresh name.
    namings: Vec<u64>,
    /// Its place among the graph's recordings, how long that must be, and the origin that it has there.
    pub(super) recording: Option<usize>,
    pub(super) needed: usize,
    pub(super) noted: Option<Noted>,
    /// Once it has more events than this, it keeps only those from the next checkpoint on.
    window: usize,
    is_after_checkpoint: bool,
}

impl GraphCursor {
    /// A run at its start. It keeps at least its `window` latest events, for a witness.
    pub(crate) fn new(window: usize) -> GraphCursor {
        GraphCursor {
            at: Some(NodeId::ROOT),
            left: None,
            own: None,
            taken: None,
            trace: Recording {
                events: Vec::with_capacity(32),
                ..Recording::default()
            },
            renaming: Renaming::default(),
            namings: Vec::new(),
            recording: None,
            needed: 0,
            noted: None,
            window,
            is_after_checkpoint: false,
        }
    }

    /// The number of events that it has taken.
    #[inline]
    pub(crate) fn events(&self) -> usize {
        self.trace.skipped as usize + self.trace.events.len()
    }

    /// Takes the next event of `run` if it is one of the `known` steps. Says whether it was.
    #[inline]
    pub(crate) fn follow(&mut self, known: &KnownSteps, alphabet: &Alphabet, run: &Trace) -> bool {
        let number = self.events() + 1;
        if let Some(id) = run.action_number(number)
            && !alphabet.declarations().has_fresh()
        {
            return self.follow_number(known, id);
        }

        let action = run.event(number, alphabet).expect("the event is kept");
        if self.at.is_none() || self.own.is_some() {
            return false;
        }
        let renamed = self.rename(alphabet.declarations(), &action);
        let id = alphabet.find(renamed.as_ref().unwrap_or(&action));
        let is_known = id.is_some_and(|id| self.follow_number(known, id));
        if is_known && renamed.is_some() {
            self.note_original(&action);
        }
        is_known
    }

    #[inline]
    fn follow_number(&mut self, known: &KnownSteps, action: ActionId) -> bool {
        let Some(from) = self.at.filter(|_| self.own.is_none()) else {
            return false;
        };
        let Some(step) = known.get(&(from, action)) else {
            return false;
        };

        self.push(action, step.is_checkpoint);
        if step.is_private {
            self.leave_shared_nodes(from);
        }
        self.arrive(step.edge, step.to, step.stays_private);
        true
    }

    /// `action` as the graph has it, if that differs. A second call for one event gives the same.
    #[inline]
    pub(super) fn rename(
        &mut self,
        declarations: &Declarations,
        action: &Action,
    ) -> Option<Action> {
        if !declarations.has_fresh() {
            return None;
        }
        let known = self.renaming.count();
        let renamed = self.renaming.rename_since_checkpoint(declarations, action);
        if self.renaming.count() > known && declarations.has_reads() {
            self.namings.push(self.events() as u64);
        }
        renamed
    }

    /// Whether the event at this `position` of its trace has brought in a fresh name.
    #[inline]
    pub(super) fn brings_name(&self, position: usize) -> bool {
        let number = self.trace.skipped + position as u64;
        self.namings.binary_search(&number).is_ok()
    }

    /// Notes how the run showed its latest event.
    pub(super) fn note_original(&mut self, action: &Action) {
        self.trace
            .originals
            .push((self.trace.events.len() - 1, action.clone()));
    }

    /// Adds an event to its trace. Past its window, it first forgets what came before a checkpoint.
    #[inline]
    pub(super) fn push(&mut self, action: ActionId, is_checkpoint: bool) {
        if self.trace.events.len() > self.window && self.is_after_checkpoint && self.needed == 0 {
            self.trace.skip_all_but(1);
            self.recording = None;
        }
        if self.is_after_checkpoint {
            let current = self.events() as u64;
            self.namings.retain(|number| *number == current);
        }
        self.trace.events.push(action);
        self.is_after_checkpoint = is_checkpoint;
    }

    /// Notes that its latest event, from the node `from`, is part of a private chain.
    #[inline]
    pub(super) fn leave_shared_nodes(&mut self, from: NodeId) {
        self.left.get_or_insert((from, self.trace.events.len() - 1));
    }

    #[inline]
    pub(super) fn arrive(&mut self, edge: EdgeIx, to: NodeId, is_private: bool) {
        if !is_private {
            (self.left, self.own) = (None, None);
        }
        (self.at, self.taken) = (Some(to), Some(edge));
    }

    /// Forgets where the run is, and what it has done. So many `more` events are not in its trace.
    pub(super) fn lose(&mut self, more: u64) {
        debug_assert_eq!(
            self.needed, 0,
            "a run that can be lost is recorded at each event"
        );
        self.trace.skip_all_but(0);
        self.trace.skipped += more;
        self.namings.clear();
        (self.at, self.left, self.own, self.taken, self.recording) = (None, None, None, None, None);
    }
}
