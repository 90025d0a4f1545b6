//! From a formula to its graph.
//!
//! The shape of the result is part of the certificate format (`docs/formats.md`), since a
//! derivation names a rule for each node that it passes.

use std::sync::Arc;

use polyrun_core::engine::{Expr, HashMap, HashSet, IndexSet, Var};
use polyrun_core::{ActionSet, Limit, Limits, Span};

use super::{Graph, LabelIx, Node, NodeIx, Origin, Quantified};
use crate::syntax::{Binder, Form, Junction, Modality, Quantification, Regex, Tree};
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

        if let Err(error) = limits.check(Limit::FormulaSize, graph.nodes.len()) {
            return Err(graph.error(error, graph.root));
        }
        graph.check_guarded(&changing)?;

        for (rank, node) in graph.depth_first().preorder.into_iter().enumerate() {
            graph.origins[node.index()].rank = rank;
        }
        graph.find_live_variables();
        graph.find_ranges()?;
        Ok(graph)
    }

    /// Fails if one of `calls` can be repeated without an action in between.
    fn check_guarded(&self, calls: &[NodeIx]) -> Result<(), LogicError> {
        if calls.is_empty() {
            return Ok(());
        }

        // A call is reached only through its fixed point, so a cycle through it is that recursion.
        let cycles = self
            .unguarded_components()
            .into_iter()
            .filter(|nodes| nodes.len() > 1);
        let looping: HashSet<usize> = cycles.flatten().collect();
        match calls.iter().find(|call| looping.contains(&call.index())) {
            Some(call) => Err(self.error(LogicErrorKind::UnguardedParameters, *call)),
            None => Ok(()),
        }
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
            label_index: Default::default(),
            hubs: Default::default(),
            live: Vec::new(),
            applications: HashMap::default(),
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
        if is_new {
            self.label_index.add(label, &self.labels[position]);
        }
        label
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
            Form::Junction(junction, operands) => self.junction(*junction, operands, span)?,
            Form::Modal(modality, regex, body) => {
                let next = self.tree(body)?;
                self.regex(*modality, regex, next, span)
            }
            Form::Fix(binder, body) => {
                // The body points back to this node, so it gets its number first.
                let origin = Origin {
                    span,
                    name: Some(binder.name.clone()),
                    depth: Some(self.bound.len()),
                    ..Origin::default()
                };
                let fix = self.graph.add(Node::Constant(true), origin);
                self.bound.push((binder, fix));
                self.graph.nodes[fix.index()] = Node::Fix(binder.fixpoint, self.tree(body)?);
                self.bound.pop();
                self.call(fix, binder.parameters.clone(), span)
            }
            Form::Val(_) => {
                let otherwise = self.add(Node::Constant(false), span);
                self.unless(tree, otherwise)
            }
            Form::Quantified(head, body) => {
                let body = self.tree(body)?;
                self.quantified(head, body, span)
            }
            Form::Named(application, body) => {
                let node = self.tree(body)?;
                self.graph
                    .applications
                    .entry(node)
                    .or_default()
                    .push(application.clone());
                node
            }
            Form::Not(_) => unreachable!("the parser pushes negations inward"),
        })
    }

    /// The operands that are tests go first, from left to right, and the others after them.
    fn junction(
        &mut self,
        junction: Junction,
        operands: &'a [Tree],
        span: Span,
    ) -> Result<NodeIx, LogicError> {
        let mut tests = Vec::new();
        let mut nodes = Vec::with_capacity(operands.len());
        for operand in operands {
            if is_test(operand) {
                tests.push(operand);
            } else {
                nodes.push(self.tree(operand)?);
            }
        }

        let mut rest = match nodes.len() {
            0 => self.add(Node::Constant(junction == Junction::And), span),
            _ => self.balanced(junction, &nodes, span),
        };
        for test in tests.into_iter().rev() {
            rest = match junction {
                Junction::Or => self.unless(test, rest),
                Junction::And => {
                    let first = self.tree(test)?;
                    self.add(Node::And(first, rest), span)
                }
            };
        }
        Ok(rest)
    }

    /// `test || next`, without a disjunction. Its parts share `next`, so nothing is copied.
    fn unless(&mut self, test: &Tree, next: NodeIx) -> NodeIx {
        let span = test.span;
        match &test.form {
            Form::Val(guard) => self.add(Node::Unless(Arc::new(guard.clone()), next), span),
            Form::Constant(false) => next,
            Form::Junction(Junction::Or, operands) => operands
                .iter()
                .rev()
                .fold(next, |next, operand| self.unless(operand, next)),
            Form::Junction(Junction::And, operands) => {
                let nodes: Vec<NodeIx> = operands
                    .iter()
                    .map(|operand| self.unless(operand, next))
                    .collect();
                self.balanced(Junction::And, &nodes, span)
            }
            Form::Quantified(head, body) => {
                let body = self.unless(body, next);
                self.quantified(head, body, span)
            }
            Form::Named(_, body) => self.unless(body, next),
            _ => self.add(Node::Constant(true), span),
        }
    }

    fn quantified(&mut self, head: &Quantification, body: NodeIx, span: Span) -> NodeIx {
        self.add(
            Node::Quantified(Arc::new(Quantified::new(head)), body),
            span,
        )
    }

    fn variable(&mut self, name: &str, args: &[Expr], span: Span) -> Result<NodeIx, LogicError> {
        let Some(&(binder, fix)) = self.bound.iter().rfind(|(binder, _)| *binder.name == *name)
        else {
            return Err(self
                .formula
                .error(LogicErrorKind::FreeVariable(name.to_owned()), span));
        };

        let mut arguments = Vec::new();
        let mut changes = false;
        for ((parameter, _), argument) in binder.parameters.iter().zip(args) {
            changes |= !matches!(argument, Expr::Var(var) if var == parameter);
            arguments.push((parameter.clone(), argument.clone()));
        }

        let call = self.call(fix, arguments, span);
        if changes {
            self.changing.push(call);
        }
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
        let left = self.balanced(junction, left, span);
        let right = self.balanced(junction, right, span);
        let node = match junction {
            Junction::And => Node::And(left, right),
            Junction::Or => Node::Or(left, right),
        };
        self.add(node, span)
    }

    /// The modality over `regex` before `next`. Alternatives share `next`, so nothing is copied.
    fn regex(&mut self, modality: Modality, regex: &Regex, next: NodeIx, span: Span) -> NodeIx {
        let junction = modality.junction();
        match regex {
            Regex::Set(set) => {
                let label = self.graph.add_label(&ActionSet::resolved(set.clone()));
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
            // `[R*]f` is `max X. f && [R]X`, and `[R+]f` is `max X. [R](f && X)`.
            Regex::Star(repeated) | Regex::Plus(repeated) => {
                let fix = self.add(Node::Constant(true), span);
                let body = if matches!(regex, Regex::Star(_)) {
                    let again = self.regex(modality, repeated, fix, span);
                    self.balanced(junction, &[next, again], span)
                } else {
                    let after = self.balanced(junction, &[next, fix], span);
                    self.regex(modality, repeated, after, span)
                };
                self.graph.nodes[fix.index()] = Node::Fix(modality.fixpoint(), body);
                for origin in &mut self.graph.origins[fix.index()..] {
                    origin.is_repeated = true;
                }
                fix
            }
        }
    }
}

/// Whether `tree` has a `val`, and nothing that depends on the state.
fn is_test(tree: &Tree) -> bool {
    let has_state =
        |form: &Form| matches!(form, Form::Modal(..) | Form::Fix(..) | Form::Variable(..));
    !tree.has(&has_state) && tree.has(&|form| matches!(form, Form::Val(_)))
}
