//! The analysis with data: each side of each fork has its *answers*, the values for which it has failed.
//!
//! For `[get(_)] forall x, y. val(x != y) => [ans(x)]ff || [ans(y)]ff`, the fork is at the node of
//! `get(k)`, with `x` and `y` unknown. The run `get(k) ans(1)` answers `x = 1` on the left and `y = 1` on
//! the right. Joined, those do not meet `x != y`, which the fork's caller asks. The run `get(k) ans(3)`
//! answers `x = 3`, and that joins with `y = 1` to a failure of the caller, which is the whole formula.
//!
//! An answer keeps only the traces that it rests on. The proof is found by [replaying](replay) those.
//!
//! # Invariants
//! - A fork's callers are the same in every run that passes its node. So they are kept by the runs, and
//!   an answer that is known already has nothing to add.
//! - An answer rests on earlier ones only.
//!
//! # Cost
//! A new answer is joined with those of the other side that can have the same values. Sides that only a
//! guard relates, as `x > y` does, are compared pair by pair.

mod assemble;
mod cyclic;
mod replay;
mod table;
mod tasks;

use std::sync::Arc;

use polyrun_core::engine::{HashSet, NodeId};
use polyrun_core::{Diagnostic, Limit, Limits, Value, index_type};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Graph, Valuations};
use polyrun_monitor::engine::{Cause, CauseIx, Failure, Fork, Trail, Waypoint};

pub(super) use cyclic::Tabling;
pub(crate) use replay::derive_alone;
use table::{ForkKey, SideIx, Table};

index_type!(pub(super) AnswerIx);
index_type!(WayIx);

/// An obligation has failed for some valuations.
#[derive(Clone, Debug)]
struct Answer {
    valuations: Valuations,
    /// Its waypoints, if the runs are replayed.
    way: Option<WayIx>,
    end: End,
}

/// Where the way of an answer ends.
#[derive(Clone, Debug)]
enum End {
    /// At `no`, after the prefix of this node.
    No(NodeId),
    /// At a fork, whose sides have these answers. The values are what has become of the unknowns of the
    /// caller and of those two.
    Fork([AnswerIx; 2], Box<[Value]>),
}

/// A waypoint, and those after it.
#[derive(Clone, Debug)]
struct Way {
    at: NodeId,
    waypoint: Waypoint,
    next: Option<WayIx>,
}

/// Where one run lies in the history.
pub(super) struct Places<'a> {
    /// The node of the prefix of each length.
    pub(super) node: &'a dyn Fn(usize) -> NodeId,
    /// How many of its first actions are deterministic. Forks count down to that depth.
    pub(super) deterministic: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Answers {
    graph: Arc<Graph>,
    limits: Limits,
    table: Table,
    ways: Vec<Way>,
    /// The answer of the whole formula.
    rejection: Option<Answer>,
    journal: Journal,
}

/// What the latest update changed, so that it can be taken back.
#[derive(Clone, Debug, Default)]
struct Journal {
    /// The number of answers that were added.
    answers: usize,
    /// The causes of the run that were noted as failed.
    failed: Vec<CauseIx>,
}

/// Takes in the failures of one run.
struct Update<'a> {
    answers: &'a mut Answers,
    places: &'a Places<'a>,
    /// Failures that their owners have yet to hear of.
    pending: Vec<(Answer, CauseIx)>,
    joins: usize,
}

impl Answers {
    pub(super) fn new(graph: &Arc<Graph>, limits: &Limits) -> Answers {
        Answers {
            graph: graph.clone(),
            limits: *limits,
            table: Table::default(),
            ways: Vec::new(),
            rejection: None,
            journal: Journal::default(),
        }
    }

    /// Takes in `failures`, up to one that makes the root reject; says whether it does.
    pub(super) fn update(
        &mut self,
        failures: impl IntoIterator<Item = Failure>,
        trail: &mut Trail,
        places: &Places<'_>,
    ) -> Result<bool, LogicError> {
        self.journal.answers = 0;
        self.journal.failed.clear();
        let mut update = Update {
            answers: self,
            places,
            pending: Vec::new(),
            joins: 0,
        };
        for Failure {
            depth,
            valuations,
            cause,
        } in failures
        {
            let end = End::No((places.node)(depth as usize));
            update.pending.push((
                Answer {
                    valuations,
                    way: None,
                    end,
                },
                cause,
            ));
            update.joins = 0;
            while update.answers.rejection.is_none()
                && let Some((answer, cause)) = update.pending.pop()
            {
                update.deliver(&answer, cause, trail)?;
            }
        }
        Ok(self.rejection.is_some())
    }

    /// Takes back the latest update, which was of the run that has `trail`.
    pub(super) fn undo(&mut self, trail: &mut Trail) {
        self.rejection = None;
        for _ in 0..self.journal.answers {
            self.table.remove_latest();
        }
        for cause in &self.journal.failed {
            trail.set_failed(*cause, false);
        }
    }

    /// The nodes at which the traces end that the rejection rests on, sorted.
    fn ends(&self) -> Vec<NodeId> {
        let mut ends = Vec::new();
        let mut seen = HashSet::default();
        let mut pending: Vec<&Answer> = self.rejection.iter().collect();
        while let Some(answer) = pending.pop() {
            match &answer.end {
                End::No(node) => ends.push(*node),
                End::Fork(sides, _) => {
                    let new = sides.iter().filter(|side| seen.insert(**side));
                    pending.extend(new.map(|side| self.table.answer(*side)));
                }
            }
        }
        ends.sort_unstable();
        ends.dedup();
        ends
    }
}

impl Update<'_> {
    /// Gives `answer` to all that an obligation with `cause` is part of.
    fn deliver(
        &mut self,
        answer: &Answer,
        cause: CauseIx,
        trail: &mut Trail,
    ) -> Result<(), LogicError> {
        let is_for_any_values = answer.valuations.shared().is_empty();
        let mut visited = HashSet::default();
        let mut pending: smallvec::SmallVec<[_; 2]> = smallvec::smallvec![(cause, None)];
        while let Some((cause, way)) = pending.pop() {
            match trail.get(cause) {
                Cause::Root => {
                    self.answers.rejection = Some(Answer {
                        way,
                        ..answer.clone()
                    });
                    return Ok(());
                }
                Cause::Side(fork, side) => {
                    let Cause::Fork(fork) = trail.get(*fork) else {
                        unreachable!("a side is that of a fork")
                    };
                    self.answer_side(
                        fork,
                        *side,
                        Answer {
                            way,
                            ..answer.clone()
                        },
                    )?;
                }
                Cause::Via {
                    waypoint, before, ..
                } => {
                    let ways = &mut self.answers.ways;
                    let at = (self.places.node)(waypoint.depth as usize);
                    ways.push(Way {
                        at,
                        waypoint: Waypoint::clone(waypoint),
                        next: way,
                    });
                    pending.push((*before, Some(WayIx::new(ways.len() - 1))));
                }
                Cause::Both {
                    has_failed: true, ..
                } => {}
                Cause::Both { causes, .. } => {
                    if is_for_any_values || visited.insert(cause) {
                        pending.extend(causes.map(|cause| (cause, way)));
                    }
                    if is_for_any_values {
                        trail.set_failed(cause, true);
                        self.answers.journal.failed.push(cause);
                    }
                }
                Cause::Fork(_) => unreachable!("only its sides refer to a fork"),
            }
        }
        Ok(())
    }

    /// Adds `answer` to one side of `fork`, and joins it with those of the other.
    fn answer_side(&mut self, fork: &Fork, side: usize, answer: Answer) -> Result<(), LogicError> {
        if fork.depth as usize > self.places.deterministic {
            return Ok(());
        }

        let Answers {
            graph,
            limits,
            table,
            journal,
            ..
        } = &mut *self.answers;
        let key = ForkKey {
            at: (self.places.node)(fork.depth as usize),
            is_woken: fork.is_woken,
            node: fork.node,
            env: fork.env.clone(),
        };
        let own = SideIx::new(table.fork(key), side);
        let Some(new) = table.add(own, answer) else {
            return Ok(());
        };
        journal.answers += 1;

        for other in table.partners(own.other(), new) {
            let sides = if side == 0 {
                [new, other]
            } else {
                [other, new]
            };
            for (valuations, cause) in &fork.callers {
                self.joins += 1;
                limits
                    .check(Limit::Work, self.joins)
                    .map_err(|error| Diagnostic::new(error.into()))?;

                for mut joined in graph.join(
                    fork.node,
                    valuations,
                    sides.map(|side| &table.answer(side).valuations),
                )? {
                    let end = End::Fork(sides, joined.take_tracked().into());
                    self.pending.push((
                        Answer {
                            valuations: joined,
                            way: None,
                            end,
                        },
                        *cause,
                    ));
                }
            }
        }
        Ok(())
    }
}
