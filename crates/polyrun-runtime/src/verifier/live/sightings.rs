//! Which of the actions that properties name have occurred.
//!
//! Live runs may not be kept, so the warning that an action never occurred cannot rest on the
//! history. The first occurrence of each is set aside for it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use polyrun_core::Action;
use polyrun_core::engine::{Atom, IndexSet};

use crate::Verifier;

pub(super) struct Sightings(Box<[(Atom, AtomicBool)]>);

impl Sightings {
    pub(super) fn new(verifier: &Verifier) -> Sightings {
        let mut atoms: IndexSet<Atom> = IndexSet::default();
        for property in &verifier.properties {
            let (_, notes) = property
                .formula()
                .notes(&verifier.options.limits)
                .unwrap_or_default();
            for mention in &notes.mentions {
                atoms.extend(mention.spellings.iter().cloned());
            }
        }
        Sightings(
            atoms
                .into_iter()
                .map(|atom| (atom, AtomicBool::new(false)))
                .collect(),
        )
    }

    /// Whether `action` is the first to match one of the atoms.
    #[inline]
    pub(super) fn is_first(&self, action: &Action) -> bool {
        let mut is_first = false;
        for (atom, is_seen) in &self.0 {
            if !is_seen.load(Relaxed) && atom.name() == action.name() && atom.may_match(action) {
                is_seen.store(true, Relaxed);
                is_first = true;
            }
        }
        is_first
    }
}
