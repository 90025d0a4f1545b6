//! Solves the gates, one strongly connected block at a time.
//!
//! A block with one kind of fixed point starts at that kind's extreme, and changes spread backward
//! along transitions, each crossed once. A block with both kinds iterates its outermost fixed
//! points around the rest.

use fixedbitset::FixedBitSet;
use polyrun_core::engine::IndexSet;
use polyrun_core::{Limit, LimitError, Limits};
use polyrun_ilts::{LabelId, Lts, StateId};

use super::gates::{Circuit, Gate, INNERMOST, Needs};
use super::spread::{Wire, spread};
use super::view::View;
use crate::graph::components;
use crate::syntax::Fixpoint;

/// The solver's steps touch one bit each, so this many of them count as one of [`Limit::Work`].
const STEPS_PER_UNIT: usize = 64;
const WORD: usize = usize::BITS as usize;

struct Solver<'a> {
    circuit: &'a Circuit,
    view: &'a View<'a>,
    limits: &'a Limits,
    values: Vec<FixedBitSet>,
    steps: usize,
}

/// A function that says whether the formula holds in a state.
pub(super) fn solve<'a>(
    circuit: &Circuit,
    lts: &'a Lts,
    limits: &Limits,
) -> Result<impl Fn(StateId) -> bool + use<'a>, LimitError> {
    let all: Vec<usize> = circuit.needed_gates();
    let hidden_steps_alternate = blocks(circuit, &all).iter().any(|block| {
        let signs = || block.iter().filter_map(|gate| circuit.gates[*gate].sign);
        let has = |wanted: Fixpoint| signs().any(|sign| sign.0 == wanted);
        has(Fixpoint::Least) && has(Fixpoint::Greatest) && signs().any(|sign| sign.1 == INNERMOST)
    });
    let view = View::new(lts, hidden_steps_alternate);
    let mut solver = Solver {
        circuit,
        view: &view,
        limits,
        values: vec![FixedBitSet::new(); circuit.gates.len()],
        steps: 0,
    };
    solver.solve(&all)?;
    let holds = solver.values.swap_remove(0);
    Ok(move |state: StateId| holds.contains(view.place(state)))
}

/// The strongly connected blocks among `gates`, inputs first.
fn blocks(circuit: &Circuit, gates: &[usize]) -> Vec<IndexSet<usize>> {
    let local: IndexSet<usize> = gates.iter().copied().collect();
    let inputs = |(from, gate): (usize, &usize)| {
        let local = &local;
        circuit.gates[*gate]
            .inputs()
            .filter_map(move |input| Some((from, local.get_index_of(&input)?)))
    };
    let found = components(gates.len(), gates.iter().enumerate().flat_map(inputs));
    found
        .into_iter()
        .map(|block| block.into_iter().map(|position| gates[position]).collect())
        .collect()
}

impl Solver<'_> {
    fn spend(&mut self, steps: usize) -> Result<(), LimitError> {
        self.steps = self.steps.saturating_add(steps);
        self.limits.check(Limit::Work, self.steps / STEPS_PER_UNIT)
    }

    fn fill(&mut self, gate: usize, value: bool) {
        self.values[gate].grow(self.view.states);
        self.values[gate].set_range(.., value);
    }

    fn solve(&mut self, gates: &[usize]) -> Result<(), LimitError> {
        let circuit = self.circuit;
        for block in blocks(circuit, gates) {
            let moves: usize = block
                .iter()
                .map(|gate| circuit.gates[*gate].moves.len())
                .sum();
            self.spend(
                block.len() * (self.view.states + 512) + moves * self.view.lts.transition_count(),
            )?;
            let is_merged = self.view.is_merged();
            let sign = |gate: &usize| {
                circuit.gates[*gate]
                    .sign
                    .filter(|sign| !is_merged || sign.1 != INNERMOST)
            };
            let outer = block
                .iter()
                .filter_map(sign)
                .min_by_key(|sign| sign.1)
                .map_or(Fixpoint::Greatest, |sign| sign.0);
            let start = outer == Fixpoint::Greatest;
            match block
                .iter()
                .filter_map(sign)
                .filter(|sign| sign.0 != outer)
                .map(|sign| sign.1)
                .min()
            {
                None => self.propagate(&block, start)?,
                Some(inner) => {
                    let (outermost, rest): (Vec<usize>, Vec<usize>) = block
                        .iter()
                        .partition(|gate| sign(gate).is_some_and(|sign| sign.1 < inner));
                    self.iterate(&outermost, &rest, start)?;
                }
            }
        }
        Ok(())
    }

    fn iterate(
        &mut self,
        outermost: &[usize],
        rest: &[usize],
        start: bool,
    ) -> Result<(), LimitError> {
        outermost.iter().for_each(|gate| self.fill(*gate, start));
        let mut changed = true;
        while std::mem::take(&mut changed) {
            self.solve(rest)?;
            for gate in outermost {
                let value = self.evaluate(&self.circuit.gates[*gate]);
                changed |= value != self.values[*gate];
                self.values[*gate] = value;
            }
        }
        Ok(())
    }

    /// The value of `gate` in each state, from the present values of its inputs.
    fn evaluate(&self, gate: &Gate) -> FixedBitSet {
        // One input with this value decides the gate.
        let decisive = gate.needs == Needs::One;
        let with_value = |input: &usize| {
            let mut states = self.values[*input].clone();
            if !decisive {
                states.toggle_range(..);
            }
            states
        };
        let mut decided = FixedBitSet::with_capacity(self.view.states);
        gate.here
            .iter()
            .for_each(|input| decided.union_with(&with_value(input)));
        for (labels, input) in &gate.moves {
            let (labels, targets) = (&self.circuit.label_sets[*labels], with_value(input));
            if labels.is_clear() || targets.is_clear() {
                continue;
            }
            let reaches = |(label, to): &(LabelId, StateId)| {
                labels.contains(label.index()) & targets.contains(to.index())
            };
            let bit = |state: usize| {
                self.view
                    .outgoing(state)
                    .iter()
                    .fold(0, |found, edge| found | usize::from(reaches(edge)))
            };
            for (word, first) in decided
                .as_mut_slice()
                .iter_mut()
                .zip((0..self.view.states).step_by(WORD))
            {
                *word |= (first..self.view.states.min(first + WORD))
                    .fold(0, |word, state| word | bit(state) << (state - first));
            }
        }
        if self.view.may_be_completed(gate) {
            decided.union_with(&self.view.open);
        }
        if !decisive {
            decided.toggle_range(..);
        }
        decided
    }

    /// For each state, how many inputs of `gate` have `value`.
    fn count_inputs(&self, gate: &Gate, value: bool) -> Vec<u32> {
        let has_value = |input: &usize, state: usize| self.values[*input].contains(state) == value;
        let count = |state: usize| {
            let steps = |(labels, input): &(usize, usize)| {
                let labels = &self.circuit.label_sets[*labels];
                self.view
                    .outgoing(state)
                    .iter()
                    .filter(|(label, to)| {
                        labels.contains(label.index()) & has_value(input, to.index())
                    })
                    .count()
            };
            let unexplored =
                usize::from(self.view.may_be_completed(gate) && self.view.open.contains(state));
            gate.here
                .iter()
                .filter(|input| has_value(input, state))
                .count()
                + gate.moves.iter().map(steps).sum::<usize>()
                + unexplored
        };
        (0..self.view.states)
            .map(|state| count(state) as u32)
            .collect()
    }

    /// Solves a block in which every value starts as `start` and changes at most once.
    fn propagate(&mut self, block: &IndexSet<usize>, start: bool) -> Result<(), LimitError> {
        let circuit = self.circuit;
        block.iter().for_each(|gate| self.fill(*gate, start));
        let mut wires: Vec<Wire<'_>> = Vec::new();
        for gate in block {
            let mut changed = self.evaluate(&circuit.gates[*gate]);
            changed.symmetric_difference_with(&self.values[*gate]);
            wires.push(Wire {
                changed,
                unchanged_inputs: Vec::new(),
                readers: Vec::new(),
            });
        }
        for (reader, gate) in block.iter().map(|gate| &circuit.gates[*gate]).enumerate() {
            let moves = gate
                .moves
                .iter()
                .map(|(labels, input)| (*input, Some(&circuit.label_sets[*labels])));
            for (input, labels) in gate.here.iter().map(|input| (*input, None)).chain(moves) {
                block
                    .get_index_of(&input)
                    .into_iter()
                    .for_each(|input| wires[input].readers.push((reader, labels)));
            }
        }
        let has_news = wires
            .iter()
            .any(|wire| !wire.readers.is_empty() && !wire.changed.is_clear());
        if has_news && wires.iter().any(|wire| !wire.changed.is_full()) {
            for (wire, gate) in wires
                .iter_mut()
                .zip(block.iter().map(|gate| &circuit.gates[*gate]))
            {
                if (gate.needs == Needs::All) != start
                    && (gate.here.len() > 1 || !gate.moves.is_empty())
                {
                    self.spend(32 * self.view.states)?;
                    wire.unchanged_inputs = self.count_inputs(gate, start);
                }
            }
            spread(&mut wires, self.view.incoming());
        }
        block
            .iter()
            .zip(&wires)
            .for_each(|(gate, wire)| self.values[*gate].symmetric_difference_with(&wire.changed));
        Ok(())
    }
}
