//! The events whose actions are found without hashing: interned ones, and derived ones without arguments.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use polyrun_core::alphabet::ActionId;
use polyrun_core::engine::view::Variant;
use polyrun_core::engine::{HashMap, IndexSet, intern};
use polyrun_core::{Action, Kind, Limit};
use polyrun_proof::driver::{Knowledge, Plan};

use crate::Error;

/// The variants, of all the derived types in a process, that have an entry.
const VARIANTS: usize = 1 << 12;

/// An action that a [`Verifier`](crate::Verifier) has [interned](crate::Verifier::intern).
/// Any other verifier refuses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    id: ActionId,
    /// The verifier's tag; plus one if the action is silent, has fresh arguments, or is an end.
    tag: u32,
}

#[derive(Debug)]
pub(super) struct Symbols {
    tag: u32,
    /// The interned actions that a run takes by their numbers.
    plain: HashMap<ActionId, Action>,
    /// Those that are silent, have fresh arguments, or are ends.
    special: IndexSet<Action>,
    /// For each variant: one more than the number of its action, or 0 while that has none.
    variants: Box<[AtomicU32]>,
}

impl Symbols {
    pub(super) fn new() -> Symbols {
        static NEXT_TAG: AtomicU32 = AtomicU32::new(0);
        Symbols {
            tag: NEXT_TAG.fetch_add(2, Relaxed),
            plain: HashMap::default(),
            special: IndexSet::default(),
            variants: (0..VARIANTS).map(|_| AtomicU32::new(0)).collect(),
        }
    }

    pub(super) fn intern(
        &mut self,
        action: Action,
        plan: &Plan,
        knowledge: &mut Knowledge,
    ) -> Result<Symbol, Error> {
        let declarations = plan.declarations();
        if declarations.has_fresh_arguments(&action)
            || declarations.kind(&action) == Kind::Silent
            || action.is_end()
        {
            plan.limits()
                .check(Limit::Actions, self.special.len() + 1)?;
            let id = ActionId::new(intern(&mut self.special, &action));
            return Ok(Symbol {
                id,
                tag: self.tag + 1,
            });
        }

        let id = knowledge
            .intern(&action)
            .map_err(|cause| Error::of_refusal(cause.into()))?;
        self.plain.insert(id, action);
        Ok(Symbol { id, tag: self.tag })
    }

    /// The number of the action of `symbol`, if it is one of ours that a run takes by its number.
    #[inline]
    pub(super) fn number_of(&self, symbol: Symbol) -> Option<ActionId> {
        (symbol.tag == self.tag).then_some(symbol.id)
    }

    /// The action of `symbol`, if it is one of ours.
    pub(super) fn action_of(&self, symbol: Symbol) -> Option<&Action> {
        match symbol.tag.wrapping_sub(self.tag) {
            0 => self.plain.get(&symbol.id),
            1 => self.special.get_index(symbol.id.index()),
            _ => None,
        }
    }

    /// The number that has been [noted](Self::note_variant) for `variant`.
    #[inline]
    pub(super) fn number_of_variant(&self, variant: &Variant) -> Option<ActionId> {
        let entry = self.variants.get(variant.number())?.load(Acquire);
        Some(ActionId::new(entry.checked_sub(1)? as usize))
    }

    /// Notes the number of the one action of `variant`, which has no arguments.
    pub(super) fn note_variant(&self, variant: &Variant, id: ActionId) {
        debug_assert!(
            variant.number() > 0,
            "entry 0 is that of every variant with arguments"
        );
        if let Some(entry) = self.variants.get(variant.number()) {
            entry.store(id.index() as u32 + 1, Release);
        }
    }
}
