//! What the user declares about actions.

use std::fmt;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::action_set::ActionSet;
use super::atom::Atom;
use super::declared::{Declared, Predicates};
use super::error::DataError;
use super::fresh::Renaming;
use super::lanes::{Independent, Lane};
use crate::action::Action;
use crate::collections::IndexSet;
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

/// Which actions are deterministic, internal, silent, independent, checkpoints or read-only, and which arguments are
/// fresh names.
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
    deterministic_if: Predicates,
    internal: Declared,
    silent: Declared,
    fresh: IndexSet<Atom>,
    independent: Independent,
    checkpoints: Declared,
    reads: Declared,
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

    /// Declares deterministic each action for which `is_deterministic` says so. It must always give the same answer
    /// for one action. It is also asked about the actions that a property names, and never about one that has a
    /// `fresh` argument.
    ///
    /// A function cannot be written down. So it is no part of the declarations as they print and serialise, and a
    /// certificate lists in its place the actions of the witness for which it holds. Nor can it be told beforehand
    /// whether it holds of all that a pattern matches: a `||` after one is then monitored where it does.
    ///
    /// ```
    /// use polyrun_core::{Action, Declarations};
    /// let promised = Declarations::new().deterministic_if(|action| action.args().is_empty());
    /// assert!(promised.is_deterministic(&Action::from("tick")));
    /// assert!(!promised.is_deterministic(&Action::from("roll(6)")));
    /// ```
    #[must_use]
    pub fn deterministic_if(
        mut self,
        is_deterministic: impl Fn(&Action) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.deterministic_if.add(is_deterministic);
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

    /// Declares that each of these actions always leads to the same state, wherever it occurs.
    ///
    /// This is an assumption about the system. If it is false, verdicts can be false alarms. So is
    /// `independent`, whose patterns have marks, and which is therefore declared as text.
    #[must_use]
    pub fn checkpoint(mut self, actions: &ActionSet) -> Self {
        self.checkpoints.add(actions);
        self
    }

    /// Declares that each of these actions leaves the state as it was, so that it keeps no runs apart. It is then
    /// deterministic too. This wins over `independent`, and `checkpoint` wins over this.
    ///
    /// This is an assumption about the system. If it is false, verdicts can be false alarms.
    #[must_use]
    pub fn readonly(mut self, actions: &ActionSet) -> Self {
        self.reads.add(actions);
        self
    }

    /// These declarations together with `other`.
    #[must_use]
    pub fn union(mut self, other: &Declarations) -> Self {
        self.deterministic.add(&other.deterministic_actions());
        self.deterministic_if.extend(&other.deterministic_if);
        self.internal.add(&other.internal_actions());
        self.silent.add(&other.silent_actions());
        self.fresh.extend(other.fresh.iter().cloned());
        self.independent
            .marked
            .extend(other.independent.marked.iter().cloned());
        self.independent
            .unmarked
            .add(&other.independent.unmarked.all());
        self.checkpoints.add(&other.checkpoints.all());
        self.reads.add(&other.reads.all());
        self
    }

    /// How `action` is observed.
    #[inline]
    pub fn kind(&self, action: &Action) -> Kind {
        if self.silent.find(action).is_some() {
            Kind::Silent
        } else if self.internal.find(action).is_some() {
            Kind::Internal
        } else {
            Kind::External
        }
    }

    /// Whether `action` is declared deterministic, or read-only.
    pub fn is_deterministic(&self, action: &Action) -> bool {
        self.deterministic.find(action).is_some()
            || self.reads.find(action).is_some()
            || (!self.deterministic_if.is_empty()
                && !self.has_fresh_arguments(action)
                && self.deterministic_if.hold_of(action))
    }

    /// The actions declared deterministic, but for those that only a [function](Self::deterministic_if) declares.
    pub fn deterministic_actions(&self) -> ActionSet {
        self.deterministic.all()
    }

    /// The actions declared internal.
    pub fn internal_actions(&self) -> ActionSet {
        self.internal.all()
    }

    /// The actions declared silent.
    pub fn silent_actions(&self) -> ActionSet {
        self.silent.all()
    }
}

#[doc(hidden)]
impl Declarations {
    /// The declaration that makes `action` deterministic.
    pub fn why_deterministic(&self, action: &Action) -> Option<&ActionSet> {
        self.deterministic.find(action)
    }

    /// Whether a function says of some actions that they are deterministic.
    pub fn has_determinism_function(&self) -> bool {
        !self.deterministic_if.is_empty()
    }

    /// The declarations without functions, but with each of `actions` that one declares deterministic.
    #[must_use]
    pub fn written_for<'a>(&self, actions: impl Iterator<Item = &'a Action>) -> Self {
        let mut written = self.clone();
        if self.has_determinism_function() {
            written.deterministic_if = Predicates::default();
            for action in actions {
                if !written.is_deterministic(action) && self.is_deterministic(action) {
                    written.deterministic.add(&action.into());
                }
            }
        }
        written
    }

    /// Whether runs may be taken to meet where their prefixes differ.
    pub fn has_merges(&self) -> bool {
        self.has_checkpoints() || self.has_reads() || self.has_independent()
    }

    /// Whether any action is declared independent.
    pub fn has_independent(&self) -> bool {
        !self.independent.is_empty()
    }

    /// Whether any action is declared read-only.
    pub fn has_reads(&self) -> bool {
        !self.reads.is_empty()
    }

    /// The actions declared read-only.
    pub fn read_actions(&self) -> ActionSet {
        self.reads.all()
    }

    /// The declaration that makes `action` read-only. An event of it that brings in a fresh name is an ordinary step
    /// all the same.
    pub fn why_readonly(&self, action: &Action) -> Option<&ActionSet> {
        self.reads
            .find(action)
            .filter(|_| self.why_checkpoint(action).is_none())
    }

    /// Whether any checkpoint is declared.
    pub fn has_checkpoints(&self) -> bool {
        !self.checkpoints.is_empty()
    }

    /// The actions declared checkpoints.
    pub fn checkpoint_actions(&self) -> ActionSet {
        self.checkpoints.all()
    }

    /// The declaration that makes `action` a checkpoint. One that has a fresh argument never is.
    pub fn why_checkpoint(&self, action: &Action) -> Option<&ActionSet> {
        self.checkpoints
            .find(action)
            .filter(|_| !self.has_fresh_arguments(action))
    }

    /// The lanes of `action`; none if it is not independent, and so belongs to all.
    pub fn lanes(&self, action: &Action) -> SmallVec<[Lane; 1]> {
        if self.reads.find(action).is_some() {
            return SmallVec::new();
        }
        self.independent.lanes(action)
    }

    /// The declarations that make `action` independent.
    pub fn why_independent(&self, action: &Action) -> Vec<String> {
        self.independent.reasons(action)
    }

    /// The declarations without those that a model ignores: `fresh`, `independent`, `checkpoint` and `readonly`.
    #[must_use]
    pub fn for_a_model(self) -> Self {
        Declarations {
            fresh: IndexSet::default(),
            independent: Independent::default(),
            checkpoints: Declared::default(),
            reads: Declared::default(),
            ..self
        }
    }

    /// Adds what the parser has read in an `independent` declaration.
    pub(crate) fn add_independent(&mut self, set: &ActionSet) {
        match set.as_atom().filter(|atom| **atom != atom.generalised()) {
            Some(atom) => _ = self.independent.marked.insert(atom.clone()),
            None => self.independent.unmarked.add(set),
        }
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

    /// The declarations that say which actions are deterministic, internal, silent, checkpoints or read-only.
    pub fn sets(&self) -> impl Iterator<Item = &ActionSet> {
        self.deterministic
            .sets()
            .chain(self.internal.sets())
            .chain(self.silent.sets())
            .chain(self.checkpoints.sets())
            .chain(self.reads.sets())
    }

    /// Every pattern that a declaration names.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        let sets = self.sets().chain(self.independent.unmarked.sets());
        sets.flat_map(ActionSet::atoms)
            .chain(&self.fresh)
            .chain(&self.independent.marked)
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
            .sets()
            .chain(self.internal.sets())
            .chain(self.reads.sets())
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
            items: impl IntoIterator<Item = T>,
        ) -> fmt::Result {
            let mut items = items.into_iter().peekable();
            if items.peek().is_none() {
                return Ok(());
            }
            write!(f, "{keyword} ")?;
            write_joined(f, items, ", ", |f, item| item.fmt(f))?;
            f.write_str(";\n")
        }

        line(f, "deterministic", self.deterministic.sets())?;
        line(f, "internal", self.internal.sets())?;
        line(f, "silent", self.silent.sets())?;
        line(f, "fresh", &self.fresh)?;
        line(f, "independent", self.independent.written())?;
        line(f, "checkpoint", self.checkpoints.sets())?;
        line(f, "readonly", self.reads.sets())
    }
}

impl Renaming {
    /// [`rename`](Self::rename) for the observed graph, in which names are numbered anew after a checkpoint.
    pub fn rename_since_checkpoint(
        &mut self,
        declarations: &Declarations,
        action: &Action,
    ) -> Option<Action> {
        if !self.is_empty() && declarations.why_checkpoint(action).is_some() {
            self.clear();
        }
        self.rename(declarations.fresh_patterns(), action)
    }
}
