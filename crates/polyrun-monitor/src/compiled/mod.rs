//! The monitor that users run.
//!
//! Recording does not tell `⊕` from `⊗`, so a monitor's state is a set of prefixes. It reads a run
//! from a buffer, and can be resumed when the buffer has grown.

mod packed;
mod parking;
mod table;
mod tracker;
mod trail;

use std::sync::Arc;

use polyrun_core::engine::{ActionId, Alphabet, NodeId, Trie};
use polyrun_core::{ActionSet, Declarations, Limits};
use polyrun_logic::LogicError;
use polyrun_logic::engine::Graph;

pub use table::{Class, Table};
pub use tracker::Tracker;
pub use trail::{Fact, FactIx};

/// How much of a run joins the history.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// The whole run. This never needs more runs than `First`, and the order of runs does not matter.
    #[default]
    All,
    /// The paper's: the shortest prefix on which the monitor reaches `no` and that is not yet in
    /// the history. It stores less, and knows early that a run is of no further use.
    First,
}

/// How far a monitor has read the current run.
#[derive(Clone, Copy, Debug, Default)]
struct Progress {
    /// The events read.
    position: usize,
    /// The length of the longest prefix so far on which the monitor reached `no`.
    last_no: Option<usize>,
    /// Whether no prefix is left, so that nothing more can happen.
    has_ended: bool,
}

/// When reading stops, short of the end of the buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Until {
    Ended,
    NoOrEnded,
}

/// The two ways to run a monitor.
#[derive(Debug)]
pub enum Engine {
    /// Without data: one table look-up an event.
    Table(Box<Table>),
    /// With data: obligations, indexed by their values.
    Tracker(Box<Tracker>),
}

/// A monitor, and its place in the current run.
#[derive(Debug)]
pub struct CompiledMonitor {
    engine: Engine,
    /// `None` before the run is first read.
    progress: Option<Progress>,
    position: usize,
    /// Under `First`: the last prefix that was found in the history, and its node.
    known: Option<(usize, NodeId)>,
}

impl CompiledMonitor {
    /// Compiles a graph that has no existential modality and no least fixed point.
    pub fn new(
        graph: Arc<Graph>,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Result<Self, LogicError> {
        // Looking into a fresh name is an error, which only the engine for data can report.
        let reads_fresh = graph.labels().flat_map(ActionSet::atoms).any(|atom| {
            atom.reads_arguments()
                && declarations
                    .fresh_patterns()
                    .any(|fresh| fresh.name() == atom.name())
        });
        let engine = if graph.has_data() || reads_fresh {
            Engine::Tracker(Box::new(Tracker::new(graph, limits)?))
        } else {
            Engine::Table(Box::new(Table::new(graph, limits)))
        };
        Ok(CompiledMonitor {
            engine,
            progress: None,
            position: 0,
            known: None,
        })
    }

    /// The engine.
    pub fn engine(&mut self) -> &mut Engine {
        &mut self.engine
    }

    /// Forgets the current run.
    pub fn restart(&mut self) {
        (self.progress, self.position, self.known) = (None, 0, None);
    }

    fn read_until(
        &mut self,
        until: Until,
        alphabet: &Alphabet,
        run: &[ActionId],
    ) -> Result<Progress, LogicError> {
        // After an error the progress is gone, so the next call starts again and fails again.
        let mut progress = match (self.progress.take(), &mut self.engine) {
            (Some(progress), _) => progress,
            (None, Engine::Table(table)) => table.start(),
            (None, Engine::Tracker(tracker)) => tracker.start()?,
        };
        let mut outcome = Ok(());
        match &mut self.engine {
            Engine::Table(table) => table.read(&mut progress, until, alphabet, run),
            Engine::Tracker(tracker) => outcome = tracker.read(&mut progress, until, alphabet, run),
        }
        self.position = progress.position;
        outcome.map(|()| *self.progress.insert(progress))
    }

    /// Reads what is new in `run`, for the policy `All`.
    pub fn read_all(&mut self, alphabet: &Alphabet, run: &[ActionId]) -> Result<(), LogicError> {
        self.read_until(Until::Ended, alphabet, run).map(|_| ())
    }

    /// Reads what is new in `run`, and gives the length of the prefix that the policy `First` records.
    pub fn read_first(
        &mut self,
        alphabet: &Alphabet,
        history: &Trie,
        run: &[ActionId],
    ) -> Result<Option<usize>, LogicError> {
        let mut progress = self
            .progress
            .map_or_else(|| self.read_until(Until::NoOrEnded, alphabet, &[]), Ok)?;
        loop {
            if let Some(length) = progress
                .last_no
                .filter(|length| self.known.is_none_or(|known| known.0 < *length))
            {
                let known = self.known.unwrap_or((0, NodeId::ROOT));
                match history
                    .find_from(known, &run[..length])
                    .filter(|node| history.is_end(*node))
                {
                    Some(node) => self.known = Some((length, node)),
                    None => return Ok(Some(length)),
                }
            }
            if progress.has_ended || progress.position == run.len() {
                return Ok(None);
            }
            progress = self.read_until(Until::NoOrEnded, alphabet, run)?;
        }
    }

    /// The length of the longest prefix read so far on which the monitor reached `no`.
    pub fn last_no(&self) -> Option<usize> {
        self.progress?.last_no
    }

    /// The number of events read. After an error, the next event is the one that caused it.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The length of the prefix after which nothing more could happen, if that came.
    pub fn ended_at(&self) -> Option<usize> {
        self.progress
            .filter(|progress| progress.has_ended)
            .map(|progress| progress.position)
    }
}
