//! From a formula to its graph.
//!
//! The shape of the result is part of the certificate format (`docs/formats.md`), since a
//! derivation names a rule for each node that it passes.

use std::collections::BTreeSet;
use std::sync::Arc;

use polyrun_core::engine::{Expr, HashMap, IndexSet, Slot, Var};
use polyrun_core::{ActionSet, Limit, Limits, Span};

use super::{Graph, LabelIx, Node, NodeIx, Origin};
use crate::syntax::{Binder, Fixpoint, Form, Junction, Modality, Regex, Tree};
use crate::{Formula, LogicError, LogicErrorKind};

struct Lowering<'a> {
    graph: Graph,
    formula: &'a Formula,
    bound: Vec<(&'a Binder, NodeIx)>,
    /// The recursive calls that change a parameter.
    changing: Vec<NodeIx>,
}

impl Graph {
    /// Compiles a closed formula. The graph's size is linear in the formula's.
    pub fn new(formula: &Formula, limits: &Limits) -> Result<Graph, LogicError> {
        let mut lowering = Lowering {
            graph: Graph::empty(&formula.source),
            formula,
            bound: Vec::new(),
            changing: Vec::new(),
        };
        lowering.graph.root = lowering.tree(&formula.tree)?;
        let Lowering {
            mut graph,
            changing,
            ..
        } = lowering;
        limits
            .check(Limit::FormulaSize, graph.nodes.len())
            .map_err(|error| graph.error(error, graph.root))?;
        for (rank, node) in graph.depth_first().0.into_iter().enumerate() {
            graph.origins[node.index()].rank = rank;
        }
        if !changing.is_empty() {
            // A call is reached only through its fixed point, so a cycle through it is unguarded recursion.
            let looping: BTreeSet<usize> = graph
                .unguarded_components()
                .into_iter()
                .filter(|nodes| nodes.len() > 1)
                .flatten()
                .collect();
            if let Some(call) = changing
                .into_iter()
                .find(|call| looping.contains(&call.index()))
            {
                return Err(graph.error(LogicErrorKind::UnguardedParameters, call));
            }
        }
        graph.find_live_variables();
        Ok(graph)
    }

    /// Compiles a formula whose size is known to be acceptable.
    pub(crate) fn of(formula: &Formula) -> Result<Graph, LogicError> {
        Graph::new(
            formula,
            &Limits::default().with(Limit::FormulaSize, u64::MAX),
        )
    }

    pub(super) fn empty(source: &Arc<str>) -> Graph {
        Graph {
            nodes: Vec::new(),
            origins: Vec::new(),
            root: NodeIx::new(0),
            labels: IndexSet::default(),
            literal_labels: HashMap::default(),
            other_labels: Vec::new(),
            live: Vec::new(),
            source: source.clone(),
        }
    }

    pub(super) fn add(&mut self, node: Node, origin: Origin) -> NodeIx {
        self.nodes.push(node);
        self.origins.push(origin);
        NodeIx::new(self.nodes.len() - 1)
    }

    pub(super) fn add_label(&mut self, set: &ActionSet) -> LabelIx {
        let (position, is_new) = self.labels.insert_full(set.clone());
        let label = LabelIx::new(position);
        match set.as_atom().and_then(|atom| atom.to_action()) {
            _ if !is_new => {}
            Some(action) => drop(self.literal_labels.insert(action, label)),
            None => self.other_labels.push(label),
        }
        label
    }

    pub(super) fn find_live_variables(&mut self) {
        if !self.labels.iter().any(ActionSet::uses_data)
            && !self.nodes.iter().any(|node| matches!(node, Node::Call(..)))
        {
            return;
        }
        let effects: Vec<(Vec<Slot>, Vec<Slot>)> = self
            .nodes
            .iter()
            .map(|node| self.reads_and_writes(node))
            .collect();
        let predecessors = self.predecessors();
        self.live = vec![Vec::new(); self.nodes.len()];
        let mut pending: Vec<(NodeIx, Slot)> = Vec::new();
        for (position, (reads, _)) in effects.iter().enumerate() {
            pending.extend(reads.iter().map(|slot| (NodeIx::new(position), *slot)));
        }
        while let Some((node, slot)) = pending.pop() {
            if let Err(position) = self.live[node.index()].binary_search(&slot) {
                self.live[node.index()].insert(position, slot);
                let passing = predecessors[node.index()]
                    .iter()
                    .filter(|before| !effects[before.index()].1.contains(&slot));
                pending.extend(passing.map(|before| (*before, slot)));
            }
        }
    }

    /// The slots that `node` reads from before it, and those that it sets.
    fn reads_and_writes(&self, node: &Node) -> (Vec<Slot>, Vec<Slot>) {
        let (mut reads, mut writes) = (Vec::new(), Vec::new());
        match node {
            Node::Modal(_, label, _) => {
                self.label(*label)
                    .map_vars(&mut |var| writes.push(var.slot), &mut |var| {
                        reads.push(var.slot)
                    });
                reads.retain(|slot| !writes.contains(slot));
            }
            Node::Call(_, arguments) => {
                for (parameter, argument) in arguments.iter() {
                    argument.clone().visit_vars(&mut |var| reads.push(var.slot));
                    writes.push(parameter.slot);
                }
            }
            _ => {}
        }
        (reads, writes)
    }
}

impl<'a> Lowering<'a> {
    fn add(&mut self, node: Node, span: Span) -> NodeIx {
        self.graph.add(
            node,
            Origin {
                span,
                ..Origin::default()
            },
        )
    }

    fn tree(&mut self, tree: &'a Tree) -> Result<NodeIx, LogicError> {
        let span = tree.span;
        Ok(match &tree.form {
            Form::Constant(truth) => self.add(Node::Constant(*truth), span),
            Form::Variable(name, args) => self.variable(name, args, span)?,
            Form::Junction(junction, operands) => {
                let nodes = operands
                    .iter()
                    .map(|operand| self.tree(operand))
                    .collect::<Result<Vec<_>, _>>()?;
                self.balanced(*junction, &nodes, span)
            }
            Form::Modal(modality, regex, body) => {
                let next = self.tree(body)?;
                self.regex(*modality, regex, next, span)
            }
            Form::Fix(binder, body) => {
                let origin = Origin {
                    span,
                    name: Some(binder.name.clone()),
                    rank: 0,
                };
                let fix = self.graph.add(Node::Constant(true), origin);
                self.bound.push((binder, fix));
                self.graph.nodes[fix.index()] = Node::Fix(binder.fixpoint, self.tree(body)?);
                self.bound.pop();
                self.call(fix, binder.parameters.clone(), span)
            }
            Form::Not(_) => unreachable!("the parser pushes negations inward"),
        })
    }

    fn variable(&mut self, name: &str, args: &[Expr], span: Span) -> Result<NodeIx, LogicError> {
        let Some((binder, fix)) = self
            .bound
            .iter()
            .rfind(|(binder, _)| *binder.name == *name)
            .copied()
        else {
            return Err(self
                .formula
                .error(LogicErrorKind::FreeVariable(name.to_owned()), span));
        };
        let arguments: Vec<(Var, Expr)> = binder
            .parameters
            .iter()
            .map(|(var, _)| var.clone())
            .zip(args.iter().cloned())
            .collect();
        let changes = arguments
            .iter()
            .any(|(parameter, argument)| argument.as_var() != Some(parameter));
        let call = self.call(fix, arguments, span);
        self.changing.extend(changes.then_some(call));
        Ok(call)
    }

    fn call(&mut self, fix: NodeIx, arguments: Vec<(Var, Expr)>, span: Span) -> NodeIx {
        if arguments.is_empty() {
            fix
        } else {
            self.add(Node::Call(fix, arguments.into()), span)
        }
    }

    /// A balanced tree, so that a proof about one of n operands takes log n steps.
    fn balanced(&mut self, junction: Junction, nodes: &[NodeIx], span: Span) -> NodeIx {
        if let [only] = nodes {
            return *only;
        }
        let (left, right) = nodes.split_at(nodes.len().div_ceil(2));
        let (left, right) = (
            self.balanced(junction, left, span),
            self.balanced(junction, right, span),
        );
        self.add(
            if junction == Junction::And {
                Node::And(left, right)
            } else {
                Node::Or(left, right)
            },
            span,
        )
    }

    /// The modality over `regex` before `next`. Alternatives share `next`, so nothing is copied.
    fn regex(&mut self, modality: Modality, regex: &Regex, next: NodeIx, span: Span) -> NodeIx {
        let (junction, fixpoint) = match modality {
            Modality::Necessarily => (Junction::And, Fixpoint::Greatest),
            Modality::Possibly => (Junction::Or, Fixpoint::Least),
        };
        match regex {
            Regex::Set(set) => {
                let label = self.graph.add_label(set);
                self.add(Node::Modal(modality, label, next), span)
            }
            Regex::Sequence(parts) => parts
                .iter()
                .rev()
                .fold(next, |next, part| self.regex(modality, part, next, span)),
            Regex::Choice(parts) => {
                let nodes: Vec<NodeIx> = parts
                    .iter()
                    .map(|part| self.regex(modality, part, next, span))
                    .collect();
                self.balanced(junction, &nodes, span)
            }
            Regex::Star(repeated) | Regex::Plus(repeated) => {
                let fix = self.add(Node::Constant(true), span);
                let body = if matches!(regex, Regex::Star(_)) {
                    let again = self.regex(modality, repeated, fix, span);
                    self.balanced(junction, &[next, again], span)
                } else {
                    let after = self.balanced(junction, &[next, fix], span);
                    self.regex(modality, repeated, after, span)
                };
                self.graph.nodes[fix.index()] = Node::Fix(fixpoint, body);
                fix
            }
        }
    }
}
