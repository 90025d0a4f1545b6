//! All that a verifier has found out.

use polyrun_advice::{Departures, MOST_WARNINGS};
use polyrun_core::engine::{HashMap, HashSet, IndexSet};
use polyrun_core::{Action, Limit};
use polyrun_proof::driver::{ActiveRun, Failure, Finding, Knowledge, Plan, Shortfall};
use polyrun_report::Verdicts;

use super::setting::Setting;
#[cfg(feature = "sqlite")]
use super::stored::Attached;
use crate::{Error, Stop, Violation, Warning};

/// What the callbacks of a live verifier hear of.
#[derive(Debug)]
pub(crate) enum News {
    Violation(Box<Violation>),
    Warning(Warning),
}

#[derive(Debug)]
pub(crate) struct Results {
    pub(super) knowledge: Knowledge,
    pub(crate) verdicts: Verdicts,
    pub(crate) setting: Setting,
    pub(super) runs: u64,
    pub(crate) events: u64,
    pub(super) stop: Option<Stop>,
    pub(crate) warnings: Vec<Warning>,
    /// What has not been told yet. It is `None` until runs are live, as nobody listens before.
    pub(super) news: Option<Vec<News>>,
    /// Some actions that have occurred, where the history may lack them.
    pub(super) samples: IndexSet<Action>,
    pub(super) departures: HashMap<usize, Departures>,
    /// The properties that have failed after their verdicts.
    failed: HashSet<usize>,
    #[cfg(feature = "sqlite")]
    pub(super) store: Option<Box<Attached>>,
}

impl Results {
    pub(super) fn new(plan: &Plan, verdicts: Verdicts, setting: Setting) -> Results {
        Results {
            knowledge: Knowledge::new(plan),
            verdicts,
            setting,
            runs: 0,
            events: 0,
            stop: None,
            warnings: Vec::new(),
            news: None,
            samples: IndexSet::default(),
            departures: HashMap::default(),
            failed: HashSet::default(),
            #[cfg(feature = "sqlite")]
            store: None,
        }
    }

    /// Takes in `samples` as a history would have them, so that advice does not depend on whether runs are kept.
    pub(super) fn take_samples(&mut self, plan: &Plan, samples: &mut Vec<Action>) {
        for action in samples.drain(..) {
            self.samples.extend(plan.declarations().traced(&[action]));
        }
    }

    /// Takes in all of `findings`, and then gives the failure among them that came at the earliest event. Those of
    /// stored runs have no `run`: they are listed, but not counted.
    #[inline]
    pub(super) fn take(
        &mut self,
        plan: &Plan,
        findings: &mut Vec<Finding>,
        run: Option<&ActiveRun>,
    ) -> Result<(), Error> {
        let mut earliest: Option<(u64, Error)> = None;
        for finding in findings.drain(..) {
            let Some(error) = self.take_one(plan, finding, run) else {
                continue;
            };
            let event = match &error {
                Error::Event { number, .. } => *number as u64,
                _ => 0,
            };
            if earliest.as_ref().is_none_or(|(first, _)| event < *first) {
                earliest = Some((event, error));
            }
        }
        earliest.map_or(Ok(()), |(_, error)| Err(error))
    }

    fn take_one(
        &mut self,
        plan: &Plan,
        finding: Finding,
        run: Option<&ActiveRun>,
    ) -> Option<Error> {
        match finding {
            Finding::Left {
                property, action, ..
            } if run.is_some() => {
                self.departures.entry(property).or_default().add(&action, 1);
            }
            Finding::Failed {
                property,
                is_decided,
                failure,
                ..
            } => return self.fail(property, is_decided, *failure),
            Finding::Shortfall(shortfall) => {
                let budget = plan.limits().get(Limit::History) as u64;
                self.warn(match shortfall {
                    Shortfall::RunLength(cause) => Warning::RunTooLong(cause),
                    Shortfall::Traces => Warning::TracesNotKept(budget),
                    _ => Warning::HistoryFull(budget),
                });
            }
            #[cfg(feature = "sqlite")]
            Finding::Kept(kept) => self.store.as_mut()?.add(&kept),
            finding => {
                let violation = self.verdicts.take(finding, run, self.runs)?;
                self.news
                    .as_mut()?
                    .push(News::Violation(Box::new(violation)));
            }
        }
        None
    }

    /// The error for a `failure`, unless only a count or a list can suffer from it.
    fn fail(
        &mut self,
        property: Option<usize>,
        is_decided: bool,
        failure: Failure,
    ) -> Option<Error> {
        let Some(property) = property else {
            return Some(Error::of_refusal(failure.cause));
        };
        let error = Error::of_failure(self.verdicts.properties()[property].name(), failure);
        if !is_decided {
            return Some(error);
        }

        if self.failed.len() < MOST_WARNINGS && self.failed.insert(property) {
            self.warn(Warning::FailedAfterVerdict(error.to_string()));
        }
        None
    }

    /// Adds `warning` to the report and to the news, unless it has been given before.
    pub(crate) fn warn(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) {
            self.tell(&warning);
            self.warnings.push(warning);
        }
    }

    pub(crate) fn tell(&mut self, warning: &Warning) {
        if let Some(news) = &mut self.news {
            news.push(News::Warning(warning.clone()));
        }
    }
}

#[cfg(feature = "sqlite")]
impl Results {
    pub(crate) fn has_store(&self) -> bool {
        self.store.is_some()
    }

    /// As [`Verifier::attach`](super::Verifier::attach).
    pub(super) fn attach(&mut self, plan: &Plan, store: crate::Store) -> Result<(), Error> {
        let lacks_id = store.system().is_none();
        let attached = Attached::new(
            store,
            plan,
            self.verdicts.properties(),
            &self.setting,
            &self.knowledge,
        )?;
        self.store = Some(Box::new(attached));

        self.sync(plan).inspect_err(|_| self.store = None)?;
        if lacks_id {
            self.warnings.push(Warning::NoSystemId);
        }
        Ok(())
    }

    /// Exchanges runs with the store, if there is one.
    pub(crate) fn sync(&mut self, plan: &Plan) -> Result<(), Error> {
        use polyrun_proof::driver::Reporting;

        let Some(store) = &mut self.store else {
            return Ok(());
        };
        let reporting = if self.verdicts.is_listing() {
            Reporting::List
        } else {
            Reporting::First
        };
        let mut findings = Vec::new();
        let exchanged = store.exchange(
            plan,
            &mut self.knowledge,
            &self.setting,
            (reporting, &mut findings),
        );

        // These warnings have counts, so each takes the place of the last of its kind.
        for warning in store.warnings(&self.setting) {
            let kind = std::mem::discriminant(&warning);
            match self
                .warnings
                .iter_mut()
                .find(|known| std::mem::discriminant(*known) == kind)
            {
                Some(known) => *known = warning,
                None => self.warn(warning),
            }
        }
        self.take(plan, &mut findings, None).and(exchanged)
    }

    #[inline]
    pub(super) fn sync_unless_batching(&mut self, plan: &Plan) -> Result<(), Error> {
        if self.store.as_ref().is_some_and(|store| !store.is_batching) {
            self.sync(plan)?;
        }
        Ok(())
    }

    /// Sets whether runs wait to be written until [`sync`](Self::sync) is called, and gives the setting before.
    pub(crate) fn set_batching(&mut self, is_batching: bool) -> bool {
        self.store
            .as_mut()
            .is_some_and(|store| std::mem::replace(&mut store.is_batching, is_batching))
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
}

/// Without the feature `sqlite` there is never a store, so its callers need not ask which features there are.
#[cfg(not(feature = "sqlite"))]
#[cfg_attr(not(feature = "logs"), allow(dead_code))]
impl Results {
    pub(crate) fn has_store(&self) -> bool {
        false
    }

    pub(crate) fn sync(&mut self, _: &Plan) -> Result<(), Error> {
        Ok(())
    }

    pub(super) fn sync_unless_batching(&mut self, _: &Plan) -> Result<(), Error> {
        Ok(())
    }

    pub(crate) fn set_batching(&mut self, _: bool) -> bool {
        false
    }

    pub(crate) fn interrupt_store_by(&mut self, _: std::sync::Arc<std::sync::atomic::AtomicBool>) {}
}
