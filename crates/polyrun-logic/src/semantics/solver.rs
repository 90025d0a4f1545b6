//! Solves the gates, one strongly connected block at a time.
//!
//! A block with one kind of fixed point starts at that kind's extreme, and changes spread backward
//! along transitions, each crossed once. A block with both kinds iterates its outermost fixed
//! points around the rest.

use std::cell::OnceCell;

use fixedbitset::FixedBitSet;
use polyrun_core::engine::IndexSet;
use polyrun_core::{Kind, Limit, LimitError, Limits};
use polyrun_ilts::engine::Adjacency;
use polyrun_ilts::{LabelId, Lts, StateId};

use super::gates::{Circuit, Gate, INNERMOST, Needs};
use crate::graph::components;
use crate::syntax::Fixpoint;

/// The solver's steps touch one bit each, so this many of them count as one of [`Limit::Work`].
const STEPS_PER_UNIT: usize = 64;

/// The system, with each cycle of hidden steps merged into one state if that is needed.
struct View<'a> {
    lts: &'a Lts,
    merged: Option<(Vec<StateId>, Adjacency)>,
    states: usize,
    open: FixedBitSet,
    incoming: OnceCell<Adjacency>,
}

impl<'a> View<'a> {
    /// States on a cycle of hidden steps satisfy the same formulas. Once they are merged, hidden
    /// steps have no cycle, so a gate that follows them has one solution and causes no alternation.
    fn new(lts: &'a Lts, merge: bool) -> Self {
        let is_hidden = |label: LabelId| lts.label(label).kind() != Kind::External;
        let mut view = View {
            lts,
            merged: None,
            states: lts.state_count(),
            open: FixedBitSet::new(),
            incoming: OnceCell::new(),
        };
        if merge {
            let hidden = lts
                .transitions()
                .filter(|edge| is_hidden(edge.1))
                .map(|(from, _, to)| (from.index(), to.index()));
            let groups = components(lts.state_count(), hidden);
            let mut group_of = vec![StateId::new(0); lts.state_count()];
            for (group, states) in groups.iter().enumerate() {
                states.iter().for_each(|state| group_of[*state] = StateId::new(group));
            }
            let edges = lts
                .transitions()
                .map(|(from, label, to)| (group_of[from.index()], label, group_of[to.index()]));
            let adjacency = Adjacency::new(
                groups.len(),
                edges.filter(|(from, label, to)| from != to || !is_hidden(*label)),
            );
            (view.states, view.merged) = (groups.len(), Some((group_of, adjacency)));
        }
        if lts.cut_by().is_some() {
            view.open = lts
                .states()
                .filter(|state| lts.is_open(*state))
                .map(|state| view.place(state))
                .collect();
        }
        view
    }

    fn place(&self, state: StateId) -> usize {
        self.merged.as_ref().map_or(state, |(group_of, _)| group_of[state.index()]).index()
    }

    #[inline]
    fn outgoing(&self, state: usize) -> &[(LabelId, StateId)] {
        match &self.merged {
            Some((_, adjacency)) => adjacency.of(StateId::new(state)),
            None => self.lts.outgoing(StateId::new(state)),
        }
    }

    fn incoming(&self) -> &Adjacency {
        let reversed = |from: usize| {
            self.outgoing(from).iter().map(move |(label, to)| (*to, *label, StateId::new(from)))
        };
        self.incoming
            .get_or_init(|| Adjacency::new(self.states, (0..self.states).flat_map(reversed)))
    }

    /// Whether `gate` could be made true by steps that were not explored.
    fn is_unknown(&self, gate: &Gate, state: usize) -> bool {
        gate.needs == Needs::One && !gate.moves.is_empty() && self.open.contains(state)
    }
}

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
    let all: Vec<usize> = (0..circuit.gates.len()).collect();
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
        values: vec![FixedBitSet::new(); all.len()],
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
            let moves: usize = block.iter().map(|gate| circuit.gates[*gate].moves.len()).sum();
            self.spend(
                block.len() * (self.view.states + 512) + moves * self.view.lts.transition_count(),
            )?;
            let is_merged = self.view.merged.is_some();
            let sign = |gate: &usize| {
                circuit.gates[*gate].sign.filter(|sign| !is_merged || sign.1 != INNERMOST)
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
                let body = self.values[self.circuit.gates[*gate].here[0]].clone();
                changed |= body != self.values[*gate];
                self.values[*gate] = body;
            }
        }
        Ok(())
    }

    /// For each state, how many of the inputs of `gate` that `counts` accepts have `value`.
    fn count_inputs(
        &self,
        gate: &Gate,
        value: bool,
        counts: impl Fn(usize) -> bool,
        totals: &mut Vec<u32>,
    ) {
        totals.clear();
        totals.resize(self.view.states, 0);
        for input in
            gate.here.iter().filter(|input| counts(**input)).map(|input| &self.values[*input])
        {
            totals
                .iter_mut()
                .enumerate()
                .for_each(|(state, total)| *total += u32::from(input.contains(state) == value));
        }
        for (labels, input) in gate.moves.iter().filter(|(_, input)| counts(*input)) {
            let (labels, input) = (&self.circuit.label_sets[*labels], &self.values[*input]);
            if labels.is_clear() {
                continue;
            }
            for (state, total) in totals.iter_mut().enumerate() {
                let holds = |(label, to): &(LabelId, StateId)| {
                    u32::from(
                        labels.contains(label.index()) & (input.contains(to.index()) == value),
                    )
                };
                *total += self.view.outgoing(state).iter().map(holds).sum::<u32>();
            }
        }
    }

    /// Solves a block in which every value starts as `start` and changes at most once.
    fn propagate(&mut self, block: &IndexSet<usize>, start: bool) -> Result<(), LimitError> {
        let (circuit, view) = (self.circuit, self.view);
        block.iter().for_each(|gate| self.fill(*gate, start));
        // Who reads each gate, by position in the block, and through which labels.
        let mut readers: Vec<Vec<(usize, Option<&FixedBitSet>)>> = vec![Vec::new(); block.len()];
        // For a gate that changes only when all its inputs have, how many have not.
        let mut unchanged: Vec<Option<Vec<u32>>> = vec![None; block.len()];
        let mut changes: Vec<FixedBitSet> = Vec::new();
        let mut totals = Vec::new();
        for (position, gate) in block.iter().map(|gate| &circuit.gates[*gate]).enumerate() {
            let moves = gate
                .moves
                .iter()
                .map(|(labels, input)| (*input, Some(&circuit.label_sets[*labels])));
            for (input, labels) in gate.here.iter().map(|input| (*input, None)).chain(moves) {
                block
                    .get_index_of(&input)
                    .into_iter()
                    .for_each(|input| readers[input].push((position, labels)));
            }
            let waits_for_all = (gate.needs == Needs::All) != start;
            self.count_inputs(
                gate,
                start == waits_for_all,
                |input| waits_for_all || !block.contains(&input),
                &mut totals,
            );
            view.open
                .ones()
                .filter(|state| view.is_unknown(gate, *state))
                .for_each(|state| totals[state] += 1);
            let mut changed = FixedBitSet::with_capacity(view.states);
            totals
                .iter()
                .enumerate()
                .for_each(|(state, total)| changed.set(state, (*total == 0) == waits_for_all));
            changes.push(changed);
            if waits_for_all {
                self.spend(if block.len() > 1 { 32 * view.states } else { 0 })?;
                unchanged[position] = Some(std::mem::take(&mut totals));
            }
        }

        let mut pending: Vec<(u32, StateId)> = Vec::new();
        for (position, changed) in
            changes.iter().enumerate().filter(|(position, _)| !readers[*position].is_empty())
        {
            pending.extend(changed.ones().map(|state| (position as u32, StateId::new(state))));
        }
        // Taking a whole wave at a time lets the processor overlap its cache misses.
        let mut wave = Vec::new();
        while !pending.is_empty() {
            std::mem::swap(&mut wave, &mut pending);
            for (input, state) in wave.drain(..) {
                for (reader, labels) in &readers[input as usize] {
                    let (changed, unchanged) = (&mut changes[*reader], &mut unchanged[*reader]);
                    let mut notify = |state: StateId| {
                        let is_due = unchanged.as_mut().is_none_or(|counts| {
                            counts[state.index()] -= 1;
                            counts[state.index()] == 0
                        });
                        if is_due && !changed.put(state.index()) {
                            pending.push((*reader as u32, state));
                        }
                    };
                    match labels {
                        None => notify(state),
                        Some(labels) => view
                            .incoming()
                            .of(state)
                            .iter()
                            .filter(|edge| labels.contains(edge.0.index()))
                            .for_each(|edge| notify(edge.1)),
                    }
                }
            }
        }
        block
            .iter()
            .zip(&changes)
            .for_each(|(gate, changed)| self.values[*gate].symmetric_difference_with(changed));
        Ok(())
    }
}
