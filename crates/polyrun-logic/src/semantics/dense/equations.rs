//! Boolean equation systems. Each equation defines one variable, with a value in each state.

use fixedbitset::FixedBitSet;
use polyrun_core::engine::IndexSet;
use polyrun_core::index_type;
use smallvec::SmallVec;

use crate::syntax::{Fixpoint, Junction};

index_type!(
    /// A variable, and the equation that defines it.
    pub(super) Variable
);

index_type!(pub(super) LabelSetIx);

/// Operands: `target` in each state that a step with one of `labels` leads to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub(super) labels: LabelSetIx,
    pub(super) target: Variable,
}

/// Which solution of a recursive equation is meant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sign {
    pub(super) fixpoint: Fixpoint,
    /// The outermost fixed point has the lowest.
    pub(super) rank: usize,
}

impl Sign {
    /// The rank of an equation that follows hidden steps.
    pub(super) const INNERMOST: usize = usize::MAX;

    pub(super) fn follows_hidden_steps(self) -> bool {
        self.rank == Sign::INNERMOST
    }
}

/// The conjunction or the disjunction of some operands. Without any it is true, or false.
#[derive(Clone, Debug)]
pub(super) struct Equation {
    pub(super) junction: Junction,
    /// The operands that are read in the same state.
    pub(super) here: SmallVec<[Variable; 2]>,
    pub(super) moves: Vec<Move>,
    pub(super) sign: Option<Sign>,
}

impl Equation {
    pub(super) fn new(junction: Junction, here: impl IntoIterator<Item = Variable>) -> Equation {
        Equation {
            junction,
            here: here.into_iter().collect(),
            moves: Vec::new(),
            sign: None,
        }
    }

    pub(super) fn operands(&self) -> impl Iterator<Item = Variable> + '_ {
        self.here
            .iter()
            .copied()
            .chain(self.moves.iter().map(|step| step.target))
    }

    /// The value of which one operand is enough to decide the equation.
    pub(super) fn decisive_value(&self) -> bool {
        self.junction == Junction::Or
    }

    /// Whether steps that were not explored could make it true in an open state.
    pub(super) fn may_be_completed(&self) -> bool {
        self.junction == Junction::Or && !self.moves.is_empty()
    }
}

/// The equations of a formula over the labels of one system.
/// What was not explored counts as true, so a false answer is certain.
pub(super) struct EquationSystem {
    /// The whole formula.
    pub(super) root: Variable,
    pub(super) equations: Vec<Equation>,
    pub(super) label_sets: IndexSet<FixedBitSet>,
}

impl EquationSystem {
    pub(super) fn equation(&self, variable: Variable) -> &Equation {
        &self.equations[variable.index()]
    }

    pub(super) fn labels(&self, set: LabelSetIx) -> &FixedBitSet {
        &self.label_sets[set.index()]
    }

    pub(super) fn add(&mut self, equation: Equation) -> Variable {
        self.equations.push(equation);
        Variable::new(self.equations.len() - 1)
    }

    pub(super) fn add_labels(&mut self, labels: FixedBitSet) -> LabelSetIx {
        let (position, _) = self.label_sets.insert_full(labels);
        LabelSetIx::new(position)
    }

    /// The variables that the whole formula depends on.
    pub(super) fn needed(&self) -> Vec<Variable> {
        let mut needed: IndexSet<Variable> = IndexSet::from_iter([self.root]);
        let mut next = 0;
        while let Some(variable) = needed.get_index(next) {
            needed.extend(self.equation(*variable).operands());
            next += 1;
        }
        needed.into_iter().collect()
    }
}
