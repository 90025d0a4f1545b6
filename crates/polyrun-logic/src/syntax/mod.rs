//! Formulas as they are written, with negation pushed inward.

mod inward;
mod print;
mod rewrite;
mod sorts;
mod tree;

use std::fmt;
use std::sync::Arc;

use polyrun_core::engine::Notes;
use polyrun_core::tree::{Head, Set};
use polyrun_core::{Diagnostic, Limits, Span};

use crate::error::{LogicError, LogicErrorKind};

pub(crate) use tree::Definition;
pub use tree::{
    Application, Binder, Fixpoint, Form, Junction, Modality, Quantification, Quantifier, Regex,
    Tree,
};

/// A formula of recHML.
///
/// [Parse](Self::parse) one, or [build](Self::new) one from a syntax tree. Either way, negation and
/// implication are pushed inward. It prints, and serialises, as text that parses back to an equal
/// formula. `==` compares syntax; see also [`is_alpha_equivalent`](Self::is_alpha_equivalent).
/// Cloning is cheap.
///
/// ```
/// let formula: polyrun_logic::Formula = "[r](<s>tt => [a]ff)".parse()?;
/// assert_eq!(formula.to_string(), "[r]([s]ff || [a]ff)");
/// # Ok::<(), polyrun_logic::LogicError>(())
/// ```
#[derive(Clone)]
pub struct Formula {
    pub(crate) tree: Arc<Tree>,
    /// The text that the spans point into; empty for a formula that was computed.
    pub(crate) source: Arc<str>,
    /// What that text names; `None` for a formula that was computed.
    pub(crate) notes: Option<Arc<Notes>>,
}

impl Formula {
    /// The syntax tree. It has no [`Form::Not`].
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// The same formula, whose errors mark no place. To find a line takes time in the length of the whole text.
    #[must_use]
    pub fn without_source(&self) -> Formula {
        Formula {
            source: "".into(),
            ..self.clone()
        }
    }

    /// A text of the formula, and what it names: its own, or else its printed form.
    #[doc(hidden)]
    pub fn notes(&self, limits: &Limits) -> Option<(Arc<str>, Arc<Notes>)> {
        let written = match self.notes {
            Some(_) => self.clone(),
            None => Formula::parse(&self.to_string(), limits).ok()?,
        };
        Some((written.source, written.notes?))
    }

    /// Whether it does without quantifiers, `val` and definitions.
    #[doc(hidden)]
    pub fn has_first_operators_only(&self) -> bool {
        !self
            .tree
            .has(&|form| matches!(form, Form::Val(_) | Form::Quantified(..) | Form::Named(..)))
    }

    /// The sets of actions of which it says, with `sometimes`, that some run must show one.
    #[doc(hidden)]
    pub fn wanted_sometimes(&self) -> Vec<String> {
        let mut wanted = Vec::new();
        Tree::clone(&self.tree).rewrite(&mut |tree| {
            if let Form::Named(application, _) = &tree.form
                && application.name() == "sometimes"
                && application.is_named_pattern()
                && !application.is_negated()
            {
                let sets = application.arguments().iter().cloned();
                wanted.extend(sets.map(|set| polyrun_core::ActionSet::resolved(set).to_string()));
            }
        });
        wanted
    }

    /// Whether it names the end of a run.
    pub fn needs_end(&self) -> bool {
        let mut found = false;
        Tree::clone(&self.tree).rewrite(&mut |tree| {
            tree.change_own_sets(&mut |set| {
                set.rewrite(&mut |part| {
                    found |= matches!(part, Set::Atom(atom) if *atom.head() == Head::End)
                });
            });
        });
        found
    }

    /// The names of the data variables in its text, without those of the definitions that it uses.
    pub fn variable_names(&self) -> impl Iterator<Item = String> + use<> {
        self.tree
            .data_variables()
            .into_iter()
            .map(|var| var.name().to_owned())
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

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
