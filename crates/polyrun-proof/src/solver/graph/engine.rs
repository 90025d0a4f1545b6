//! What one monitor makes of a graph, in the form that suits its engine.

use polyrun_core::Limit;
use polyrun_core::alphabet::Alphabet;
use polyrun_core::engine::HashSet;
use polyrun_logic::LogicError;
use polyrun_monitor::Automaton;
use polyrun_monitor::engine::Classes;

use crate::Derivation;
use crate::history::{EdgeIx, Edges, View};
use crate::solver::agreement::{OnGraph, Outcome};
use crate::solver::answers::Tabling;
use crate::solver::sets::Sets;
use crate::solver::stored::Stuck;

#[derive(Debug)]
enum Method {
    Sets(Box<Sets>, Classes),
    Tabling(Box<Tabling>),
}

#[derive(Debug)]
pub(super) struct Engine {
    method: Method,
    /// While this is set, it does all the work, and `method` has taken in nothing.
    agreement: Option<Box<OnGraph>>,
    /// How many edges it has taken in; `None` before the first update.
    taken: Option<usize>,
    pub(super) spent: HashSet<EdgeIx>,
    /// The first failure that has not been reported.
    pub(super) stuck: Option<Stuck>,
}

impl Engine {
    /// A solver that gives up past so many `obligations`, or earlier if the limits say so.
    pub(super) fn within(automaton: &Automaton, obligations: usize) -> Result<Engine, LogicError> {
        let graph = automaton.graph();
        let most = obligations.min(automaton.limits().get(Limit::GraphObligations));
        let limits = &automaton
            .limits()
            .with(Limit::GraphObligations, most as u64);
        let method = if automaton.is_parametric() {
            Method::Tabling(Box::new(Tabling::new(graph, limits)?))
        } else {
            Method::Sets(Box::new(Sets::new(graph, limits)), Classes::new(graph))
        };
        Ok(Engine {
            method,
            agreement: automaton
                .agreement()
                .map(|(agreement, _)| Box::new(OnGraph::new(automaton, agreement))),
            taken: None,
            spent: HashSet::default(),
            stuck: None,
        })
    }

    /// The obligations that it keeps.
    pub(super) fn size(&self) -> usize {
        match &self.method {
            Method::Sets(..) => 0,
            Method::Tabling(tabling) => tabling.size(),
        }
    }

    pub(super) fn taken(&self) -> Option<usize> {
        self.taken
    }

    /// Takes in the edges before the number `visible`, and says whether that makes the root reject.
    #[inline]
    pub(super) fn catch_up(&mut self, edges: &Edges, visible: usize, alphabet: &Alphabet) -> bool {
        let mut before = self.taken.replace(visible);
        if let Some(agreement) = &mut self.agreement {
            let mut outcomes = (before.unwrap_or(0)..visible).map(|number| {
                let view = View {
                    edges,
                    visible: number + 1,
                    spent: &self.spent,
                };
                agreement.add(EdgeIx::new(number), view, alphabet)
            });
            match outcomes.find(|outcome| *outcome != Outcome::Agreed) {
                Some(Outcome::Undecided) => (self.agreement, before) = (None, None),
                outcome => return outcome.is_some(),
            }
        }

        let new = (before.unwrap_or(0)..visible).map(EdgeIx::new);
        let new = new.filter(|edge| before.is_some() || !self.spent.contains(edge));
        let view = View {
            edges,
            visible,
            spent: &self.spent,
        };
        match &mut self.method {
            Method::Sets(sets, classes) => {
                classes.catch_up(alphabet);
                (sets.add_edges(classes, new.rev(), view) || before.is_none())
                    && sets.rejects_at_root()
            }
            Method::Tabling(tabling) => tabling.update(new, view, alphabet, &mut self.stuck),
        }
    }

    /// Takes in the next edge, or one that is spent. If that makes the root reject, the caller must
    /// [spend](Self::spend) the edge.
    pub(super) fn attempt(&mut self, edge: EdgeIx, edges: &Edges, alphabet: &Alphabet) -> bool {
        let visible = self.taken.unwrap_or(0).max(edge.index() + 1);
        self.taken = Some(visible);
        self.spent.remove(&edge);

        let view = View {
            edges,
            visible,
            spent: &self.spent,
        };
        match self
            .agreement
            .as_mut()
            .map(|agreement| agreement.add(edge, view, alphabet))
        {
            Some(Outcome::Undecided) => {
                // The general solver first gets all the other edges, so that this one alone can be taken back.
                (self.agreement, self.taken) = (None, None);
                self.spent.insert(edge);
                let rejects = self.catch_up(edges, visible, alphabet);
                debug_assert!(!rejects, "no two of those edges disagree");
                return self.attempt(edge, edges, alphabet);
            }
            Some(outcome) => return outcome == Outcome::Rejected,
            None => {}
        }

        match &mut self.method {
            Method::Sets(sets, classes) => {
                classes.catch_up(alphabet);
                sets.add_edges(classes, [edge].into_iter(), view) && sets.rejects_at_root()
            }
            Method::Tabling(tabling) => {
                tabling.update([edge].into_iter(), view, alphabet, &mut self.stuck)
            }
        }
    }

    /// Takes back the latest attempt, which was of `edge`, and does not count that edge from now on.
    pub(super) fn spend(&mut self, edge: EdgeIx, edges: &Edges) {
        self.spent.insert(edge);
        if let Some(agreement) = &mut self.agreement {
            return agreement.undo(edges);
        }
        match &mut self.method {
            Method::Tabling(tabling) => tabling.undo(),
            Method::Sets(sets, _) => sets.undo(),
        }
    }

    /// The root rejects. The positions of the steps are the sightings of their edges.
    pub(super) fn derive(&self, edges: &Edges, alphabet: &Alphabet) -> Derivation {
        if let Some(agreement) = &self.agreement {
            return agreement.derivation.clone().expect("the root rejects");
        }
        let view = View {
            edges,
            visible: self.taken.unwrap_or(0),
            spent: &self.spent,
        };
        match &self.method {
            Method::Sets(sets, classes) => sets.derive_on_graph(classes, view, alphabet),
            Method::Tabling(tabling) => tabling.derive(edges, alphabet),
        }
    }
}
