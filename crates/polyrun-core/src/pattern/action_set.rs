//! Sets of actions that have been checked.

use std::fmt;
use std::sync::Arc;

use super::atom::Atom;
use super::condition::Ways;
use super::env::{Env, Occurrence, Var};
use super::error::DataError;
use super::fit::Fit;
use super::matching::Matches;
use super::set::Set;
use crate::action::Action;
use crate::text::Style;

/// A set of actions, as a declaration writes it: `request, vote(..)`, `any` or `!timeout`.
///
/// Parse one, or build one from its [syntax tree](crate::tree). It serialises as text.
///
/// ```
/// use polyrun_core::{Action, ActionSet};
/// let set: ActionSet = "request, vote(..)".parse()?;
/// assert!(set.contains(&Action::from("vote(1, yes)")));
/// assert!(!set.contains(&Action::from("request(1)")));
/// # Ok::<(), polyrun_core::SyntaxError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ActionSet(Arc<Set>);

impl ActionSet {
    /// Every action, but for the [end](Action::end) of a run.
    pub fn any() -> Self {
        Self::resolved(Set::Any)
    }

    /// The actions that are in at least one of `sets`.
    pub fn union(sets: impl IntoIterator<Item = ActionSet>) -> Self {
        let trees = sets.into_iter().map(|set| Arc::unwrap_or_clone(set.0));
        Self::resolved(Set::any_of(trees.collect()))
    }

    /// The actions that are in both sets.
    #[must_use]
    pub fn intersection(&self, other: &ActionSet) -> Self {
        match self.tree() {
            Set::Any => other.clone(),
            set => Self::resolved(Set::And(vec![set.clone(), other.tree().clone()])),
        }
    }

    /// The actions that are not in this set.
    #[must_use]
    pub fn complement(&self) -> Self {
        Self::resolved(match self.tree() {
            Set::None => Set::Any,
            set => Set::Not(Box::new(set.clone())),
        })
    }

    /// Whether `action` is in the set.
    pub fn contains(&self, action: &Action) -> bool {
        self.0.as_seen_by(action).fit(Some(action)) == Fit::Yes
    }

    /// The syntax tree.
    pub fn tree(&self) -> &Set {
        &self.0
    }
}

#[doc(hidden)]
impl ActionSet {
    /// The set of a tree that comes from the parser, so that its variables have their slots.
    pub fn resolved(tree: Set) -> Self {
        ActionSet(Arc::new(tree))
    }

    /// `env` with the bindings of each way in which `action` matches.
    pub fn bind(&self, action: &Action, env: &Env) -> Result<Matches, DataError> {
        self.0.as_seen_by(action).bind(action, env)
    }

    /// The same where the unseen values of `env` stand for unknowns: each way comes with its condition.
    pub fn ways(&self, action: &Action, env: &Env) -> Result<Ways, DataError> {
        self.0.as_seen_by(action).ways(action, env)
    }

    /// Whether an action that matches none of the atoms is in the set; `None` if that depends on data.
    pub fn holds_others(&self) -> Option<bool> {
        self.0.fit(None).decide().ok()
    }

    /// Whether an action is in the set if it `matches` exactly these of its patterns. The set has no guard.
    pub fn holds_if(&self, is_end: bool, matches: &dyn Fn(&Atom) -> bool) -> bool {
        if is_end {
            return self.0.as_seen_by(&Action::end(0)).holds_if(matches);
        }
        self.0.holds_if(matches)
    }

    /// Whether `action` may be in the set, for some values of the variables.
    pub fn may_contain(&self, action: &Action) -> bool {
        self.0.as_seen_by(action).fit(Some(action)) != Fit::No
    }

    /// The patterns that the set mentions.
    pub fn atoms(&self) -> Vec<&Atom> {
        let mut atoms = Vec::new();
        self.0.walk(&mut |set| {
            if let Set::Atom(atom) = set {
                atoms.push(atom);
            }
        });
        atoms
    }

    /// Whether it has a [`Set::Together`], whose patterns are not among its [atoms](Self::atoms).
    pub fn has_multi_action_pattern(&self) -> bool {
        let mut found = false;
        self.0
            .walk(&mut |set| found |= matches!(set, Set::Together(_)));
        found
    }

    /// The operands of the outermost unions.
    pub fn alternatives(&self) -> Vec<ActionSet> {
        match self.tree() {
            Set::None => Vec::new(),
            Set::Or(sets) => sets
                .iter()
                .flat_map(|set| Self::resolved(set.clone()).alternatives())
                .collect(),
            _ => vec![self.clone()],
        }
    }

    /// The pattern, if the set is nothing else.
    pub fn as_atom(&self) -> Option<&Atom> {
        match self.tree() {
            Set::Atom(atom) => Some(atom),
            _ => None,
        }
    }

    /// The one action of the set, if it is written as that.
    pub fn as_action(&self) -> Option<Action> {
        self.as_atom()?.to_action()
    }

    /// Whether membership depends on a guard or on the value of a variable.
    pub fn uses_data(&self) -> bool {
        self.0.uses_data()
    }

    /// The variables that occur in the set in this way, from left to right.
    pub fn variables(&self, wanted: Occurrence) -> Vec<Var> {
        let mut variables = Vec::new();
        self.tree().clone().visit_vars(&mut |occurrence, var| {
            if occurrence == wanted {
                variables.push(var.clone());
            }
        });
        variables
    }
}

impl From<&Action> for ActionSet {
    fn from(action: &Action) -> Self {
        Self::resolved(action.into())
    }
}

impl fmt::Display for ActionSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.write(f, Style::SOURCE)
    }
}
