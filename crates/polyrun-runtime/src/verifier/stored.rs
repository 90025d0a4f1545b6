//! Keeps a verifier's history in a store.

use polyrun_core::engine::Renaming;
use polyrun_monitor::Policy;

use super::{Extent, Verifier};
use crate::store::{Batch, StoredRun};
use crate::{Error, Origin, Store, Verdict, Warning};

#[derive(Debug)]
pub(super) struct Attached {
    store: Store,
    /// The runs that are not on disk yet.
    pending: Vec<Batch>,
    /// The properties and declarations for which a trace that is cut short was cut.
    purpose: String,
    cut_for_others: u64,
    is_batching: bool,
}

impl Verifier {
    /// Loads the traces of `store`, and from now on writes each new one to it. Verdicts are always
    /// recomputed from the traces, so the properties and declarations may differ from last time;
    /// the `silent` actions may not. Traces that the verifier already has are written too.
    pub fn attach(&mut self, mut store: Store) -> Result<Verdict, Error> {
        let mut silent: Vec<String> = self
            .declarations()
            .silent_actions()
            .alternatives()
            .iter()
            .map(ToString::to_string)
            .collect();
        silent.sort();
        store.expect_silent(silent.join(", "))?;
        self.warnings
            .extend(store.system().is_none().then_some(Warning::NoSystemId));
        let formulas: Vec<String> = self
            .properties
            .iter()
            .map(|property| property.formula.to_string())
            .collect();
        let purpose = format!("{}{}", self.declarations(), formulas.join("\n"));
        let mut pending = Vec::new();
        for (trace, origin) in self.history.ends().map(|end| self.trace_to(end)) {
            Batch::open(
                &mut pending,
                (self.options.policy == Policy::First).then_some(&purpose),
            )
            .push(&trace, &origin);
        }
        self.store = Some(Attached {
            store,
            pending,
            purpose,
            cut_for_others: 0,
            is_batching: false,
        });
        self.sync().inspect_err(|_| self.store = None)
    }

    /// Writes what is waiting to the store, and loads what other processes have added to it.
    /// Finishing a run does this too.
    pub fn sync(&mut self) -> Result<Verdict, Error> {
        let Some(mut attached) = self.store.take() else {
            return Ok(self.verdict());
        };
        let Attached {
            store,
            pending,
            purpose,
            cut_for_others,
            ..
        } = &mut attached;
        let outcome = store.exchange(pending, &mut |run: StoredRun<'_>| {
            let is_new = self.load(&run)?;
            *cut_for_others +=
                u64::from(is_new && run.cut_for.is_some_and(|other| other != purpose));
            Ok::<(), Error>(())
        });
        self.warnings
            .retain(|warning| !matches!(warning, Warning::CutShort(_)));
        self.warnings.extend(
            (attached.cut_for_others > 0).then_some(Warning::CutShort(attached.cut_for_others)),
        );
        self.store = Some(attached);
        outcome.map(|()| self.verdict())
    }

    fn load(&mut self, run: &StoredRun<'_>) -> Result<bool, Error> {
        self.restart();
        run.actions()
            .try_for_each(|action| self.recorder.action(action))?;
        let length = self.recorder.trace.len();
        self.read(Policy::All, length, || run.origin.clone())?;
        self.insert(length, run.origin.run.unwrap_or(0), Some(&run.origin))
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
        // The store keeps original values, so that `fresh` can change; those may be new even if the renamed trace is not.
        let names = self.recorder.renaming.originals();
        if is_new || !names.is_empty() {
            let batch = Batch::open(pending, (extent == Extent::CutShort).then_some(purpose));
            let origin = Origin::numbered(run, origin);
            let trace = self.recorder.trace[..length]
                .iter()
                .map(|action| self.recorder.alphabet.action(*action));
            if names.is_empty() {
                batch.push(trace, &origin)
            } else {
                batch.push(
                    trace.map(|action| Renaming::restore(action, &names)),
                    &origin,
                )
            }
        }
        Ok(())
    }

    pub(super) fn sync_unless_batching(&mut self) -> Result<(), Error> {
        if self
            .store
            .as_ref()
            .is_some_and(|attached| !attached.is_batching)
        {
            self.sync().map(|_| ())
        } else {
            Ok(())
        }
    }

    pub(super) fn batched<T, E: From<Error>>(
        &mut self,
        add: impl FnOnce(&mut Verifier) -> Result<T, E>,
    ) -> Result<T, E> {
        let was_batching = self
            .store
            .as_mut()
            .is_some_and(|attached| std::mem::replace(&mut attached.is_batching, true));
        let outcome = add(self);
        self.store
            .iter_mut()
            .for_each(|attached| attached.is_batching = was_batching);
        outcome.and_then(|value| Ok(self.sync_unless_batching().map(|()| value)?))
    }
}
