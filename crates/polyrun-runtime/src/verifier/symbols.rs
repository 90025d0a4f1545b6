//! The events whose actions are found without hashing: interned ones, and derived ones without arguments.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use polyrun_core::alphabet::ActionId;
use polyrun_core::engine::view::Variant;
use polyrun_core::engine::{HashMap, IndexSet, intern};
use polyrun_core::{Action, Kind, Limit};
use polyrun_proof::driver::{Knowledge, Plan};

use super::event::{Form, Symbol};
use crate::Error;

/// The variants, of all the derived types in a process, that have an entry.
const VARIANTS: usize = 1 << 12;

#[derive(Debug)]
pub(super) struct Symbols {
    tag: u32,
    /// The interned actions that a run takes by their numbers.
    plain: HashMap<ActionId, Action>,
    /// Those that are silent, have fresh arguments, or are ends.
    special: IndexSet<Action>,
    variants: Box<Variants>,
}

/// For each variant: one more than the number of its action, or 0 while that has none. It has its cache lines to
/// itself, since every thread reads it at every event.
#[derive(Debug)]
#[repr(align(128))]
struct Variants([AtomicU32; VARIANTS]);

impl Symbols {
    pub(super) fn new() -> Symbols {
        static NEXT_TAG: AtomicU32 = AtomicU32::new(0);
        Symbols {
            tag: NEXT_TAG.fetch_add(2, Relaxed),
            plain: HashMap::default(),
            special: IndexSet::default(),
            variants: Box::new(Variants([const { AtomicU32::new(0) }; VARIANTS])),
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

    /// The number of the action of `form`, if it is one of our plain symbols, or a variant that has been
    /// [noted](Self::note_variant).
    #[inline(always)]
    pub(super) fn number_in(&self, form: &Form<'_>) -> Option<ActionId> {
        match *form {
            Form::Symbol(symbol) => (symbol.tag == self.tag).then_some(symbol.id),
            Form::Derived(variant, _) => {
                let entry = self.variants.0.get(variant.number())?.load(Acquire);
                (entry > 0).then(|| ActionId::new(entry as usize - 1))
            }
            #[cfg(feature = "logs")]
            Form::Remembered(_, number) => number.get(),
            Form::Label(_) | Form::Action(_) => None,
        }
    }

    /// The action of `symbol`, if it is one of ours.
    pub(super) fn action_of(&self, symbol: Symbol) -> Option<&Action> {
        match symbol.tag.wrapping_sub(self.tag) {
            0 => self.plain.get(&symbol.id),
            1 => self.special.get_index(symbol.id.index()),
            _ => None,
        }
    }

    /// Notes the number of the one action of `variant`, which has no arguments.
    pub(super) fn note_variant(&self, variant: &Variant, id: ActionId) {
        debug_assert!(
            variant.number() > 0,
            "entry 0 is that of every variant with arguments"
        );
        if let Some(entry) = self.variants.0.get(variant.number()) {
            entry.store(id.index() as u32 + 1, Release);
        }
    }
}
