//! Keeps a verifier's history in a store.

use polyrun_core::History;
use polyrun_core::engine::Renaming;
use polyrun_logic::Reading;
use polyrun_monitor::Policy;
use polyrun_store::engine::{self, Conventions, Pending, StoredRun};

use super::merged::Visit;
use super::provenance::numbered;
use super::tally::Counting;
use super::{Extent, Recorder, Verifier};
use crate::error::Deferred;
use crate::{Error, Origin, Store, Verdict, Warning};

#[derive(Debug)]
pub(super) struct Attached {
    store: Store,
    /// The runs that are not on disk yet.
    pending: Pending,
    /// How ours were recorded.
    conventions: Conventions,
    /// The traces with fresh names that the store has or will get, as their runs showed them.
    originals: History,
    /// The properties and declarations for which a trace that is cut short was cut.
    purpose: String,
    cut_for_others: u64,
    is_batching: bool,
}

impl Verifier {
    /// Loads the traces of `store`, and from now on writes each new one to it. Verdicts are always
    /// recomputed from the traces, so the properties and declarations may differ from last time.
    /// Traces that the verifier already has are written too.
    ///
    /// # Errors
    /// If the silent actions differ; if the stored runs are a model's, and the reading differs or
    /// [its declarations](Store::declarations) are lacking; or as [`sync`](Self::sync). The store is
    /// then not attached.
    pub fn attach(&mut self, mut store: Store) -> Result<Verdict, Error> {
        let reading = match self.reading {
            Reading::Strong => engine::Reading::Strong,
            _ => engine::Reading::Weak,
        };
        store.expect_view(reading, self.declarations());
        let mut conventions = Conventions::default();
        if let Some(internal) = &self.model_internal {
            conventions.reading = Some(reading);
            conventions.internal = internal
                .alternatives()
                .iter()
                .map(ToString::to_string)
                .collect();
        }

        let formulas: Vec<String> = self
            .properties
            .iter()
            .map(|property| property.formula().to_string())
            .collect();
        let mut attached = Attached {
            purpose: format!("{}{}", self.declarations(), formulas.join("\n")),
            store,
            pending: Pending::default(),
            conventions,
            originals: History::new(),
            cut_for_others: 0,
            is_batching: false,
        };
        self.add_own_traces(&mut attached)?;

        let lacks_id = attached.store.system().is_none();
        self.store = Some(attached);
        let outcome = self.sync();
        if outcome.is_err() {
            self.store = None;
        } else if lacks_id {
            self.warnings.push(Warning::NoSystemId);
        }
        outcome
    }

    /// Makes the traces that the store lacks wait for it.
    fn add_own_traces(&self, attached: &mut Attached) -> Result<(), Error> {
        if self.history.is_empty() {
            return Ok(());
        }

        let stored = attached.store.history()?;
        let cut_for = (self.options.policy == Policy::First).then_some(attached.purpose.as_str());
        for end in self.history.ends() {
            let (trace, origin) = self.trace_to(end);
            if !stored.contains(&trace) {
                attached.pending.push(&trace, &origin, cut_for);
            }
            if self.declarations().has_fresh() {
                attached.originals.insert(&trace);
            }
        }
        Ok(())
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
        attached
            .conventions
            .extractions
            .clone_from(&self.extractions);

        let mut failure = Deferred::default();
        let outcome = attached.store.exchange::<Error>(
            &mut attached.pending,
            &attached.conventions,
            &mut |run| {
                let is_new = failure.take(self.load(&run))?;
                if is_new == Some(true)
                    && run.cut_for.is_some_and(|other| other != attached.purpose)
                {
                    attached.cut_for_others += 1;
                }
                if !self.recorder.renaming.is_empty() {
                    attached.originals.insert(run.actions());
                }
                Ok(())
            },
        );
        self.update_store_warnings(&attached);
        self.store = Some(attached);

        failure.or(outcome)?;
        Ok(self.verdict())
    }

    fn update_store_warnings(&mut self, attached: &Attached) {
        self.warnings.retain(|warning| {
            !matches!(
                warning,
                Warning::CutShort(_) | Warning::MixedExtraction(_) | Warning::UnknownReading
            )
        });
        if attached.cut_for_others > 0 {
            self.warnings
                .push(Warning::CutShort(attached.cut_for_others));
        }

        let stored = attached.store.conventions();
        let extractions: Vec<&String> = stored.extractions.union(&self.extractions).collect();
        if extractions.len() > 1 {
            self.warnings.push(Warning::MixedExtraction(
                extractions.into_iter().cloned().collect(),
            ));
        }
        if stored.has_unknown && (self.reading == Reading::Strong || self.model_internal.is_some())
        {
            self.warnings.push(Warning::UnknownReading);
        }
    }

    /// Makes the store give up waiting for a lock once `flag` is set.
    #[cfg(feature = "logs")]
    pub(crate) fn interrupt_store_by(
        &mut self,
        flag: std::sync::Arc<std::sync::atomic::AtomicBool>,
    ) {
        if let Some(attached) = &mut self.store {
            attached.store.interrupted_by(flag);
        }
    }

    /// Analyses a stored run, and says whether its trace is new.
    fn load(&mut self, run: &StoredRun<'_>) -> Result<bool, Error> {
        self.restart();
        for action in run.actions() {
            self.recorder.action(action)?;
        }

        let length = self.recorder.trace.len();
        let number = run.origin.run().unwrap_or(0);
        let merged = self.merge_run(number, Some(&run.origin), Visit::Counted);
        if let Err(error) = self.read(Policy::All, length, || run.origin.clone()) {
            self.salvage(number, Some(&run.origin))?;
            return Err(error);
        }
        let is_new = self.insert(length, number, Some(&run.origin))?;
        if is_new && self.listing.is_some() {
            self.count_deciding(number, Some(&run.origin), Counting::Loaded);
        }
        merged.map(|()| is_new)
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
            pending,
            purpose,
            originals,
            ..
        }) = &mut self.store
        else {
            return Ok(());
        };
        let Recorder {
            alphabet,
            trace,
            renaming,
            ..
        } = &self.recorder;
        let trace = trace[..length]
            .iter()
            .map(|action| alphabet.action(*action));
        let cut_for = (extent == Extent::CutShort).then_some(purpose.as_str());

        if renaming.is_empty() {
            if is_new {
                pending.push(trace, &numbered(run, origin), cut_for);
            }
            return Ok(());
        }

        // The store keeps original values, so that `fresh` can change. Those may be new even if the
        // renamed trace is not.
        let names = renaming.originals();
        let trace: Vec<_> = trace
            .map(|action| Renaming::restore(action, &names))
            .collect();
        if originals.insert(&trace) {
            pending.push(&trace, &numbered(run, origin), cut_for);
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
    pub(super) fn set_batching(&mut self, is_batching: bool) -> bool {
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
