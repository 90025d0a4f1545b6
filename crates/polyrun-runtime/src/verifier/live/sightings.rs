//! Which of the actions that properties name have occurred.
//!
//! Live runs may not be kept, so the warning that an action never occurred cannot rest on the
//! history. The first occurrence of each is set aside for it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use polyrun_core::Action;
use polyrun_core::engine::{Atom, AtomIndex, IndexSet};
use polyrun_core::tree::Pattern;

use crate::Verifier;

pub(super) struct Sightings {
    /// Each with whether an action has matched it.
    atoms: AtomIndex<(Atom, AtomicBool)>,
    /// How many of them none has.
    unseen: AtomicUsize,
    has_any: AtomicBool,
}

impl Sightings {
    pub(super) fn new(verifier: &Verifier) -> Sightings {
        let mut atoms: IndexSet<Atom> = IndexSet::default();
        for property in &verifier.properties {
            let (_, notes) = property
                .formula()
                .notes(&verifier.options.limits)
                .unwrap_or_default();
            if property.formula().needs_end() {
                atoms.insert(Atom::end(Pattern::Any));
            }
            for mention in &notes.mentions {
                atoms.extend(mention.spellings.iter().cloned());
            }
        }

        let mut index = AtomIndex::default();
        for atom in &atoms {
            index.insert(atom, (atom.clone(), AtomicBool::new(false)));
        }
        Sightings {
            atoms: index,
            unseen: AtomicUsize::new(atoms.len()),
            has_any: AtomicBool::new(false),
        }
    }

    /// Whether `action` is the first of all, or the first to match one of the atoms.
    #[inline]
    pub(super) fn is_first(&self, action: &Action) -> bool {
        let mut is_first = !self.has_any.load(Relaxed) && !self.has_any.swap(true, Relaxed);
        if self.unseen.load(Relaxed) == 0 {
            return is_first;
        }

        for (atom, is_seen) in self.atoms.candidates(action) {
            if !is_seen.load(Relaxed) && atom.may_match(action) && !is_seen.swap(true, Relaxed) {
                self.unseen.fetch_sub(1, Relaxed);
                is_first = true;
            }
        }
        is_first
    }
}
