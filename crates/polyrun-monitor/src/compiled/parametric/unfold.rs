//! Unfolds obligations down to the prefixes that wait for an action.

use std::collections::hash_map::Entry;

use polyrun_core::engine::{Env, HashMap};
use polyrun_core::{Diagnostic, Limit};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Node, NodeIx, Valuations};

use super::trail::{Cause, CauseIx, Fork, Trail};
use super::{Failure, Memory, ParametricRun, Scratch, Task};

/// The forks of one unfolding, by their nodes and their environments.
type Forks = HashMap<(NodeIx, Env), CauseIx>;

impl ParametricRun {
    /// Unfolds `scratch.unfolding`, from its end. `is_woken` says whether those are parts of parked
    /// obligations.
    pub(super) fn unfold(
        &mut self,
        scratch: &mut Scratch,
        is_woken: bool,
    ) -> Result<(), LogicError> {
        let Scratch {
            unfolding,
            unfolded,
            ..
        } = scratch;
        let mut forks = Forks::default();
        let mut work = 0;
        unfolded.clear();

        while let Some(task) = unfolding.pop() {
            if self.loops.is_join(task.node) {
                let owner = self.trail.owner(task.cause);
                let covers = |earlier: &Task| {
                    self.trail.owner(earlier.cause) == owner
                        && earlier.valuations.covers(&task.valuations)
                };
                if unfolded.find(&task, covers).is_some() {
                    continue;
                }
                unfolded.push(task.clone());
            }

            self.unfold_one(task, is_woken, (&mut forks, &mut work), unfolding)?;
            let open = unfolding.len()
                + unfolded.all.len()
                + self.active.len()
                + self.failures.len().saturating_sub(self.earlier_failures);
            self.limits
                .check(
                    Limit::Obligations,
                    open.saturating_sub(self.graph.nodes().len()),
                )
                .map_err(|error| Diagnostic::new(error.into()))?;
        }

        // Copies would keep what the obligations exclude from growing in place.
        unfolded.clear();
        Ok(())
    }

    #[inline]
    fn unfold_one(
        &mut self,
        mut task: Task,
        is_woken: bool,
        (forks, work): (&mut Forks, &mut usize),
        out: &mut Vec<Task>,
    ) -> Result<(), LogicError> {
        let graph = &*self.graph;
        let valuations = std::mem::take(&mut task.valuations);
        let mut enter = |node: NodeIx, valuations: Valuations| -> Result<(), LogicError> {
            let (node, valuations) = graph.enter_all(node, valuations)?;
            out.push(task.with(node, valuations));
            Ok(())
        };

        match *graph.node(task.node) {
            Node::Constant(true) => {}
            Node::Constant(false) => self.fail(Task { valuations, ..task }),
            Node::Modal(..) => self.active.push(Task { valuations, ..task }),
            Node::Or(left, right) if self.memory != Memory::Binders => {
                self.fork(
                    Task { valuations, ..task },
                    [left, right],
                    is_woken,
                    forks,
                    out,
                )?;
            }
            Node::And(left, right) | Node::Or(left, right) => {
                enter(right, valuations.clone())?;
                enter(left, valuations)?;
            }
            Node::Fix(_, body) => enter(body, valuations)?,
            Node::Unless(_, next) => {
                for branch in graph.failing_test(task.node, valuations)? {
                    enter(next, branch)?;
                }
            }
            Node::Quantified(_, body) => {
                for instance in graph
                    .instantiate(task.node, valuations, &self.limits, work)?
                    .into_iter()
                    .rev()
                {
                    enter(body, instance)?;
                }
            }
            Node::Call(..) => unreachable!("entering a call goes on to its fixed point"),
        }
        Ok(())
    }

    fn fail(&mut self, mut task: Task) {
        if self.binders_of_no.is_none() {
            self.binders_of_no = Some(task.binders.clone());
        }

        // One failure of the whole formula is all that the analysis needs.
        let is_whole = |cause: CauseIx| self.trail.owner(cause) == Trail::ROOT;
        let is_known = is_whole(task.cause)
            && self
                .failures
                .last()
                .is_some_and(|failure| is_whole(failure.cause));
        if self.memory != Memory::Binders && !is_known {
            self.leave_waypoint(&mut task, false);
            self.failures.push(Failure {
                depth: self.depth,
                valuations: task.valuations,
                cause: task.cause,
            });
        }
    }

    /// Makes `task` a caller of its disjunction, whose `sides` are unfolded once for all its callers.
    fn fork(
        &mut self,
        mut task: Task,
        sides: [NodeIx; 2],
        is_woken: bool,
        forks: &mut Forks,
        out: &mut Vec<Task>,
    ) -> Result<(), LogicError> {
        self.leave_waypoint(&mut task, false);
        let env = task.valuations.env();
        let entry = match forks.entry((task.node, env.clone())) {
            Entry::Occupied(known) => {
                self.trail
                    .add_caller(*known.get(), task.valuations, task.cause);
                return Ok(());
            }
            Entry::Vacant(entry) => entry,
        };

        let fork = Fork {
            depth: self.depth,
            is_woken,
            node: task.node,
            env: env.clone(),
            callers: Vec::with_capacity(1),
        };
        let fork = *entry.insert(self.trail.add(Cause::Fork(Box::new(fork))));
        for (side, node) in sides.into_iter().enumerate().rev() {
            let mut valuations = task.valuations.at_side_of_fork();
            if self.memory == Memory::Waypoints {
                valuations.track();
            }
            let (node, valuations) = self.graph.enter_all(node, valuations)?;
            out.push(Task {
                cause: self.trail.add(Cause::Side(fork, side)),
                ..task.with(node, valuations)
            });
        }
        self.trail.add_caller(fork, task.valuations, task.cause);
        Ok(())
    }
}
