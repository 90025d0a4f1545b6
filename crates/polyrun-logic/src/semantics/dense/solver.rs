//! Solves an equation system, one strongly connected block at a time, operands first.
//!
//! A block with one kind of fixed point starts at that kind's extreme, and changes spread backward
//! along transitions. For `max X. <a>tt && [any]X`, `X` starts true everywhere, turns false in the
//! states without an `a`, and then in every state that can reach one of those. A block with both
//! kinds iterates its outermost fixed points around the rest.
//!
//! # Invariant
//! When a block is solved, each operand outside it has its value: the final one, or that of the
//! current turn of an outer iteration.
//!
//! # Cost
//! A block with one kind crosses each transition once for each of its equations. Each alternation
//! can multiply that by the number of states.

use fixedbitset::FixedBitSet;
use polyrun_core::engine::IndexSet;
use polyrun_core::{Limit, LimitError, Limits};
use polyrun_ilts::{Lts, StateId};

use super::equations::{Equation, EquationSystem, Sign, Variable};
use super::spread::{Changes, Reader, spread};
use super::view::View;
use crate::graph::components;
use crate::syntax::Fixpoint;

/// The solver's steps touch one bit each, so this many of them count as one of [`Limit::Work`].
const STEPS_PER_UNIT: usize = 64;
const WORD: usize = usize::BITS as usize;

type Block = IndexSet<Variable>;

struct Solver<'a> {
    system: &'a EquationSystem,
    view: &'a View<'a>,
    limits: &'a Limits,
    /// For each variable, the states in which it is true.
    values: Vec<FixedBitSet>,
    steps: usize,
}

/// A function that says whether the formula holds in a state.
pub(super) fn solve<'a>(
    system: &EquationSystem,
    lts: &'a Lts,
    limits: &Limits,
) -> Result<impl Fn(StateId) -> bool + use<'a>, LimitError> {
    let needed = system.needed();
    let must_merge = blocks(system, &needed)
        .iter()
        .any(|block| hidden_steps_alternate(system, block));
    let view = if must_merge {
        View::merged(lts)
    } else {
        View::plain(lts)
    };

    let values = vec![FixedBitSet::new(); system.equations.len()];
    let mut solver = Solver {
        system,
        view: &view,
        limits,
        values,
        steps: 0,
    };
    solver.solve(&needed)?;

    let holds = solver.values.swap_remove(system.root.index());
    Ok(move |state: StateId| holds.contains(view.number(state)))
}

/// The strongly connected blocks among `variables`, operands first.
fn blocks(system: &EquationSystem, variables: &[Variable]) -> Vec<Block> {
    let local: Block = variables.iter().copied().collect();
    let mut edges = Vec::new();
    for (from, variable) in variables.iter().enumerate() {
        for operand in system.equation(*variable).operands() {
            if let Some(to) = local.get_index_of(&operand) {
                edges.push((from, to));
            }
        }
    }

    components(variables.len(), edges.into_iter())
        .into_iter()
        .map(|block| {
            block
                .into_iter()
                .map(|position| variables[position])
                .collect()
        })
        .collect()
}

/// Whether `block` has both kinds of fixed point, and an equation that follows hidden steps.
fn hidden_steps_alternate(system: &EquationSystem, block: &Block) -> bool {
    let signs = || {
        block
            .iter()
            .filter_map(|variable| system.equation(*variable).sign)
    };
    let has = |wanted: Fixpoint| signs().any(|sign| sign.fixpoint == wanted);
    has(Fixpoint::Least) && has(Fixpoint::Greatest) && signs().any(Sign::follows_hidden_steps)
}

impl<'a> Solver<'a> {
    fn spend(&mut self, steps: usize) -> Result<(), LimitError> {
        self.steps = self.steps.saturating_add(steps);
        self.limits.check(Limit::Work, self.steps / STEPS_PER_UNIT)
    }

    fn value(&self, variable: Variable) -> &FixedBitSet {
        let value = &self.values[variable.index()];
        debug_assert_eq!(value.len(), self.view.states, "an operand is solved first");
        value
    }

    fn fill(&mut self, variable: Variable, value: bool) {
        let states = &mut self.values[variable.index()];
        states.grow(self.view.states);
        states.set_range(.., value);
    }

    /// The sign of `variable`, if that matters: hidden steps without a cycle have one solution.
    fn sign(&self, variable: Variable) -> Option<Sign> {
        let sign = self.system.equation(variable).sign?;
        if self.view.is_merged() && sign.follows_hidden_steps() {
            return None;
        }
        Some(sign)
    }

    fn solve(&mut self, variables: &[Variable]) -> Result<(), LimitError> {
        for block in blocks(self.system, variables) {
            self.solve_block(&block)?;
        }
        Ok(())
    }

    fn solve_block(&mut self, block: &Block) -> Result<(), LimitError> {
        let moves: usize = block
            .iter()
            .map(|variable| self.system.equation(*variable).moves.len())
            .sum();
        self.spend(
            block.len() * (self.view.states + 512) + moves * self.view.lts.transition_count(),
        )?;

        let signs = || block.iter().filter_map(|variable| self.sign(*variable));
        let outer = signs()
            .min_by_key(|sign| sign.rank)
            .map_or(Fixpoint::Greatest, |sign| sign.fixpoint);
        let start = outer == Fixpoint::Greatest;
        let first_inner = signs()
            .filter(|sign| sign.fixpoint != outer)
            .map(|sign| sign.rank)
            .min();
        let Some(first_inner) = first_inner else {
            return self.propagate(block, start);
        };

        let is_outermost = |variable: &&Variable| {
            self.sign(**variable)
                .is_some_and(|sign| sign.rank < first_inner)
        };
        let (outermost, rest): (Vec<Variable>, Vec<Variable>) =
            block.iter().partition(is_outermost);
        self.iterate(&outermost, &rest, start)
    }

    /// Starts `outermost` at `start`, and solves `rest` anew until they no longer change.
    fn iterate(
        &mut self,
        outermost: &[Variable],
        rest: &[Variable],
        start: bool,
    ) -> Result<(), LimitError> {
        for variable in outermost {
            self.fill(*variable, start);
        }

        loop {
            self.solve(rest)?;
            let mut has_changed = false;
            for variable in outermost {
                let value = self.evaluate(self.system.equation(*variable));
                has_changed |= value != *self.value(*variable);
                self.values[variable.index()] = value;
            }
            if !has_changed {
                return Ok(());
            }
        }
    }

    /// The value of `equation` in each state, from the present values of its operands.
    fn evaluate(&self, equation: &Equation) -> FixedBitSet {
        let decisive = equation.decisive_value();
        let where_decisive = |operand: Variable| {
            let mut states = self.value(operand).clone();
            if !decisive {
                states.toggle_range(..);
            }
            states
        };

        let mut decided = FixedBitSet::with_capacity(self.view.states);
        for operand in &equation.here {
            decided.union_with(&where_decisive(*operand));
        }
        for step in &equation.moves {
            self.add_sources(
                &mut decided,
                self.system.labels(step.labels),
                &where_decisive(step.target),
            );
        }
        if equation.may_be_completed() {
            decided.union_with(&self.view.open);
        }

        if !decisive {
            decided.toggle_range(..);
        }
        decided
    }

    /// Adds the states from which a step with one of `labels` leads into `targets`.
    fn add_sources(&self, sources: &mut FixedBitSet, labels: &FixedBitSet, targets: &FixedBitSet) {
        if labels.is_clear() || targets.is_clear() {
            return;
        }

        // Whether a step counts is unpredictable, so bits are computed and never branched on.
        let firsts = (0..self.view.states).step_by(WORD);
        for (word, first) in sources.as_mut_slice().iter_mut().zip(firsts) {
            let mut bits = 0;
            for state in first..self.view.states.min(first + WORD) {
                let mut found = false;
                for (label, to) in self.view.outgoing(state) {
                    found |= labels.contains(label.index()) & targets.contains(to.index());
                }
                bits |= usize::from(found) << (state - first);
            }
            *word |= bits;
        }
    }

    /// How many operands of `equation` have `value` in `state`.
    #[inline]
    fn count_operands(&self, equation: &Equation, state: usize, value: bool) -> u32 {
        let mut count = 0;
        for operand in &equation.here {
            count += u32::from(self.value(*operand).contains(state) == value);
        }
        for step in &equation.moves {
            let labels = self.system.labels(step.labels);
            let target = self.value(step.target);
            for (label, to) in self.view.outgoing(state) {
                count += u32::from(
                    labels.contains(label.index()) & (target.contains(to.index()) == value),
                );
            }
        }

        // What was not explored is an operand that never changes.
        count + u32::from(equation.may_be_completed() && self.view.open.contains(state))
    }

    /// For each variable of `block`, those of the block that read it.
    fn readers(&self, block: &Block) -> Vec<Vec<Reader<'a>>> {
        let mut readers = vec![Vec::new(); block.len()];
        for (position, variable) in block.iter().enumerate() {
            let equation = self.system.equation(*variable);
            let here = equation.here.iter().map(|operand| (*operand, None));
            let moves = equation
                .moves
                .iter()
                .map(|step| (step.target, Some(self.system.labels(step.labels))));
            for (operand, labels) in here.chain(moves) {
                if let Some(operand) = block.get_index_of(&operand) {
                    readers[operand].push(Reader { position, labels });
                }
            }
        }
        readers
    }

    /// Solves a block in which every value starts as `start` and changes at most once.
    fn propagate(&mut self, block: &Block, start: bool) -> Result<(), LimitError> {
        for variable in block {
            self.fill(*variable, start);
        }

        let mut changes = Vec::with_capacity(block.len());
        for variable in block {
            let mut changed = self.evaluate(self.system.equation(*variable));
            changed.symmetric_difference_with(self.value(*variable));
            changes.push(Changes {
                changed,
                unchanged_operands: Vec::new(),
            });
        }

        let readers = self.readers(block);
        let has_news = changes
            .iter()
            .zip(&readers)
            .any(|(own, readers)| !readers.is_empty() && !own.changed.is_clear());
        if has_news && changes.iter().any(|own| !own.changed.is_full()) {
            for (own, variable) in changes.iter_mut().zip(block) {
                let equation = self.system.equation(*variable);
                let has_several = equation.here.len() > 1 || !equation.moves.is_empty();
                if equation.decisive_value() == start && has_several {
                    self.spend(32 * self.view.states)?;
                    let count = |state: usize| self.count_operands(equation, state, start);
                    own.unchanged_operands = (0..self.view.states).map(count).collect();
                }
            }
            spread(&mut changes, &readers, self.view.incoming());
        }

        for (variable, own) in block.iter().zip(&changes) {
            self.values[variable.index()].symmetric_difference_with(&own.changed);
        }
        Ok(())
    }
}
