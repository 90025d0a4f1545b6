//! What a property names, and where: noted while it is parsed, for warnings that point at the text.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::diagnostic::Span;
use crate::action::{Action, Constructor, Decimal, Value};
use crate::collections::HashSet;
use crate::pattern::{Atom, Expr, Op, Slot};
use crate::text::{Printable, Style};

/// A sign that a property does not say what it seems to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Suspicion {
    /// This name is a variable elsewhere in the property, and a constant here.
    #[error(
        "`{0}` is not bound here, so it is a constant, although it is a variable elsewhere; if that is meant, write \"{0}\""
    )]
    OutOfScope(String),
    /// A binder has the name of this variable, which is in scope.
    #[error(
        "this binds a new `{0}`, which takes any value and hides the one before; `{0}` alone refers to that"
    )]
    Hides(String),
    /// These two are compared, and can never be equal.
    #[error("`{}` can never equal `{}`; a term such as `f(x)` is data, and is not computed", Printable(.0), Printable(.1))]
    NeverEqual(String, String),
    /// This is compared with itself.
    #[error("`{}` is compared with itself", Printable(.0))]
    SelfComparison(String),
    /// This is ordered or computed with, and is never an integer.
    #[error("`{}` is never an integer, so this fails whenever it is evaluated", Printable(.0))]
    NeverAnInteger(String),
    /// A guard compares with this constant, which no action has.
    #[error("a guard compares with the constant `{0}`, which never occurred")]
    UnseenConstant(Value),
    /// These are different values that spell the same number or truth.
    #[error("`{0}` and `{1}` look alike, but are different values")]
    Lookalike(Value, Value),
    /// This label starts like a term that the property names, but is plain text.
    #[error("`{:.200}` is not a term, so this pattern does not match it; a value that is no name or number needs quotes", Printable(.0).to_string())]
    AlmostTerm(Action),
    /// No values have been given for the sort of this name.
    #[error(
        "nothing defines the sort `{0}`, so every value is in it; a sort can be written as its values, as in `{{a, b}}`"
    )]
    UndefinedSort(String),
}

/// An action or a pattern in a property.
#[derive(Clone, Debug)]
pub struct Mention {
    /// With wildcards for variables. There are several only for mCRL2's sets.
    pub spellings: Vec<Atom>,
    /// Where it stands.
    pub span: Span,
    /// Whether it stands under a `!`.
    pub is_negated: bool,
}

impl Mention {
    /// Whether some values of its variables let it match `action`.
    pub fn may_match(&self, action: &Action) -> bool {
        self.spellings.iter().any(|atom| atom.may_match(action))
    }
}

/// A place in an action at which a variable of one of a model's sorts stands.
#[derive(Clone, Debug)]
pub struct SortedPlace {
    /// The name of the sort.
    pub sort: Arc<str>,
    /// The action, with wildcards for its constants.
    pub atom: Atom,
    /// The variable.
    pub slot: Slot,
}

/// What one property names.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// The actions and patterns.
    pub mentions: Vec<Mention>,
    /// The constants that guards test for equality.
    pub compared: Vec<(Value, Span)>,
    /// The constants that parameters are given.
    pub given: HashSet<Value>,
    /// Whether there is a `*`, a postfix `+` or a fixed point.
    pub has_loop: bool,
    /// Whether a variable is used.
    pub has_references: bool,
    /// Where the variables of a model's sorts stand.
    pub sorted_places: Vec<SortedPlace>,
    binders: HashSet<String>,
    /// The names without quotes that are constants.
    words: Vec<(String, Span)>,
    suspicions: Vec<(Suspicion, Span)>,
}

/// What can be said of an expression's value without evaluating it.
#[derive(PartialEq)]
enum Sort<'a> {
    Unknown,
    Integer,
    Boolean,
    Text,
    Compound(&'a Constructor, usize),
}

fn sort_of(expr: &Expr) -> Sort<'_> {
    match expr {
        Expr::Constant(Value::Int(_)) | Expr::Minus(_) => Sort::Integer,
        Expr::Constant(Value::Bool(_)) | Expr::Not(_) | Expr::In(..) => Sort::Boolean,
        Expr::Constant(_) => Sort::Text,
        Expr::Var(_) | Expr::If(_) => Sort::Unknown,
        // A term without arguments is its name.
        Expr::Compound(Constructor::Term(_), parts) if parts.is_empty() => Sort::Text,
        Expr::Compound(constructor, parts) => Sort::Compound(constructor, parts.len()),
        Expr::Chain { rest, .. } if rest.iter().all(|(op, _)| op.is_arithmetic()) => Sort::Integer,
        Expr::Chain { .. } => Sort::Boolean,
    }
}

fn can_be_equal(left: &Expr, right: &Expr) -> bool {
    match (left, right) {
        (Expr::Constant(one), Expr::Constant(other)) => one == other,
        (Expr::Compound(_, ones), Expr::Compound(_, others)) if sort_of(left) == sort_of(right) => {
            ones.iter()
                .zip(others)
                .all(|(one, other)| can_be_equal(one, other))
        }
        _ => match (sort_of(left), sort_of(right)) {
            (Sort::Unknown, _) | (_, Sort::Unknown) => true,
            (one, other) => one == other,
        },
    }
}

fn is_decimal(expr: &Expr) -> bool {
    matches!(expr, Expr::Constant(Value::Text(text)) if Decimal::parse(text).is_some())
}

fn shown(expr: &Expr) -> String {
    format!(
        "{:.100}",
        std::fmt::from_fn(|f| expr.write(f, Style::PLAIN)).to_string()
    )
}

/// Calls `visit` on the constants that are `expr`, or parts of its value.
fn each_constant(expr: &Expr, visit: &mut impl FnMut(&Value)) {
    match expr {
        Expr::Constant(value) => visit(value),
        Expr::Compound(_, parts) => {
            for part in parts {
                each_constant(part, visit);
            }
        }
        _ => {}
    }
}

impl Notes {
    /// What is suspicious whatever the runs, in the order of the text.
    pub fn suspicions(&self) -> Vec<(Suspicion, Span)> {
        let mut found = self.suspicions.clone();
        for (word, span) in &self.words {
            if self.binders.contains(word) {
                found.push((Suspicion::OutOfScope(word.clone()), *span));
            }
        }
        found.sort_by_key(|(_, span)| span.range().start);
        found
    }

    /// Takes in that the sort with this `name` has been given its values.
    pub fn define_sort(&mut self, name: &str) {
        self.suspicions.retain(
            |(suspicion, _)| !matches!(suspicion, Suspicion::UndefinedSort(sort) if sort == name),
        );
    }

    /// Takes in what a definition that the property uses has named.
    pub fn include(&mut self, definition: &Notes) {
        self.mentions.extend(definition.mentions.iter().cloned());
        self.compared.extend(definition.compared.iter().cloned());
        self.given.extend(definition.given.iter().cloned());
        self.sorted_places
            .extend(definition.sorted_places.iter().cloned());
        self.suspicions.extend(definition.suspicions());
        self.has_loop |= definition.has_loop;
        self.has_references |= definition.has_references;
    }

    /// Notes an argument of a fixed point.
    pub fn add_argument(&mut self, argument: &Expr) {
        each_constant(argument, &mut |value| {
            self.given.insert(value.clone());
        });
    }

    pub(super) fn suspect(&mut self, suspicion: Suspicion, span: Span) {
        self.suspicions.push((suspicion, span));
    }

    pub(super) fn add_word(&mut self, word: &str, span: Span) {
        self.words.push((word.to_owned(), span));
    }

    pub(super) fn add_binder(&mut self, name: &str) {
        self.binders.insert(name.to_owned());
    }

    pub(super) fn add_mention(&mut self, spellings: &[Atom], span: Span) {
        self.mentions.push(Mention {
            spellings: spellings.iter().map(Atom::generalised).collect(),
            span,
            is_negated: false,
        });
    }

    /// Notes that the mentions from the `first` on stand under a `!`.
    pub fn negate_from(&mut self, first: usize) {
        for mention in &mut self.mentions[first..] {
            mention.is_negated = true;
        }
    }

    pub(super) fn add_operation(&mut self, left: &Expr, op: Op, right: &Expr, span: Span) {
        match op {
            Op::And | Op::Or | Op::Contains => {}
            _ if op.is_comparison() && left == right => {
                self.suspect(Suspicion::SelfComparison(shown(left)), span);
            }
            Op::Eq | Op::Ne if !can_be_equal(left, right) => {
                self.suspect(Suspicion::NeverEqual(shown(left), shown(right)), span);
            }
            Op::Eq | Op::Ne => {
                for operand in [left, right] {
                    each_constant(operand, &mut |value| {
                        self.compared.push((value.clone(), span))
                    });
                }
            }
            _ => {
                for operand in [left, right] {
                    let is_ordered_decimal = op.is_comparison() && is_decimal(operand);
                    if !matches!(sort_of(operand), Sort::Integer | Sort::Unknown)
                        && !is_ordered_decimal
                    {
                        self.suspect(Suspicion::NeverAnInteger(shown(operand)), span);
                    }
                }
            }
        }
    }
}
