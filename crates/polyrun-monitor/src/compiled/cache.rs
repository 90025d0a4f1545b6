//! What stepping works out, and may forget.

use std::fmt;

use super::Automaton;
use super::lazy::LazyDfa;
use super::parametric::Scratch;

/// The transitions of an [`Automaton`] that have been needed so far.
///
/// It empties itself when it passes the limit [`Cache`](polyrun_core::Limit::Cache). No run depends on
/// what it holds, so each step of a run may use another cache: keep one a thread.
pub struct Cache {
    automaton: Automaton,
    pub(super) dfa: LazyDfa,
    pub(super) scratch: Scratch,
}

impl Cache {
    /// An empty cache. If it is used with another automaton, it first empties itself.
    pub fn new(automaton: &Automaton) -> Cache {
        Cache {
            automaton: automaton.clone(),
            dfa: LazyDfa::new(automaton.graph(), automaton.limits()),
            scratch: Scratch::default(),
        }
    }

    /// Makes this a cache of `automaton`.
    #[inline]
    pub(super) fn adapt_to(&mut self, automaton: &Automaton) {
        if !self.automaton.is(automaton) {
            *self = Cache::new(automaton);
        }
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cache")
            .field("automaton", &self.automaton)
            .finish_non_exhaustive()
    }
}
