//! Formulas as they are written, with negation pushed inward.

mod print;
mod rewrite;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use polyrun_core::engine::{Dialect, Expr, Var};
use polyrun_core::{ActionSet, Diagnostic, Limits, Span};

use crate::parser::Parser;
use crate::{LogicError, LogicErrorKind};

/// Which quantifier a modality has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Modality {
    /// `[a]f`
    Necessarily,
    /// `<a>f`
    Possibly,
}

/// Which fixed point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fixpoint {
    /// `min`
    Least,
    /// `max`
    Greatest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Junction {
    And,
    Or,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Regex {
    Set(ActionSet),
    Sequence(Vec<Regex>),
    Choice(Vec<Regex>),
    Star(Box<Regex>),
    Plus(Box<Regex>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Binder {
    pub(crate) fixpoint: Fixpoint,
    pub(crate) name: Arc<str>,
    /// Each parameter with its first value.
    pub(crate) parameters: Vec<(Var, Expr)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Constant(bool),
    Variable(Arc<str>, Vec<Expr>),
    /// At least two operands, none of the same junction. A long list adds no depth.
    Junction(Junction, Vec<Tree>),
    Modal(Modality, Regex, Box<Tree>),
    Fix(Binder, Box<Tree>),
    /// Only while parsing.
    Not(Box<Tree>),
}

/// A formula, with the place of its operator. Equality ignores the places.
#[derive(Clone, Debug, Eq)]
pub(crate) struct Tree {
    pub(crate) form: Form,
    pub(crate) span: Span,
}

impl PartialEq for Tree {
    fn eq(&self, other: &Self) -> bool {
        self.form == other.form
    }
}

impl Tree {
    pub(crate) fn junction(junction: Junction, operands: Vec<Tree>, span: Span) -> Tree {
        let mut flat = Vec::with_capacity(operands.len());
        if operands.len() == 1 {
            return operands.into_iter().next().unwrap_or(Tree {
                form: Form::Constant(true),
                span,
            });
        }
        for operand in operands {
            match operand.form {
                Form::Junction(inner, parts) if inner == junction => flat.extend(parts),
                _ => flat.push(operand),
            }
        }
        Tree {
            form: Form::Junction(junction, flat),
            span,
        }
    }

    pub(crate) fn children(&self) -> &[Tree] {
        match &self.form {
            Form::Constant(_) | Form::Variable(..) => &[],
            Form::Junction(_, operands) => operands,
            Form::Modal(_, _, body) | Form::Fix(_, body) | Form::Not(body) => {
                std::slice::from_ref(body)
            }
        }
    }

    pub(crate) fn children_mut(&mut self) -> &mut [Tree] {
        match &mut self.form {
            Form::Constant(_) | Form::Variable(..) => &mut [],
            Form::Junction(_, operands) => operands,
            Form::Modal(_, _, body) | Form::Fix(_, body) | Form::Not(body) => {
                std::slice::from_mut(body)
            }
        }
    }
}

/// A formula of recHML.
///
/// Negation and implication are pushed inward when it is parsed. It prints, and serialises, as text
/// that parses back to an equal formula. `==` compares syntax; see also
/// [`is_alpha_equivalent`](Self::is_alpha_equivalent). Cloning is cheap.
#[derive(Clone)]
pub struct Formula {
    pub(crate) tree: Arc<Tree>,
    /// The text that the spans point into; empty for a formula that was computed.
    pub(crate) source: Arc<str>,
}

impl Formula {
    /// Reads a formula. It may have free variables.
    pub fn parse(source: &str, limits: &Limits) -> Result<Formula, LogicError> {
        Parser::new(source, limits, Dialect::Formula).whole(Parser::formula)
    }

    /// Reads a monitor, as the formula that reverse synthesis gives it.
    #[doc(hidden)]
    pub fn parse_monitor(source: &str, limits: &Limits) -> Result<Formula, LogicError> {
        Parser::new(source, limits, Dialect::Formula).whole(Parser::monitor)
    }

    pub(crate) fn with_tree(&self, tree: Tree) -> Formula {
        Formula {
            tree: Arc::new(tree),
            source: self.source.clone(),
        }
    }

    pub(crate) fn error(&self, kind: impl Into<LogicErrorKind>, span: Span) -> LogicError {
        Diagnostic::new(kind.into()).at(&self.source, span)
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        self.tree == other.tree
    }
}

impl Eq for Formula {}

impl FromStr for Formula {
    type Err = LogicError;

    fn from_str(source: &str) -> Result<Formula, LogicError> {
        Formula::parse(source, &Limits::default())
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

polyrun_core::serde_as_text!(Formula);
