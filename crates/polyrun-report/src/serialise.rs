//! Reports through serde.
//!
//! The *brief* form is for programs that act on a verdict. The whole form has its fields and one
//! more, `details`, with what it takes to read a report back. A verdict on runs comes from a
//! certificate that has been checked again, unless it says that it is uncertified.

use polyrun_core::{Action, Origin, Value};
use polyrun_logic::{Formula, Property, Refutation, Truth};
use polyrun_proof::{Assumption, Claim, Merge};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::report::{Tally, Totals};
use crate::{
    ComparedFork, Evidence, ListedViolation, ModelVerdict, PropertyReport, Report, Stop, Verdict,
    Violation, Warning, Window,
};

const MISMATCH: &str = "the verdict is not the one that its evidence proves";

#[derive(Serialize)]
struct Whole<Brief, Details> {
    #[serde(flatten)]
    brief: Brief,
    details: Details,
}

fn texts<T: ToString>(items: &[T]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

fn labels(traces: &[Vec<Action>]) -> Vec<Vec<String>> {
    traces.iter().map(|trace| texts(trace)).collect()
}

/// The fields that every verdict has.
#[derive(Serialize)]
struct VerdictBrief<'a> {
    name: &'a str,
    verdict: String,
    witness: Vec<Vec<String>>,
    assumes: Vec<String>,
    declarations: Vec<String>,
}

impl<'a> VerdictBrief<'a> {
    fn new(name: &'a str, verdict: String, evidence: Option<&'a Evidence>) -> Self {
        // Programs find the silent actions under `declarations`.
        let assumptions = evidence.into_iter().flat_map(Evidence::assumptions);
        let assumes = assumptions.filter(|assumption| !matches!(assumption, Assumption::Silent(_)));
        VerdictBrief {
            name,
            verdict,
            witness: labels(evidence.map_or(&[], Evidence::witness)),
            assumes: assumes.map(ToString::to_string).collect(),
            declarations: evidence.map(Evidence::declarations).unwrap_or_default(),
        }
    }
}

fn is_about(evidence: &Evidence, name: &str, formula: &Formula) -> bool {
    evidence.certificate().name() == name && evidence.certificate().formula() == formula
}

#[derive(Serialize)]
struct PropertyBrief<'a> {
    #[serde(flatten)]
    verdict: VerdictBrief<'a>,
    origins: Vec<Origin>,
    approximate: bool,
    violating_runs: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    satisfying_runs: Option<u64>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    merges: &'a [Merge],
    #[serde(skip_serializing_if = "Option::is_none")]
    fork_states: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    revisited_fork_states: Option<u64>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    forks: &'a [ComparedFork],
    #[serde(skip_serializing_if = "Option::is_none")]
    violations: Option<&'a [ListedViolation]>,
    /// In place of the witness, if the verdict is uncertified.
    #[serde(skip_serializing_if = "Option::is_none")]
    window: Option<Vec<EventBrief<'a>>>,
}

#[derive(Serialize)]
struct EventBrief<'a> {
    event: u64,
    action: &'a Action,
    binds: bool,
}

#[derive(Serialize)]
struct ViolationBrief<'a> {
    #[serde(flatten)]
    property: PropertyBrief<'a>,
    origin: Option<&'a Origin>,
    event: Option<u64>,
}

#[derive(Serialize, Deserialize)]
struct PropertyDetails {
    formula: Formula,
    evidence: Option<Evidence>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    window: Option<Window>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tally: Option<Tally>,
}

#[derive(Deserialize)]
struct PropertyRecord {
    name: String,
    verdict: String,
    approximate: bool,
    fork_states: Option<u64>,
    revisited_fork_states: Option<u64>,
    #[serde(default)]
    forks: Vec<ComparedFork>,
    violations: Option<Vec<ListedViolation>>,
    details: PropertyDetails,
}

impl PropertyReport {
    fn brief(&self) -> PropertyBrief<'_> {
        let evidence = self.verdict.evidence();
        let mut brief = PropertyBrief {
            verdict: VerdictBrief::new(&self.name, self.verdict.to_string(), evidence),
            origins: evidence.map_or(&[][..], Evidence::origins).to_vec(),
            approximate: self.is_approximate,
            violating_runs: if self.verdict.is_violated() {
                self.deciding_runs()
            } else {
                Some(0)
            },
            satisfying_runs: self.deciding_runs().filter(|_| self.verdict.is_satisfied()),
            merges: evidence.map_or(&[], |evidence| evidence.certificate().merges()),
            violations: self.violations(),
            fork_states: self.fork_states(),
            revisited_fork_states: self.revisited_fork_states(),
            forks: &self.forks,
            window: None,
        };
        if let Some(window) = self.verdict.window() {
            brief.show(window);
        }
        brief
    }
}

impl<'a> PropertyBrief<'a> {
    fn show(&mut self, window: &'a Window) {
        for assumption in window.assumptions() {
            match assumption {
                Assumption::Silent(_) => self.verdict.declarations.push(assumption.to_string()),
                _ => self.verdict.assumes.push(assumption.to_string()),
            }
        }
        self.origins.push(window.origin().clone().with_gaps([]));

        let events = window.events().iter().map(|(event, action)| EventBrief {
            event: *event,
            action,
            binds: window.binders().contains(event),
        });
        self.window = Some(events.collect());
    }
}

impl Violation {
    /// What a [report's brief](Report::brief) has of a property, with the `origin` and the `event`
    /// that completed the violation: a line of `polyrun watch --json`.
    pub fn brief(&self) -> impl Serialize + '_ {
        ViolationBrief {
            property: self.property.brief(),
            origin: self.origin(),
            event: self.event(),
        }
    }
}

impl Serialize for PropertyReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let details = PropertyDetails {
            formula: self.formula.clone(),
            evidence: self.verdict.evidence().cloned(),
            window: self.verdict.window().cloned(),
            tally: self.tally,
        };
        Whole {
            brief: self.brief(),
            details,
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for PropertyReport {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let record = PropertyRecord::deserialize(deserializer)?;
        let PropertyDetails {
            formula,
            evidence,
            window,
            tally,
        } = record.details;
        let verdict = match (evidence, window) {
            (Some(evidence), _) => Verdict::of(evidence),
            (None, Some(window)) => Verdict::Uncertified(window),
            (None, None) => Verdict::Inconclusive,
        };

        let is_own = verdict
            .evidence()
            .is_none_or(|evidence| is_about(evidence, &record.name, &formula));
        if !is_own || verdict.to_string() != record.verdict {
            return Err(D::Error::custom(MISMATCH));
        }
        Ok(PropertyReport {
            name: record.name,
            formula,
            verdict,
            is_approximate: record.approximate,
            violations: record.violations,
            fork_states: record.fork_states.zip(record.revisited_fork_states),
            forks: record.forks,
            tally,
        })
    }
}

#[derive(Serialize)]
struct ReportBrief<Properties> {
    runs: u64,
    events: u64,
    traces: usize,
    stopped: Option<&'static str>,
    properties: Properties,
    warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct ReportDetails {
    has_store: bool,
    stop: Option<Stop>,
    warnings: Vec<Warning>,
}

#[derive(Deserialize)]
struct ReportRecord {
    runs: u64,
    events: u64,
    traces: usize,
    properties: Vec<PropertyReport>,
    details: ReportDetails,
}

impl Report {
    /// The counts, verdicts, witnesses, assumptions and warnings, without the proofs: what the
    /// `polyrun` command prints as JSON. It is much smaller than the whole, but cannot be read back.
    pub fn brief(&self) -> impl Serialize + '_ {
        let properties: Vec<PropertyBrief<'_>> =
            self.properties.iter().map(PropertyReport::brief).collect();
        self.brief_with(properties)
    }

    fn brief_with<Properties>(&self, properties: Properties) -> ReportBrief<Properties> {
        ReportBrief {
            runs: self.runs(),
            events: self.events(),
            traces: self.traces(),
            stopped: self.stop.map(Stop::name),
            properties,
            warnings: texts(&self.warnings),
        }
    }
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let details = ReportDetails {
            has_store: self.totals.has_store,
            stop: self.stop,
            warnings: self.warnings.clone(),
        };
        Whole {
            brief: self.brief_with(&self.properties),
            details,
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Report {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let ReportRecord {
            runs,
            events,
            traces,
            properties,
            details,
        } = ReportRecord::deserialize(deserializer)?;
        let totals = Totals {
            runs,
            events,
            traces,
            has_store: details.has_store,
        };
        Ok(Report {
            totals,
            stop: details.stop,
            properties,
            warnings: details.warnings,
        })
    }
}

#[derive(Serialize)]
struct ModelBrief<'a> {
    #[serde(flatten)]
    verdict: VerdictBrief<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    refutation: Option<&'a Refutation>,
    warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct ModelDetails {
    warnings: Vec<Warning>,
    property: Property,
    truth: Truth,
    evidence: Option<Evidence>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    guessed_sorts: Vec<(String, Vec<Value>)>,
}

#[derive(Deserialize)]
struct ModelRecord {
    verdict: String,
    witness: Vec<Vec<String>>,
    #[serde(default)]
    refutation: Option<Refutation>,
    details: ModelDetails,
}

impl ModelVerdict {
    /// The verdict, the witness and the assumptions, without the proof: what the `polyrun` command
    /// prints as JSON. It cannot be read back.
    pub fn brief(&self) -> impl Serialize + '_ {
        let mut brief = VerdictBrief::new(
            self.property.name(),
            self.word().to_owned(),
            self.evidence(),
        );
        brief.assumes.extend(self.guesses());
        ModelBrief {
            verdict: VerdictBrief {
                witness: labels(self.witness()),
                ..brief
            },
            refutation: self.refutation(),
            warnings: texts(&self.warnings),
        }
    }
}

impl Serialize for ModelVerdict {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let details = ModelDetails {
            warnings: self.warnings.clone(),
            property: self.property.clone(),
            truth: self.truth,
            evidence: self.evidence.clone(),
            guessed_sorts: self.guessed_sorts.clone(),
        };
        Whole {
            brief: self.brief(),
            details,
        }
        .serialize(serializer)
    }
}

/// The model is not there, so only the evidence, if there is any, can be checked again.
impl<'de> Deserialize<'de> for ModelVerdict {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let record = ModelRecord::deserialize(deserializer)?;
        let ModelDetails {
            warnings,
            property,
            truth,
            evidence,
            guessed_sorts,
        } = record.details;
        let is_own = evidence.as_ref().is_none_or(|evidence| {
            is_about(evidence, property.name(), property.formula())
                && evidence.certificate().claim() == Claim::Violated
                && truth == Truth::Violated
        });

        let unproved = if evidence.is_some() {
            Vec::new()
        } else {
            let actions =
                |trace: &Vec<String>| trace.iter().map(|label| label.as_str().into()).collect();
            record.witness.iter().map(actions).collect()
        };
        let verdict = ModelVerdict {
            property,
            truth,
            evidence,
            unproved,
            refutation: record.refutation,
            guessed_sorts,
            warnings,
        };
        if !is_own || verdict.word() != record.verdict {
            return Err(D::Error::custom(MISMATCH));
        }
        Ok(verdict)
    }
}
