//! The obligation index: which parked obligations an event concerns.
//!
//! An obligation that [loops](super::loops) is *parked*: it is filed under each of its atoms, with the
//! values that the atom refers to. `[(!close(x))*.open(x)]ff` with `x = 7` is filed under
//! `(close, 7)` and `(open, 7)`, and only an event with one of those keys wakes it.
//!
//! # Invariants
//! - A parked obligation is in the bucket of each of its keys.
//! - A bucket may list more: keys are digests, and an obligation that one key woke stays under the
//!   others. To wake an obligation needlessly changes nothing.
//!
//! # Cost
//! An event takes one look-up for each atom with its name, however many obligations are parked.

use std::num::NonZeroU64;
use std::ops::Range;

use polyrun_core::engine::{HashMap, Key};
use polyrun_core::{Action, index_type};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Obligation, Obligations};
use smallvec::SmallVec;

use super::atoms::{AtomIx, Atoms};
use super::loops::Unfolding;

index_type!(FilingIx);

/// What is known about an obligation.
#[derive(Clone, Debug)]
enum Behaviour {
    Unknown,
    /// Any action may change it.
    Moves,
    /// It loops, and has these filings.
    Loops(Range<u32>),
}

/// One of the keys of an obligation.
#[derive(Debug)]
struct Filing {
    obligation: Obligation,
    atom: AtomIx,
    key: Key,
    /// It is in its bucket if this is the index's `epoch`.
    filed_in: Option<NonZeroU64>,
}

/// Which parked obligations an event concerns.
#[derive(PartialEq, Eq)]
pub(super) enum Concerned {
    Listed,
    /// A comparison with a fresh name may fail, so all must be asked.
    All,
}

#[derive(Debug)]
pub(super) struct ObligationIndex {
    behaviours: Vec<Behaviour>,
    filings: Vec<Filing>,
    /// By an atom, and the digest of its values.
    buckets: HashMap<(AtomIx, u64), SmallVec<[FilingIx; 2]>>,
    /// For each atom, the [places](Key::names) at which the keys filed under it have fresh names.
    name_places: Vec<SmallVec<[u64; 1]>>,
    /// It grows whenever the buckets are emptied.
    epoch: NonZeroU64,
}

impl ObligationIndex {
    pub(super) fn new() -> ObligationIndex {
        ObligationIndex {
            behaviours: Vec::new(),
            filings: Vec::new(),
            buckets: HashMap::default(),
            name_places: Vec::new(),
            epoch: NonZeroU64::MIN,
        }
    }

    /// Forgets what is parked, but not which obligations loop.
    pub(super) fn unpark_all(&mut self) {
        // Clearing a table takes time in its size, so a short run would pay for a long one.
        self.buckets = HashMap::default();
        self.name_places.clear();
        self.epoch = self.epoch.saturating_add(1);
    }

    /// Files `obligation` if it loops, and says whether it does.
    pub(super) fn park(
        &mut self,
        atoms: &Atoms,
        obligations: &mut Obligations,
        obligation: Obligation,
    ) -> Result<bool, LogicError> {
        let position = obligation.index();
        if self.behaviours.len() <= position {
            self.behaviours.resize(position + 1, Behaviour::Unknown);
        }
        if let Behaviour::Unknown = self.behaviours[position] {
            self.behaviours[position] = self.examine(atoms, obligations, obligation)?;
        }

        let Behaviour::Loops(filings) = self.behaviours[position].clone() else {
            return Ok(false);
        };
        for filing in filings {
            self.file(FilingIx::new(filing as usize));
        }
        Ok(true)
    }

    fn examine(
        &mut self,
        atoms: &Atoms,
        obligations: &mut Obligations,
        obligation: Obligation,
    ) -> Result<Behaviour, LogicError> {
        let unfolding = Unfolding::of(obligations, obligation)?;
        if unfolding.find_loop(obligations).is_none() {
            return Ok(Behaviour::Moves);
        }

        let first = self.filings.len() as u32;
        for (prefix, label) in unfolding.prefixes(obligations) {
            let (_, env) = obligations.parts(prefix);
            for atom in atoms.of_label(label) {
                self.filings.push(Filing {
                    obligation,
                    atom: *atom,
                    key: atoms.key_in(*atom, env),
                    filed_in: None,
                });
            }
        }
        Ok(Behaviour::Loops(first..self.filings.len() as u32))
    }

    fn file(&mut self, number: FilingIx) {
        let filing = &mut self.filings[number.index()];
        if filing.filed_in == Some(self.epoch) {
            return;
        }
        filing.filed_in = Some(self.epoch);
        let bucket = (filing.atom, filing.key.values);
        self.buckets.entry(bucket).or_default().push(number);

        let atom = filing.atom.index();
        if self.name_places.len() <= atom {
            self.name_places.resize(atom + 1, SmallVec::new());
        }
        if !self.name_places[atom].contains(&filing.key.names) {
            self.name_places[atom].push(filing.key.names);
        }
    }

    /// Adds the obligations that `action` may affect to `woken`.
    pub(super) fn wake(
        &mut self,
        atoms: &Atoms,
        action: &Action,
        woken: &mut Vec<Obligation>,
    ) -> Concerned {
        for atom in atoms.named_like(action) {
            let places = match self.name_places.get(atom.index()) {
                Some(places) if !places.is_empty() => places,
                _ => continue,
            };
            let key = match atoms.key_for(*atom, action) {
                Ok(None) => continue,
                Ok(Some(key)) if places.as_slice() == [key.names] => key,
                _ => return Concerned::All,
            };

            let bucket = self.buckets.remove(&(*atom, key.values));
            for number in bucket.unwrap_or_default() {
                let filing = &mut self.filings[number.index()];
                filing.filed_in = None;
                woken.push(filing.obligation);
            }
        }
        Concerned::Listed
    }
}
