//! Certificates and derivations as JSON. `docs/formats.md` describes the format.

use std::fmt;
use std::io;

use polyrun_core::{Action, Limits};
use polyrun_logic::{Formula, Spec};
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use smallvec::SmallVec;

use crate::{Certificate, CertificateError, Claim, Derivation, Fault, Rule};

const FORMAT: &str = "polyrun-certificate";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StepRecord {
    rule: Rule,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    action: Option<Action>,
    #[serde(rename = "match", default, skip_serializing_if = "Option::is_none")]
    choice: Option<u16>,
    premises: SmallVec<[usize; 2]>,
}

impl Serialize for Derivation {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.steps().map(|step| StepRecord {
            rule: step.rule(),
            action: step.action().cloned(),
            choice: Some(step.choice()).filter(|choice| *choice > 0),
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
        while let Some(StepRecord {
            rule,
            action,
            choice,
            premises,
        }) = steps.next_element()?
        {
            if premises.len() != rule.premises()
                || action.is_some() != rule.takes_action()
                || (choice.is_some() && rule != Rule::Act)
            {
                let action = if rule.takes_action() { "an" } else { "no" };
                return Err(de::Error::custom(format!(
                    "`{rule}` takes {} premise(s) and {action} action",
                    rule.premises()
                )));
            }
            let step = self.0.push(rule, action.as_ref(), choice.unwrap_or(0));
            premises
                .iter()
                .enumerate()
                .for_each(|(which, premise)| self.0.set_premise(step, which, *premise));
        }
        Ok(())
    }
}

/// Only the form of each step is validated. [`Certificate::new`] checks what the steps prove.
impl<'de> Deserialize<'de> for Derivation {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut derivation = Derivation::default();
        deserializer
            .deserialize_seq(Steps(&mut derivation))
            .map(|()| derivation)
    }
}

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
    witness: Witness,
    derivation: Steps,
}

impl Certificate {
    fn assumes(&self) -> Vec<String> {
        self.assumptions().iter().map(ToString::to_string).collect()
    }

    /// Writes the certificate as JSON.
    pub fn write_json(&self, mut writer: impl io::Write) -> io::Result<()> {
        let record = Record {
            format: FORMAT.to_owned(),
            version: VERSION,
            property: PropertyRecord {
                name: self.name().to_owned(),
                formula: self.formula().to_string(),
            },
            verdict: self.claim(),
            declarations: self.declarations().to_string(),
            assumes: self.assumes(),
            witness: self.witness(),
            derivation: self.derivation(),
        };
        serde_json::to_writer(&mut writer, &record)?;
        writeln!(writer).and_then(|()| writer.flush())
    }

    /// Reads a certificate and checks it with the independent checker. No monitor is run.
    pub fn from_json(text: &str, limits: &Limits) -> Result<Certificate, CertificateError> {
        let malformed = |error: serde_json::Error| CertificateError::Format(error.to_string());
        let header: Header = serde_json::from_str(text).map_err(malformed)?;
        if header.format != FORMAT {
            return Err(CertificateError::Format(format!(
                "its `format` is not `{FORMAT}`"
            )));
        }
        if header.version != VERSION {
            return Err(CertificateError::Version(header.version));
        }
        let record: Record<Vec<Vec<Action>>, &serde_json::value::RawValue> =
            serde_json::from_str(text).map_err(malformed)?;
        let mut derivation = Derivation::default();
        let steps = serde_json::Deserializer::from_str(record.derivation.get())
            .deserialize_seq(Steps(&mut derivation));
        steps.map_err(|error| {
            // The position is within the list, not the file, so the step's number stands for it.
            let message = error.to_string();
            let cause = message
                .rsplit_once(" at line ")
                .map_or(&*message, |parts| parts.0);
            CertificateError::Step {
                step: derivation.steps().len(),
                fault: Fault::Malformed(cause.to_owned()),
            }
        })?;
        let formula = Formula::parse(&record.property.formula, limits)?;
        let declarations = Spec::parse_declarations(&record.declarations, limits)?;
        let certificate = Certificate::new(
            &record.property.name,
            &formula,
            record.verdict,
            &declarations,
            record.witness,
            derivation,
            limits,
        )?;
        if certificate.assumes() == record.assumes {
            Ok(certificate)
        } else {
            Err(CertificateError::Assumptions(certificate.assumes()))
        }
    }
}
