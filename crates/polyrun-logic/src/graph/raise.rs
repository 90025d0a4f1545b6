//! From a graph back to a formula without regular modalities.

use std::sync::Arc;

use polyrun_core::engine::{Expr, Var};
use polyrun_core::{Limit, LimitError, Limits};

use super::{Graph, Node, NodeIx};
use crate::Formula;
use crate::syntax::{Binder, Form, Junction, Regex, Tree};

struct Raising<'a> {
    graph: &'a Graph,
    limits: &'a Limits,
    /// The fixed points around the current place, outermost first.
    open: Vec<(NodeIx, Arc<str>)>,
    size: usize,
}

impl Graph {
    /// The formula that the graph stands for. A term cannot share, so it may pass a limit that the
    /// graph keeps.
    pub fn to_formula(&self, limits: &Limits) -> Result<Formula, LimitError> {
        let mut raising = Raising {
            graph: self,
            limits,
            open: Vec::new(),
            size: 0,
        };
        let tree = raising.tree(self.root, 1)?;
        Ok(Formula {
            tree: Arc::new(tree),
            source: self.source.clone(),
            notes: None,
        })
    }
}

impl Raising<'_> {
    fn tree(&mut self, node: NodeIx, depth: usize) -> Result<Tree, LimitError> {
        self.size += 1;
        self.limits.check(Limit::FormulaSize, self.size)?;
        self.limits.check(Limit::Nesting, depth)?;

        let form = match self.graph.node(node) {
            Node::Constant(truth) => Form::Constant(*truth),
            Node::And(..) => self.junction(Junction::And, node, depth)?,
            Node::Or(..) => self.junction(Junction::Or, node, depth)?,
            Node::Modal(modality, label, next) => {
                let regex = Regex::from(self.graph.label(*label).clone());
                Form::Modal(*modality, regex, Box::new(self.tree(*next, depth + 1)?))
            }
            Node::Fix(..) => self.fixpoint(node, &[], depth)?,
            Node::Call(target, arguments) => self.fixpoint(*target, arguments, depth)?,
            Node::Unless(guard, next) if *self.graph.node(*next) == Node::Constant(false) => {
                Form::Val(Expr::clone(guard))
            }
            Node::Unless(guard, next) => {
                let operands = vec![
                    Form::Val(Expr::clone(guard)).into(),
                    self.tree(*next, depth + 1)?,
                ];
                Tree::junction(Junction::Or, operands, self.graph.span(node)).form
            }
            Node::Quantified(quantified, body) => Form::Quantified(
                quantified.head.clone(),
                Box::new(self.tree(*body, depth + 1)?),
            ),
        };
        Ok(Tree {
            form,
            span: self.graph.span(node),
        })
    }

    fn junction(
        &mut self,
        junction: Junction,
        node: NodeIx,
        depth: usize,
    ) -> Result<Form, LimitError> {
        let mut operands = Vec::new();
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            match (junction, self.graph.node(node)) {
                (Junction::And, Node::And(left, right)) | (Junction::Or, Node::Or(left, right)) => {
                    pending.extend([right, left])
                }
                _ => operands.push(self.tree(node, depth + 1)?),
            }
        }
        Ok(Form::Junction(junction, operands))
    }

    /// The variable of an open fixed point, or else the fixed point itself.
    ///
    /// An open one can be named only if no fixed point from further out was opened since: that one
    /// binds data variables anew, and the open one would see their old values.
    fn fixpoint(
        &mut self,
        node: NodeIx,
        arguments: &[(Var, Expr)],
        depth: usize,
    ) -> Result<Form, LimitError> {
        let graph = self.graph;
        let mut visible = self
            .open
            .iter()
            .rev()
            .take_while(|(open, _)| graph.rank(*open) >= graph.rank(node));
        if let Some((_, name)) = visible.find(|(open, _)| *open == node) {
            let args = arguments.iter().map(|(_, argument)| argument.clone());
            return Ok(Form::Variable(name.clone(), args.collect()));
        }

        let Node::Fix(fixpoint, body) = graph.node(node) else {
            unreachable!("a call goes to a fixed point")
        };
        let name = self.unused_name(node);
        self.open.push((node, name.clone()));
        let body = self.tree(*body, depth + 1)?;
        self.open.pop();

        let binder = Binder {
            fixpoint: *fixpoint,
            name,
            parameters: arguments.to_vec(),
        };
        Ok(Form::Fix(binder, Box::new(body)))
    }

    /// The name that the user gave the fixed point `node`, with a number if an open one has it too.
    fn unused_name(&self, node: NodeIx) -> Arc<str> {
        let stem = self.graph.origins[node.index()]
            .name
            .as_deref()
            .unwrap_or("X");
        let mut name = stem.to_owned();
        let mut number = 0;
        while self.open.iter().any(|(_, open)| **open == name) {
            number += 1;
            name = format!("{stem}{number}");
        }
        name.into()
    }
}
