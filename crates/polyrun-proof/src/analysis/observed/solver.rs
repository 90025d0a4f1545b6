//! What one monitor makes of a graph, in the form that suits its engine.

use polyrun_core::Limit;
use polyrun_core::engine::{Alphabet, HashSet};
use polyrun_logic::LogicError;
use polyrun_monitor::Automaton;
use polyrun_monitor::engine::Classes;

use super::edges::{EdgeIx, Edges, View};
use crate::Derivation;
use crate::analysis::answers::{Mark, Tabling};
use crate::analysis::knowledge::Journal;
use crate::analysis::sets::Sets;

/// Something could not be evaluated, or a limit was passed.
#[derive(Debug)]
pub(in crate::analysis) struct Stuck {
    pub(in crate::analysis) cause: LogicError,
    /// The edge that was being taken, if any.
    pub(in crate::analysis) edge: Option<EdgeIx>,
}

#[derive(Debug)]
enum Engine {
    Sets(Box<Sets>, Classes),
    Tabling(Box<Tabling>),
}

/// What it takes to put a solver back as it was.
pub(super) struct Undo {
    journal: Journal,
    mark: Option<Mark>,
}

#[derive(Debug)]
pub(super) struct Solver {
    engine: Engine,
    /// How many edges it has taken in; `None` before the first update.
    taken: Option<usize>,
    pub(super) aside: HashSet<EdgeIx>,
    /// The first failure that has not been reported.
    pub(super) stuck: Option<Stuck>,
}

impl Solver {
    pub(super) fn new(automaton: &Automaton) -> Result<Solver, LogicError> {
        Solver::within(automaton, usize::MAX)
    }

    /// A solver that gives up past so many `obligations`, or earlier if the limits say so.
    pub(super) fn within(automaton: &Automaton, obligations: usize) -> Result<Solver, LogicError> {
        let graph = automaton.graph();
        let most = obligations.min(automaton.limits().get(Limit::GraphObligations));
        let limits = &automaton
            .limits()
            .with(Limit::GraphObligations, most as u64);
        let engine = if automaton.is_parametric() {
            Engine::Tabling(Box::new(Tabling::new(graph, limits)?))
        } else {
            Engine::Sets(Box::new(Sets::new(graph, limits)), Classes::new(graph))
        };
        Ok(Solver {
            engine,
            taken: None,
            aside: HashSet::default(),
            stuck: None,
        })
    }

    /// The obligations that it keeps.
    pub(super) fn size(&self) -> usize {
        match &self.engine {
            Engine::Sets(..) => 0,
            Engine::Tabling(tabling) => tabling.size(),
        }
    }

    pub(super) fn taken(&self) -> Option<usize> {
        self.taken
    }

    /// Takes in the edges before the number `visible`, and says whether that makes the root reject.
    #[inline]
    pub(super) fn catch_up(&mut self, edges: &Edges, visible: usize, alphabet: &Alphabet) -> bool {
        let before = self.taken.replace(visible);
        let new = (before.unwrap_or(0)..visible).map(EdgeIx::new);
        let view = View {
            edges,
            visible,
            aside: &self.aside,
        };
        match &mut self.engine {
            Engine::Sets(sets, classes) => {
                classes.catch_up(alphabet);
                (sets.add_edges(classes, new.rev(), view, None) || before.is_none())
                    && sets.rejects_at_root()
            }
            Engine::Tabling(tabling) => tabling.update(new, view, alphabet, &mut self.stuck),
        }
    }

    /// Takes in the next edge, or one that was set aside. If that makes the root reject, the caller must
    /// [set it aside](Self::set_aside) with what this gives.
    pub(super) fn attempt(
        &mut self,
        edge: EdgeIx,
        edges: &Edges,
        alphabet: &Alphabet,
    ) -> Option<Undo> {
        let visible = self.taken.unwrap_or(0).max(edge.index() + 1);
        self.taken = Some(visible);
        self.aside.remove(&edge);

        let view = View {
            edges,
            visible,
            aside: &self.aside,
        };
        let mut undo = Undo {
            journal: Journal::default(),
            mark: None,
        };
        let rejects = match &mut self.engine {
            Engine::Sets(sets, classes) => {
                classes.catch_up(alphabet);
                sets.add_edges(classes, [edge].into_iter(), view, Some(&mut undo.journal))
                    && sets.rejects_at_root()
            }
            Engine::Tabling(tabling) => {
                undo.mark = Some(tabling.mark());
                tabling.update([edge].into_iter(), view, alphabet, &mut self.stuck)
            }
        };
        rejects.then_some(undo)
    }

    pub(super) fn set_aside(&mut self, edge: EdgeIx, undo: &Undo) {
        self.aside.insert(edge);
        match (&mut self.engine, &undo.mark) {
            (Engine::Tabling(tabling), Some(mark)) => tabling.undo(mark),
            (Engine::Sets(sets, _), _) => sets.undo(&undo.journal),
            (Engine::Tabling(_), None) => unreachable!("an attempt with data leaves a mark"),
        }
    }

    /// The root rejects. The positions of the steps are the sightings of their edges.
    pub(super) fn derive(&self, edges: &Edges, alphabet: &Alphabet) -> Derivation {
        let view = View {
            edges,
            visible: self.taken.unwrap_or(0),
            aside: &self.aside,
        };
        match &self.engine {
            Engine::Sets(sets, classes) => sets.derive_on_graph(classes, view, alphabet),
            Engine::Tabling(tabling) => tabling.derive(edges, alphabet),
        }
    }
}
