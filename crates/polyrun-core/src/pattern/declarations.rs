//! What the user declares about actions.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::action_set::ActionSet;
use super::atom::Atom;
use super::error::DataError;
use super::fresh::Renaming;
use crate::action::{Action, Head};
use crate::collections::{HashMap, IndexSet};
use crate::text::write_joined;

/// How an action is observed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// Traced, and seen by formulas.
    External,
    /// Traced, but not seen by formulas.
    Internal,
    /// Not traced.
    Silent,
}

/// The sets of one kind of declaration, indexed so that thousands of them are cheap to ask.
#[derive(Clone, Debug, Default)]
struct Declared {
    sets: IndexSet<ActionSet>,
    /// The positions in `sets` of the single actions, of the other patterns, and of the rest.
    by_action: HashMap<Action, usize>,
    by_head: HashMap<Head, Vec<usize>>,
    others: Vec<usize>,
}

impl Declared {
    fn add(&mut self, set: &ActionSet) {
        for set in set.alternatives() {
            let (position, is_new) = self.sets.insert_full(set.clone());
            if !is_new {
                continue;
            }

            if let Some(action) = set.as_action() {
                self.by_action.insert(action, position);
            } else if let Some(atom) = set.as_atom() {
                self.by_head
                    .entry(atom.head.clone())
                    .or_default()
                    .push(position);
            } else {
                self.others.push(position);
            }
        }
    }

    fn find(&self, action: &Action) -> Option<&ActionSet> {
        let exact = self.by_action.get(action).into_iter();
        let same_head = self.by_head.get(action.head()).into_iter().flatten();
        let candidates = exact.chain(same_head).chain(&self.others);
        candidates
            .map(|position| &self.sets[*position])
            .find(|set| set.contains(action))
    }
}

/// Which actions are deterministic, internal or silent, and which arguments are fresh names.
///
/// An undeclared action is external and not deterministic. `silent` wins over `internal`.
/// Declarations print, parse and serialise as a specification writes them.
///
/// ```
/// use polyrun_core::{Action, Declarations, Kind};
/// let declarations: Declarations = "deterministic vote(..); silent tick;".parse()?;
/// assert!(declarations.is_deterministic(&Action::from("vote(1)")));
/// assert_eq!(declarations.kind(&Action::from("tick")), Kind::Silent);
/// # Ok::<(), polyrun_core::SyntaxError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Declarations {
    deterministic: Declared,
    internal: Declared,
    silent: Declared,
    fresh: IndexSet<Atom>,
}

impl Declarations {
    /// No declarations.
    pub fn new() -> Self {
        Self::default()
    }

    /// Declares that each of these actions leads from any state to one state only.
    ///
    /// This is an assumption about the system. If it is false, verdicts can be false alarms.
    #[must_use]
    pub fn deterministic(mut self, actions: &ActionSet) -> Self {
        self.deterministic.add(actions);
        self
    }

    /// Declares actions that are traced, but that formulas do not see.
    #[must_use]
    pub fn internal(mut self, actions: &ActionSet) -> Self {
        self.internal.add(actions);
        self
    }

    /// Declares actions that are dropped. This assumes that they never decide what happens next.
    #[must_use]
    pub fn silent(mut self, actions: &ActionSet) -> Self {
        self.silent.add(actions);
        self
    }

    /// These declarations together with `other`.
    #[must_use]
    pub fn union(mut self, other: &Declarations) -> Self {
        self.deterministic.add(&other.deterministic_actions());
        self.internal.add(&other.internal_actions());
        self.silent.add(&other.silent_actions());
        self.fresh.extend(other.fresh.iter().cloned());
        self
    }

    /// How `action` is observed.
    pub fn kind(&self, action: &Action) -> Kind {
        if self.silent.find(action).is_some() {
            Kind::Silent
        } else if self.internal.find(action).is_some() {
            Kind::Internal
        } else {
            Kind::External
        }
    }

    /// Whether `action` is declared deterministic.
    pub fn is_deterministic(&self, action: &Action) -> bool {
        self.deterministic.find(action).is_some()
    }

    /// The actions declared deterministic.
    pub fn deterministic_actions(&self) -> ActionSet {
        ActionSet::union(self.deterministic.sets.iter().cloned())
    }

    /// The actions declared internal.
    pub fn internal_actions(&self) -> ActionSet {
        ActionSet::union(self.internal.sets.iter().cloned())
    }

    /// The actions declared silent.
    pub fn silent_actions(&self) -> ActionSet {
        ActionSet::union(self.silent.sets.iter().cloned())
    }
}

#[doc(hidden)]
impl Declarations {
    /// The declaration that makes `action` deterministic.
    pub fn why_deterministic(&self, action: &Action) -> Option<&ActionSet> {
        self.deterministic.find(action)
    }

    /// The patterns of the `fresh` declarations.
    pub fn fresh_patterns(&self) -> impl ExactSizeIterator<Item = &Atom> {
        self.fresh.iter()
    }

    /// Whether any argument is declared fresh.
    #[inline]
    pub fn has_fresh(&self) -> bool {
        !self.fresh.is_empty()
    }

    /// Whether `action` has an argument that is declared fresh.
    pub fn has_fresh_arguments(&self, action: &Action) -> bool {
        self.fresh.iter().any(|pattern| pattern.may_match(action))
    }

    /// The declarations that say which actions are deterministic, internal or silent.
    pub fn sets(&self) -> impl Iterator<Item = &ActionSet> {
        self.deterministic
            .sets
            .iter()
            .chain(&self.internal.sets)
            .chain(&self.silent.sets)
    }

    /// What a run leaves in a history: its silent actions dropped, its fresh arguments renamed.
    pub fn traced(&self, run: &[Action]) -> Vec<Action> {
        let mut renaming = Renaming::default();
        let mut trace = Vec::new();
        for action in run {
            if self.kind(action) != Kind::Silent {
                let renamed = renaming.rename(self.fresh_patterns(), action);
                trace.push(renamed.unwrap_or_else(|| action.clone()));
            }
        }
        trace
    }

    /// Adds a pattern that the parser has read in a `fresh` declaration.
    pub(crate) fn add_fresh(&mut self, pattern: Atom) {
        self.fresh.insert(pattern);
    }

    /// The declarations with every action external.
    pub fn all_external(&self) -> Self {
        Declarations {
            internal: Declared::default(),
            silent: Declared::default(),
            ..self.clone()
        }
    }

    /// Fails if a declaration looks at an argument of `renamed` that is a fresh name.
    pub(crate) fn check_renamed(&self, renamed: &Action) -> Result<(), DataError> {
        let unknowable = |set: &ActionSet| set.may_contain(renamed) && !set.contains(renamed);
        if self
            .deterministic
            .sets
            .iter()
            .chain(&self.internal.sets)
            .any(unknowable)
        {
            return Err(DataError::FreshComparison);
        }
        Ok(())
    }
}

/// Prints the declarations as a specification writes them, one kind to a line.
impl fmt::Display for Declarations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn line<T: fmt::Display>(
            f: &mut fmt::Formatter<'_>,
            keyword: &str,
            items: &IndexSet<T>,
        ) -> fmt::Result {
            if items.is_empty() {
                return Ok(());
            }
            write!(f, "{keyword} ")?;
            write_joined(f, items, ", ", |f, item| item.fmt(f))?;
            f.write_str(";\n")
        }

        line(f, "deterministic", &self.deterministic.sets)?;
        line(f, "internal", &self.internal.sets)?;
        line(f, "silent", &self.silent.sets)?;
        line(f, "fresh", &self.fresh)
    }
}
