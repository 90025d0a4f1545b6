//! What a verifier has found.

use polyrun_core::engine::HashSet;
use polyrun_core::{Action, Gap};
use polyrun_logic::{Formula, Property};
use polyrun_proof::driver::Comparisons;
use serde::{Deserialize, Serialize};

use crate::{Evidence, ListedViolation, Stop, Verdict, Warning};

/// The verdict on one property.
#[derive(Clone, Debug)]
pub struct PropertyReport {
    pub(crate) name: String,
    pub(crate) formula: Formula,
    pub(crate) verdict: Verdict,
    pub(crate) is_approximate: bool,
    pub(crate) tally: Option<Tally>,
    /// The states at which it could fork, and how many of them were visited more than once.
    pub(crate) fork_states: Option<(u64, u64)>,
    pub(crate) forks: Vec<ComparedFork>,
    pub(crate) violations: Option<Vec<ListedViolation>>,
}

/// A fork of a property, and at how many states it was really compared.
///
/// It serialises with the fields `fork` and `compared_states`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ComparedFork {
    fork: Option<String>,
    compared_states: u64,
}

impl ComparedFork {
    /// The fork as the specification writes it, if the formula has a text.
    pub fn text(&self) -> Option<&str> {
        self.fork.as_deref()
    }

    /// How many states were left at least twice by actions that its sides could match, for the same values of the
    /// variables that are bound outside it. If none was, the runs could not have violated it.
    pub fn compared_states(&self) -> u64 {
        self.compared_states
    }
}

/// Of so many `runs`, how many prove a verdict alone.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub(crate) deciding: u64,
    pub(crate) runs: u64,
}

impl PropertyReport {
    /// The report on a property that the runs do not decide.
    pub fn inconclusive(property: &Property) -> Self {
        PropertyReport {
            name: property.name().to_owned(),
            formula: property.formula().clone(),
            verdict: Verdict::Inconclusive,
            is_approximate: false,
            tally: None,
            fork_states: None,
            forks: Vec::new(),
            violations: None,
        }
    }

    /// The report on the property that `evidence` decides.
    pub fn proved(evidence: Evidence) -> Self {
        PropertyReport {
            name: evidence.certificate().name().to_owned(),
            formula: evidence.certificate().formula().clone(),
            verdict: Verdict::of(evidence),
            is_approximate: false,
            tally: None,
            fork_states: None,
            forks: Vec::new(),
            violations: None,
        }
    }

    /// The name of the property.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The property.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    /// The verdict.
    pub fn verdict(&self) -> &Verdict {
        &self.verdict
    }

    /// How many of the observed runs prove the verdict alone, duplicates included. Runs from a store are
    /// not counted. `None` if the verdict is inconclusive, or if they could not be counted.
    pub fn deciding_runs(&self) -> Option<u64> {
        self.tally.map(|tally| tally.deciding)
    }

    /// In a report of a verifier that lists them: each run that violates the property alone, in order, and then
    /// each state at which runs fork against it, largest first.
    pub fn violations(&self) -> Option<&[ListedViolation]> {
        self.violations.as_deref()
    }

    /// In a report on an inconclusive property with `||`: at how many of the observed states it could fork, if
    /// its guards allow. `None` if they were not counted.
    pub fn fork_states(&self) -> Option<u64> {
        self.fork_states.map(|(states, _)| states)
    }

    /// How many of [those](Self::fork_states) were visited more than once.
    pub fn revisited_fork_states(&self) -> Option<u64> {
        self.fork_states.map(|(_, revisited)| revisited)
    }

    /// Each of its forks, where [those states](Self::fork_states) were counted.
    pub fn forks(&self) -> &[ComparedFork] {
        &self.forks
    }

    /// Whether only a weaker formula was monitored, so that some violations can never be found.
    pub fn is_approximate(&self) -> bool {
        self.is_approximate
    }
}

/// The verdicts of a verifier, with counts and warnings.
///
/// It prints as the plain report, followed by the warnings. It serialises as its [brief](Self::brief),
/// and with the proofs and the other details that it takes to read it back.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) totals: Totals,
    pub(crate) stop: Option<Stop>,
    pub(crate) properties: Vec<PropertyReport>,
    pub(crate) warnings: Vec<Warning>,
}

/// What a verifier has counted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Totals {
    pub(crate) runs: u64,
    pub(crate) events: u64,
    pub(crate) traces: usize,
    pub(crate) has_store: bool,
}

#[doc(hidden)]
impl Report {
    pub(crate) fn counted(totals: Totals, properties: Vec<PropertyReport>) -> Self {
        Report {
            totals,
            stop: None,
            properties,
            warnings: Vec::new(),
        }
    }

    pub fn with_stop(self, stop: Option<Stop>) -> Self {
        Report { stop, ..self }
    }

    /// Says whether the verifier has a store.
    pub fn set_store(&mut self, has_store: bool) {
        self.totals.has_store = has_store;
    }

    /// Notes how much was compared for the property at `position`.
    pub fn set_comparisons(&mut self, position: usize, comparisons: &Comparisons) {
        let property = &mut self.properties[position];
        property.fork_states = Some((comparisons.states, comparisons.revisited));
        let forks = comparisons.forks.iter().map(|fork| ComparedFork {
            fork: fork.text.clone(),
            compared_states: fork.compared,
        });
        property.forks = forks.collect();
    }

    /// The report in which every verdict also assumes `gap`.
    pub fn assuming(mut self, gap: &Gap) -> Self {
        for property in &mut self.properties {
            property.verdict = match &property.verdict {
                Verdict::Violated(evidence) | Verdict::Satisfied(evidence) => {
                    Verdict::of(evidence.assuming(gap))
                }
                Verdict::Uncertified(window) => Verdict::Uncertified(window.assuming(gap)),
                Verdict::Inconclusive => Verdict::Inconclusive,
            };
        }
        self
    }
}

impl Report {
    /// A report without warnings, which counts the traces of its witnesses as its runs.
    pub fn new(properties: impl IntoIterator<Item = PropertyReport>) -> Self {
        let properties: Vec<PropertyReport> = properties.into_iter().collect();
        let evidence = properties
            .iter()
            .filter_map(|property| property.verdict.evidence());
        let traces: HashSet<&Vec<Action>> = evidence.flat_map(Evidence::witness).collect();

        let totals = Totals {
            runs: traces.len() as u64,
            events: traces
                .iter()
                .copied()
                .flatten()
                .filter(|action| !action.is_end())
                .count() as u64,
            traces: traces.len(),
            has_store: false,
        };
        Report::counted(totals, properties)
    }

    /// The report with more warnings.
    #[must_use]
    pub fn with_warnings(mut self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        self.warnings.extend(warnings);
        self
    }

    /// The runs that this verifier observed. Those that it loaded from a store are not counted.
    pub fn runs(&self) -> u64 {
        self.totals.runs
    }

    /// The events of those runs, silent ones included.
    pub fn events(&self) -> u64 {
        self.totals.events
    }

    /// The distinct traces in the history, stored ones included.
    pub fn traces(&self) -> usize {
        self.totals.traces
    }

    /// Why the last loop of runs stopped, if there was one.
    pub fn stop(&self) -> Option<Stop> {
        self.stop
    }

    /// The properties, in the order of the specification.
    pub fn properties(&self) -> &[PropertyReport] {
        &self.properties
    }

    /// What deserves a look.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Whether some property is violated.
    pub fn is_violated(&self) -> bool {
        self.properties
            .iter()
            .any(|property| property.verdict.is_violated())
    }

    /// For tests: writes the warnings to standard error.
    ///
    /// # Panics
    /// With the full report, if a property is violated. Also if no event was observed at all, since
    /// such a test could never fail.
    #[track_caller]
    pub fn assert_no_violation(&self) {
        assert!(!self.is_violated(), "{self}");
        for warning in &self.warnings {
            eprintln!("warning: {warning}");
        }
        assert!(
            !self.warnings.contains(&Warning::NoEvents),
            "no events were observed, so nothing was checked"
        );
    }

    /// For tests: the same, and a warning fails too, so that a misspelt action cannot pass.
    ///
    /// # Panics
    /// If a property is violated, or there is a warning.
    #[track_caller]
    pub fn assert_clean(&self) {
        self.assert_no_violation();
        if let Some(warning) = self.warnings.first() {
            panic!("warnings are denied: {warning}");
        }
    }
}
