//! Keeps a verifier's history in a store.

use polyrun_core::History;
use polyrun_logic::Reading;
use polyrun_monitor::Policy;
use polyrun_proof::driver::{
    ActiveRun, Driver, DriverCache, Finding, Kept, Knowledge, Plan, Reporting, Retention,
};
use polyrun_store::engine::{self, Conventions, Pending, StoredRun};

use super::setting::Setting;
use crate::{Error, PropertyReport, Store, Warning};

/// A store, and the traces on their way to it.
#[derive(Debug)]
pub(super) struct Attached {
    pub(super) store: Store,
    /// The runs that are not on disk yet.
    pending: Pending,
    /// How ours were recorded.
    conventions: Conventions,
    /// The traces with fresh names that the store has or will get, as their runs showed them.
    originals: History,
    /// The properties and declarations for which a trace that is cut short was cut.
    purpose: String,
    cut_for_others: u64,
    pub(super) is_batching: bool,
    /// What it takes to drive the runs that are loaded.
    cache: DriverCache,
    run: ActiveRun,
}

impl Attached {
    /// The traces that `knowledge` has, and that `store` lacks, wait for it.
    pub(super) fn new(
        mut store: Store,
        plan: &Plan,
        properties: &[PropertyReport],
        setting: &Setting,
        knowledge: &Knowledge,
    ) -> Result<Attached, Error> {
        let reading = match setting.reading {
            Reading::Strong => engine::Reading::Strong,
            _ => engine::Reading::Weak,
        };
        store.expect_view(reading, plan.declarations());
        let mut conventions = Conventions::default();
        if let Some(model) = &setting.model {
            conventions.reading = Some(reading);
            conventions.internal = model
                .internal
                .alternatives()
                .iter()
                .map(ToString::to_string)
                .collect();
        }

        let formulas: Vec<String> = properties
            .iter()
            .map(|property| property.formula().to_string())
            .collect();
        let purpose = format!("{}{}", plan.declarations(), formulas.join("\n"));

        let (mut pending, mut originals) = (Pending::default(), History::new());
        if knowledge.trace_count() > 0 {
            let stored = store.history()?;
            let cut_for = (setting.policy == Policy::First).then_some(purpose.as_str());
            for (trace, origin) in knowledge.traces() {
                if !stored.contains(&trace) {
                    pending.push(&trace, &origin, cut_for);
                }
                if plan.declarations().has_fresh() {
                    originals.insert(&trace);
                }
            }
        }

        Ok(Attached {
            store,
            pending,
            conventions,
            originals,
            purpose,
            cut_for_others: 0,
            is_batching: false,
            cache: DriverCache::default(),
            run: ActiveRun::default(),
        })
    }

    /// Makes a trace wait for the next exchange.
    pub(super) fn add(&mut self, kept: &Kept) {
        // The store keeps original values, so that `fresh` can change. Those may be new even if the renamed trace is not.
        if !kept.has_names || self.originals.insert(&kept.trace) {
            self.pending.push(
                &kept.trace,
                &kept.origin,
                kept.is_cut_short.then_some(&self.purpose),
            );
        }
    }

    /// Writes what is waiting, and drives each run that other processes have added. What those show joins `findings`.
    pub(super) fn exchange(
        &mut self,
        plan: &Plan,
        knowledge: &mut Knowledge,
        setting: &Setting,
        (reporting, findings): (Reporting, &mut Vec<Finding>),
    ) -> Result<(), Error> {
        self.conventions
            .extractions
            .clone_from(&setting.extractions);
        let mut load = |stored: StoredRun<'_>| {
            let traces = knowledge.trace_count();
            let mut driver = Driver::new(plan, &mut self.cache, knowledge, findings);
            driver.open(
                &mut self.run,
                stored.origin.clone(),
                Retention::whole(Policy::All),
                reporting,
            );
            for action in stored.actions() {
                driver
                    .push(&mut self.run, action)
                    .map_err(Error::of_refusal)?;
            }
            driver.close(&mut self.run);

            let is_for_others = stored.cut_for.is_some_and(|other| other != self.purpose);
            self.cut_for_others += u64::from(is_for_others && knowledge.trace_count() > traces);
            if stored
                .actions()
                .any(|action| plan.declarations().has_fresh_arguments(action))
            {
                self.originals.insert(stored.actions());
            }
            Ok(())
        };
        self.store
            .exchange::<Error>(&mut self.pending, &self.conventions, &mut load)
    }

    /// What deserves a look in the runs of the store, as it is now.
    pub(super) fn warnings(&self, setting: &Setting) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.cut_for_others > 0 {
            warnings.push(Warning::CutShort(self.cut_for_others));
        }

        let stored = self.store.conventions();
        let extractions: Vec<&String> = stored.extractions.union(&setting.extractions).collect();
        if extractions.len() > 1 {
            warnings.push(Warning::MixedExtraction(
                extractions.into_iter().cloned().collect(),
            ));
        }
        if stored.has_unknown && (setting.reading == Reading::Strong || setting.model.is_some()) {
            warnings.push(Warning::UnknownReading);
        }
        warnings
    }
}
