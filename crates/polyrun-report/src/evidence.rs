//! The proof of a verdict, and the runs that it came from.

use std::fmt;
use std::sync::Arc;

use polyrun_core::engine::{EventLines, IndexSet};
use polyrun_core::{Action, Gap, Origin};
use polyrun_proof::{Assumption, Certificate};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The proof of a verdict, and the runs that it came from. Cloning is cheap.
///
/// It serialises with the fields `certificate` and `origins`, and for a log `lines`.
#[derive(Clone)]
pub struct Evidence(Arc<Parts>);

#[derive(Serialize, Deserialize)]
struct Parts {
    certificate: Certificate,
    /// One for each trace of the witness.
    origins: Vec<Origin>,
    /// The lines of the first trace's events, by their numbers, unless the run stands on one line.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    lines: Vec<(u64, u64)>,
}

impl Evidence {
    /// A certificate, with an origin for each trace of its witness. Those that are missing are unknown.
    ///
    /// The [gaps](Origin::gaps) of the origins that could change their traces become assumptions.
    pub fn new(certificate: Certificate, origins: impl IntoIterator<Item = Origin>) -> Self {
        let padded = origins.into_iter().chain(std::iter::repeat(Origin::new()));
        let mut origins = Vec::new();
        let mut gaps = Vec::new();
        let mut lines = Vec::new();
        for (number, (trace, origin)) in certificate.witness().iter().zip(padded).enumerate() {
            let length = (trace.len() as u64).saturating_add(certificate.skipped(number));
            let has_end = trace.last().is_some_and(Action::is_end);
            gaps.extend(
                origin
                    .gaps()
                    .iter()
                    .filter(|gap| {
                        gap.affects(usize::try_from(length).unwrap_or(usize::MAX), has_end)
                    })
                    .cloned(),
            );

            let events = length - u64::from(has_end);
            let is_on_one_line = || {
                origin
                    .event_lines()
                    .iter()
                    .skip(1)
                    .all(|(_, line)| Some(line) == origin.line())
            };
            if origins.is_empty()
                && !certificate.formula().has_first_operators_only()
                && !(events > 1 && is_on_one_line())
            {
                lines.extend(
                    origin
                        .event_lines()
                        .iter()
                        .take_while(|(number, _)| *number <= events),
                );
            }
            origins.push(
                origin
                    .up_to(events)
                    .with_gaps([])
                    .with_event_lines(EventLines::default()),
            );
        }

        Evidence(Arc::new(Parts {
            certificate: certificate.with_gaps(gaps),
            origins,
            lines,
        }))
    }

    pub(crate) fn assuming(&self, gap: &Gap) -> Evidence {
        Evidence(Arc::new(Parts {
            certificate: self.0.certificate.clone().with_gaps([gap.clone()]),
            origins: self.0.origins.clone(),
            lines: self.0.lines.clone(),
        }))
    }

    /// The line of the first trace's event with this `number`.
    pub(crate) fn line_of(&self, number: u64) -> Option<u64> {
        let position = self
            .0
            .lines
            .binary_search_by_key(&number, |(own, _)| *own)
            .ok()?;
        Some(self.0.lines[position].1)
    }

    /// The traces that prove the verdict. From a verifier, each is cut where it has shown enough,
    /// and none can be dropped.
    pub fn witness(&self) -> &[Vec<Action>] {
        self.certificate().witness()
    }

    /// For each trace of the witness, the first run that showed it.
    pub fn origins(&self) -> &[Origin] {
        &self.0.origins
    }

    /// What the proof takes on trust. If any of it is false, the verdict may be too.
    pub fn assumptions(&self) -> &[Assumption] {
        self.certificate().assumptions()
    }

    /// The declarations that the verdict rests on, as a specification writes them.
    pub fn declarations(&self) -> Vec<String> {
        let declarations = self.certificate().declarations();
        let mut used: IndexSet<String> = IndexSet::default();
        for assumption in self.assumptions() {
            match assumption {
                Assumption::Deterministic(action) => {
                    if let Some(set) = declarations.why_deterministic(action) {
                        used.insert(format!("deterministic {set}"));
                    } else if let Some(set) = declarations.why_readonly(action) {
                        used.insert(format!("readonly {set}"));
                    }
                }
                Assumption::Checkpoint(action) => {
                    used.extend(
                        declarations
                            .why_checkpoint(action)
                            .map(|set| format!("checkpoint {set}")),
                    );
                }
                Assumption::Gap(_) | Assumption::Confluent => {}
                declaration => _ = used.insert(declaration.to_string()),
            }
        }
        used.into_iter().collect()
    }

    /// The property, the witness and the derivation, which the independent checker has accepted.
    pub fn certificate(&self) -> &Certificate {
        &self.0.certificate
    }
}

/// Long witnesses are elided, as they are in reports.
impl fmt::Debug for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Evidence {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Evidence {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Parts {
            certificate,
            origins,
            lines,
        } = Parts::deserialize(deserializer)?;
        let mut evidence = Evidence::new(certificate, origins);
        Arc::get_mut(&mut evidence.0).expect("it is new").lines = lines;
        Ok(evidence)
    }
}
