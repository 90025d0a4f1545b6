//! Reads a derivation off the sets.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use polyrun_core::alphabet::Alphabet;
use polyrun_core::engine::{HashMap, NodeId, Trie};
use polyrun_logic::engine::{LabelIx, Node, NodeIx};
use polyrun_monitor::engine::{Class, Classes};
use smallvec::SmallVec;

use super::equations::Solution;
use super::{SetIx, Sets, UNSEEN};
use crate::solver::stored::Explanation;
use crate::{Derivation, Rule};

/// That `monitor` rejects the traces below `at`. Goals are ordered as their fields are.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Goal {
    at: NodeId,
    /// Smaller for a premise at the same node than for its conclusion.
    rank: Reverse<usize>,
    monitor: NodeIx,
    flag: bool,
}

/// A premise of a step that waits for a goal.
#[derive(Clone, Copy)]
struct User {
    step: usize,
    premise: usize,
}

/// The children that each label holds, and under `None` those that formulas do not see.
type ByLabel = HashMap<Option<LabelIx>, Vec<NodeId>>;

struct Deriver<'a> {
    sets: &'a Sets,
    classes: &'a Classes,
    alphabet: &'a Alphabet,
    history: &'a Trie,
    buffer: Vec<NodeId>,
    /// The latest node with many children.
    wide: Option<(NodeId, ByLabel)>,
    /// By a set and a flag.
    solutions: HashMap<(SetIx, bool), Solution>,
    goals: BTreeMap<Goal, SmallVec<[User; 1]>>,
    explanation: Explanation,
}

impl Sets {
    /// The root rejects.
    ///
    /// Goals are taken parents first, and within a node by falling rank. So every user of a goal is
    /// known when its turn comes: it is proved once, and its step comes after theirs.
    pub(in crate::solver) fn explain(
        &mut self,
        classes: &Classes,
        alphabet: &Alphabet,
        history: &Trie,
    ) -> Explanation {
        self.children.catch_up(history);
        let mut deriver = Deriver {
            sets: self,
            classes,
            alphabet,
            history,
            buffer: Vec::new(),
            wide: None,
            solutions: HashMap::default(),
            goals: BTreeMap::new(),
            explanation: Explanation {
                ends: Vec::new(),
                derivation: Derivation::default(),
            },
        };
        deriver.need(NodeId::ROOT, true, self.equations.graph.root(), None);

        while let Some((goal, users)) = deriver.goals.pop_first() {
            let derivation = &mut deriver.explanation.derivation;
            let step = derivation.steps().len();
            for user in users {
                derivation.set_premise(user.step, user.premise, step);
            }
            deriver.prove(&goal);
        }
        deriver.explanation
    }

    /// Prefixes that end the proof at once go first, which keeps witnesses short.
    fn shortest_solution(&self, set: SetIx, flag: bool) -> Solution {
        let equations = &self.equations;
        let mut seeds = self.members(set).to_vec();
        seeds.sort_by_key(|prefix| {
            let continuation = equations.graph.node(*prefix).successors()[0];
            !equations.base(false).rejects(continuation)
        });
        equations.solve(equations.base(flag), seeds)
    }
}

impl Deriver<'_> {
    /// The rank of `monitor` at `at` and the operand that made it reject; `None` if it does not.
    fn find(&mut self, at: NodeId, flag: bool, monitor: NodeIx) -> Option<(usize, NodeIx)> {
        const MOST_SOLUTIONS: usize = 1024;
        let set = self.sets.set_of(at);
        if set == UNSEEN {
            return None;
        }
        if self.solutions.len() > MOST_SOLUTIONS {
            self.solutions.clear();
        }

        let entry = self.solutions.entry((set, flag));
        let solution = entry.or_insert_with(|| self.sets.shortest_solution(set, flag));
        self.sets.equations.base(flag).find(solution, monitor)
    }

    fn need(&mut self, at: NodeId, flag: bool, monitor: NodeIx, user: Option<User>) {
        let rank = Reverse(self.find(at, flag, monitor).map_or(0, |(rank, _)| rank));
        self.goals
            .entry(Goal {
                at,
                rank,
                monitor,
                flag,
            })
            .or_default()
            .extend(user);
    }

    fn prove(&mut self, goal: &Goal) {
        let (rule, premises) = match *self.sets.equations.graph.node(goal.monitor) {
            Node::Modal(_, label, next) => return self.prove_prefix(goal, label, next),
            Node::And(left, right) => match self.find(goal.at, goal.flag, goal.monitor) {
                Some((_, operand)) if operand == left => (Rule::ParAL, [Some(left), None]),
                _ => (Rule::ParAR, [Some(right), None]),
            },
            Node::Or(left, right) => (Rule::ParO, [Some(left), Some(right)]),
            Node::Fix(_, body) => (Rule::Rec, [Some(body), None]),
            _ => (Rule::No, [None, None]),
        };

        let step = self.explanation.derivation.push(rule, None, 0);
        if rule == Rule::No && self.explanation.ends.last() != Some(&goal.at) {
            self.explanation.ends.push(goal.at);
        }
        for (premise, monitor) in premises.into_iter().flatten().enumerate() {
            self.need(goal.at, goal.flag, monitor, Some(User { step, premise }));
        }
    }

    /// Fills the buffer with the children of `at` that may serve a prefix with `label`, in order.
    fn list_children(&mut self, at: NodeId, label: LabelIx) {
        const FEW: usize = 32;

        if self.wide.as_ref().is_none_or(|(node, _)| *node != at) {
            self.sets.children.list(self.history, at, &mut self.buffer);
            if self.buffer.len() <= FEW {
                return;
            }
            self.wide = Some((at, self.by_label()));
        }

        let (_, by_label) = self.wide.as_ref().expect("the node is wide");
        self.buffer.clear();
        self.buffer.extend(
            [Some(label), None]
                .iter()
                .filter_map(|key| by_label.get(key))
                .flatten(),
        );
        self.buffer.sort_unstable();
    }

    fn by_label(&self) -> ByLabel {
        let mut children = ByLabel::default();
        for child in &self.buffer {
            let Some(class) = self.classes.of(self.history.label(*child)) else {
                continue;
            };
            if class == Class::UNSEEN {
                children.entry(None).or_default().push(*child);
            }
            for label in self.classes.labels(class) {
                children.entry(Some(*label)).or_default().push(*child);
            }
        }
        children
    }

    /// Finds a child because of which the goal's prefix, which is `label` and then `continuation`, rejects.
    fn prove_prefix(&mut self, goal: &Goal, label: LabelIx, continuation: NodeIx) {
        self.list_children(goal.at, label);
        for position in 0..self.buffer.len() {
            let to = self.buffer[position];
            let action = self.history.label(to);
            let (rule, next) = match self.classes.of(action) {
                Some(Class::UNSEEN) => (Rule::ActI, goal.monitor),
                Some(class) if self.classes.labels(class).contains(&label) => {
                    (Rule::Act, continuation)
                }
                _ => continue,
            };

            let flag = goal.flag && self.alphabet.is_deterministic(action);
            if self.find(to, flag, next).is_some() {
                let step =
                    self.explanation
                        .derivation
                        .push(rule, Some(self.alphabet.action(action)), 0);
                return self.need(to, flag, next, Some(User { step, premise: 0 }));
            }
        }
        unreachable!("a prefix joins a node's set only because of a child")
    }
}
