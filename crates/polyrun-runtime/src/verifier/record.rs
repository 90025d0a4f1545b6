//! What happens when a run ends: it is read, added to the history, and analysed.

use polyrun_core::engine::{ActionId, NodeId, Renaming};
use polyrun_core::{Action, Limit, LimitError};
use polyrun_monitor::Policy;
use polyrun_proof::engine::Explanation;
use polyrun_proof::{Certificate, Claim};

use super::merged::Visit;
use super::provenance::{numbered, without_events};
use super::tally::Counting;
use super::watchers::Failure;
use super::{Recorder, Verifier, Watcher};
use crate::{Error, Evidence, Origin, Verdict};

/// Whether a trace is all that its run did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    Whole,
    /// It ends where the monitors lost interest.
    CutShort,
}

/// How the events of a run have come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delivery {
    Whole,
    /// One by one. The graph has them all, and the history has the first so many.
    Live {
        stored: usize,
        /// Whether the analyses have had every `no`, and no monitor has ended, so that it need not be read again.
        is_judged: bool,
    },
}

impl Verifier {
    /// The trace that leads to `node`, as the first run that got there showed it.
    pub(super) fn trace_to(&self, node: NodeId) -> (Vec<Action>, Origin) {
        let (origin, names) = self.provenances.of(&self.history, node);
        let restore =
            |action: ActionId| Renaming::restore(self.recorder.alphabet.action(action), names);
        (
            self.history.trace(node).into_iter().map(restore).collect(),
            origin,
        )
    }

    /// Lets each monitor read the first `length` events of the current run, by `policy`; gives the
    /// lengths of the prefixes that the policy `First` records.
    pub(super) fn read(
        &mut self,
        policy: Policy,
        length: usize,
        origin: impl Fn() -> Origin,
    ) -> Result<Vec<usize>, Error> {
        let alphabet = &self.recorder.alphabet;
        let trace = &self.recorder.trace[..length];

        let mut recorded = Vec::new();
        let outcome = match policy {
            Policy::First => self.watchers.try_each(|goal, watcher| {
                let prefix = watcher.monitor.read_first(alphabet, &self.history, trace);
                recorded.extend(prefix.map_err(|cause| Failure { goal, cause })?);
                Ok(())
            }),
            _ => self.watchers.read_all(alphabet, trace),
        };
        let Err(Failure { goal, cause }) = outcome else {
            return Ok(recorded);
        };

        let property = self.properties[self.goals[goal].property].name().to_owned();
        let position = self
            .watchers
            .get_mut(goal)
            .map_or(length, |watcher| watcher.monitor.position());
        let Some(action) = trace.get(position) else {
            return Err(Error::Property {
                name: property,
                cause,
            });
        };
        let names = self.recorder.renaming.originals();
        Err(Error::Event {
            property,
            origin: Box::new(origin()),
            number: position + 1,
            action: Renaming::restore(alphabet.action(*action), &names),
            cause,
        })
    }

    /// Adds the first `length` events of the current run, which every monitor has read, to the
    /// history; says whether that trace is new.
    pub(super) fn insert(
        &mut self,
        length: usize,
        run: u64,
        origin: Option<&Origin>,
    ) -> Result<bool, Error> {
        self.check_room(length)?;
        if !self
            .history
            .insert(&self.recorder.trace[..length], &mut self.path)
        {
            return Ok(false);
        }
        self.analyse(length, run, origin)?;
        Ok(true)
    }

    fn check_room(&self, length: usize) -> Result<(), LimitError> {
        if !self.history.has_room_for(length) {
            return Err(LimitError::fixed(Limit::RunLength, u32::MAX.into()));
        }
        Ok(())
    }

    /// Analyses the first `length` events of the current run, which have just joined the history.
    fn analyse(&mut self, length: usize, run: u64, origin: Option<&Origin>) -> Result<(), Error> {
        let Recorder {
            alphabet,
            trace,
            renaming,
            ..
        } = &self.recorder;
        self.provenances
            .add_run(&self.history, run, origin, renaming);

        let mut outcome = Ok(());
        let mut rejecting = Vec::new();
        self.watchers.each(|goal, watcher| {
            let monitor = &mut watcher.monitor;
            let added = watcher.analysis.add(
                monitor,
                alphabet,
                &self.history,
                &trace[..length],
                &self.path,
            );
            match added {
                Ok(true) => rejecting.push(goal),
                Ok(false) => {}
                Err(cause) => {
                    outcome =
                        Err(Error::in_property(self.properties[watcher.property].name())(cause))
                }
            }
        });
        self.decide(rejecting)?;
        outcome
    }

    /// Analyses the start of a run that is still going on. It may give verdicts, but is not counted,
    /// and is no trace of the history.
    #[cfg(feature = "process")]
    pub(crate) fn preview(&mut self, actions: &[Action], origin: &Origin) -> Result<(), Error> {
        self.restart();
        for action in actions {
            self.recorder.action(action)?;
        }

        let run = self.runs + 1;
        let shifted = without_events(origin, &self.recorder.silent);
        let origin = shifted.as_ref().unwrap_or(origin);
        self.merge_run(run, Some(origin), Visit::Provisional)?;
        self.read(Policy::All, self.recorder.trace.len(), || {
            numbered(run, Some(origin))
        })?;

        let last_nos = self
            .watchers
            .iter()
            .filter_map(|watcher| watcher.monitor.last_no());
        let Some(length) = last_nos.max() else {
            return Ok(());
        };
        self.check_room(length)?;
        self.history
            .extend(&self.recorder.trace[..length], 0, &mut self.path);
        self.analyse(length, run, Some(origin))
    }

    /// After a monitor has failed on the current run: lets each judge as much as it can, and gives
    /// the length of what joined the history, if any of it was of use.
    ///
    /// A monitor that fails at an event fails there in every run that has the same start. So it
    /// never needs what lies beyond in the history.
    pub(super) fn salvage(
        &mut self,
        run: u64,
        origin: Option<&Origin>,
    ) -> Result<Option<usize>, Error> {
        let Recorder {
            alphabet, trace, ..
        } = &self.recorder;
        let mut kept = self.merged.is_some().then_some(trace.len());
        self.watchers.involve_all();
        self.watchers.each(|_, watcher| {
            let monitor = &mut watcher.monitor;
            monitor.restart();
            if monitor.read_all(alphabet, trace).is_ok() {
                kept = Some(trace.len());
                return;
            }

            let length = monitor.position();
            monitor.restart();
            if monitor.read_all(alphabet, &trace[..length]).is_ok() && monitor.last_no().is_some() {
                kept = kept.max(Some(length));
            }
        });

        if let Some(length) = kept {
            self.insert(length, run, origin)?;
        }
        Ok(kept)
    }

    /// Gives their verdicts to the properties whose monitors have rejected the history.
    fn decide(&mut self, rejecting: Vec<usize>) -> Result<(), Error> {
        let mut outcome = Ok(());
        for goal in rejecting {
            let Some(mut watcher) = self.watchers.take(goal) else {
                continue;
            };
            match self.prove(&mut watcher) {
                Ok(evidence) => {
                    self.decided.decide(
                        &mut self.properties,
                        watcher.property,
                        Verdict::of(evidence),
                    );
                    self.watchers.take_property(&self.goals[goal]);
                    self.start_counting(goal, &watcher);
                    if self.options.policy == Policy::First {
                        self.retired.push(watcher);
                    }
                }
                // It stays on watch, so that the failure comes up again and is not taken for a clean bill.
                Err(error) => {
                    self.watchers.put_back(goal, watcher);
                    outcome = Err(error);
                }
            }
        }
        outcome
    }

    /// Turns a rejection into evidence. There is none that the independent checker refuses.
    fn prove(&self, watcher: &mut Watcher) -> Result<Evidence, Error> {
        let name = self.properties[watcher.property].name();
        let explanation = watcher
            .analysis
            .explain(&self.recorder.alphabet, &self.history);
        let explanation = explanation.map_err(Error::in_property(name))?;
        self.certify(watcher.property, watcher.claim, explanation)
    }

    /// Turns a rejection into evidence. There is none that the independent checker refuses.
    pub(crate) fn certify(
        &self,
        property: usize,
        claim: Claim,
        explanation: Explanation,
    ) -> Result<Evidence, Error> {
        let property = &self.properties[property];
        let (witness, origins): (_, Vec<Origin>) = explanation
            .ends
            .into_iter()
            .map(|end| self.trace_to(end))
            .unzip();

        let certificate = Certificate::new(
            property.name(),
            property.formula(),
            claim,
            self.declarations(),
            witness,
            explanation.derivation,
            &self.options.limits,
        );
        Ok(Evidence::new(
            certificate.map_err(Error::Unproved)?,
            origins,
        ))
    }

    /// Ends the current run, which has the number `run`, and records what the policy takes of it.
    pub(super) fn finish_run(
        &mut self,
        run: u64,
        origin: Option<&Origin>,
        extent: Extent,
        delivery: Delivery,
    ) -> Result<Verdict, Error> {
        let length = self.recorder.trace.len();
        let shifted = origin.and_then(|origin| without_events(origin, &self.recorder.silent));
        let origin = shifted.as_ref().or(origin);

        let (merged, stored) = match delivery {
            Delivery::Whole => (self.merge_run(run, origin, Visit::Counted), 0),
            Delivery::Live { stored, .. } => (Ok(()), stored),
        };

        let is_judged = matches!(
            delivery,
            Delivery::Live {
                is_judged: true,
                ..
            }
        );
        let unread = if is_judged && self.options.policy == Policy::All {
            0
        } else {
            length
        };
        let prefixes = match self.read(self.options.policy, unread, || numbered(run, origin)) {
            Ok(prefixes) => prefixes,
            Err(error) => {
                if let Some(kept) = self.salvage(run, origin)? {
                    self.runs = self.runs.max(run);
                    self.events += self.recorder.events().min(kept as u64);
                    self.count_deciding(run, origin, Counting::Observed);
                }
                return Err(error);
            }
        };

        self.runs = self.runs.max(run);
        self.events += self.recorder.events();
        self.watchers
            .each(|_, watcher| watcher.count_run(&self.recorder.trace));

        if self.options.policy == Policy::First {
            self.record_prefixes(prefixes, run, origin, extent)?;
        } else {
            let bound = self.history.node_bound();
            self.record(length, run, origin, extent)?;
            if self.history.node_bound() == bound && length > stored {
                self.history.revisit(self.path.node(length));
            }
        }
        self.count_deciding(run, origin, Counting::Observed);
        #[cfg(feature = "sqlite")]
        self.sync_unless_batching()?;
        merged.map(|()| self.verdict())
    }

    /// Under `First`: records the prefixes that the monitors chose, and those that retired ones choose.
    fn record_prefixes(
        &mut self,
        mut prefixes: Vec<usize>,
        run: u64,
        origin: Option<&Origin>,
        extent: Extent,
    ) -> Result<(), Error> {
        let Recorder {
            alphabet, trace, ..
        } = &self.recorder;
        for watcher in &mut self.retired {
            let monitor = &mut watcher.monitor;
            monitor.restart();
            // Its verdict stands, so a guard that fails now only means that it records nothing.
            if let Ok(Some(prefix)) = monitor.read_first(alphabet, &self.history, trace) {
                prefixes.push(prefix);
            }
        }

        // Every property analyses every recorded trace, since all judge by the one history what is new.
        prefixes.sort_unstable();
        for prefix in prefixes {
            self.watchers.restart();
            self.read(Policy::All, prefix, || numbered(run, origin))?;
            let is_whole = prefix == self.recorder.trace.len();
            self.record(
                prefix,
                run,
                origin,
                if is_whole { extent } else { Extent::CutShort },
            )?;
        }
        Ok(())
    }

    #[cfg(not(feature = "sqlite"))]
    fn record(
        &mut self,
        length: usize,
        run: u64,
        origin: Option<&Origin>,
        _: Extent,
    ) -> Result<(), Error> {
        self.insert(length, run, origin)?;
        Ok(())
    }
}
