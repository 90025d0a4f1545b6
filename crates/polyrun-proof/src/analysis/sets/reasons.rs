//! Reads off the sets why a monitor rejects at a node.

use polyrun_core::engine::{Alphabet, HashMap, NodeId, Trie};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{LabelIx, Node, NodeIx};
use polyrun_monitor::engine::{Class, Classes};
use smallvec::smallvec;

use super::equations::Solution;
use super::{SetIx, Sets, UNSEEN};
use crate::Rule;
use crate::analysis::derive::{Reason, Reasons};

struct SetReasons<'a, Children> {
    sets: &'a Sets,
    classes: &'a Classes,
    alphabet: &'a Alphabet,
    history: &'a Trie,
    children: Children,
    buffer: Vec<NodeId>,
    /// By a set and a flag.
    solutions: HashMap<(SetIx, bool), Solution>,
}

impl Sets {
    pub(in crate::analysis) fn reasons<'a>(
        &'a self,
        classes: &'a Classes,
        alphabet: &'a Alphabet,
        history: &'a Trie,
    ) -> impl Reasons + 'a {
        SetReasons {
            sets: self,
            classes,
            alphabet,
            history,
            children: history.children(),
            buffer: Vec::new(),
            solutions: HashMap::default(),
        }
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

impl<Children: Fn(NodeId, &mut Vec<NodeId>)> SetReasons<'_, Children> {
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

    /// A child because of which `prefix`, which is `label` and then `continuation`, rejects at `at`.
    fn below(
        &mut self,
        at: NodeId,
        flag: bool,
        prefix: NodeIx,
        label: LabelIx,
        continuation: NodeIx,
    ) -> Reason<NodeIx> {
        (self.children)(at, &mut self.buffer);
        for position in 0..self.buffer.len() {
            let to = self.buffer[position];
            let action = self.history.label(to);
            let next = match self.classes.by_id().get(action.index()) {
                Some(&Class::UNSEEN) => prefix,
                Some(class) if self.classes.labels(*class).contains(&label) => continuation,
                _ => continue,
            };

            let flag = flag && self.alphabet.is_deterministic(action);
            if self.find(to, flag, next).is_some() {
                return Reason::Below {
                    to,
                    next,
                    lead: Vec::new(),
                    choice: 0,
                };
            }
        }
        unreachable!("a prefix joins a node's set only because of a child")
    }
}

impl<Children: Fn(NodeId, &mut Vec<NodeId>)> Reasons for SetReasons<'_, Children> {
    type Monitor = NodeIx;

    fn root(&self) -> NodeIx {
        self.sets.equations.graph.root()
    }

    fn rank(&mut self, at: NodeId, flag: bool, monitor: NodeIx) -> usize {
        self.find(at, flag, monitor).map_or(0, |(rank, _)| rank)
    }

    fn reason(
        &mut self,
        at: NodeId,
        flag: bool,
        monitor: NodeIx,
    ) -> Result<Reason<NodeIx>, LogicError> {
        Ok(match *self.sets.equations.graph.node(monitor) {
            Node::Modal(_, label, next) => self.below(at, flag, monitor, label, next),
            Node::And(left, right) => match self.find(at, flag, monitor) {
                Some((_, operand)) if operand == left => Reason::Here(Rule::ParAL, smallvec![left]),
                _ => Reason::Here(Rule::ParAR, smallvec![right]),
            },
            Node::Or(left, right) => Reason::Here(Rule::ParO, smallvec![left, right]),
            Node::Fix(_, body) => Reason::Here(Rule::Rec, smallvec![body]),
            Node::Constant(_) | Node::Call(..) => Reason::Here(Rule::No, smallvec![]),
        })
    }
}
