//! Turns a formula into gates: boolean equations, one value for each gate and state.
//!
//! A weak modality becomes two gates that follow single steps, so the weak transition relation is
//! never built: `[a]f` is `Y = [hidden]Y && [a]Z` with `Z = f && [hidden]Z`.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use polyrun_core::engine::{HashMap, IndexMap, IndexSet};
use polyrun_core::{Kind, Limit, LimitError, Limits};
use polyrun_ilts::{LabelId, Lts, StateId};
use smallvec::{SmallVec, smallvec};

use crate::LogicError;
use crate::graph::{Graph, Obligation, Obligations, Shape};
use crate::syntax::{Fixpoint, Modality};

/// Whether a gate needs all of its inputs or one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Needs {
    All,
    One,
}

#[derive(Clone, Debug)]
pub(super) struct Gate {
    pub(super) needs: Needs,
    /// Gates that are read in the same state.
    pub(super) here: SmallVec<[usize; 2]>,
    /// Sets of labels, by number, and the gate that is read after a step with such a label.
    pub(super) moves: Vec<(usize, usize)>,
    /// The fixed point that the gate is, and its rank; the outermost has the lowest.
    pub(super) sign: Option<(Fixpoint, usize)>,
}

/// The rank of a gate that follows hidden steps.
pub(super) const INNERMOST: usize = usize::MAX;

impl Gate {
    fn of(needs: Needs, here: &[Obligation]) -> Gate {
        Gate {
            needs,
            here: here.iter().map(|input| input.index()).collect(),
            moves: Vec::new(),
            sign: None,
        }
    }

    pub(super) fn inputs(&self) -> impl Iterator<Item = usize> + '_ {
        self.here
            .iter()
            .copied()
            .chain(self.moves.iter().map(|(_, target)| *target))
    }
}

/// The gates of a formula over the labels of one system. Gate 0 is the whole formula.
/// What was not explored counts as true, so a false answer is certain.
pub(super) struct Circuit {
    pub(super) gates: Vec<Gate>,
    pub(super) label_sets: IndexSet<FixedBitSet>,
    pub(super) cut_by: Option<LimitError>,
}

/// Where each modality goes on each label that it meets.
type Steps = HashMap<(Obligation, LabelId), SmallVec<[Obligation; 2]>>;

impl Circuit {
    pub(super) fn new(
        graph: Arc<Graph>,
        lts: &Lts,
        starts: &[StateId],
        limits: &Limits,
    ) -> Result<Circuit, LogicError> {
        let mut obligations = Obligations::new(graph.clone())?;
        let mut circuit = Circuit {
            gates: Vec::new(),
            label_sets: IndexSet::default(),
            cut_by: None,
        };
        let labels = |wanted: fn(Kind) -> bool| {
            (0..lts.labels().len())
                .map(LabelId::new)
                .filter(move |id| wanted(lts.label(*id).kind()))
        };
        let external = || labels(|kind| kind == Kind::External);
        // For each modality, the labels that lead to each obligation; `None` stands for true.
        let mut moves: HashMap<Obligation, IndexMap<Option<Obligation>, FixedBitSet>> =
            HashMap::default();
        if graph.has_data() {
            let steps = circuit.explore_product(&mut obligations, lts, starts, limits)?;
            let mut add = |from: Obligation, to: Option<Obligation>, label: LabelId| {
                moves
                    .entry(from)
                    .or_default()
                    .entry(to)
                    .or_default()
                    .grow_and_insert(label.index());
            };
            steps.iter().for_each(|((from, label), nexts)| {
                nexts
                    .iter()
                    .for_each(|next| add(*from, Some(*next), *label))
            });
            for from in (0..obligations.count())
                .map(Obligation::new)
                .filter(|_| circuit.cut_by.is_some())
            {
                if matches!(
                    obligations.known_shape(from),
                    Some(Shape::Modal(Modality::Possibly, _))
                ) {
                    external()
                        .filter(|label| !steps.contains_key(&(from, *label)))
                        .for_each(|label| add(from, None, label));
                }
            }
        } else {
            let mut members = vec![FixedBitSet::new(); graph.labels().len()];
            for id in external() {
                graph
                    .labels_holding(lts.label(id).action())
                    .iter()
                    .for_each(|label| members[label.index()].grow_and_insert(id.index()));
            }
            let mut from = Obligation::new(0);
            while from.index() < obligations.count() {
                if let Shape::Modal(_, label) = obligations.shape(from)? {
                    let next = obligations
                        .enter(graph.node(obligations.parts(from).0).successors()[0], from)?;
                    moves
                        .entry(from)
                        .or_default()
                        .insert(Some(next), members[label.index()].clone());
                }
                from = Obligation::new(from.index() + 1);
            }
        }
        let hidden: FixedBitSet = labels(|kind| kind != Kind::External)
            .map(LabelId::index)
            .collect();
        circuit.wire(&obligations, moves, hidden);
        Ok(circuit)
    }

    /// Finds the values that the variables take in the states where they are needed.
    fn explore_product(
        &mut self,
        obligations: &mut Obligations,
        lts: &Lts,
        starts: &[StateId],
        limits: &Limits,
    ) -> Result<Steps, LogicError> {
        let mut steps = Steps::default();
        let mut pairs: IndexSet<(Obligation, StateId)> = starts
            .iter()
            .map(|state| (Obligations::ROOT, *state))
            .collect();
        let mut next = 0;
        while let Some((obligation, state)) = pairs.get_index(next).copied() {
            next += 1;
            // Every obligation gets a gate, which holds a value for every state.
            let work = obligations
                .count()
                .saturating_mul(200 + lts.labels().len() + lts.state_count() / 4)
                .max(8 * pairs.len());
            self.cut_by = limits.check(Limit::Work, work).err();
            if self.cut_by.is_some() {
                break;
            }
            let shape = obligations.shape(obligation)?;
            match shape {
                Shape::And(left, right) | Shape::Or(left, right) => {
                    pairs.extend([(left, state), (right, state)])
                }
                Shape::Fix(_, body) => pairs.extend([(body, state)]),
                Shape::Constant(_) | Shape::Modal(..) => {}
            }
            for (label, to) in lts.outgoing(state) {
                if lts.label(*label).kind() != Kind::External {
                    pairs.insert((obligation, *to));
                } else if matches!(shape, Shape::Modal(..)) {
                    let nexts = match steps.get(&(obligation, *label)) {
                        Some(nexts) => nexts.clone(),
                        None => obligations.step(obligation, lts.label(*label).action())?,
                    };
                    pairs.extend(nexts.iter().map(|next| (*next, *to)));
                    steps.insert((obligation, *label), nexts);
                }
            }
        }
        Ok(steps)
    }

    fn wire(
        &mut self,
        obligations: &Obligations,
        moves: HashMap<Obligation, IndexMap<Option<Obligation>, FixedBitSet>>,
        hidden: FixedBitSet,
    ) {
        let hidden = (!hidden.is_clear()).then(|| self.label_sets.insert_full(hidden).0);
        let closure = |modality: Modality, this: usize, here: SmallVec<[usize; 2]>| {
            let (needs, fixpoint) = match modality {
                Modality::Necessarily => (Needs::All, Fixpoint::Greatest),
                Modality::Possibly => (Needs::One, Fixpoint::Least),
            };
            Gate {
                needs,
                here,
                moves: hidden.map(|hidden| (hidden, this)).into_iter().collect(),
                sign: hidden.map(|_| (fixpoint, INNERMOST)),
            }
        };
        let gate = |obligation: Obligation| match obligations.known_shape(obligation) {
            None | Some(Shape::Constant(true)) => Gate::of(Needs::All, &[]),
            Some(Shape::Constant(false)) => Gate::of(Needs::One, &[]),
            Some(Shape::And(left, right)) => Gate::of(Needs::All, &[left, right]),
            Some(Shape::Or(left, right)) => Gate::of(Needs::One, &[left, right]),
            Some(Shape::Fix(fixpoint, body)) => Gate {
                sign: Some((
                    fixpoint,
                    obligations.graph().rank(obligations.parts(obligation).0),
                )),
                ..Gate::of(Needs::All, &[body])
            },
            Some(Shape::Modal(modality, _)) => closure(modality, obligation.index(), smallvec![]),
        };
        self.gates = (0..obligations.count())
            .map(Obligation::new)
            .map(gate)
            .collect();
        let truth = self.gates.len();
        let meets = [Modality::Necessarily, Modality::Possibly]
            .map(|modality| self.meeting(obligations, modality));
        self.gates.push(Gate::of(Needs::All, &[]));
        for (from, targets) in moves {
            let Some(Shape::Modal(modality, _)) = obligations.known_shape(from) else {
                continue;
            };
            for (target, labels) in targets {
                let mut target = target.map_or(truth, Obligation::index);
                // What boxes alone say of a state also holds after its hidden steps, and what
                // diamonds alone say also holds before them. Only the other modality needs `Z`.
                if hidden.is_some()
                    && meets[usize::from(modality == Modality::Necessarily)].contains(target)
                {
                    self.gates
                        .push(closure(modality, self.gates.len(), smallvec![target]));
                    target = self.gates.len() - 1;
                }
                self.gates[from.index()]
                    .moves
                    .push((self.label_sets.insert_full(labels).0, target));
            }
        }
        // A fixed point does the work of its body, which saves a gate on every turn.
        for fix in 0..truth {
            if let (sign @ Some(_), [body]) = (self.gates[fix].sign, &self.gates[fix].here[..])
                && self.gates[*body].sign.is_none()
            {
                self.gates[fix] = Gate {
                    sign,
                    ..self.gates[*body].clone()
                };
            }
        }
    }

    /// The gates that read a modality of this kind in the same state, directly or not.
    fn meeting(&self, obligations: &Obligations, modality: Modality) -> FixedBitSet {
        let mut readers: Vec<SmallVec<[usize; 2]>> = vec![SmallVec::new(); self.gates.len()];
        self.gates.iter().enumerate().for_each(|(reader, gate)| {
            gate.here
                .iter()
                .for_each(|input| readers[*input].push(reader))
        });
        let is_wanted = |gate: &usize| matches!(obligations.known_shape(Obligation::new(*gate)), Some(Shape::Modal(found, _)) if found == modality);
        let mut pending: Vec<usize> = (0..self.gates.len()).filter(is_wanted).collect();
        let mut meeting = FixedBitSet::with_capacity(self.gates.len());
        while let Some(gate) = pending.pop() {
            if !meeting.put(gate) {
                pending.extend(&readers[gate]);
            }
        }
        meeting
    }

    /// The gates that the whole formula depends on.
    pub(super) fn needed_gates(&self) -> Vec<usize> {
        let (mut needed, mut next): (IndexSet<usize>, usize) = (IndexSet::from_iter([0]), 0);
        while let Some(gate) = needed.get_index(next) {
            needed.extend(self.gates[*gate].inputs());
            next += 1;
        }
        needed.into_iter().collect()
    }
}
