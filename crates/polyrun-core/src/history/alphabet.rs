//! Numbers the actions that occur, and remembers what is declared about each.

use super::ids::ActionId;
use crate::action::Action;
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

/// The actions seen so far, each with its kind and its determinism.
#[derive(Clone, Debug)]
pub struct Alphabet {
    declarations: Declarations,
    limits: Limits,
    actions: Numbered<Action>,
    traits: Vec<Traits>,
}

impl Renaming {
    /// `action` as a trace has it. Fails if no alphabet would take that.
    pub fn admit(
        &mut self,
        declarations: &Declarations,
        limits: &Limits,
        action: &Action,
    ) -> Result<Action, AlphabetError> {
        action.check_length(limits)?;
        let Some(renamed) = self.rename(declarations.fresh_patterns(), action) else {
            return Ok(action.clone());
        };
        declarations.check_renamed(&renamed)?;
        Ok(renamed)
    }
}

impl Alphabet {
    /// An empty alphabet.
    pub fn new(declarations: Declarations, limits: &Limits) -> Self {
        Alphabet {
            declarations,
            limits: *limits,
            actions: Numbered::default(),
            traits: Vec::new(),
        }
    }

    /// The number of `action`, which is added if it is new.
    #[inline]
    pub fn intern(&mut self, action: &Action) -> Result<ActionId, AlphabetError> {
        match self.find(action) {
            Some(id) => Ok(id),
            None => self.add(action),
        }
    }

    /// The number of `action`, if it has one.
    #[inline]
    pub fn find(&self, action: &Action) -> Option<ActionId> {
        self.actions.number_of(action).map(ActionId::new)
    }

    fn add(&mut self, action: &Action) -> Result<ActionId, AlphabetError> {
        self.limits.check(Limit::Actions, self.actions.len() + 1)?;
        action.check_length(&self.limits)?;
        if self.declarations.has_fresh() {
            self.declarations.check_renamed(action)?;
        }

        self.traits.push(Traits {
            kind: self.declarations.kind(action),
            is_deterministic: self.declarations.is_deterministic(action),
        });
        Ok(ActionId::new(self.actions.add(action.clone())))
    }

    /// Makes room for so many `more` actions.
    pub fn reserve(&mut self, more: usize) {
        self.actions.reserve(more);
    }

    /// The declarations in force.
    pub fn declarations(&self) -> &Declarations {
        &self.declarations
    }

    /// The actions, in the order of their numbers.
    pub fn actions(&self) -> &Numbered<Action> {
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
    pub fn deterministic_prefix(&self, trace: &[ActionId]) -> usize {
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
