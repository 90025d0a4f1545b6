//! Numbers the actions that occur, and remembers what is declared about each.

use std::hash::Hash;

use indexmap::Equivalent;

use super::ids::ActionId;
use crate::action::Action;
use crate::collections::HashSet;
use crate::digests::Numbered;
use crate::limits::{Limit, LimitError, Limits};
use crate::pattern::{DataError, Declarations, Kind, Renaming};

/// What is declared about one action.
#[derive(Clone, Copy, Debug)]
struct Traits {
    kind: Kind,
    is_deterministic: bool,
}

/// An action cannot join an alphabet.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AlphabetError {
    /// It is too long, or there are too many.
    #[error(transparent)]
    Limit(#[from] LimitError),
    /// A declaration depends on one of its fresh arguments.
    #[error(transparent)]
    Data(#[from] DataError),
}

/// Numbers for the actions seen so far. It only grows, so a number stays valid.
///
/// The first [`COMMON`](Self::COMMON) actions are *common*: each thread has a [copy](Self::copy_common) of them,
/// and so can read their numbers without a lock.
#[derive(Clone, Debug)]
pub struct Alphabet {
    declarations: Declarations,
    limits: Limits,
    actions: Numbered<Action>,
    traits: Vec<Traits>,
    /// How many of the actions count against the limit `actions`.
    counted: usize,
    /// Actions that differ only in their fresh names count once, by this shape.
    shapes: HashSet<Action>,
    is_all_deterministic: bool,
}

impl Alphabet {
    /// The number of actions that are common.
    pub const COMMON: usize = 1 << 18;

    /// The number of actions that get their numbers at first sight, whether or not a history keeps them. Any later
    /// one may never come again.
    pub const EARLY: usize = 1 << 10;

    /// An empty alphabet.
    pub fn new(declarations: Declarations, limits: &Limits) -> Self {
        Alphabet {
            declarations,
            limits: *limits,
            actions: Numbered::default(),
            traits: Vec::new(),
            counted: 0,
            shapes: HashSet::default(),
            is_all_deterministic: true,
        }
    }

    /// The number of `action`, which is added if it is new.
    ///
    /// # Errors
    /// If it passes a limit, or a declaration looks at one of its fresh names.
    #[inline]
    pub fn intern(&mut self, action: &Action) -> Result<ActionId, AlphabetError> {
        match self.find(action) {
            Some(id) => Ok(id),
            None => self.add(action),
        }
    }

    /// The number of the action that `key` is or stands for, if it has one.
    #[inline]
    pub fn find(&self, key: &(impl Hash + Equivalent<Action>)) -> Option<ActionId> {
        self.actions.number_of(key).map(ActionId::new)
    }

    fn add(&mut self, action: &Action) -> Result<ActionId, AlphabetError> {
        const MOST_NUMBERS: usize = 1 << 31;
        if self.actions.len() == MOST_NUMBERS {
            return Err(LimitError::fixed(Limit::Actions, MOST_NUMBERS as u64).into());
        }
        self.admit(action)?;

        let has_names = self.declarations.has_fresh_arguments(action);
        let shape = has_names.then(|| Renaming::shape(action));
        if !shape
            .as_ref()
            .is_some_and(|shape| self.shapes.contains(shape))
        {
            self.limits.check(Limit::Actions, self.counted + 1)?;
            self.counted += 1;
            self.shapes.extend(shape);
        }
        Ok(self.push(action.clone()))
    }

    fn push(&mut self, action: Action) -> ActionId {
        let is_deterministic = self.declarations.is_deterministic(&action);
        self.is_all_deterministic &= is_deterministic;
        self.traits.push(Traits {
            kind: self.declarations.kind(&action),
            is_deterministic,
        });
        ActionId::new(self.actions.add(action))
    }

    /// Checks that `action`, whose fresh names are renamed, could get a number if there were room.
    ///
    /// # Errors
    /// If it is too long, or a declaration looks at one of its fresh names.
    #[inline]
    pub fn admit(&self, action: &Action) -> Result<(), AlphabetError> {
        action.check_length(&self.limits)?;
        if self.declarations.has_fresh() {
            self.declarations.check_renamed(action)?;
        }
        Ok(())
    }

    /// Whether `action` would be [early](Self::EARLY) if it were added now.
    #[inline]
    pub fn has_early_room(&self, action: &Action) -> bool {
        // Actions with arguments may be ever new, so they leave room for those without.
        let room = if action.args().is_empty() {
            Self::EARLY
        } else {
            Self::EARLY / 4 * 3
        };
        self.actions.len() < room
    }

    /// The number of an [admitted](Self::admit) action, if it is common or can be early. An early number only
    /// saves time, so it does not count against the limit `actions`.
    pub fn intern_common(&mut self, action: &Action) -> Option<ActionId> {
        match self.find(action) {
            Some(id) => (id.index() < Self::COMMON).then_some(id),
            None => self
                .has_early_room(action)
                .then(|| self.push(action.clone())),
        }
    }

    /// Takes over the common actions that `original` has got since the last call. This alphabet has no others.
    #[inline]
    pub fn copy_common(&mut self, original: &Alphabet) {
        for position in self.actions.len()..original.actions.len().min(Self::COMMON) {
            // With an action of its own, a thread does not contend with others for one count of references. The later
            // ones are too many to be copied, and each of them is seldom in two threads' hands at once.
            let action = &original.actions[position];
            let traits = original.traits[position];
            self.is_all_deterministic &= traits.is_deterministic;
            self.traits.push(traits);
            self.actions.add(if position < Self::EARLY {
                action.unshared()
            } else {
                action.clone()
            });
        }
    }

    /// The declarations in force.
    pub fn declarations(&self) -> &Declarations {
        &self.declarations
    }

    /// The actions, in the order of their numbers.
    #[inline]
    pub fn actions(&self) -> &[Action] {
        &self.actions
    }

    /// The action with this number.
    #[inline]
    pub fn action(&self, id: ActionId) -> &Action {
        &self.actions[id.index()]
    }

    /// How the action is observed.
    #[inline]
    pub fn kind(&self, id: ActionId) -> Kind {
        self.traits[id.index()].kind
    }

    /// How many of the first actions of `trace` are deterministic.
    #[inline]
    pub fn deterministic_prefix(&self, trace: &[ActionId]) -> usize {
        if self.is_all_deterministic {
            return trace.len();
        }
        trace
            .iter()
            .take_while(|id| self.is_deterministic(**id))
            .count()
    }

    /// Whether the action is declared deterministic.
    #[inline]
    pub fn is_deterministic(&self, id: ActionId) -> bool {
        self.traits[id.index()].is_deterministic
    }
}
