//! The syntax tree.

mod definition;
mod quantifier;

use std::sync::Arc;

use polyrun_core::tree::{Atom, Expr, Set, Var};
use polyrun_core::{Action, ActionSet, Span};

pub use definition::Application;
pub(crate) use definition::Definition;
pub use quantifier::{Quantification, Quantifier};

/// Which quantifier a modality has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Modality {
    /// `[a]f`
    Necessarily,
    /// `<a>f`
    Possibly,
}

/// Which fixed point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fixpoint {
    /// `min`
    Least,
    /// `max`
    Greatest,
}

/// Which connective.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Junction {
    /// `&&`
    And,
    /// `||`
    Or,
}

impl Modality {
    pub(crate) fn dual(self) -> Modality {
        match self {
            Modality::Necessarily => Modality::Possibly,
            Modality::Possibly => Modality::Necessarily,
        }
    }

    /// How it combines the ways to go on.
    pub(crate) fn junction(self) -> Junction {
        match self {
            Modality::Necessarily => Junction::And,
            Modality::Possibly => Junction::Or,
        }
    }

    /// The fixed point of its repetition.
    pub(crate) fn fixpoint(self) -> Fixpoint {
        match self {
            Modality::Necessarily => Fixpoint::Greatest,
            Modality::Possibly => Fixpoint::Least,
        }
    }
}

impl Fixpoint {
    pub(crate) fn dual(self) -> Fixpoint {
        match self {
            Fixpoint::Least => Fixpoint::Greatest,
            Fixpoint::Greatest => Fixpoint::Least,
        }
    }
}

impl Junction {
    pub(crate) fn dual(self) -> Junction {
        match self {
            Junction::And => Junction::Or,
            Junction::Or => Junction::And,
        }
    }
}

/// What stands inside a modality: a regular expression over sets of actions.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Regex {
    /// One action of a set.
    Set(Set),
    /// `R.S.…`
    Sequence(Vec<Regex>),
    /// `R + S + …`
    Choice(Vec<Regex>),
    /// `R*`
    Star(Box<Regex>),
    /// `R+`
    Plus(Box<Regex>),
}

impl Regex {
    /// `R*`
    #[must_use]
    pub fn star(self) -> Regex {
        match self {
            Regex::Star(body) | Regex::Plus(body) => Regex::Star(body),
            body => Regex::Star(Box::new(body)),
        }
    }

    /// `R+`
    #[must_use]
    pub fn plus(self) -> Regex {
        match self {
            Regex::Star(_) | Regex::Plus(_) => self,
            body => Regex::Plus(Box::new(body)),
        }
    }
}

impl From<Set> for Regex {
    fn from(set: Set) -> Self {
        Regex::Set(set)
    }
}

impl From<Atom> for Regex {
    fn from(atom: Atom) -> Self {
        Regex::Set(atom.into())
    }
}

impl From<Action> for Regex {
    fn from(action: Action) -> Self {
        Regex::Set(Set::from(&action))
    }
}

impl From<ActionSet> for Regex {
    fn from(set: ActionSet) -> Self {
        Regex::Set(set.tree().clone())
    }
}

/// The head of a fixed point: `max X.` or `min X(n = 0).`
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binder {
    pub(crate) fixpoint: Fixpoint,
    pub(crate) name: Arc<str>,
    pub(crate) parameters: Vec<(Var, Expr)>,
}

impl Binder {
    /// A binder of the variable `name`. Each parameter comes with its first value.
    pub fn new(
        fixpoint: Fixpoint,
        name: &str,
        parameters: impl IntoIterator<Item = (Var, Expr)>,
    ) -> Self {
        Binder {
            fixpoint,
            name: name.into(),
            parameters: parameters.into_iter().collect(),
        }
    }

    /// Which fixed point.
    pub fn fixpoint(&self) -> Fixpoint {
        self.fixpoint
    }

    /// The variable.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Each parameter with its first value.
    pub fn parameters(&self) -> &[(Var, Expr)] {
        &self.parameters
    }
}

/// The outermost operator of a [`Tree`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// `tt` or `ff`
    Constant(bool),
    /// The variable of a fixed point, with an argument for each of its parameters.
    Variable(Arc<str>, Vec<Expr>),
    /// `f && g && …` or `f || g || …`. A long list adds no depth.
    Junction(Junction, Vec<Tree>),
    /// `[R]f` or `<R>f`
    Modal(Modality, Regex, Box<Tree>),
    /// A fixed point and its body.
    Fix(Binder, Box<Tree>),
    /// `!f`. It is pushed inward when the tree becomes a formula.
    Not(Box<Tree>),
    /// `val(guard)`
    Val(Expr),
    /// `forall x. f` or `exists x. f`
    Quantified(Quantification, Box<Tree>),
    /// The use of a named pattern or of a definition, and the formula that it stands for.
    Named(Application, Box<Tree>),
}

/// A formula as a tree, which [`Formula::new`](crate::Formula::new) checks.
///
/// Make one with the functions here, with `!`, or from a [`Form`]. Equality ignores the spans.
#[derive(Clone, Debug, Eq)]
pub struct Tree {
    pub(crate) form: Form,
    pub(crate) span: Span,
}

impl PartialEq for Tree {
    fn eq(&self, other: &Self) -> bool {
        match (&self.form, &other.form) {
            (Form::Named(one, _), Form::Named(other, _)) => one == other,
            (one, other) => one == other,
        }
    }
}

impl From<Form> for Tree {
    fn from(form: Form) -> Self {
        Tree {
            form,
            span: Span::default(),
        }
    }
}

impl std::ops::Not for Tree {
    type Output = Tree;

    fn not(self) -> Tree {
        Form::Not(Box::new(self)).into()
    }
}

impl Tree {
    /// `tt`
    pub fn tt() -> Tree {
        Form::Constant(true).into()
    }

    /// `ff`
    pub fn ff() -> Tree {
        Form::Constant(false).into()
    }

    /// The variable of a fixed point without parameters.
    pub fn variable(name: &str) -> Tree {
        Form::Variable(name.into(), Vec::new()).into()
    }

    /// `f && g && …`, which is `tt` without operands.
    pub fn and(operands: impl IntoIterator<Item = Tree>) -> Tree {
        Tree::junction(
            Junction::And,
            operands.into_iter().collect(),
            Span::default(),
        )
    }

    /// `f || g || …`, which is `ff` without operands.
    pub fn or(operands: impl IntoIterator<Item = Tree>) -> Tree {
        Tree::junction(
            Junction::Or,
            operands.into_iter().collect(),
            Span::default(),
        )
    }

    /// `[regex]body`
    pub fn necessarily(regex: impl Into<Regex>, body: Tree) -> Tree {
        Form::Modal(Modality::Necessarily, regex.into(), Box::new(body)).into()
    }

    /// `<regex>body`
    pub fn possibly(regex: impl Into<Regex>, body: Tree) -> Tree {
        Form::Modal(Modality::Possibly, regex.into(), Box::new(body)).into()
    }

    /// `max name. body`
    pub fn max(name: &str, body: Tree) -> Tree {
        Form::Fix(Binder::new(Fixpoint::Greatest, name, []), Box::new(body)).into()
    }

    /// `min name. body`
    pub fn min(name: &str, body: Tree) -> Tree {
        Form::Fix(Binder::new(Fixpoint::Least, name, []), Box::new(body)).into()
    }

    /// `forall name. body`
    pub fn forall(name: &str, body: Tree) -> Tree {
        let head = Quantification::new(Quantifier::Forall, Var::new(name), None);
        Form::Quantified(head, Box::new(body)).into()
    }

    /// The outermost operator.
    pub fn form(&self) -> &Form {
        &self.form
    }

    /// Where that operator stands in the text that the tree was parsed from.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The formulas directly inside this one.
    pub fn children(&self) -> &[Tree] {
        match &self.form {
            Form::Constant(_) | Form::Variable(..) | Form::Val(_) => &[],
            Form::Junction(_, operands) => operands,
            Form::Modal(_, _, body)
            | Form::Fix(_, body)
            | Form::Not(body)
            | Form::Quantified(_, body)
            | Form::Named(_, body) => std::slice::from_ref(body),
        }
    }

    pub(crate) fn children_mut(&mut self) -> &mut [Tree] {
        match &mut self.form {
            Form::Constant(_) | Form::Variable(..) | Form::Val(_) => &mut [],
            Form::Junction(_, operands) => operands,
            Form::Modal(_, _, body)
            | Form::Fix(_, body)
            | Form::Not(body)
            | Form::Quantified(_, body)
            | Form::Named(_, body) => std::slice::from_mut(body),
        }
    }

    /// A junction in its flat form: it has at least two operands, and none of the same junction.
    pub(crate) fn junction(junction: Junction, mut operands: Vec<Tree>, span: Span) -> Tree {
        if operands.len() <= 1 {
            let unit = Form::Constant(junction == Junction::And);
            return operands.pop().unwrap_or(Tree { form: unit, span });
        }

        let mut flat = Vec::with_capacity(operands.len());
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
}
