//! Formulas from syntax trees.
//!
//! Certificates keep a formula as text, so a tree is valid exactly if its text reads back. It is
//! therefore printed and given to the parser. That leaves the rules of scope in one place, and
//! gives later errors a text to point into.

use polyrun_core::engine::{Reader, check_name};
use polyrun_core::tree::Sort;
use polyrun_core::{Diagnostic, Limit, Limits, SyntaxErrorKind};

use super::RESERVED;
use crate::error::LogicError;
use crate::syntax::{Form, Formula, Regex, Tree};

impl Formula {
    /// The formula with this syntax tree. It may have free variables of fixed points.
    ///
    /// # Errors
    /// If a name is not valid, a data variable is used where it has no value, or the text of the
    /// tree would be refused by [`parse`](Self::parse).
    pub fn new(tree: &Tree, limits: &Limits) -> Result<Formula, LogicError> {
        let refuse = |kind: SyntaxErrorKind| Diagnostic::new(kind.into());
        if !tree_is_within(tree, limits.get(Limit::Nesting)) {
            return Err(refuse(limits.exceeded(Limit::Nesting).into()));
        }
        check_names(tree).map_err(refuse)?;

        let formula = Formula::parse(&tree.to_string(), limits)?;
        check_bound(tree, formula.tree()).map_err(refuse)?;
        Ok(formula)
    }
}

/// Whether `tree` nests at most `levels` deep. It looks no deeper than that.
pub(super) fn tree_is_within(tree: &Tree, levels: usize) -> bool {
    let own_parts_fit = match tree.form() {
        Form::Variable(_, args) => args.iter().all(|arg| arg.is_within(levels)),
        Form::Modal(_, regex, _) => regex_is_within(regex, 3 * levels),
        Form::Val(guard) => guard.is_within(levels),
        Form::Named(application, _) => application
            .arguments()
            .iter()
            .all(|set| set.is_within(levels)),
        Form::Fix(binder, _) => binder
            .parameters()
            .iter()
            .all(|(_, first)| first.is_within(levels)),
        _ => true,
    };
    own_parts_fit
        && tree
            .children()
            .iter()
            .all(|child| levels > 0 && tree_is_within(child, levels - 1))
}

/// One level of parentheses can hold a choice, a sequence and a repetition.
fn regex_is_within(regex: &Regex, levels: usize) -> bool {
    let fits = |inner: &Regex| levels > 0 && regex_is_within(inner, levels - 1);
    match regex {
        Regex::Set(set) => set.is_within(levels),
        Regex::Sequence(parts) | Regex::Choice(parts) => parts.iter().all(fits),
        Regex::Star(body) | Regex::Plus(body) => fits(body),
    }
}

/// Names are printed as they are, so each must read back as one name.
fn check_names(tree: &Tree) -> Result<(), SyntaxErrorKind> {
    let mut names = Vec::new();
    tree.walk(&mut Vec::new(), &mut |tree, _| match tree.form() {
        Form::Variable(name, _) => names.push(&**name),
        Form::Fix(binder, _) => names.push(binder.name()),
        Form::Quantified(head, _) => {
            if let Some(Sort::Named(name)) = head.sort() {
                names.push(name);
            }
        }
        _ => {}
    });
    for name in names {
        check_name(name, RESERVED)?;
    }

    for var in tree.data_variables() {
        check_name(var.name(), Reader::<SyntaxErrorKind>::RESERVED)?;
    }
    Ok(())
}

/// The parser takes a word that nothing binds for a constant, so `read` then has fewer variables
/// than `written`. The first one that is missing is named.
fn check_bound(written: &Tree, read: &Tree) -> Result<(), SyntaxErrorKind> {
    let mut kept = read.data_variables().into_iter();
    for var in written.data_variables() {
        // A variable that hides another has been given a suffix.
        if !kept
            .next()
            .is_some_and(|kept| kept.name().starts_with(var.name()))
        {
            return Err(SyntaxErrorKind::Unbound(var.name().to_owned()));
        }
    }
    Ok(())
}
