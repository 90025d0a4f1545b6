//! Pushes negations inward, so that no later step meets one.

use std::sync::Arc;

use polyrun_core::Diagnostic;

use crate::error::{LogicError, LogicErrorKind};
use crate::syntax::{Form, Tree};

/// Whether something stands under an even or an odd number of negations.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Polarity {
    Positive,
    Negative,
}

impl Polarity {
    fn flipped(self) -> Polarity {
        match self {
            Polarity::Positive => Polarity::Negative,
            Polarity::Negative => Polarity::Positive,
        }
    }
}

struct Pusher<'a> {
    source: &'a str,
    /// The fixed points around the current place, outermost first.
    bound: Vec<(Arc<str>, Polarity)>,
}

/// Removes each `!` from `tree`, which was read from `source`.
pub(super) fn push_negations(tree: &mut Tree, source: &str) -> Result<(), LogicError> {
    Pusher {
        source,
        bound: Vec::new(),
    }
    .push(tree, Polarity::Positive)
}

impl Pusher<'_> {
    fn push(&mut self, tree: &mut Tree, mut polarity: Polarity) -> Result<(), LogicError> {
        while let Form::Not(inner) = &mut tree.form {
            polarity = polarity.flipped();
            *tree = std::mem::replace(inner, Tree::tt());
        }
        if polarity == Polarity::Negative {
            tree.dualise();
        }

        let depth = self.bound.len();
        match &tree.form {
            Form::Fix(binder, _) => self.bound.push((binder.name.clone(), polarity)),
            Form::Variable(name, _) => {
                if let Some(kind) = self.fault(name, polarity) {
                    return Err(Diagnostic::new(kind).at(self.source, tree.span));
                }
            }
            _ => {}
        }

        for child in tree.children_mut() {
            self.push(child, polarity)?;
        }
        self.bound.truncate(depth);
        tree.flatten();
        Ok(())
    }

    /// A variable needs the polarity of its binder, and a free one cannot be negated.
    fn fault(&self, name: &str, polarity: Polarity) -> Option<LogicErrorKind> {
        match self.bound.iter().rfind(|(bound, _)| **bound == *name) {
            Some((_, of_binder)) if *of_binder != polarity => {
                Some(LogicErrorKind::NegatedVariable(name.to_owned()))
            }
            None if polarity == Polarity::Negative => {
                Some(LogicErrorKind::FreeVariable(name.to_owned()))
            }
            _ => None,
        }
    }
}
