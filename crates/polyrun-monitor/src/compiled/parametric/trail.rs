//! What each open obligation of a run is part of, so that the analysis knows what its failure means.
//!
//! An obligation belongs to the whole formula, or to one side of a *fork*: a disjunction at one place
//! of the run. A fork in turn belongs to its *callers*. Obligations that meet go on as one, which belongs
//! to both of their owners. Nothing here grows while an obligation merely moves on, unless the run is
//! replayed for a proof: then each move leaves a [`Waypoint`].
//!
//! # Cost
//! A collection is due when the trail has grown to several times what the last one left, and what
//! refers to it. So its cost is constant for each entry that was added.

use polyrun_core::engine::Env;
use polyrun_core::{Value, index_type};
use polyrun_logic::engine::{NodeIx, Valuations};

index_type!(
    /// An entry of the trail of one run. The number holds while something open refers to it.
    pub CauseIx
);

/// Why an obligation is there.
#[derive(Debug)]
pub enum Cause {
    /// It is part of the whole formula.
    Root,
    /// It is part of the left or the right side, 0 or 1, of this fork.
    Side(CauseIx, usize),
    /// A disjunction. Only its sides refer to it.
    Fork(Box<Fork>),
    /// It is there for both of these reasons.
    Both {
        /// The two.
        causes: [CauseIx; 2],
        /// Whether the analysis has taken in a failure of it that holds for any values.
        has_failed: bool,
    },
    /// It has come by this waypoint.
    Via {
        /// The waypoint.
        waypoint: Box<Waypoint>,
        /// Why it was there.
        before: CauseIx,
        /// The latest cause before it that is no waypoint.
        owner: CauseIx,
    },
}

/// A disjunction at one place of a run.
#[derive(Debug)]
pub struct Fork {
    /// The length of the prefix before it.
    pub depth: u64,
    /// Whether it was unfolded from a parked obligation, when the next event woke that.
    pub is_woken: bool,
    /// The disjunction.
    pub node: NodeIx,
    /// The values of its variables.
    pub env: Env,
    /// The obligations that it is. They may differ in what they ask of its unknowns.
    pub callers: Vec<(Valuations, CauseIx)>,
}

/// A place at which an obligation has been.
#[derive(Clone, Debug)]
pub struct Waypoint {
    /// The length of the prefix before it.
    pub depth: u64,
    /// Whether the last action of that prefix led to it. Else unfolding did, after that action.
    pub is_arrival: bool,
    /// Its node.
    pub node: NodeIx,
    /// The values of its variables.
    pub env: Env,
    /// What had become of the unknowns of the waypoint before, and of the quantifiers passed since.
    pub tracked: Vec<Value>,
    /// The number of its own unknowns.
    pub unknowns: u32,
}

/// The entries that a run may have without a collection.
const SLACK: usize = 64;
const GROWTH: usize = 3;

/// The causes of one run.
#[derive(Debug)]
pub struct Trail {
    /// A free entry is a [`Cause::Root`].
    causes: Vec<Cause>,
    free: Vec<CauseIx>,
    /// The size at which the next collection is due.
    threshold: usize,
}

impl Trail {
    pub(super) const ROOT: CauseIx = CauseIx::new(0);

    pub(super) fn new() -> Trail {
        Trail {
            causes: vec![Cause::Root],
            free: Vec::new(),
            threshold: SLACK,
        }
    }

    pub(super) fn clear(&mut self) {
        self.causes.truncate(1);
        self.free.clear();
        self.threshold = SLACK;
    }

    pub(super) fn len(&self) -> usize {
        self.causes.len() - self.free.len()
    }

    /// One entry.
    #[inline]
    pub fn get(&self, cause: CauseIx) -> &Cause {
        &self.causes[cause.index()]
    }

    /// Notes whether the analysis has taken in a failure of a [`Cause::Both`] that holds for any values.
    pub fn set_failed(&mut self, cause: CauseIx, value: bool) {
        if let Cause::Both { has_failed, .. } = &mut self.causes[cause.index()] {
            *has_failed = value;
        }
    }

    pub(super) fn add(&mut self, cause: Cause) -> CauseIx {
        let Some(number) = self.free.pop() else {
            self.causes.push(cause);
            return CauseIx::new(self.causes.len() - 1);
        };
        self.causes[number.index()] = cause;
        number
    }

    pub(super) fn add_caller(&mut self, fork: CauseIx, valuations: Valuations, cause: CauseIx) {
        let Cause::Fork(fork) = &mut self.causes[fork.index()] else {
            unreachable!("only a fork has callers")
        };
        fork.callers.push((valuations, cause));
    }

    /// What an obligation with this cause is part of.
    #[inline]
    pub(super) fn owner(&self, cause: CauseIx) -> CauseIx {
        match self.get(cause) {
            Cause::Via { owner, .. } => *owner,
            _ => cause,
        }
    }

    #[inline]
    pub(super) fn is_collection_due(&self) -> bool {
        self.len() >= self.threshold
    }

    /// Frees what none of `roots` leads back to.
    #[cold]
    pub(super) fn collect_garbage(&mut self, roots: impl Iterator<Item = CauseIx>) {
        let mut pending: Vec<CauseIx> = roots.chain([Trail::ROOT]).collect();
        let root_count = pending.len();

        let mut is_needed = vec![false; self.causes.len()];
        while let Some(cause) = pending.pop() {
            if std::mem::replace(&mut is_needed[cause.index()], true) {
                continue;
            }
            match self.get(cause) {
                Cause::Root => {}
                Cause::Side(before, _) | Cause::Via { before, .. } => pending.push(*before),
                Cause::Fork(fork) => pending.extend(fork.callers.iter().map(|(_, cause)| cause)),
                Cause::Both { causes, .. } => pending.extend(causes),
            }
        }

        self.free.clear();
        for position in (0..self.causes.len())
            .rev()
            .filter(|position| !is_needed[*position])
        {
            self.causes[position] = Cause::Root;
            self.free.push(CauseIx::new(position));
        }
        self.threshold = (GROWTH * self.len() + root_count + SLACK).max(self.causes.len());
    }
}
