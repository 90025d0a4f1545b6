//! Certificates and derivations as JSON. `docs/formats.md` describes the format.

use std::fmt;
use std::io;

use polyrun_core::{Action, Gap, Limits, Value};
use polyrun_logic::{Formula, Spec};
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;
use smallvec::SmallVec;

use crate::certificate::Thesis;
use crate::{Assumption, Certificate, CertificateError, Claim, Derivation, Fault, Position, Rule};

const FORMAT: &str = "polyrun-certificate";
/// Version 2 adds `gaps`, lists them and the silent actions in `assumes`, and has quantifiers, definitions
/// the ends of runs, and merges. Version 3 adds `confluent`, and the declaration `readonly`.
const VERSIONS: [u64; 3] = [1, 2, 3];

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StepRecord {
    rule: Rule,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    action: Option<Action>,
    #[serde(rename = "match", default, skip_serializing_if = "Option::is_none")]
    choice: Option<u16>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    value: Option<ValueRecord>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    at: Option<Position>,
    premises: SmallVec<[usize; 2]>,
}

/// The value of a quantified variable. No other value is ever read as unseen.
#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "a value")]
enum ValueRecord {
    Unseen { unseen: u32 },
    Other(Value),
}

impl StepRecord {
    fn fits_its_rule(&self) -> bool {
        self.premises.len() == self.rule.premises()
            && self.action.is_some() == self.rule.takes_action()
            && self.value.is_some() == (self.rule == Rule::Forall)
            && (self.at.is_none() || self.rule.takes_action())
            && (self.choice.is_none() || self.rule == Rule::Act)
    }
}

impl Serialize for Derivation {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.steps().map(|step| StepRecord {
            rule: step.rule(),
            action: step.action().cloned(),
            choice: (step.choice() > 0).then_some(step.choice()),
            value: step.value().cloned().map(ValueRecord::Other),
            at: step.position(),
            premises: step.premises().collect(),
        }))
    }
}

/// Reads steps into a derivation, so that after an error its length is the number of the bad step.
struct Steps<'a>(&'a mut Derivation);

impl<'de> Visitor<'de> for Steps<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of steps")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut steps: A) -> Result<(), A::Error> {
        while let Some(record) = steps.next_element::<StepRecord>()? {
            let rule = record.rule;
            if !record.fits_its_rule() {
                let premises = rule.premises();
                let action = if rule.takes_action() { "an" } else { "no" };
                let value = if rule == Rule::Forall {
                    ", and a value"
                } else {
                    ""
                };
                let message =
                    format!("`{rule}` takes {premises} premise(s) and {action} action{value}");
                return Err(de::Error::custom(message));
            }

            let step = match record.value {
                Some(ValueRecord::Unseen { unseen }) => self.0.push_forall(&Value::unseen(unseen)),
                Some(ValueRecord::Other(value)) => self.0.push_forall(&value),
                None => self
                    .0
                    .push(rule, record.action.as_ref(), record.choice.unwrap_or(0)),
            };
            self.0.set_position(step, record.at);
            for (which, premise) in record.premises.into_iter().enumerate() {
                self.0.set_premise(step, which, premise);
            }
        }
        Ok(())
    }
}

/// Only the form of each step is validated. [`Certificate::new`] checks what the steps prove.
impl<'de> Deserialize<'de> for Derivation {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut derivation = Derivation::default();
        deserializer.deserialize_seq(Steps(&mut derivation))?;
        Ok(derivation)
    }
}

/// Reads the list of steps of a file. An error names the step, since its position is in the list.
fn read_steps(list: &RawValue) -> Result<Derivation, CertificateError> {
    let mut derivation = Derivation::default();
    let mut deserializer = serde_json::Deserializer::from_str(list.get());
    let Err(error) = deserializer.deserialize_seq(Steps(&mut derivation)) else {
        return Ok(derivation);
    };

    let message = error.to_string();
    let position = format!(" at line {} column {}", error.line(), error.column());
    let cause = message.strip_suffix(&position).unwrap_or(&message);
    Err(CertificateError::Step {
        step: derivation.steps().len(),
        fault: Fault::Malformed(cause.to_owned()),
    })
}

fn check_header(format: &str, version: u64) -> Result<(), CertificateError> {
    if format != FORMAT {
        return Err(CertificateError::Format(format!(
            "its `format` is not `{FORMAT}`"
        )));
    }
    if !VERSIONS.contains(&version) {
        return Err(CertificateError::Version(version));
    }
    Ok(())
}

fn first_version(assumption: &Assumption) -> u64 {
    match assumption {
        Assumption::Deterministic(_) | Assumption::Fresh(_) => 1,
        Assumption::Confluent => 3,
        _ => 2,
    }
}

/// What every version has.
#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct PropertyRecord {
    name: String,
    formula: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Record<Witness, Steps> {
    format: String,
    version: u64,
    property: PropertyRecord,
    verdict: Claim,
    declarations: String,
    assumes: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    gaps: Vec<Gap>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    confluent: bool,
    witness: Witness,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    skipped: Vec<u64>,
    derivation: Steps,
}

impl<Steps> Record<Vec<Vec<Action>>, Steps> {
    /// The certificate, if the checker accepts it. `read` gives the derivation.
    fn check(
        mut self,
        read: impl FnOnce(Steps) -> Result<Derivation, CertificateError>,
        limits: &Limits,
    ) -> Result<Certificate, CertificateError> {
        check_header(&self.format, self.version)?;
        let mut derivation = read(self.derivation)?;

        // Version 1 has no ends, so what looks like one is text.
        if self.version == 1 {
            let as_text = |action: &Action| Action::from(action.serialised().as_str());
            derivation.change_actions(as_text);
            for action in self
                .witness
                .iter_mut()
                .flatten()
                .filter(|action| !action.is_serialised_plainly())
            {
                *action = as_text(action);
            }
        }

        let formula = Formula::parse(&self.property.formula, limits)?;
        let declarations = Spec::parse_declarations(&self.declarations, limits)?;

        let thesis = Thesis {
            name: self.property.name,
            formula,
            claim: self.verdict,
        };
        let mut certificate = Certificate::of_excerpts(
            thesis,
            &declarations,
            self.witness,
            self.skipped,
            derivation,
            limits,
        )?;
        if self.confluent {
            certificate = certificate.with_confluence();
        }
        let certificate = certificate.with_gaps(self.gaps);
        // Releases differ in which characters of a label they escape, and in how they word a gap.
        let made = certificate.assumes(self.version);
        let checked = &made[..made.len() - certificate.gaps().count()];
        let is_alike =
            |(one, other): (&String, &String)| Action::from(&**one) == Action::from(&**other);
        if made.len() != self.assumes.len() || !checked.iter().zip(&self.assumes).all(is_alike) {
            return Err(CertificateError::Assumptions(made));
        }
        Ok(certificate)
    }
}

impl Serialize for Certificate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // The lowest version that can hold it, so that earlier releases read what they can.
        let is_first_language = self.formula().has_first_operators_only()
            && !self.declarations().has_merges()
            && !self.derivation().has_positions()
            && self
                .witness()
                .iter()
                .flatten()
                .all(Action::is_serialised_plainly);
        let versions = self.assumptions().iter().map(first_version);
        let language = match (self.declarations().has_reads(), is_first_language) {
            (true, _) => 3,
            (false, false) => 2,
            (false, true) => 1,
        };
        let version = versions.fold(language, u64::max);
        let record = Record {
            format: FORMAT.to_owned(),
            version,
            property: PropertyRecord {
                name: self.name().to_owned(),
                formula: self.formula().to_string(),
            },
            verdict: self.claim(),
            declarations: self.declarations().to_string(),
            assumes: self.assumes(version),
            gaps: self.gaps().cloned().collect(),
            confluent: self.assumes_confluence(),
            witness: self.witness(),
            skipped: self.skipped.clone(),
            derivation: self.derivation(),
        };
        record.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Certificate {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let record = Record::<Vec<Vec<Action>>, Derivation>::deserialize(deserializer)?;
        record
            .check(Ok, &Limits::default())
            .map_err(de::Error::custom)
    }
}

impl Certificate {
    /// The assumptions that a file of this version lists. Its gaps it must list in any version.
    fn assumes(&self, version: u64) -> Vec<String> {
        let is_listed =
            |assumption: &&Assumption| version > 1 || !matches!(assumption, Assumption::Silent(_));
        self.assumptions()
            .iter()
            .filter(is_listed)
            .map(ToString::to_string)
            .collect()
    }

    /// Writes the certificate as JSON.
    ///
    /// # Errors
    /// If `writer` fails.
    pub fn write_json(&self, mut writer: impl io::Write) -> io::Result<()> {
        serde_json::to_writer(&mut writer, self)?;
        writeln!(writer)?;
        writer.flush()
    }

    /// Reads a certificate and checks it with the independent checker. No monitor is run.
    ///
    /// # Errors
    /// If the text is no certificate of a known version, or if it does not prove what it claims.
    pub fn from_json(text: &str, limits: &Limits) -> Result<Certificate, CertificateError> {
        let malformed = |error: serde_json::Error| CertificateError::Format(error.to_string());

        // A later version may have other fields, so it is recognised first.
        let header: Header = serde_json::from_str(text).map_err(malformed)?;
        check_header(&header.format, header.version)?;

        let record: Record<Vec<Vec<Action>>, &RawValue> =
            serde_json::from_str(text).map_err(malformed)?;
        record.check(read_steps, limits)
    }
}
