//! A monitor without data, determinised lazily over classes of actions.

use std::sync::Arc;

use polyrun_core::engine::{ActionId, Alphabet, IndexSet};
use polyrun_core::{Kind, Limit, Limits, index_type};
use polyrun_logic::engine::{Graph, LabelIx, Node, NodeIx};

use super::packed::{BLOCK, Packed, Place};
use super::{Progress, Until};

index_type!(
    /// Actions that the monitor cannot tell apart.
    pub Class
);

impl Class {
    /// The internal actions.
    pub const INTERNAL: Class = Class::new(0);
}

// A state is the offset of its row in the table, so that a step is one addition and one load. It
// is odd if the monitor has just reached `no`. The offsets below `FIRST_ROW` are special.
const UNKNOWN: u32 = 0;
const ENDED: u32 = 2;
const FIRST_ROW: u32 = 4;

/// The prefixes that are waiting, sorted, and whether `no` was just reached.
type State = (Box<[NodeIx]>, bool);

/// The transition table. It is a cache: when it is full, it is emptied and refilled on demand.
#[derive(Debug)]
pub struct Table {
    graph: Arc<Graph>,
    class_of: Vec<Class>,
    /// The labels that hold the actions of each class.
    classes: IndexSet<Option<Vec<LabelIx>>>,
    /// Entries in a row: even, and more than there are classes.
    width: usize,
    entries: Vec<u32>,
    packed: Packed,
    states: IndexSet<State>,
    bytes: usize,
    capacity: usize,
    start: u32,
    current: u32,
    /// The nodes whose mark is `generation` are in the closure that is being computed.
    marks: Vec<u64>,
    generation: u64,
}

impl Table {
    pub(super) fn new(graph: Arc<Graph>, limits: &Limits) -> Table {
        let nodes = graph.nodes().len();
        Table {
            marks: vec![0; nodes],
            graph,
            class_of: Vec::new(),
            classes: IndexSet::from_iter([None]),
            width: 8,
            entries: vec![UNKNOWN; FIRST_ROW as usize],
            packed: Packed::default(),
            states: IndexSet::default(),
            bytes: 0,
            capacity: limits.get(Limit::Cache),
            start: UNKNOWN,
            current: ENDED,
            generation: 0,
        }
    }

    /// The class of each action that has been read, by its number.
    pub fn classes(&self) -> &[Class] {
        &self.class_of
    }

    /// The number of classes so far.
    pub fn class_count(&self) -> usize {
        self.classes.len()
    }

    /// The labels that hold the actions of `class`, sorted.
    pub fn labels(&self, class: Class) -> &[LabelIx] {
        self.classes[class.index()].as_deref().unwrap_or(&[])
    }

    fn state(&self, offset: u32) -> &State {
        &self.states[(offset - FIRST_ROW) as usize / self.width]
    }

    fn clear(&mut self) {
        self.states.clear();
        self.packed = Packed::default();
        self.entries.truncate(FIRST_ROW as usize);
        (self.bytes, self.start) = (0, UNKNOWN);
    }

    fn offset(&mut self, state: State) -> u32 {
        let is_no = u32::from(state.1);
        if state.0.is_empty() {
            return ENDED + is_no;
        }
        let bytes = 64 + 4 * (state.0.len() + self.width);
        let (row, is_new) = self.states.insert_full(state);
        if is_new {
            self.bytes += bytes;
            self.entries
                .resize(self.entries.len() + self.width, UNKNOWN);
        }
        FIRST_ROW + (row * self.width) as u32 + is_no
    }

    /// The state that `pending` settles to.
    fn close(&mut self, mut pending: Vec<NodeIx>) -> State {
        self.generation += 1;
        let (mut prefixes, mut is_no) = (Vec::new(), false);
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut self.marks[node.index()], self.generation) != self.generation
            {
                match self.graph.node(node) {
                    Node::Constant(truth) => is_no |= !truth,
                    Node::Modal(..) => prefixes.push(node),
                    other => pending.extend(other.successors()),
                }
            }
        }
        prefixes.sort_unstable();
        (prefixes.into(), is_no)
    }

    /// Computes an entry that is not in the table.
    #[cold]
    fn fill(&mut self, from: u32, class: Class) -> u32 {
        let (prefixes, labels) = (&self.state(from).0, self.labels(class));
        let state = if class == Class::INTERNAL {
            (prefixes.clone(), false)
        } else {
            let next = |prefix: &NodeIx| match self.graph.node(*prefix) {
                Node::Modal(_, label, next) if labels.binary_search(label).is_ok() => Some(*next),
                _ => None,
            };
            self.close(prefixes.iter().filter_map(next).collect())
        };
        if self.bytes > self.capacity {
            self.clear();
            return self.offset(state);
        }
        let to = self.offset(state);
        self.entries[from as usize + class.index()] = to;
        if to >= FIRST_ROW {
            self.packed.learn(from, class, to);
        }
        to
    }

    /// Gives the actions that are new in `alphabet` their classes.
    #[cold]
    fn classify(&mut self, alphabet: &Alphabet) {
        for id in (self.class_of.len()..alphabet.actions().len()).map(ActionId::new) {
            let labels = (alphabet.kind(id) == Kind::External)
                .then(|| self.graph.labels_holding(alphabet.action(id)));
            self.class_of
                .push(Class::new(self.classes.insert_full(labels).0));
        }
        if self.classes.len() >= self.width {
            let current = (self.current >= FIRST_ROW).then(|| self.state(self.current).clone());
            self.clear();
            self.width = (self.classes.len() + 1).next_power_of_two();
            self.current = current.map_or(self.current, |state| self.offset(state));
        }
    }

    pub(super) fn start(&mut self) -> Progress {
        if self.start == UNKNOWN {
            let state = self.close(vec![self.graph.root()]);
            self.start = self.offset(state);
        }
        self.current = self.start;
        Progress {
            position: 0,
            last_no: (self.start & 1 == 1).then_some(0),
            has_ended: self.start < FIRST_ROW,
        }
    }

    pub(super) fn read(
        &mut self,
        progress: &mut Progress,
        until: Until,
        alphabet: &Alphabet,
        run: &[ActionId],
    ) {
        if self.class_of.len() < alphabet.actions().len() {
            self.classify(alphabet);
        }
        let stop_bit = u32::from(until == Until::NoOrEnded);
        while !progress.has_ended && progress.position < run.len() {
            let (read, last_no, next) = self.read_cached(&run[progress.position..], stop_bit);
            progress.last_no = if last_no > 0 {
                Some(progress.position + last_no)
            } else {
                progress.last_no
            };
            progress.position += read;
            let Some(action) = run.get(progress.position) else {
                break;
            };
            self.current = if next == UNKNOWN {
                self.fill(self.current, self.class_of[action.index()])
            } else {
                next
            };
            progress.position += 1;
            progress.has_ended = self.current < FIRST_ROW;
            if self.current & 1 == 1 {
                progress.last_no = Some(progress.position);
                if until == Until::NoOrEnded {
                    break;
                }
            }
        }
    }

    /// Reads up to the first special entry. Gives the number of events read, the number read when
    /// `no` was last reached (or 0), and that entry.
    #[inline]
    fn read_cached(&mut self, events: &[ActionId], stop_bit: u32) -> (usize, usize, u32) {
        let (skipped, block_with_no) =
            self.packed
                .skip(self.current, events, &self.class_of, stop_bit == 1);
        let ((read, state), last_no, special) = self.walk(skipped, events, stop_bit);
        self.current = state;
        let earlier_no =
            || block_with_no.map_or(0, |start| self.walk(start, &events[..start.0 + BLOCK], 0).1);
        (
            read,
            if last_no > 0 { last_no } else { earlier_no() },
            special,
        )
    }

    /// The same from any place, one look-up an event.
    #[inline]
    fn walk(
        &self,
        (mut read, mut state): Place,
        events: &[ActionId],
        stop_bit: u32,
    ) -> (Place, usize, u32) {
        let (entries, class_of, mut last_no) = (&self.entries[..], &self.class_of[..], 0);
        for action in &events[read..] {
            // Adding the class to the base first keeps that addition out of the chain of loads.
            let next = entries[class_of[action.index()].index()..][state as usize];
            if next < FIRST_ROW || next & stop_bit != 0 {
                return ((read, state), last_no, next);
            }
            read += 1;
            last_no = std::hint::select_unpredictable(next & 1 == 1, read, last_no);
            state = next;
        }
        ((read, state), last_no, UNKNOWN)
    }
}
