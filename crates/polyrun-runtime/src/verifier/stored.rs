//! Keeps a verifier's history in a store.

use polyrun_core::engine::Renaming;
use polyrun_monitor::Policy;
use polyrun_store::engine::{Pending, StoredRun};

use super::record::numbered;
use super::{Extent, Recorder, Verifier};
use crate::{Error, Origin, Store, Verdict, Warning};

#[derive(Debug)]
pub(super) struct Attached {
    store: Store,
    /// The runs that are not on disk yet.
    pending: Pending,
    /// The properties and declarations for which a trace that is cut short was cut.
    purpose: String,
    cut_for_others: u64,
    is_batching: bool,
}

impl Verifier {
    /// Loads the traces of `store`, and from now on writes each new one to it. Verdicts are always
    /// recomputed from the traces, so the properties and declarations may differ from last time;
    /// the `silent` actions may not. Traces that the verifier already has are written too.
    ///
    /// # Errors
    /// If the silent actions differ, or as [`sync`](Self::sync). The store is then not attached.
    pub fn attach(&mut self, mut store: Store) -> Result<Verdict, Error> {
        store.expect_silent(self.declarations())?;
        if store.system().is_none() {
            self.warnings.push(Warning::NoSystemId);
        }

        let formulas: Vec<String> = self
            .properties
            .iter()
            .map(|property| property.formula().to_string())
            .collect();
        let purpose = format!("{}{}", self.declarations(), formulas.join("\n"));
        let cut_for = (self.options.policy == Policy::First).then_some(purpose.as_str());
        let mut pending = Pending::default();
        for end in self.history.ends() {
            let (trace, origin) = self.trace_to(end);
            pending.push(&trace, &origin, cut_for);
        }

        self.store = Some(Attached {
            store,
            pending,
            purpose,
            cut_for_others: 0,
            is_batching: false,
        });
        let outcome = self.sync();
        if outcome.is_err() {
            self.store = None;
        }
        outcome
    }

    /// Writes what is waiting to the store, and loads what other processes have added to it.
    /// Finishing a run does this too.
    ///
    /// # Errors
    /// If the store fails, or a stored run cannot be analysed.
    pub fn sync(&mut self) -> Result<Verdict, Error> {
        let Some(mut attached) = self.store.take() else {
            return Ok(self.verdict());
        };
        let outcome = attached
            .store
            .exchange::<Error>(&mut attached.pending, &mut |run| {
                let is_new = self.load(&run)?;
                if is_new && run.cut_for.is_some_and(|other| other != attached.purpose) {
                    attached.cut_for_others += 1;
                }
                Ok(())
            });

        self.warnings
            .retain(|warning| !matches!(warning, Warning::CutShort(_)));
        if attached.cut_for_others > 0 {
            self.warnings
                .push(Warning::CutShort(attached.cut_for_others));
        }
        self.store = Some(attached);

        outcome?;
        Ok(self.verdict())
    }

    /// Analyses a stored run, and says whether its trace is new.
    fn load(&mut self, run: &StoredRun<'_>) -> Result<bool, Error> {
        self.restart();
        for action in run.actions() {
            self.recorder.action(action)?;
        }

        let length = self.recorder.trace.len();
        self.read(Policy::All, length, || run.origin.clone())?;
        self.insert(length, run.origin.run().unwrap_or(0), Some(&run.origin))
    }

    pub(super) fn has_store(&self) -> bool {
        self.store.is_some()
    }

    pub(super) fn record(
        &mut self,
        length: usize,
        run: u64,
        origin: Option<&Origin>,
        extent: Extent,
    ) -> Result<(), Error> {
        let is_new = self.insert(length, run, origin)?;
        let Some(Attached {
            pending, purpose, ..
        }) = &mut self.store
        else {
            return Ok(());
        };

        // The store keeps original values, so that `fresh` can change. Those may be new even if the
        // renamed trace is not.
        let Recorder {
            alphabet,
            trace,
            renaming,
            ..
        } = &self.recorder;
        let names = renaming.originals();
        if !is_new && names.is_empty() {
            return Ok(());
        }

        let cut_for = (extent == Extent::CutShort).then_some(purpose.as_str());
        let origin = numbered(run, origin);
        let trace = trace[..length]
            .iter()
            .map(|action| alphabet.action(*action));
        if names.is_empty() {
            pending.push(trace, &origin, cut_for);
        } else {
            pending.push(
                trace.map(|action| Renaming::restore(action, &names)),
                &origin,
                cut_for,
            );
        }
        Ok(())
    }

    pub(super) fn sync_unless_batching(&mut self) -> Result<(), Error> {
        if self
            .store
            .as_ref()
            .is_some_and(|attached| !attached.is_batching)
        {
            self.sync()?;
        }
        Ok(())
    }

    /// Sets whether writes wait, and gives the setting before.
    fn set_batching(&mut self, is_batching: bool) -> bool {
        match &mut self.store {
            Some(attached) => std::mem::replace(&mut attached.is_batching, is_batching),
            None => false,
        }
    }

    pub(super) fn batched<T, E: From<Error>>(
        &mut self,
        add: impl FnOnce(&mut Verifier) -> Result<T, E>,
    ) -> Result<T, E> {
        let was_batching = self.set_batching(true);
        let outcome = add(self);
        self.set_batching(was_batching);

        let value = outcome?;
        self.sync_unless_batching()?;
        Ok(value)
    }
}
