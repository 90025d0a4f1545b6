//! Sets of actions.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use crate::cursor::Cursor;
use crate::env::{Env, Var};
use crate::expr::Expr;
use crate::pattern::{Atom, Fit, Pattern};
use crate::reader::{Dialect, Reader};
use crate::text::{Style, write_joined};
use crate::{Action, DataError, Limits, SyntaxError};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Set {
    Any,
    None,
    Atom(Atom),
    Not(Box<Set>),
    And(Vec<Set>),
    Or(Vec<Set>),
    When(Box<Set>, Expr),
}

/// The environments under which an action matches: overlapping patterns all apply.
pub type Matches = SmallVec<[Env; 1]>;

/// Ways in which one action may match one set.
const MAX_MATCHES: usize = 1024;

impl Set {
    pub(crate) fn all_of(mut sets: Vec<Set>) -> Set {
        if sets.len() > 1 {
            Set::And(sets)
        } else {
            sets.pop().unwrap_or(Set::Any)
        }
    }

    pub(crate) fn any_of(mut sets: Vec<Set>) -> Set {
        if sets.len() > 1 {
            Set::Or(sets)
        } else {
            sets.pop().unwrap_or(Set::None)
        }
    }

    /// `action` is `None` for an action that no atom matches.
    fn bind(&self, action: Option<&Action>, env: &Env) -> Result<Matches, DataError> {
        let mut matches = Matches::new();
        match self {
            Set::Any => matches.push(env.clone()),
            Set::None => {}
            Set::Atom(atom) => {
                matches.extend(action.map_or(Ok(None), |action| atom.bind(action, env))?)
            }
            Set::Not(inner) => {
                matches.extend(inner.bind(action, env)?.is_empty().then(|| env.clone()))
            }
            Set::Or(sets) => {
                for set in sets {
                    add_new(&mut matches, set.bind(action, env)?)?;
                }
            }
            Set::And(sets) => {
                matches = smallvec![env.clone()];
                for set in sets {
                    for env in std::mem::take(&mut matches) {
                        add_new(&mut matches, set.bind(action, &env)?)?;
                    }
                }
            }
            Set::When(inner, guard) => {
                for env in inner.bind(action, env)? {
                    if guard.holds(&env)? {
                        matches.push(env);
                    }
                }
            }
        }
        Ok(matches)
    }

    /// Membership when nothing is known about variables: `Unknowable` where they matter.
    fn fit(&self, action: &Action) -> Fit {
        match self {
            Set::Any => Fit::Yes,
            Set::None => Fit::No,
            Set::Atom(atom) => atom.fit(action, &mut |pattern, _| match pattern {
                Pattern::Ref(_) => Fit::Unknowable,
                _ => Fit::Yes,
            }),
            Set::Not(inner) => match inner.fit(action) {
                Fit::No => Fit::Yes,
                Fit::Unknowable => Fit::Unknowable,
                Fit::Yes => Fit::No,
            },
            Set::And(sets) => sets
                .iter()
                .map(|set| set.fit(action))
                .min()
                .unwrap_or(Fit::Yes),
            Set::Or(sets) => sets
                .iter()
                .map(|set| set.fit(action))
                .max()
                .unwrap_or(Fit::No),
            Set::When(inner, _) => inner.fit(action).min(Fit::Unknowable),
        }
    }

    fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Set)) {
        visit(self);
        match self {
            Set::Any | Set::None | Set::Atom(_) => {}
            Set::Not(inner) | Set::When(inner, _) => inner.walk(visit),
            Set::And(sets) | Set::Or(sets) => sets.iter().for_each(|set| set.walk(visit)),
        }
    }

    fn visit_vars(
        &mut self,
        on_binder: &mut dyn FnMut(&mut Var),
        on_use: &mut dyn FnMut(&mut Var),
    ) {
        match self {
            Set::Any | Set::None => {}
            Set::Atom(atom) => atom.args.replace_variables(&mut |pattern| match pattern {
                Pattern::Bind(var) => on_binder(var),
                Pattern::Ref(var) => on_use(var),
                _ => {}
            }),
            Set::Not(inner) => inner.visit_vars(on_binder, on_use),
            Set::And(sets) | Set::Or(sets) => sets
                .iter_mut()
                .for_each(|set| set.visit_vars(on_binder, on_use)),
            Set::When(inner, guard) => {
                inner.visit_vars(on_binder, on_use);
                guard.visit_vars(&mut |var| on_use(var));
            }
        }
    }

    fn precedence(&self) -> u8 {
        match self {
            Set::When(..) => 1,
            Set::Or(_) => 2,
            Set::And(_) => 3,
            _ => 4,
        }
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, style: Style<'_>, context: u8) -> fmt::Result {
        let level = self.precedence();
        f.write_str(if level <= context { "(" } else { "" })?;
        match self {
            Set::Any => f.write_str("any"),
            Set::None => f.write_str("false"),
            Set::Atom(atom) => atom.write(f, style),
            Set::Not(inner) => f.write_str("!").and_then(|()| inner.write(f, style, 3)),
            Set::And(sets) => write_joined(f, sets, " && ", |f, set| set.write(f, style, level)),
            Set::Or(sets) => write_joined(f, sets, " || ", |f, set| set.write(f, style, level)),
            Set::When(inner, guard) => {
                inner.write(f, style, level)?;
                f.write_str(" when ")?;
                guard.write(f, style)
            }
        }?;
        f.write_str(if level <= context { ")" } else { "" })
    }
}

fn add_new(matches: &mut Matches, more: Matches) -> Result<(), DataError> {
    for env in more {
        if !matches.contains(&env) {
            matches.push(env);
        }
    }
    if matches.len() > MAX_MATCHES {
        Err(DataError::TooLarge)
    } else {
        Ok(())
    }
}

/// A set of actions, as a declaration writes it: `request, vote(..)`, `any` or `!timeout`.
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
    pub(crate) fn from_set(set: Set) -> Self {
        ActionSet(Arc::new(set))
    }

    pub(crate) fn as_set(&self) -> &Set {
        &self.0
    }

    /// Every action.
    pub fn any() -> Self {
        Self::from_set(Set::Any)
    }

    /// The actions that are in at least one of `sets`.
    pub fn union(sets: impl IntoIterator<Item = ActionSet>) -> Self {
        Self::from_set(Set::any_of(
            sets.into_iter()
                .map(|set| Arc::unwrap_or_clone(set.0))
                .collect(),
        ))
    }

    /// The actions that are in both sets.
    #[must_use]
    pub fn intersection(&self, other: &ActionSet) -> Self {
        match self.as_set() {
            Set::Any => other.clone(),
            set => Self::from_set(Set::And(vec![set.clone(), other.as_set().clone()])),
        }
    }

    /// The actions that are not in this set.
    #[must_use]
    pub fn complement(&self) -> Self {
        Self::from_set(match self.as_set() {
            Set::None => Set::Any,
            set => Set::Not(Box::new(set.clone())),
        })
    }

    /// Whether `action` is in the set.
    pub fn contains(&self, action: &Action) -> bool {
        self.0.fit(action) == Fit::Yes
    }
}

#[doc(hidden)]
impl ActionSet {
    /// The set that `atom` matches.
    pub fn of_atom(atom: Atom) -> Self {
        Self::from_set(Set::Atom(atom))
    }

    /// `env` with the bindings of each way in which `action` matches.
    pub fn bind(&self, action: &Action, env: &Env) -> Result<Matches, DataError> {
        self.0.bind(Some(action), env)
    }

    /// Whether an action that matches none of the atoms is in the set, under `env`.
    pub fn matches_others(&self, env: &Env) -> Result<bool, DataError> {
        Ok(!self.0.bind(None, env)?.is_empty())
    }

    /// Whether `action` may be in the set, for some values of the variables.
    pub fn may_contain(&self, action: &Action) -> bool {
        self.0.fit(action) != Fit::No
    }

    /// The patterns that the set mentions.
    pub fn atoms(&self) -> Vec<&Atom> {
        let mut atoms = Vec::new();
        self.0.walk(&mut |set| {
            atoms.extend(if let Set::Atom(atom) = set {
                Some(atom)
            } else {
                None
            })
        });
        atoms
    }

    /// The operands of the outermost unions.
    pub fn alternatives(&self) -> Vec<ActionSet> {
        match self.as_set() {
            Set::None => Vec::new(),
            Set::Or(sets) => sets
                .iter()
                .flat_map(|set| Self::from_set(set.clone()).alternatives())
                .collect(),
            _ => vec![self.clone()],
        }
    }

    /// The pattern, if the set is nothing else.
    pub fn as_atom(&self) -> Option<&Atom> {
        if let Set::Atom(atom) = self.as_set() {
            Some(atom)
        } else {
            None
        }
    }

    /// Whether membership depends on a guard or on the value of a variable.
    pub fn uses_data(&self) -> bool {
        let mut found = false;
        self.0.walk(&mut |set| {
            found |= matches!(set, Set::When(..))
                || matches!(set, Set::Atom(atom) if atom.has_references());
        });
        found
    }

    /// Whether the set needs parentheses before a `.`, a `*` or a `+`.
    pub fn is_compound(&self) -> bool {
        self.0.precedence() < 4
    }

    /// A copy in which the visitors may have changed each binder and each use of a variable.
    pub fn map_vars(
        &self,
        on_binder: &mut dyn FnMut(&mut Var),
        on_use: &mut dyn FnMut(&mut Var),
    ) -> Self {
        let mut set = self.as_set().clone();
        set.visit_vars(on_binder, on_use);
        Self::from_set(set)
    }

    /// Prints the set as source.
    pub fn write(&self, f: &mut fmt::Formatter<'_>, style: Style<'_>) -> fmt::Result {
        self.0.write(f, style, 0)
    }
}

impl From<&Action> for ActionSet {
    fn from(action: &Action) -> Self {
        Self::of_atom(Atom::of_action(action))
    }
}

impl FromStr for ActionSet {
    type Err = SyntaxError;

    fn from_str(source: &str) -> Result<Self, SyntaxError> {
        let mut reader = Reader::new(
            Cursor::new(source, &Limits::default()),
            Dialect::Declaration,
        );
        let set = reader.declared_set()?;
        reader.cursor.expect_end()?;
        Ok(set)
    }
}

impl fmt::Display for ActionSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, Style::SOURCE)
    }
}

crate::serde_as_text!(ActionSet);
