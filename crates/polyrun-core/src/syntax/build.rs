//! Sets and declarations from syntax trees.
//!
//! Certificates and histories keep these as text, so a tree is valid exactly if its text reads
//! back. It is therefore printed and given to the parser, which leaves the rules in one place.

use super::diagnostic::Diagnostic;
use super::error::{SyntaxError, SyntaxErrorKind};
use crate::limits::{Limit, Limits};
use crate::pattern::{ActionSet, Atom, Declarations, Occurrence, Set};
use crate::text::is_name;

/// Fails unless `name` would be read back as one name, and as none of the words `reserved`.
pub fn check_name(name: &str, reserved: &[&str]) -> Result<(), SyntaxErrorKind> {
    if !is_name(name) || reserved.contains(&name) {
        return Err(SyntaxErrorKind::Expected("a name", format!("`{name:.40}`")));
    }
    Ok(())
}

/// Refuses what printing would hide, or would not survive.
fn check_declarable(tree: &Set, limits: &Limits) -> Result<(), SyntaxErrorKind> {
    if !tree.is_within(limits.get(Limit::Nesting)) {
        return Err(limits.exceeded(Limit::Nesting).into());
    }
    if tree.uses_data() {
        return Err(SyntaxErrorKind::DataInDeclaration);
    }

    for binder in ActionSet::resolved(tree.clone()).variables(Occurrence::Binder) {
        check_name(binder.name(), &[])?;
    }
    Ok(())
}

impl ActionSet {
    /// The set with this syntax tree. As in a declaration, a binder is a wildcard.
    ///
    /// # Errors
    /// If the tree has a guard or a reference, which only a formula gives a meaning; or if it
    /// passes one of `limits`.
    pub fn new(tree: &Set, limits: &Limits) -> Result<ActionSet, SyntaxError> {
        check_declarable(tree, limits).map_err(Diagnostic::new)?;

        ActionSet::parse(&ActionSet::resolved(tree.clone()).to_string(), limits)
    }
}

impl Declarations {
    /// Declares that the arguments at which `pattern` has a binder matter only up to equality.
    ///
    /// This is an assumption about the system. If it is false, verdicts can be false alarms.
    ///
    /// # Errors
    /// If `pattern` has no binder, has a reference, or passes one of the default limits.
    pub fn fresh(self, pattern: &Atom) -> Result<Self, SyntaxError> {
        let limits = Limits::default();
        if !pattern.args().is_within(limits.get(Limit::Nesting)) {
            return Err(Diagnostic::new(limits.exceeded(Limit::Nesting).into()));
        }
        check_declarable(&Set::Atom(pattern.clone()), &limits).map_err(Diagnostic::new)?;

        Ok(self.union(&format!("fresh {pattern}").parse()?))
    }
}
