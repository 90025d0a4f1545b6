//! Explores the positions of the game, and finds the values that each quantifier must try.
//!
//! A quantifier that does not list its values first gets the instance of a [probe](crate::graph::Naming).
//! When that is compared with a value, the news goes back along the moves, as far as the quantifier
//! that made the probe; there it becomes a further instance.
//!
//! # Invariant
//! Once nothing is pending, a position knows each naming of its probes in the positions after it.

use std::sync::Arc;

use polyrun_core::engine::{HashMap, HashSet, IndexSet};
use polyrun_core::{Kind, Limit, Limits, Value};
use polyrun_ilts::{LabelId, Lts, StateId};
use smallvec::SmallVec;

use super::{Game, Moves, Player, Position, Vertex};
use crate::LogicError;
use crate::graph::{Graph, Naming, Node, Obligation, Obligations, Range, Shape};
use crate::syntax::{Fixpoint, Modality, Quantifier};

/// The work of keeping a position, and a move or a naming.
const POSITION_COST: usize = 12;
const MOVE_COST: usize = 2;

/// Above the priority of any fixed point, as nesting is limited.
const TOP_PRIORITY: u32 = 1 << 20;

/// Where a modality goes on one label, and what that compares probes with.
#[derive(Clone)]
struct Step {
    targets: SmallVec<[Obligation; 2]>,
    namings: Vec<Naming>,
}

struct Builder<'a> {
    game: Game,
    lts: &'a Lts,
    limits: &'a Limits,
    steps: HashMap<(Obligation, LabelId), Step>,
    known: HashMap<Vertex, IndexSet<Naming>>,
    /// Namings that a position is yet to hear of.
    pending: Vec<(Vertex, Naming)>,
    tried: HashSet<(Vertex, Value)>,
    existentials: Vec<Vertex>,
    work: usize,
}

impl Game {
    /// The game of the formula `graph` from each of `starts`.
    pub(in crate::semantics) fn new(
        graph: Graph,
        lts: &Lts,
        starts: &[StateId],
        limits: &Limits,
    ) -> Result<Game, LogicError> {
        let game = Game {
            obligations: Obligations::new(Arc::new(graph))?,
            positions: IndexSet::default(),
            moves: Vec::new(),
            values: HashMap::default(),
            cut_by: None,
        };
        let mut builder = Builder {
            game,
            lts,
            limits,
            steps: HashMap::default(),
            known: HashMap::default(),
            pending: Vec::new(),
            tried: HashSet::default(),
            existentials: Vec::new(),
            work: 0,
        };
        for state in starts {
            builder.vertex(Obligations::ROOT, *state, None);
        }
        builder.explore()?;

        // The value that an `exists` needs may lie in what was not explored.
        let mut game = builder.game;
        if game.cut_by.or(lts.cut_by()).is_some() {
            for vertex in builder.existentials {
                game.concede(vertex);
            }
        }
        Ok(game)
    }

    /// Gives a position to the verifier, by a move to itself.
    fn concede(&mut self, vertex: Vertex) {
        let moves = &mut self.moves[vertex.index()];
        moves.owner = Player::Verifier;
        moves.priority = 0;
        moves.to.push(vertex);
        moves.from.push(vertex);
    }
}

impl Builder<'_> {
    fn explore(&mut self) -> Result<(), LogicError> {
        let mut next = 0;
        loop {
            let work = self.work + POSITION_COST * self.game.obligations.count();
            if let Err(cause) = self.limits.check(Limit::Work, work) {
                self.game.cut_by = Some(cause);
                return Ok(());
            }

            if let Some((vertex, naming)) = self.pending.pop() {
                self.hear(vertex, naming)?;
            } else if next < self.game.positions.len() {
                self.expand(Vertex::new(next))?;
                next += 1;
            } else {
                return Ok(());
            }
        }
    }

    /// A new position is one at which the refuter cannot move.
    fn vertex(
        &mut self,
        obligation: Obligation,
        state: StateId,
        after: Option<Modality>,
    ) -> Vertex {
        let (number, is_new) = self.game.positions.insert_full(Position {
            obligation,
            state,
            after,
        });
        if is_new {
            self.work += POSITION_COST;
            self.game.moves.push(Moves {
                owner: Player::Refuter,
                priority: 0,
                to: SmallVec::new(),
                from: SmallVec::new(),
            });
        }
        Vertex::new(number)
    }

    fn add_move(
        &mut self,
        from: Vertex,
        obligation: Obligation,
        state: StateId,
        after: Option<Modality>,
    ) -> Vertex {
        let to = self.vertex(obligation, state, after);
        self.work += MOVE_COST;
        self.game.moves[from.index()].to.push(to);
        self.game.moves[to.index()].from.push(from);
        if let Some(namings) = self.known.get(&to) {
            self.pending
                .extend(namings.iter().map(|naming| (from, naming.clone())));
        }
        to
    }

    fn expand(&mut self, vertex: Vertex) -> Result<(), LogicError> {
        let Position {
            obligation,
            state,
            after,
        } = self.game.positions[vertex.index()];
        if let Some(modality) = after {
            self.add_move(vertex, obligation, state, None);
            self.add_hidden_moves(vertex, modality);
            return Ok(());
        }

        let shape = self.game.obligations.shape(obligation)?;
        let namings = self.game.obligations.take_namings();
        self.pending
            .extend(namings.into_iter().map(|naming| (vertex, naming)));
        if matches!(
            shape,
            Shape::Constant(false) | Shape::Or(..) | Shape::Quantified(Quantifier::Exists)
        ) {
            self.game.moves[vertex.index()].owner = Player::Verifier;
        }

        match shape {
            Shape::Constant(_) | Shape::Unless(None) => {}
            Shape::And(left, right) | Shape::Or(left, right) => {
                self.add_move(vertex, left, state, None);
                self.add_move(vertex, right, state, None);
            }
            Shape::Unless(Some(next)) => {
                self.add_move(vertex, next, state, None);
            }
            Shape::Fix(fixpoint, body) => {
                self.game.moves[vertex.index()].priority = self.priority(obligation, fixpoint);
                self.add_move(vertex, body, state, None);
            }
            Shape::Modal(modality, _) => self.expand_modality(vertex, modality)?,
            Shape::Quantified(quantifier) => self.expand_quantifier(vertex, quantifier)?,
        }
        Ok(())
    }

    /// An outer fixed point has the higher one. A cycle through the `*`s of a modality alone stays in
    /// that modality, so those need no more than a parity.
    fn priority(&self, obligation: Obligation, fixpoint: Fixpoint) -> u32 {
        let obligations = &self.game.obligations;
        let depth = obligations.graph().depth(obligations.parts(obligation).0);
        depth.map_or(0, |depth| TOP_PRIORITY - 2 * depth as u32)
            + u32::from(fixpoint == Fixpoint::Least)
    }

    /// Whoever moves at a modality loses by taking hidden steps for ever.
    fn add_hidden_moves(&mut self, vertex: Vertex, modality: Modality) {
        let Position {
            obligation,
            state,
            after,
        } = self.game.positions[vertex.index()];
        self.game.moves[vertex.index()].owner = Player::of_modality(modality);
        for &(label, to) in self.lts.outgoing(state) {
            if self.lts.label(label).kind() != Kind::External {
                self.game.moves[vertex.index()].priority =
                    u32::from(modality == Modality::Possibly);
                self.add_move(vertex, obligation, to, after);
            }
        }
        if modality == Modality::Possibly && self.lts.is_open(state) {
            self.game.concede(vertex);
        }
    }

    fn expand_modality(&mut self, vertex: Vertex, modality: Modality) -> Result<(), LogicError> {
        let Position {
            obligation, state, ..
        } = self.game.positions[vertex.index()];
        let lts = self.lts;
        let is_hidden =
            |(label, _): &(LabelId, StateId)| lts.label(*label).kind() != Kind::External;

        for &(label, to) in lts.outgoing(state).iter().filter(|step| !is_hidden(step)) {
            let Step { targets, namings } = self.step(obligation, label)?;
            self.pending
                .extend(namings.into_iter().map(|naming| (vertex, naming)));
            let may_go_on =
                !targets.is_empty() && (lts.is_open(to) || lts.outgoing(to).iter().any(is_hidden));
            for target in targets {
                self.add_move(vertex, target, to, may_go_on.then_some(modality));
            }
        }
        self.add_hidden_moves(vertex, modality);
        Ok(())
    }

    fn step(&mut self, obligation: Obligation, label: LabelId) -> Result<Step, LogicError> {
        const MOST_REMEMBERED: usize = 1 << 16;
        self.work += 1;
        if let Some(step) = self.steps.get(&(obligation, label)) {
            return Ok(step.clone());
        }

        let obligations = &mut self.game.obligations;
        let step = Step {
            targets: obligations.step(obligation, self.lts.label(label).action())?,
            namings: obligations.take_namings(),
        };
        if self.steps.len() >= MOST_REMEMBERED {
            self.steps.clear();
        }
        self.steps.insert((obligation, label), step.clone());
        Ok(step)
    }

    fn expand_quantifier(
        &mut self,
        vertex: Vertex,
        quantifier: Quantifier,
    ) -> Result<(), LogicError> {
        if quantifier == Quantifier::Exists {
            self.existentials.push(vertex);
        }

        let obligations = &self.game.obligations;
        let obligation = self.game.positions[vertex.index()].obligation;
        let values = obligations.listed_values(obligation, self.limits)?;
        for value in values.unwrap_or_else(|| vec![obligations.probe(obligation)]) {
            self.add_instance(vertex, value)?;
        }
        Ok(())
    }

    fn add_instance(&mut self, vertex: Vertex, value: Value) -> Result<(), LogicError> {
        let Position {
            obligation, state, ..
        } = self.game.positions[vertex.index()];
        if self.tried.insert((vertex, value.clone()))
            && let Some(instance) = self.game.obligations.instance(obligation, &value)?
        {
            self.work += POSITION_COST;
            let to = self.add_move(vertex, instance, state, None);
            self.game.values.entry((vertex, to)).or_insert(value);
        }
        Ok(())
    }

    /// Takes in a naming at or after `vertex`.
    fn hear(&mut self, vertex: Vertex, naming: Naming) -> Result<(), LogicError> {
        self.work += MOVE_COST;
        let obligations = &self.game.obligations;
        let (node, env) = obligations.parts(self.game.positions[vertex.index()].obligation);
        let holds = |value: &Value| env.values().any(|own| own == value);
        if naming.value.as_unseen().is_some() && !holds(&naming.value) {
            return Ok(());
        }

        if holds(&naming.probe) {
            if self.known.entry(vertex).or_default().insert(naming.clone()) {
                self.work += POSITION_COST;
                let before = &self.game.moves[vertex.index()].from;
                self.pending
                    .extend(before.iter().map(|before| (*before, naming.clone())));
            }
            return Ok(());
        }

        let Node::Quantified(quantified, _) = obligations.graph().node(*node) else {
            unreachable!("only a quantifier makes a probe")
        };
        if naming.is_negated && *quantified.range() == Range::Fixed {
            return Ok(());
        }
        // Whether an outer variable can equal this one depends on whether its value is in this sort.
        if let Some(number) = naming.value.as_unseen()
            && quantified.has_sort()
        {
            let outsiders = [Value::Int(0), Value::Int(i64::MIN / 2 + i64::from(number))];
            for value in outsiders {
                let probe = naming.value.clone();
                self.pending.push((
                    vertex,
                    Naming {
                        probe,
                        value,
                        is_negated: false,
                    },
                ));
            }
        }
        self.add_instance(vertex, naming.value)
    }
}
