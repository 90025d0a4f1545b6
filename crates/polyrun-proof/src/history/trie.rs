//! Where one run is in the trie.

use polyrun_core::Action;
use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::engine::{NodeId, Path, Trie};

use super::provenance::Noted;
use super::trace::Trace;

/// The way of a run through the trie.
///
/// A run is stored only when a monitor reaches `no`, and when it ends. So other events do not touch the history.
#[derive(Debug, Default)]
pub(crate) struct TrieCursor {
    /// How many of its events are in the trie, along `path`.
    stored: usize,
    path: Path,
    /// How many of the first of those are deterministic.
    deterministic: usize,
    /// The numbers of its first events. This is empty for as long as the trace's own numbers will do.
    numbers: Vec<ActionId>,
    /// Whether it was the first to get to its last node. A chain belongs to one run, so only then may it be prolonged.
    is_first: bool,
    /// It is set once the run has added to the trie.
    pub(super) noted: Option<Noted>,
}

impl TrieCursor {
    /// Goes back to the root. The buffers keep their memory.
    #[inline]
    pub(crate) fn restart(&mut self) {
        self.path.clear();
        self.numbers.clear();
        (self.stored, self.deterministic, self.is_first, self.noted) = (0, 0, false, None);
    }

    #[inline]
    pub(crate) fn stored(&self) -> usize {
        self.stored
    }

    #[inline]
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn deterministic(&self) -> usize {
        self.deterministic
    }

    /// Whether the trie had all that the run has stored.
    pub(crate) fn has_added_nothing(&self) -> bool {
        self.noted.is_none()
    }

    /// The numbers of as many of the first `length` events of `trace` as it has numbers for.
    #[inline]
    pub(crate) fn numbers<'a>(&'a self, trace: &'a Trace, length: usize) -> &'a [ActionId] {
        numbers(&self.numbers, trace, length)
    }

    /// Gets numbers for the first `length` events of `trace`, up to the first for which `number` has none.
    #[inline]
    pub(super) fn number<E>(
        &mut self,
        trace: &Trace,
        length: usize,
        mut number: impl FnMut(&Action) -> Result<Option<ActionId>, E>,
    ) -> Result<(), E> {
        debug_assert_eq!(trace.dropped(), 0);
        if length <= trace.numbered.len().max(self.numbers.len()) {
            return Ok(());
        }

        if self.numbers.is_empty() {
            self.numbers.extend_from_slice(&trace.numbered);
        }
        for action in trace.slice(self.numbers.len()..length).1 {
            let Some(id) = number(action)? else { break };
            self.numbers.push(id);
        }
        Ok(())
    }

    /// How many of the first `length` events of `trace` are in `trie`, as far as they have numbers.
    pub(super) fn known(&self, trie: &Trie, trace: &Trace, length: usize) -> usize {
        trie.stored_length(self.numbers(trace, length), self.stored, &self.path)
    }

    /// Puts the first `length` events of `trace`, which have numbers, in `trie`. That adds at most one chain, and
    /// ends no trace.
    #[inline]
    pub(super) fn store(
        &mut self,
        trie: &mut Trie,
        alphabet: &Alphabet,
        trace: &Trace,
        length: usize,
    ) {
        let events = numbers(&self.numbers, trace, length);
        let stored = std::mem::replace(&mut self.stored, length);
        debug_assert!(stored < length && events.len() == length);
        if self.deterministic == stored {
            self.deterministic += alphabet.deterministic_prefix(&events[stored..]);
        }

        if self.is_first && trie.prolong(self.path.node(stored), &events[stored..]) {
            return;
        }
        let bound = trie.node_bound();
        let end: NodeId = trie.extend(events, stored, &mut self.path);
        self.is_first = trie.node_bound() > bound;
        if !self.is_first {
            trie.revisit(end);
        }
    }
}

#[inline]
fn numbers<'a>(own: &'a [ActionId], trace: &'a Trace, length: usize) -> &'a [ActionId] {
    let all = if own.is_empty() { &trace.numbered } else { own };
    &all[..length.min(all.len())]
}
