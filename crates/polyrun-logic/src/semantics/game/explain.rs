//! Reads off the refuter's strategy why a formula fails.

use polyrun_core::engine::{IndexMap, IndexSet};
use polyrun_core::{Action, Kind, Value};
use polyrun_ilts::Lts;
use serde::{Deserialize, Serialize};

use super::{Game, Player, Solution, Vertex};
use crate::graph::{Node, NodeIx};
use crate::syntax::{Form, Tree};
use crate::{Formula, LogicError};

/// Why a model violates a formula: a path from its initial state, and a part of the formula that fails.
///
/// If there is a [cycle](Self::cycle), the path and the cycle are a run on which that part never comes
/// true. Otherwise the part fails in the state at the end of the path, or [forbids](Self::is_forbidden)
/// the last steps to it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Refutation {
    path: Vec<Action>,
    cycle: Vec<Action>,
    subformula: String,
    values: Vec<(String, Option<Value>)>,
    is_forbidden: bool,
}

impl Refutation {
    /// The labels of the steps from the initial state, hidden ones included.
    pub fn path(&self) -> &[Action] {
        &self.path
    }

    /// The steps that can then be repeated for ever; none if the path is enough.
    pub fn cycle(&self) -> &[Action] {
        &self.cycle
    }

    /// The text of the part of the formula that fails.
    pub fn subformula(&self) -> &str {
        &self.subformula
    }

    /// The variables that the part has from further out, with their values. `None` is any value that
    /// the model does not name there.
    pub fn values(&self) -> impl ExactSizeIterator<Item = (&str, Option<&Value>)> {
        self.values
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_ref()))
    }

    /// Whether the part rules out the steps with which the path ends.
    pub fn is_forbidden(&self) -> bool {
        self.is_forbidden
    }
}

/// A play in which the refuter keeps to its strategy.
struct Play {
    /// Each position, with the number of steps before it.
    vertices: IndexMap<Vertex, usize>,
    steps: Vec<Action>,
    /// The place in `vertices` to which the last of them moves, if it ends in a cycle.
    cycle: Option<usize>,
}

impl Game {
    fn node(&self, vertex: Vertex) -> NodeIx {
        self.obligations
            .parts(self.positions[vertex.index()].obligation)
            .0
    }

    fn operator(&self, vertex: Vertex) -> &Node {
        self.obligations.graph().node(self.node(vertex))
    }

    /// The refuter wins at the first position, of `formula`.
    pub(in crate::semantics) fn refutation(
        &mut self,
        solution: &Solution,
        formula: &Formula,
        lts: &Lts,
    ) -> Result<Refutation, LogicError> {
        let Play {
            vertices,
            mut steps,
            cycle,
        } = self.play(solution, lts)?;
        let last = *vertices
            .keys()
            .next_back()
            .expect("a play has its first position");

        let mut culprit = last;
        let mut is_forbidden = false;
        let mut repeated = Vec::new();
        if let Some(start) = cycle {
            repeated = steps.split_off(vertices[start]);
            let on_cycle = vertices[start..].keys().copied();
            culprit = on_cycle
                .max_by_key(|vertex| self.moves[vertex.index()].priority)
                .unwrap_or(last);
        } else if matches!(self.operator(last), Node::Constant(_)) {
            // An `ff` says nothing by itself.
            let mut earlier = vertices.keys().rev().copied();
            let telling = earlier.find(|vertex| {
                matches!(self.operator(*vertex), Node::Modal(..) | Node::Unless(..))
            });
            culprit = telling.unwrap_or(last);
            is_forbidden = matches!(self.operator(culprit), Node::Modal(..));
        }

        let subformula = self.subformula(formula, culprit);
        Ok(Refutation {
            path: steps,
            cycle: repeated,
            subformula: subformula.without_definitions(),
            values: self.values_in(subformula, vertices.keys().copied()),
            is_forbidden,
        })
    }

    /// It stops where the verifier has a real choice, since no one path shows that all of them fail.
    fn play(&mut self, solution: &Solution, lts: &Lts) -> Result<Play, LogicError> {
        let blocks = self.block_numbers();
        let mut play = Play {
            vertices: IndexMap::default(),
            steps: Vec::new(),
            cycle: None,
        };

        let mut vertex = Vertex::new(0);
        loop {
            debug_assert!(!solution.holds(vertex));
            play.vertices.insert(vertex, play.steps.len());
            let moves = &self.moves[vertex.index()];
            let is_junction = self.positions[vertex.index()].after.is_none()
                && matches!(self.operator(vertex), Node::Or(..));
            let recurs = |side: &&Vertex| {
                blocks[self.node(**side).index()] == blocks[self.node(vertex).index()]
            };

            // Both sides of a disjunction fail. If only one recurs, that is the one with more to tell.
            let next = match moves.owner {
                Player::Refuter => solution.strategy[vertex.index()],
                Player::Verifier => match moves.to.iter().filter(recurs).collect::<Vec<_>>()[..] {
                    [side] if is_junction => *side,
                    _ => return Ok(play),
                },
            };

            play.steps.extend(self.step_between(vertex, next, lts)?);
            play.cycle = play.vertices.get_index_of(&next);
            if play.cycle.is_some() {
                return Ok(play);
            }
            vertex = next;
        }
    }

    /// The step of the system that a move takes, if it takes one.
    fn step_between(
        &mut self,
        from: Vertex,
        to: Vertex,
        lts: &Lts,
    ) -> Result<Option<Action>, LogicError> {
        let source = self.positions[from.index()];
        let target = self.positions[to.index()];
        let is_modal = source.after.is_none() && matches!(self.operator(from), Node::Modal(..));
        if !is_modal && (source.after.is_none() || target.after.is_none()) {
            return Ok(None);
        }

        for (label, _) in lts
            .outgoing(source.state)
            .iter()
            .filter(|(_, state)| *state == target.state)
        {
            let label = lts.label(*label);
            let fits = match label.kind() {
                Kind::External => {
                    is_modal
                        && self
                            .obligations
                            .step(source.obligation, label.action())?
                            .contains(&target.obligation)
                }
                _ => (source.obligation, source.after) == (target.obligation, target.after),
            };
            if fits {
                return Ok(Some(label.action().clone()));
            }
        }
        unreachable!("a move of a modality is a step of the system")
    }

    /// The outermost part of `formula` whose operator has given `vertex` its node.
    fn subformula<'a>(&self, formula: &'a Formula, vertex: Vertex) -> &'a Tree {
        let span = self.obligations.graph().span(self.node(vertex));
        let mut found = None;
        formula.tree.walk(&mut Vec::new(), &mut |tree, _| {
            if tree.span == span && !matches!(tree.form, Form::Variable(..)) {
                found.get_or_insert(tree);
            }
        });
        found.unwrap_or(&formula.tree)
    }

    /// The latest value that each variable of `subformula` had in `play`.
    fn values_in(
        &self,
        subformula: &Tree,
        play: impl DoubleEndedIterator<Item = Vertex> + Clone,
    ) -> Vec<(String, Option<Value>)> {
        let variables: IndexSet<_> = subformula.data_variables().into_iter().collect();
        let mut values = Vec::new();
        for var in variables {
            let value_at = |vertex: Vertex| {
                self.obligations
                    .parts(self.positions[vertex.index()].obligation)
                    .1
                    .get(var.slot())
            };
            if let Some(value) = play.clone().rev().find_map(value_at) {
                values.push((
                    var.name().to_owned(),
                    value.as_unseen().is_none().then(|| value.clone()),
                ));
            }
        }
        values
    }

    /// The values that the refuter's strategy gives to quantifiers. It wins at the first position.
    pub(in crate::semantics) fn refuting_values(&self, solution: &Solution) -> IndexSet<Value> {
        let mut values = IndexSet::default();
        let mut reached = IndexSet::from_iter([Vertex::new(0)]);
        let mut next = 0;
        while let Some(&vertex) = reached.get_index(next) {
            next += 1;
            let moves = &self.moves[vertex.index()];
            if moves.owner == Player::Verifier {
                reached.extend(&moves.to);
                continue;
            }

            let chosen = solution.strategy[vertex.index()];
            values.extend(self.values.get(&(vertex, chosen)).cloned());
            reached.insert(chosen);
        }
        values
    }
}
