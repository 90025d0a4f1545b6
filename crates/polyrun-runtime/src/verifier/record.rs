//! What happens when a run ends: it is read, added to the history, and analysed.

use polyrun_core::engine::{ActionId, NodeId, Renaming, reserve_gently};
use polyrun_core::{Action, Limit, Value};
use polyrun_monitor::Policy;
use polyrun_proof::Certificate;

use super::{Verifier, Watcher};
use crate::{Error, Evidence, Origin, PropertyReport, Verdict};

/// Which run added some nodes to the history. It is small, since there may be millions.
#[derive(Debug, Default)]
pub(super) struct Provenance {
    run: u64,
    /// The rest of its origin, and the original values of its fresh names.
    details: Option<Box<(Origin, Box<[Value]>)>>,
}

impl Provenance {
    fn origin(&self) -> Origin {
        Origin::numbered(self.run, self.details.as_ref().map(|details| &details.0))
    }

    fn restore(&self, action: &Action) -> Action {
        Renaming::restore(
            action,
            self.details.as_ref().map_or(&[], |details| &details.1),
        )
    }
}

/// Whether a trace is all that its run did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    Whole,
    /// It ends where the monitors lost interest.
    CutShort,
}

impl Verifier {
    /// The trace that leads to `node`, as the first run that got there showed it.
    pub(super) fn trace_to(&self, node: NodeId) -> (Vec<Action>, Origin) {
        let provenance = self
            .history
            .chain_of(node)
            .map_or(&self.first, |chain| &self.provenance[chain]);
        let restore = |action: ActionId| provenance.restore(self.recorder.alphabet.action(action));
        (
            self.history.trace(node).into_iter().map(restore).collect(),
            provenance.origin(),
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
        let (alphabet, trace) = (&self.recorder.alphabet, &self.recorder.trace[..length]);
        let mut recorded = Vec::new();
        for watcher in &mut self.watchers {
            let monitor = watcher.prover.monitor();
            let outcome = match policy {
                Policy::First => monitor
                    .read_first(alphabet, &self.history, trace)
                    .map(|length| recorded.extend(length)),
                _ => monitor.read_all(alphabet, trace),
            };
            outcome.map_err(|cause| {
                let property = self.properties[watcher.property].name.clone();
                let Some(action) = trace.get(monitor.position()) else {
                    return Error::Property {
                        name: property,
                        cause,
                    };
                };
                let action = Renaming::restore(
                    alphabet.action(*action),
                    &self.recorder.renaming.originals(),
                );
                Error::Event {
                    property,
                    origin: Box::new(origin()),
                    number: monitor.position() + 1,
                    action,
                    cause,
                }
            })?;
        }
        Ok(recorded)
    }

    /// Adds the first `length` events of the current run, which every monitor has read, to the
    /// history; says whether that trace is new.
    pub(super) fn insert(
        &mut self,
        length: usize,
        run: u64,
        origin: Option<&Origin>,
    ) -> Result<bool, Error> {
        if !self.history.has_room_for(length) {
            return Err(self
                .options
                .limits
                .with(Limit::RunLength, u64::MAX)
                .exceeded(Limit::RunLength)
                .into());
        }
        let provenance = || {
            let names = self.recorder.renaming.originals();
            Provenance {
                run,
                details: (origin.is_some() || !names.is_empty())
                    .then(|| Box::new((origin.cloned().unwrap_or_default(), names))),
            }
        };
        if self.history.is_empty() {
            self.first = provenance();
        }
        let trace = &self.recorder.trace[..length];
        if !self.history.insert(trace, &mut self.path) {
            return Ok(false);
        }
        if self.provenance.len() < self.history.chain_count() {
            reserve_gently(&mut self.provenance, 1);
            self.provenance.push(provenance());
        }
        let rejects = |watcher: &mut Watcher| {
            watcher
                .prover
                .add(&self.recorder.alphabet, &self.history, trace, &self.path)
        };
        let rejecting: Vec<Watcher> = self.watchers.extract_if(.., rejects).collect();
        let mut outcome = Ok(true);
        for mut watcher in rejecting {
            match self.prove(&mut watcher) {
                Ok(evidence) => {
                    self.properties[watcher.property].verdict = Verdict::of(evidence);
                    self.watchers
                        .retain(|other| other.property != watcher.property);
                    self.retired
                        .extend((self.options.policy == Policy::First).then_some(watcher));
                }
                // It stays on watch, so that the failure comes up again and is not taken for a clean bill.
                Err(error) => {
                    self.watchers.push(watcher);
                    outcome = Err(error);
                }
            }
        }
        outcome
    }

    /// Turns a rejection into evidence. There is none that the independent checker refuses.
    fn prove(&self, watcher: &mut Watcher) -> Result<Evidence, Error> {
        let PropertyReport { name, formula, .. } = &self.properties[watcher.property];
        let (ends, derivation) = watcher
            .prover
            .explain(&self.recorder.alphabet, &self.history)
            .map_err(Error::in_property(name))?;
        let (witness, origins) = ends.into_iter().map(|end| self.trace_to(end)).unzip();
        let certificate = Certificate::new(
            name,
            formula,
            watcher.claim,
            self.declarations(),
            witness,
            derivation,
            &self.options.limits,
        );
        Ok(Evidence::new(
            certificate.map_err(Error::Unproved)?,
            origins,
        ))
    }

    /// Ends the current run, and records what the policy takes of it.
    pub(super) fn finish_run(
        &mut self,
        origin: Option<&Origin>,
        extent: Extent,
    ) -> Result<Verdict, Error> {
        let (run, length, policy) = (
            self.runs + 1,
            self.recorder.trace.len(),
            self.options.policy,
        );
        let place = || Origin::numbered(run, origin);
        let mut prefixes = self.read(policy, length, place)?;
        self.runs = run;
        self.events += (length + self.recorder.silent) as u64;
        self.watchers
            .iter_mut()
            .for_each(|watcher| watcher.count_run(&self.recorder.trace));
        if policy != Policy::First {
            self.record(length, run, origin, extent)?;
        }
        for monitor in self
            .retired
            .iter_mut()
            .map(|watcher| watcher.prover.monitor())
        {
            monitor.restart();
            // Its verdict stands, so a guard that fails now only means that it records nothing.
            prefixes.extend(
                monitor
                    .read_first(&self.recorder.alphabet, &self.history, &self.recorder.trace)
                    .ok()
                    .flatten(),
            );
        }
        // Every property analyses every recorded trace, since all judge by the one history what is new.
        prefixes.sort_unstable();
        for prefix in prefixes {
            self.watchers
                .iter_mut()
                .for_each(|watcher| watcher.prover.monitor().restart());
            self.read(Policy::All, prefix, place)?;
            self.record(
                prefix,
                run,
                origin,
                if prefix < length {
                    Extent::CutShort
                } else {
                    extent
                },
            )?;
        }
        #[cfg(feature = "sqlite")]
        self.sync_unless_batching()?;
        Ok(self.verdict())
    }

    #[cfg(not(feature = "sqlite"))]
    fn record(
        &mut self,
        length: usize,
        run: u64,
        origin: Option<&Origin>,
        _: Extent,
    ) -> Result<(), Error> {
        self.insert(length, run, origin).map(|_| ())
    }
}
