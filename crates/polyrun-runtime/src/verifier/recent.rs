//! The actions of recent derived events, so that one which comes again allocates nothing.

use polyrun_core::Action;
use polyrun_core::engine::IndexSet;
use polyrun_core::engine::view::{Parts, Term, Variant};

/// With ever new ids every action is new, so few are remembered.
const MOST_BYTES: usize = 256 << 10;
const BYTES_AN_ENTRY: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Recent {
    actions: IndexSet<Action>,
    bytes: usize,
}

impl Recent {
    /// The action of `variant` with `arguments`, which is `term`.
    #[inline]
    pub(super) fn action(
        &mut self,
        variant: &Variant,
        arguments: &dyn Parts,
        term: Term<'_>,
    ) -> &Action {
        if let Some(position) = self.actions.get_index_of(&term) {
            return &self.actions[position];
        }

        if self.bytes > MOST_BYTES {
            self.actions.clear();
            self.bytes = 0;
        }
        let action = variant.build(arguments);
        self.bytes += BYTES_AN_ENTRY + action.length();
        let (position, _) = self.actions.insert_full(action);
        &self.actions[position]
    }
}
