//! The analysis with data, on a graph: tabled evaluation.
//!
//! No one run passes each path of a graph, so no monitor can bring the obligations. They are found here, and
//! kept at each node: a prefix is offered every edge of its node, now or when the edge comes. Forks and their
//! answers are as in a trie. An obligation that has been at a node before is not followed again, which
//! ends every cycle, unless a parameter changes in each round.
//!
//! # Invariants
//! - No two of `reached` have the same owner and place, and valuations that are alike.
//! - While `agenda` is empty, each prefix has been offered each visible edge of its node, and each caller
//!   has been joined with each pair of answers of its fork.
//! - Every list only grows, so a [`Mark`] can take back all that came after it.
//!
//! # Cost
//! Time and memory follow the pairs of a node and an obligation that is open there. They count against the
//! limit `graph-obligations`.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::sync::Arc;

use polyrun_core::alphabet::Alphabet;
use polyrun_core::engine::NodeId;
use polyrun_core::{Diagnostic, Kind, Limit, Limits};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Graph, Node, NodeIx, Valuations};
use polyrun_monitor::engine::Waypoint;
use smallvec::SmallVec;

use super::assemble::{Leg, assemble};
use super::table::{ForkIx, ForkKey, SideIx, Table};
use super::tasks::{Filed, Owner, Task};
use super::{Answer, AnswerIx, End, WayIx};
use crate::Derivation;
use crate::history::{EdgeIx, Edges, View};
use crate::solver::stored::Stuck;

/// A waypoint, the edge by which it was come to, and the stop before.
#[derive(Debug)]
struct Stop {
    at: NodeId,
    waypoint: Waypoint,
    edge: Option<EdgeIx>,
    before: Option<WayIx>,
}

#[derive(Debug)]
enum Work {
    /// An obligation has come to a node, by this edge or by unfolding.
    Reach(Task, Option<EdgeIx>),
    /// The prefix at this position is to be offered an edge.
    Offer(usize, EdgeIx),
    Deliver(Owner, Answer),
}

/// The lengths of the lists at one time.
#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    stops: usize,
    reached: usize,
    prefixes: usize,
    callers: usize,
    table: (usize, usize),
}

#[derive(Debug)]
pub(in crate::solver) struct Tabling {
    graph: Arc<Graph>,
    limits: Limits,
    stops: Vec<Stop>,
    reached: Filed<u64>,
    prefixes: Filed<NodeId>,
    callers: Filed<ForkIx>,
    table: Table,
    /// First in, first out: a counter that grows for ever does not hide a violation that is near.
    agenda: VecDeque<Work>,
    /// The joins, comparisons and instances of the latest update.
    work: usize,
    rejection: Option<Answer>,
    /// How it was before the latest update.
    mark: Mark,
}

impl Tabling {
    pub(in crate::solver) fn new(
        graph: &Arc<Graph>,
        limits: &Limits,
    ) -> Result<Tabling, LogicError> {
        let (node, valuations) = graph.enter_all(graph.root(), Valuations::default())?;
        let start = Task {
            owner: Owner::Root,
            at: NodeId::ROOT,
            node,
            valuations,
            way: None,
        };
        Ok(Tabling {
            graph: graph.clone(),
            limits: *limits,
            stops: Vec::new(),
            reached: Filed::new(),
            prefixes: Filed::new(),
            callers: Filed::new(),
            table: Table::default(),
            agenda: VecDeque::from([Work::Reach(start, None)]),
            work: 0,
            rejection: None,
            mark: Mark::default(),
        })
    }

    /// Takes in the `new` edges, and says whether the root rejects. What cannot be evaluated is left out, and
    /// the first such case is `stuck`. Past a limit, work is left on the agenda.
    pub(in crate::solver) fn update(
        &mut self,
        new: impl Iterator<Item = EdgeIx>,
        view: View<'_>,
        alphabet: &Alphabet,
        stuck: &mut Option<Stuck>,
    ) -> bool {
        self.mark = self.mark();
        for edge in new {
            let prefixes = self.prefixes.positions(view.edges.get(edge).from);
            self.agenda
                .extend(prefixes.map(|prefix| Work::Offer(prefix, edge)));
        }

        self.work = 0;
        while self.rejection.is_none() {
            if let Err(error) = self
                .limits
                .check(Limit::GraphObligations, self.size())
                .and(self.limits.check(Limit::Work, self.work))
            {
                *stuck = Some(Stuck {
                    cause: Diagnostic::new(error.into()),
                    edge: None,
                });
                break;
            }

            let (outcome, edge) = match self.agenda.pop_front() {
                Some(Work::Reach(task, edge)) => (self.reach(task, edge, view, alphabet), edge),
                Some(Work::Offer(prefix, edge)) => {
                    (self.offer(prefix, edge, view.edges, alphabet), Some(edge))
                }
                Some(Work::Deliver(owner, answer)) => (self.deliver(owner, answer), None),
                None => break,
            };
            if let Err(cause) = outcome {
                stuck.get_or_insert(Stuck { cause, edge });
            }
        }
        self.rejection.is_some()
    }

    fn offer(
        &mut self,
        prefix: usize,
        edge: EdgeIx,
        edges: &Edges,
        alphabet: &Alphabet,
    ) -> Result<(), LogicError> {
        let task = self.prefixes.get(prefix);
        let (to, action) = (edges.get(edge).to, edges.get(edge).action);
        let mut arrive = |node: NodeIx, valuations: Valuations| {
            self.agenda.push_back(Work::Reach(
                Task {
                    at: to,
                    ..task.with((node, valuations))
                },
                Some(edge),
            ));
        };

        if alphabet.kind(action) != Kind::External {
            arrive(task.node, task.valuations.clone());
            return Ok(());
        }
        self.graph.step_all(
            task.node,
            Cow::Borrowed(&task.valuations),
            alphabet.action(action),
            arrive,
        )
    }

    /// Unfolds `task`; or, if one like it has been here, goes on with the valuations which that one lacks.
    fn reach(
        &mut self,
        mut task: Task,
        edge: Option<EdgeIx>,
        view: View<'_>,
        alphabet: &Alphabet,
    ) -> Result<(), LogicError> {
        // A loop with a waiting guard comes back with one more guard in each round. That asks more of the unknowns
        // than the first visit did, so it can find nothing new.
        let (mut digest, mut kept) = (0, None);
        for key in task.digests() {
            digest = key;
            for position in self.reached.positions(key) {
                self.work += 1;
                let earlier = self.reached.get(position);
                if earlier.place() != task.place() {
                    continue;
                }
                if earlier.valuations.subsumes(&task.valuations) {
                    return Ok(());
                }
                if earlier.valuations.is_alike(&task.valuations) {
                    kept = Some(position);
                }
            }
        }

        let is_arrival =
            edge.is_some_and(|edge| alphabet.kind(view.edges.get(edge).action) == Kind::External);
        self.stop(&mut task, edge, is_arrival);
        let Some(kept) = kept else {
            self.reached.push(digest, task.clone());
            return self.unfold(task, view);
        };

        for valuations in self.graph.difference(
            task.node,
            &task.valuations,
            &self.reached.get(kept).valuations,
        )? {
            self.agenda
                .push_back(Work::Reach(task.with((task.node, valuations)), None));
        }
        Ok(())
    }

    fn stop(&mut self, task: &mut Task, edge: Option<EdgeIx>, is_arrival: bool) {
        let waypoint = Waypoint {
            depth: 0,
            is_arrival,
            node: task.node,
            env: task.valuations.env().clone(),
            tracked: task.valuations.take_tracked(),
            unknowns: task.valuations.unknown_count(),
        };
        self.stops.push(Stop {
            at: task.at,
            waypoint,
            edge,
            before: task.way,
        });
        task.way = Some(WayIx::new(self.stops.len() - 1));
        task.valuations.track();
    }

    /// Unfolds `first` down to prefixes, forks, failures, and fixed points, which may have been reached before.
    fn unfold(&mut self, first: Task, view: View<'_>) -> Result<(), LogicError> {
        let graph = self.graph.clone();
        let mut pending: SmallVec<[Task; 4]> = SmallVec::from_iter([first]);
        let mut is_first = true;
        while let Some(mut task) = pending.pop() {
            let mut enter = |node: NodeIx, valuations: Valuations| {
                graph
                    .enter_all(node, valuations)
                    .map(|entered| pending.push(task.with(entered)))
            };
            match *graph.node(task.node) {
                Node::Constant(true) => {}
                Node::Constant(false) => {
                    self.stop(&mut task, None, false);
                    let answer = Answer {
                        valuations: task.valuations,
                        way: task.way,
                        end: End::No(task.at),
                    };
                    self.agenda.push_front(Work::Deliver(task.owner, answer));
                }
                Node::Modal(..) => {
                    let edges = view.outgoing(task.at);
                    let prefix = self.prefixes.push(task.at, task);
                    self.agenda
                        .extend(edges.into_iter().map(|edge| Work::Offer(prefix, edge)));
                }
                Node::Or(left, right) => self.call(task, [left, right])?,
                Node::And(left, right) => {
                    enter(right, task.valuations.clone())?;
                    enter(left, task.valuations.clone())?;
                }
                Node::Fix(_, body) if is_first => enter(body, task.valuations.clone())?,
                Node::Fix(..) => self.agenda.push_front(Work::Reach(task, None)),
                Node::Unless(_, next) => {
                    for branch in graph.failing_test(task.node, task.valuations.clone())? {
                        enter(next, branch)?;
                    }
                }
                Node::Quantified(_, body) => {
                    let valuations = task.valuations.clone();
                    for instance in
                        graph.instantiate(task.node, valuations, &self.limits, &mut self.work)?
                    {
                        enter(body, instance)?;
                    }
                }
                Node::Call(..) => unreachable!("entering a call goes on to its fixed point"),
            }
            is_first = false;
        }
        Ok(())
    }

    /// Makes `task` a caller of its disjunction, whose `sides` are unfolded once for all its callers.
    fn call(&mut self, mut task: Task, sides: [NodeIx; 2]) -> Result<(), LogicError> {
        self.stop(&mut task, None, false);
        let (known, _) = self.table.size();
        let fork = self.table.fork(ForkKey {
            at: task.at,
            is_woken: false,
            node: task.node,
            env: task.valuations.env().clone(),
        });

        if fork.index() == known {
            for (side, node) in sides.into_iter().enumerate() {
                let mut valuations = task.valuations.at_side_of_fork();
                valuations.track();
                let owner = Owner::Side(SideIx::new(fork, side));
                let start = Task {
                    owner,
                    way: None,
                    ..task.with(self.graph.enter_all(node, valuations)?)
                };
                self.agenda.push_front(Work::Reach(start, None));
            }
        }

        let caller = self.callers.push(fork, task);
        let left = SideIx::new(fork, 0);
        for answer in self.table.answers_of(left).to_vec() {
            for other in self.table.partners(left.other(), answer) {
                self.join(caller, [answer, other])?;
            }
        }
        Ok(())
    }

    fn deliver(&mut self, owner: Owner, answer: Answer) -> Result<(), LogicError> {
        let Owner::Side(side) = owner else {
            self.rejection = Some(answer);
            return Ok(());
        };
        let Some(new) = self.table.add(side, answer) else {
            return Ok(());
        };

        let callers: SmallVec<[usize; 2]> = self.callers.positions(side.fork()).collect();
        for other in self.table.partners(side.other(), new) {
            for caller in &callers {
                self.join(
                    *caller,
                    if side.is_right() {
                        [other, new]
                    } else {
                        [new, other]
                    },
                )?;
            }
        }
        Ok(())
    }

    fn join(&mut self, caller: usize, sides: [AnswerIx; 2]) -> Result<(), LogicError> {
        self.work += 1;
        let caller = self.callers.get(caller);
        for mut joined in self.graph.join(
            caller.node,
            &caller.valuations,
            sides.map(|side| &self.table.answer(side).valuations),
        )? {
            let end = End::Fork(sides, joined.take_tracked().into());
            self.agenda.push_front(Work::Deliver(
                caller.owner,
                Answer {
                    valuations: joined,
                    way: caller.way,
                    end,
                },
            ));
        }
        Ok(())
    }

    /// What counts against the limit.
    pub(in crate::solver) fn size(&self) -> usize {
        self.reached.tasks.len()
            + self.prefixes.tasks.len()
            + self.agenda.len()
            + self.table.size().1
    }

    fn mark(&self) -> Mark {
        Mark {
            stops: self.stops.len(),
            reached: self.reached.tasks.len(),
            prefixes: self.prefixes.tasks.len(),
            callers: self.callers.tasks.len(),
            table: self.table.size(),
        }
    }

    /// Takes back the latest update, before which the agenda was empty.
    pub(in crate::solver) fn undo(&mut self) {
        let mark = self.mark;
        self.stops.truncate(mark.stops);
        self.reached.truncate(mark.reached);
        self.prefixes.truncate(mark.prefixes);
        self.callers.truncate(mark.callers);
        self.table.shrink_to(mark.table);
        self.agenda.clear();
        self.rejection = None;
    }

    /// The root rejects.
    pub(in crate::solver) fn derive(&self, edges: &Edges, alphabet: &Alphabet) -> Derivation {
        let legs = |answer: &Answer, _: NodeId| {
            let stop = |way: Option<WayIx>| Some(&self.stops[way?.index()]);
            let mut legs = Vec::new();
            for stop in std::iter::successors(stop(answer.way), |later| stop(later.before)) {
                let passed = stop.edge.map(|edge| {
                    (
                        alphabet.action(edges.get(edge).action),
                        Some(edges.get(edge).sighting),
                    )
                });
                legs.push(Leg {
                    at: stop.at,
                    waypoint: &stop.waypoint,
                    passed: passed.into_iter().collect(),
                });
            }
            legs.reverse();
            legs
        };
        assemble(
            self.rejection.as_ref(),
            &self.graph,
            &self.table,
            alphabet.declarations(),
            &legs,
        )
    }
}
