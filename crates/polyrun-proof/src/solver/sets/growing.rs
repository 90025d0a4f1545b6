//! A large set of prefixes that grows in place, with its solution.
//!
//! At a disjunction of thousands of boxes, each run adds one prefix to the set of one node. To copy that set and solve
//! it again would take time in the square of their number. Its earlier states stay valid, as starts of its list.

use polyrun_core::engine::HashMap;
use polyrun_logic::engine::NodeIx;

use super::equations::{Equations, Solution};

/// From this size on, a set grows in place.
pub(super) const MANY: usize = 64;

#[derive(Clone, Debug, Default)]
pub(super) struct Growing {
    /// In the order in which they came.
    members: Vec<NodeIx>,
    positions: HashMap<NodeIx, usize>,
    /// Without and with the flag: the solution for the first so many members.
    solutions: [(usize, Solution); 2],
}

impl Growing {
    pub(super) fn new(members: &[NodeIx]) -> Growing {
        let mut set = Growing::default();
        set.extend(members);
        set
    }

    pub(super) fn members(&self) -> &[NodeIx] {
        &self.members
    }

    pub(super) fn position(&self, prefix: NodeIx) -> Option<usize> {
        self.positions.get(&prefix).copied()
    }

    pub(super) fn extend(&mut self, prefixes: &[NodeIx]) {
        for prefix in prefixes {
            if *self.positions.entry(*prefix).or_insert(self.members.len()) == self.members.len() {
                self.members.push(*prefix);
            }
        }
    }

    /// What rejects where all its members do.
    pub(super) fn solution(&mut self, equations: &Equations, flag: bool) -> &Solution {
        let (solved, solution) = &mut self.solutions[usize::from(flag)];
        equations.extend(
            equations.base(flag),
            solution,
            self.members[*solved..].iter().copied(),
        );
        *solved = self.members.len();
        solution
    }
}
