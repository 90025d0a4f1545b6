//! The proof of a verdict, and the runs that it came from.

use std::fmt;
use std::sync::Arc;

use polyrun_core::engine::IndexSet;
use polyrun_core::{Action, ActionSet, Origin};
use polyrun_proof::{Assumption, Certificate};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The proof of a verdict, and the runs that it came from. Cloning is cheap.
///
/// It serialises with the fields `certificate` and `origins`.
#[derive(Clone)]
pub struct Evidence(Arc<Parts>);

#[derive(Serialize, Deserialize)]
struct Parts {
    certificate: Certificate,
    /// One for each trace of the witness.
    origins: Vec<Origin>,
}

impl Evidence {
    /// A certificate, with an origin for each trace of its witness. Those that are missing are unknown.
    pub fn new(certificate: Certificate, origins: impl IntoIterator<Item = Origin>) -> Self {
        let padded = origins.into_iter().chain(std::iter::repeat(Origin::new()));
        let origins = padded.take(certificate.witness().len()).collect();
        Evidence(Arc::new(Parts {
            certificate,
            origins,
        }))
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
            let Assumption::Deterministic(action) = assumption else {
                used.insert(assumption.to_string());
                continue;
            };
            if let Some(set) = declarations.why_deterministic(action) {
                used.insert(format!("deterministic {set}"));
            }
        }

        for set in self.silent_sets() {
            used.insert(format!("silent {set}"));
        }
        used.into_iter().collect()
    }

    /// The silent declarations that the verdict rests on: they matter where runs are compared.
    pub(crate) fn silent_sets(&self) -> Vec<ActionSet> {
        if self.witness().len() <= 1 {
            return Vec::new();
        }
        self.certificate()
            .declarations()
            .silent_actions()
            .alternatives()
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
        } = Parts::deserialize(deserializer)?;
        Ok(Evidence::new(certificate, origins))
    }
}
