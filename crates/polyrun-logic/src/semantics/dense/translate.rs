//! Turns a formula without data into equations.
//!
//! A weak modality becomes two equations that follow single steps, so the weak transition relation
//! is never built: `[a]f` is `Y = [hidden]Y && [a]Z` with `Z = f && [hidden]Z`.
//!
//! # Invariant
//! Node `n` is variable `n`. The variables `Z` come after those.

use fixedbitset::FixedBitSet;
use polyrun_core::Kind;
use polyrun_core::engine::IndexSet;
use polyrun_ilts::Lts;
use smallvec::SmallVec;

use super::equations::{Equation, EquationSystem, LabelSetIx, Move, Sign, Variable};
use crate::graph::{Graph, Node, NodeIx};
use crate::syntax::{Junction, Modality};

fn variable_of(node: NodeIx) -> Variable {
    Variable::new(node.index())
}

struct Translation<'a> {
    graph: &'a Graph,
    /// The silent and internal labels, if there are any.
    hidden: Option<LabelSetIx>,
    system: EquationSystem,
}

pub(super) fn translate(graph: &Graph, lts: &Lts) -> EquationSystem {
    let mut translation = Translation::new(graph, lts);
    for (node, _) in graph.nodes() {
        let variable = translation.system.add(translation.equation(node));
        debug_assert_eq!(variable, variable_of(node));
    }
    let reading_boxes = translation.reading(Modality::Necessarily);
    let reading_diamonds = translation.reading(Modality::Possibly);

    let members = members(graph, lts);
    for (from, node) in graph.nodes() {
        let Node::Modal(modality, label, next) = *node else {
            continue;
        };
        // What boxes alone say of a state also holds after its hidden steps, and what diamonds
        // alone say also holds before them. Only the other modality needs `Z`.
        let needing_closure = match modality {
            Modality::Necessarily => &reading_diamonds,
            Modality::Possibly => &reading_boxes,
        };

        let mut target = variable_of(next);
        if needing_closure.contains(target.index()) {
            target = translation.after_hidden_steps(modality, target);
        }
        let labels = translation
            .system
            .add_labels(members[label.index()].clone());
        translation.system.equations[from.index()]
            .moves
            .push(Move { labels, target });
    }

    translation.inline_bodies();
    translation.system
}

/// For each set of actions of `graph`, the external labels of `lts` that it holds.
fn members(graph: &Graph, lts: &Lts) -> Vec<FixedBitSet> {
    let mut members = vec![FixedBitSet::new(); graph.labels().len()];
    for (number, label) in lts.labels().iter().enumerate() {
        if label.kind() == Kind::External {
            for set in graph.labels_holding(label.action()) {
                members[set.index()].grow_and_insert(number);
            }
        }
    }
    members
}

impl<'a> Translation<'a> {
    fn new(graph: &'a Graph, lts: &Lts) -> Self {
        let is_hidden = |label: &usize| lts.labels()[*label].kind() != Kind::External;
        let labels: FixedBitSet = (0..lts.labels().len()).filter(is_hidden).collect();

        let mut system = EquationSystem {
            root: variable_of(graph.root()),
            equations: Vec::new(),
            label_sets: IndexSet::default(),
        };
        let hidden = if labels.is_clear() {
            None
        } else {
            Some(system.add_labels(labels))
        };
        Translation {
            graph,
            hidden,
            system,
        }
    }

    /// The equation of `node`. That of a modality still lacks its visible steps.
    fn equation(&self, node: NodeIx) -> Equation {
        match *self.graph.node(node) {
            Node::Constant(true) => Equation::new(Junction::And, []),
            Node::Constant(false) => Equation::new(Junction::Or, []),
            Node::And(left, right) => Equation::new(Junction::And, [left, right].map(variable_of)),
            Node::Or(left, right) => Equation::new(Junction::Or, [left, right].map(variable_of)),
            Node::Fix(fixpoint, body) => Equation {
                sign: Some(Sign {
                    fixpoint,
                    rank: self.graph.rank(node),
                }),
                ..Equation::new(Junction::And, [variable_of(body)])
            },
            Node::Modal(modality, ..) => self.hidden_loop(modality, variable_of(node)),
            Node::Call(..) | Node::Unless(..) | Node::Quantified(..) => {
                unreachable!("the formula has no data")
            }
        }
    }

    /// `this = [hidden]this`, or the same with `<hidden>`.
    fn hidden_loop(&self, modality: Modality, this: Variable) -> Equation {
        let mut equation = Equation::new(modality.junction(), []);
        if let Some(labels) = self.hidden {
            equation.moves.push(Move {
                labels,
                target: this,
            });
            equation.sign = Some(Sign {
                fixpoint: modality.fixpoint(),
                rank: Sign::INNERMOST,
            });
        }
        equation
    }

    /// The variable `Z` for the continuation `target`.
    fn after_hidden_steps(&mut self, modality: Modality, target: Variable) -> Variable {
        if self.hidden.is_none() {
            return target;
        }
        let mut equation = self.hidden_loop(modality, Variable::new(self.system.equations.len()));
        equation.here.push(target);
        self.system.add(equation)
    }

    /// The variables that read a modality of this kind in the same state, directly or not.
    fn reading(&self, modality: Modality) -> FixedBitSet {
        let count = self.graph.nodes().len();
        let mut readers: Vec<SmallVec<[usize; 2]>> = vec![SmallVec::new(); count];
        let mut pending = Vec::new();
        for (node, operator) in self.graph.nodes() {
            for operand in operator.unguarded() {
                readers[operand.index()].push(node.index());
            }
            if matches!(operator, Node::Modal(found, ..) if *found == modality) {
                pending.push(node.index());
            }
        }

        let mut reading = FixedBitSet::with_capacity(count);
        while let Some(number) = pending.pop() {
            if !reading.put(number) {
                pending.extend(&readers[number]);
            }
        }
        reading
    }

    /// Lets a fixed point do the work of its body, which saves an equation on every turn.
    fn inline_bodies(&mut self) {
        let equations = &mut self.system.equations;
        for fix in 0..self.graph.nodes().len() {
            if let sign @ Some(_) = equations[fix].sign
                && let [body] = equations[fix].here[..]
                && equations[body.index()].sign.is_none()
            {
                equations[fix] = Equation {
                    sign,
                    ..equations[body.index()].clone()
                };
            }
        }
    }
}
