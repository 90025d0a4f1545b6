//! Takes in the obligations that an event has led to: joins those that are alike, and parks those that
//! loop.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FixedState;
use polyrun_core::engine::HashMap;
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Branches, Graph};
use smallvec::SmallVec;

use super::trail::{Cause, Trail, Waypoint};
use super::{Memory, ParametricRun, Scratch, Task};

/// Obligations, to be found by what they are like.
#[derive(Debug, Default)]
pub(super) struct Tasks {
    pub(super) all: Vec<Task>,
    /// The positions of all but the first few, by a digest.
    by_likeness: HashMap<u64, SmallVec<[usize; 1]>>,
}

impl Tasks {
    /// Up to this many, a search is quicker than a digest.
    const FEW: usize = 8;

    pub(super) fn clear(&mut self) {
        self.all.clear();
        if !self.by_likeness.is_empty() {
            self.by_likeness = HashMap::default();
        }
    }

    fn digest(task: &Task) -> u64 {
        let mut hasher = FixedState::default().build_hasher();
        (task.node, task.valuations.env()).hash(&mut hasher);
        task.valuations.hash_constraints(&mut hasher);
        hasher.finish()
    }

    /// The position of one that is like `task`, and `is_wanted`.
    #[inline]
    pub(super) fn find(&self, task: &Task, is_wanted: impl Fn(&Task) -> bool) -> Option<usize> {
        let fits = |position: &usize| {
            self.all[*position].is_alike(task) && is_wanted(&self.all[*position])
        };
        let found = (0..self.all.len().min(Tasks::FEW)).find(fits);
        if found.is_some() || self.all.len() <= Tasks::FEW {
            return found;
        }
        self.by_likeness
            .get(&Tasks::digest(task))?
            .iter()
            .copied()
            .find(fits)
    }

    #[inline]
    pub(super) fn push(&mut self, task: Task) {
        if self.all.len() >= Tasks::FEW {
            self.by_likeness
                .entry(Tasks::digest(&task))
                .or_default()
                .push(self.all.len());
        }
        self.all.push(task);
    }
}

impl ParametricRun {
    /// Takes in `scratch.arrivals`, and unfolds those that do not loop.
    pub(super) fn arrive(&mut self, scratch: &mut Scratch) -> Result<(), LogicError> {
        let Scratch {
            arrivals, arrived, ..
        } = scratch;
        arrived.clear();
        for task in arrivals.iter_mut() {
            self.leave_waypoint(task, self.depth > 0);
        }

        let mut left_over = Vec::new();
        while let Some(task) = arrivals.pop() {
            if let Some(of) = self.loops.at(task.node) {
                if let Some((row, task)) = self.parked.park(&self.loops, of, task) {
                    merge(
                        &self.graph,
                        &mut self.trail,
                        self.parked.task(row),
                        task,
                        &mut left_over,
                    )?;
                }
            } else if let Some(position) = arrived.find(&task, |_| true) {
                merge(
                    &self.graph,
                    &mut self.trail,
                    &mut arrived.all[position],
                    task,
                    &mut left_over,
                )?;
            } else {
                arrived.push(task);
            }

            for mut task in left_over.drain(..) {
                self.leave_waypoint(&mut task, false);
                arrivals.push(task);
            }
        }

        scratch
            .unfolding
            .extend(scratch.arrived.all.drain(..).rev());
        self.unfold(scratch, false)
    }

    /// Notes where `task` is, if the run is replayed for a proof.
    #[inline]
    pub(super) fn leave_waypoint(&mut self, task: &mut Task, is_arrival: bool) {
        let tracked = task.valuations.take_tracked();
        if self.memory != Memory::Waypoints {
            return;
        }

        let waypoint = Waypoint {
            depth: self.depth,
            is_arrival,
            node: task.node,
            env: task.valuations.env().clone(),
            tracked,
            unknowns: task.valuations.unknown_count(),
        };
        task.cause = self.trail.add(Cause::Via {
            waypoint: Box::new(waypoint),
            before: task.cause,
            owner: self.trail.owner(task.cause),
        });
        task.valuations.track();
    }
}

/// Makes one obligation of two that are alike. Each of its valuations keeps a cause that is true of it,
/// so those that only one of the two has may be `left_over`, as obligations with fewer unknowns.
fn merge(
    graph: &Graph,
    trail: &mut Trail,
    kept: &mut Task,
    mut new: Task,
    left_over: &mut Vec<Task>,
) -> Result<(), LogicError> {
    let mut leave = |task: &Task, branches: Branches| {
        left_over.extend(
            branches
                .into_iter()
                .map(|valuations| task.with(task.node, valuations)),
        );
    };

    // With one owner either cause will do, and the one that excludes less has less left over.
    if trail.owner(kept.cause) == trail.owner(new.cause) {
        if new.valuations.excluded_count() <= kept.valuations.excluded_count() {
            std::mem::swap(kept, &mut new);
        }
        leave(
            &new,
            graph.difference(new.node, &new.valuations, &kept.valuations)?,
        );
        return Ok(());
    }

    leave(
        &new,
        graph.difference(new.node, &new.valuations, &kept.valuations)?,
    );
    leave(
        kept,
        graph.difference(new.node, &kept.valuations, &new.valuations)?,
    );
    kept.valuations.intersect(&new.valuations);
    kept.cause = trail.add(Cause::Both {
        causes: [kept.cause, new.cause],
        has_failed: false,
    });
    Ok(())
}
