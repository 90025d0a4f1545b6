//! Monitors as the binary terms that the rules rewrite.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use polyrun_core::{ActionSet, Diagnostic, Limit, LimitError, Limits};
use polyrun_logic::engine::{Graph, Node, NodeIx};
use polyrun_logic::{LogicError, LogicErrorKind};

use crate::Monitor;

/// Which parallel composition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Parallel {
    /// `m ⊗ n`
    Conjunction,
    /// `m ⊕ n`
    Disjunction,
}

/// The outermost operator of a [`Term`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// `no`
    No,
    /// `end`
    End,
    /// `a.m`, for each action `a` of the set.
    Prefix(ActionSet, Term),
    /// `rec X. m`
    Rec(Term),
    /// The variable of the `rec` that lies this many further `rec`s out.
    Variable(usize),
    /// `m ⊗ n` or `m ⊕ n`
    Parallel(Parallel, Term, Term),
}

/// A monitor without data. Variables have no names, so `==` is alpha-equivalence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term(Arc<Shared>);

#[derive(Debug, PartialEq, Eq)]
struct Shared {
    hash: u64,
    /// How many enclosing `rec`s it takes to close the term.
    open: usize,
    depth: usize,
    /// The parallel components, a `rec` counting as its body.
    width: usize,
    form: Form,
}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Term {
    /// The term of `monitor`.
    ///
    /// # Errors
    /// If the monitor has guards, references or parameters.
    pub fn new(monitor: &Monitor) -> Result<Term, LogicError> {
        let graph = Graph::new(monitor.formula(), &Limits::default())?;
        if graph.has_data() {
            return Err(Diagnostic::new(LogicErrorKind::HasData));
        }
        Ok(Term::of_node(&graph, graph.root(), &mut Vec::new()))
    }

    fn of_node(graph: &Graph, node: NodeIx, open: &mut Vec<NodeIx>) -> Term {
        if let Some(distance) = open.iter().rev().position(|fix| *fix == node) {
            return Term::of(Form::Variable(distance));
        }

        let mut term = |node: &NodeIx| Term::of_node(graph, *node, open);
        Term::of(match graph.node(node) {
            Node::Constant(true) => Form::End,
            Node::Constant(false) => Form::No,
            Node::And(left, right) => {
                Form::Parallel(Parallel::Conjunction, term(left), term(right))
            }
            Node::Or(left, right) => Form::Parallel(Parallel::Disjunction, term(left), term(right)),
            Node::Modal(_, label, next) => Form::Prefix(graph.label(*label).clone(), term(next)),
            Node::Call(..) | Node::Unless(..) | Node::Quantified(..) => {
                unreachable!("the monitor has no data")
            }
            Node::Fix(_, body) => {
                open.push(node);
                let body = Term::of_node(graph, *body, open);
                open.pop();
                Form::Rec(body)
            }
        })
    }

    pub(super) fn of(form: Form) -> Term {
        let (open, depth, width) = match &form {
            Form::No | Form::End => (0, 0, 1),
            Form::Variable(distance) => (distance + 1, 0, 1),
            Form::Prefix(_, next) => (next.0.open, next.0.depth, 1),
            Form::Rec(body) => (body.0.open.saturating_sub(1), body.0.depth, body.0.width),
            Form::Parallel(_, Term(left), Term(right)) => (
                left.open.max(right.open),
                left.depth.max(right.depth),
                left.width.saturating_add(right.width),
            ),
        };

        let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(&form);
        Term(Arc::new(Shared {
            hash,
            open,
            depth: depth + 1,
            width,
            form,
        }))
    }

    /// The outermost operator.
    pub fn form(&self) -> &Form {
        &self.0.form
    }

    /// For `rec X. m`, the term `m` with `rec X. m` for `X`.
    pub fn unfolding(&self) -> Option<Term> {
        if let Form::Rec(body) = self.form() {
            Some(body.substitute(0, self))
        } else {
            None
        }
    }

    fn substitute(&self, distance: usize, closed: &Term) -> Term {
        if self.0.open <= distance {
            return self.clone();
        }
        let inside = |term: &Term| term.substitute(distance, closed);
        match self.form() {
            Form::Prefix(set, next) => Term::of(Form::Prefix(set.clone(), inside(next))),
            Form::Rec(body) => Term::of(Form::Rec(body.substitute(distance + 1, closed))),
            Form::Parallel(kind, left, right) => {
                Term::of(Form::Parallel(*kind, inside(left), inside(right)))
            }
            _ => closed.clone(),
        }
    }

    /// Checks its size. The rules copy terms and never merge them, so a term can grow with each event.
    ///
    /// # Errors
    /// If it is larger than `limits` allow.
    pub fn check_size(&self, limits: &Limits) -> Result<(), LimitError> {
        limits.check(Limit::Nesting, self.0.depth / 2)?;
        limits.check(Limit::FormulaSize, self.0.width)
    }
}
