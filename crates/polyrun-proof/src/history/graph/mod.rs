//! The history as a graph, where `independent`, `checkpoint` or `readonly` says that different prefixes reach one state.
//!
//! Under `independent v(?); checkpoint idle`, the runs `v(a) v(b) commit idle` and `v(b) v(a) abort` give:
//!
//! ```text
//!         ┌─ v(a) ─ • ─ v(b) ─┐     ┌─ commit ─ • ─ idle ─ •
//! root • ─┤                   ├─ • ─┤
//!         └─ v(b) ─ • ─ v(a) ─┘     └─ abort ─ •
//! ```
//!
//! If the declarations are true, the system can do every path of the graph, and one state of it can do all the
//! edges of one node. So a formula without diamonds that is false at the root is false of the system.
//!
//! A *shared* node is a state that any run may come to. From a nondeterministic step to its next checkpoint, a
//! run has a *private* chain. A run that only repeats a chain, or the start of one, adds nothing: it follows
//! that chain, and gets a copy of its own at the first step that is new.
//!
//! A read is a loop. In a private chain, two runs with other reads have not repeated each other, so after each read
//! there a run looks for its next step under an *alias*, which is a node without edges.
//!
//! # Invariants
//! - A shared node has at most one edge for each action that is deterministic or a checkpoint.
//! - But for loops, a private node has one edge in and at most one out, and a whole chain is sighted in one stretch of one
//!   recording.
//! - `index` has each edge of a shared node with more than [`FEW`]. For each start of a chain, it has the
//!   last edge of the first chain that started so, under the node that it has for the start before.

mod batch;
mod cursor;
mod edges;
mod interleavings;
mod recording;

use fixedbitset::FixedBitSet;
use polyrun_core::Action;
use polyrun_core::alphabet::{ActionId, Alphabet, AlphabetError};
use polyrun_core::engine::{HashMap, IndexSet, Lane, NodeId, OriginIx};
use smallvec::SmallVec;

use super::provenance::Noted;
use crate::Position;
pub(crate) use cursor::{GraphCursor, KnownStep, KnownSteps};
pub(crate) use edges::{EdgeIx, Edges, View};
use interleavings::{Interleaving, Interleavings, LaneIx, Words};
pub(crate) use recording::Recording;

/// Up to this many edges of a node are searched, which spares most new edges a look-up in a large table.
const FEW: u8 = 15;

/// Whether the budget of the history had room for some events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub(crate) enum Room {
    Enough,
    Lacking,
}

/// What an action does to the state of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Role {
    Checkpoint,
    Nondeterministic,
    /// It leaves the state as it was, unless it brings in a fresh name.
    Read,
    /// It is deterministic, and in these lanes; in all, if there are none.
    Step(SmallVec<[LaneIx; 2]>),
}

impl Role {
    /// Its lane and the bit of that, if it has just one, which is among the first.
    #[inline]
    fn only_lane(&self) -> Option<(LaneIx, u64)> {
        match self {
            Role::Step(lanes) if lanes.len() == 1 => {
                Some((lanes[0], 1_u64.checked_shl(lanes[0].index() as u32)?))
            }
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Facts {
    /// Its position in `interleavings`, if an independent action leads to it.
    interleaving: Option<u32>,
    /// A bit for each of the first lanes by which it has an edge in. Only one node can lead to it by one lane.
    entered_by: u64,
    /// These two counts stop at 255.
    degree: u8,
    visits: u8,
    is_private: bool,
}

/// The states that runs have been in, as far as the declarations tell them apart, and the steps between.
#[derive(Debug)]
pub(crate) struct ObservedGraph {
    pub(crate) edges: Edges,
    facts: Vec<Facts>,
    index: HashMap<(NodeId, ActionId), EdgeIx>,
    /// Those of the reads that `index` has for a private node.
    aliases: HashMap<EdgeIx, NodeId>,
    /// The edges that a run has followed after they were added, but for those that whole runs take in lanes.
    retaken: FixedBitSet,
    roles: Vec<Role>,
    lanes: IndexSet<Lane>,
    words: Words,
    interleavings: Interleavings,
    checkpoints: HashMap<ActionId, NodeId>,
    /// Those of the runs that have added an edge, up to the last that did.
    pub(super) recordings: Vec<(Recording, OriginIx)>,
    recorded_events: usize,
}

impl Default for ObservedGraph {
    fn default() -> Self {
        ObservedGraph {
            edges: Edges::new(),
            facts: vec![Facts::default()],
            index: HashMap::default(),
            aliases: HashMap::default(),
            retaken: FixedBitSet::new(),
            roles: Vec::new(),
            lanes: IndexSet::default(),
            words: Words::new(),
            interleavings: Interleavings::new(),
            checkpoints: HashMap::default(),
            recordings: Vec::new(),
            recorded_events: 0,
        }
    }
}

/// All calls must name the same alphabet.
impl ObservedGraph {
    /// The number of edges, or of recorded events if those are more.
    pub(crate) fn size(&self) -> usize {
        self.edges.count().max(self.recorded_events)
    }

    /// Takes an event that is not silent, as the run showed it. The graph grows only up to the
    /// [size](Self::size) `budget`. Call [`record`](Self::record) before the graph is analysed.
    pub(super) fn step(
        &mut self,
        cursor: &mut GraphCursor,
        alphabet: &mut Alphabet,
        action: &Action,
        budget: usize,
    ) -> Result<Room, AlphabetError> {
        let renamed = cursor.rename(alphabet.declarations(), action);
        let traced = renamed.as_ref().unwrap_or(action);

        // An action without a number has no edge. The alphabet must not grow where the graph does not.
        let id = match alphabet.find(traced) {
            Some(id) => id,
            None if cursor.at.is_none() || self.size() >= budget => {
                cursor.lose(1);
                return Ok(Room::Lacking);
            }
            None => alphabet.intern(traced)?,
        };

        let room = self.step_by_number(cursor, alphabet, id, budget);
        if renamed.is_some() && cursor.at.is_some() {
            cursor.note_original(action);
        }
        Ok(room)
    }

    /// The same for an action without fresh names.
    #[inline]
    pub(super) fn step_by_number(
        &mut self,
        cursor: &mut GraphCursor,
        alphabet: &Alphabet,
        action: ActionId,
        budget: usize,
    ) -> Room {
        if self.roles.len() <= action.index() {
            self.learn_roles(alphabet);
        }
        cursor.push(action, self.roles[action.index()] == Role::Checkpoint);

        // Reads add no edge, but a witness needs them, so they count against the budget too.
        let Some(from) = cursor.at.filter(|_| cursor.trace.events.len() <= budget) else {
            return self.resume(cursor, action);
        };
        let is_private = self.is_private_step(from, action);
        if is_private {
            cursor.leave_shared_nodes(from);
        }

        let known = self.find(from, action);
        let (edge, to) = match known {
            Some(edge) if cursor.own.is_none() => {
                self.retaken.grow_and_insert(edge.index());
                (edge, self.follow(edge))
            }
            _ if self.size() >= budget => return self.resume(cursor, action),
            _ if is_private => self.add_private(cursor, from, action),
            _ => self.add_shared(cursor, from, action),
        };
        cursor.arrive(edge, to, self.is_private(to));
        self.count_visit(from, to);
        Room::Enough
    }

    #[inline]
    fn count_visit(&mut self, from: NodeId, to: NodeId) {
        let mut visit = |node: NodeId| {
            let visits = &mut self.facts[node.index()].visits;
            *visits = visits.saturating_add(1);
        };
        if from == NodeId::ROOT {
            visit(from);
        }
        visit(to);
    }

    /// The step along `edge`, with the node and the action that it is for, if to take it again would change nothing
    /// in the graph.
    pub(crate) fn known_step(&self, edge: EdgeIx) -> Option<((NodeId, ActionId), KnownStep)> {
        let edges::Edge { from, action, .. } = *self.edges.get(edge);
        if self.find(from, action) != Some(edge) {
            return None;
        }

        let to = self.follow(edge);
        let is_counted = self.retaken.contains(edge.index())
            && self.is_visited_again(to)
            && (from != NodeId::ROOT || self.is_visited_again(from));
        let step = KnownStep {
            edge,
            to,
            is_checkpoint: self.roles[action.index()] == Role::Checkpoint,
            is_private: self.is_private_step(from, action),
            stays_private: self.is_private(to),
        };
        is_counted.then_some(((from, action), step))
    }

    fn learn_roles(&mut self, alphabet: &Alphabet) {
        let declarations = alphabet.declarations();
        for id in (self.roles.len()..alphabet.actions().len()).map(ActionId::new) {
            let action = alphabet.action(id);
            let role = if declarations.why_checkpoint(action).is_some() {
                Role::Checkpoint
            } else if declarations.why_readonly(action).is_some() {
                Role::Read
            } else if alphabet.is_deterministic(id) {
                let lanes = declarations.lanes(action).into_iter();
                Role::Step(
                    lanes
                        .map(|lane| LaneIx::new(self.lanes.insert_full(lane).0))
                        .collect(),
                )
            } else {
                Role::Nondeterministic
            };
            self.roles.push(role);
        }
    }

    /// The graph has no edge for the latest event. If that is a known checkpoint, the state is known all the same.
    #[cold]
    fn resume(&self, cursor: &mut GraphCursor, action: ActionId) -> Room {
        cursor.trace.events.pop();
        let Some(node) = self.checkpoints.get(&action) else {
            cursor.lose(1);
            return Room::Lacking;
        };
        cursor.lose(0);
        cursor.trace.events.push(action);
        cursor.at = Some(*node);
        Room::Lacking
    }

    #[inline]
    fn is_private_step(&self, from: NodeId, action: ActionId) -> bool {
        self.facts[from.index()].is_private
            || matches!(self.roles[action.index()], Role::Nondeterministic)
    }

    /// The edge that a run at `from` follows on `action`, if there is one.
    #[inline]
    pub(crate) fn find(&self, from: NodeId, action: ActionId) -> Option<EdgeIx> {
        if self.facts[from.index()].degree > FEW || self.is_private_step(from, action) {
            return self.index.get(&(from, action)).copied();
        }
        self.edges
            .outgoing(from)
            .find(|edge| self.edges.get(*edge).action == action)
    }

    /// The node under which a run that has [found](Self::find) `edge` looks for its next step.
    #[inline]
    pub(crate) fn follow(&self, edge: EdgeIx) -> NodeId {
        let edges::Edge { from, to, .. } = *self.edges.get(edge);
        if from == to && self.is_private(to) {
            return self.aliases[&edge];
        }
        to
    }

    /// Whether one state has done `edge` more than once.
    pub(crate) fn is_retaken(&self, edge: EdgeIx) -> bool {
        let edges::Edge {
            from, action, to, ..
        } = *self.edges.get(edge);
        let may_be_unmarked = self.roles[action.index()].only_lane().is_some();
        !self.is_private(from)
            && (self.retaken.contains(edge.index())
                || (may_be_unmarked && self.is_visited_again(from) && self.is_visited_again(to)))
    }

    /// Whether two orders of independent actions have led to one state.
    pub(crate) fn has_reorderings(&self) -> bool {
        let nodes = (0..self.facts.len()).map(NodeId::new);
        let mut interleaved = nodes.filter(|node| self.facts[node.index()].interleaving.is_some());
        interleaved.any(|node| {
            let mut steps = self
                .edges
                .incoming(node)
                .filter(|edge| self.edges.get(*edge).from != node);
            steps.nth(1).is_some()
        })
    }

    pub(crate) fn is_private(&self, node: NodeId) -> bool {
        self.facts[node.index()].is_private
    }

    pub(crate) fn is_visited_again(&self, node: NodeId) -> bool {
        self.facts[node.index()].visits > 1
    }

    /// The node that a checkpoint leads to.
    pub(crate) fn after_checkpoint(&self, action: ActionId) -> Option<NodeId> {
        self.checkpoints.get(&action).copied()
    }

    /// The events of some run that led to `node`, since its latest checkpoint, and with that.
    pub(crate) fn way_to(&self, node: NodeId) -> &[ActionId] {
        let Some(edge) = self.edges.incoming(node).next() else {
            return &[];
        };
        let sighting = self.edges.get(edge).sighting;
        let events = &self.recordings[sighting.trace()].0.events[..=sighting.events()];
        let start = events
            .iter()
            .rposition(|action| self.roles[action.index()] == Role::Checkpoint);
        &events[start.unwrap_or(0)..]
    }

    #[inline]
    fn add_node(&mut self, facts: Facts) -> NodeId {
        self.facts.push(facts);
        self.edges.add_node()
    }

    fn checkpoint_node(&mut self, action: ActionId) -> NodeId {
        self.after_checkpoint(action).unwrap_or_else(|| {
            let node = self.add_node(Facts::default());
            self.checkpoints.insert(action, node);
            node
        })
    }

    #[inline]
    fn interleaving_at(&self, node: NodeId) -> Interleaving {
        self.facts[node.index()]
            .interleaving
            .map_or(Interleaving::empty(node), |position| {
                self.interleavings.get(position)
            })
    }

    #[inline]
    fn node_of(&mut self, interleaving: &Interleaving, digest: u32) -> NodeId {
        let position = self.interleavings.count() as u32;
        let unused = NodeId::new(self.facts.len());
        match self.interleavings.node(interleaving, digest, unused) {
            node if node == unused => self.add_node(Facts {
                interleaving: Some(position),
                ..Facts::default()
            }),
            node => node,
        }
    }

    #[inline]
    fn add_shared(
        &mut self,
        cursor: &mut GraphCursor,
        from: NodeId,
        action: ActionId,
    ) -> (EdgeIx, NodeId) {
        let to = match &self.roles[action.index()] {
            Role::Checkpoint => self.checkpoint_node(action),
            Role::Read if !cursor.brings_name(cursor.trace.events.len() - 1) => from,
            Role::Step(lanes) if !lanes.is_empty() => {
                let mut interleaving = self.interleaving_at(from);
                for lane in lanes {
                    self.words.append(&mut interleaving, *lane, action);
                }

                let bit = self.roles[action.index()]
                    .only_lane()
                    .map_or(0, |(_, bit)| bit);
                let node = self.node_of(&interleaving, interleaving.digest());
                self.facts[node.index()].entered_by |= bit;
                node
            }
            _ => self.add_node(Facts::default()),
        };
        (
            self.add_edge(cursor, from, cursor.trace.events.len() - 1, to),
            to,
        )
    }

    /// Gives the new edge, and the node under which the run looks for its next step.
    fn add_private(
        &mut self,
        cursor: &mut GraphCursor,
        from: NodeId,
        action: ActionId,
    ) -> (EdgeIx, NodeId) {
        let (start, first) = cursor.left.expect("the run has left the shared nodes");
        let latest = cursor.trace.events.len() - 1;
        let (mut end, first) = cursor.own.map_or((start, first), |own| (own, latest));

        let mut edge = None;
        for position in first..=latest {
            let to = match self.roles[cursor.trace.events[position].index()] {
                Role::Checkpoint => self.checkpoint_node(action),
                Role::Read if !cursor.brings_name(position) => end,
                _ => self.add_private_node(),
            };
            edge = Some(self.add_edge(cursor, end, position, to));
            end = to;
        }
        cursor.own = Some(end);

        let edge = edge.expect("the latest event is part of the chain");
        let followed = *self.index.entry((from, action)).or_insert(edge);
        if followed == edge && self.edges.get(edge).from == end && self.is_private(end) {
            let alias = self.add_private_node();
            self.aliases.insert(edge, alias);
        }
        (edge, self.follow(followed))
    }

    fn add_private_node(&mut self) -> NodeId {
        self.add_node(Facts {
            is_private: true,
            ..Facts::default()
        })
    }

    /// Adds an edge for the event at `position` of the cursor's trace.
    #[inline]
    fn add_edge(
        &mut self,
        cursor: &mut GraphCursor,
        from: NodeId,
        position: usize,
        to: NodeId,
    ) -> EdgeIx {
        let recording = *cursor.recording.get_or_insert_with(|| {
            self.recordings
                .push((Recording::default(), OriginIx::default()));
            cursor.noted = None;
            self.recordings.len() - 1
        });
        cursor.needed = position + 1;
        let action = cursor.trace.events[position];
        let edge = self
            .edges
            .add(from, action, to, Position::new(recording, position));

        let degree = self.facts[from.index()].degree.saturating_add(1);
        self.facts[from.index()].degree = degree;

        if degree > FEW {
            let unindexed = if degree == FEW + 1 { usize::MAX } else { 1 };
            for edge in self.edges.outgoing(from).take(unindexed) {
                let action = self.edges.get(edge).action;
                if !self.is_private_step(from, action) {
                    self.index.insert((from, action), edge);
                }
            }
        }
        edge
    }

    /// Keeps the events of the run, if it has added edges since the last call. `origin` says where it is from.
    #[inline]
    pub(super) fn record(
        &mut self,
        cursor: &mut GraphCursor,
        origin: impl FnOnce(&mut Option<Noted>) -> OriginIx,
    ) {
        let (Some(number), length @ 1..) = (cursor.recording, std::mem::take(&mut cursor.needed))
        else {
            return;
        };
        let (recording, known) = &mut self.recordings[number];
        self.recorded_events += length - recording.events.len();
        recording.catch_up(&cursor.trace, length);
        *known = origin(&mut cursor.noted);
    }
}
