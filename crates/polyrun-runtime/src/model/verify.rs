//! Model checking, with witnesses.

use std::fmt;
use std::sync::Arc;

use polyrun_core::{Action, Declarations, Kind, Limits};
use polyrun_ilts::{Ilts, Lts};
use polyrun_logic::engine::Graph;
use polyrun_logic::{Property, Spec, Truth};
use serde::ser::SerializeMap;

use super::guide::rejected_runs;
use super::subject::{Explored, Subject};
use super::{Budget, Simulation};
use crate::render::{clipped, trace_text};
use crate::report::serialize_evidence;
use crate::{Error, Evidence, Options, Verifier};

/// Whether a model satisfies one property. It prints as plain text, and serialises as an entry of
/// `verify --json`.
#[derive(Clone, Debug)]
pub struct ModelVerdict {
    property: Property,
    truth: Truth,
    evidence: Option<Evidence>,
    /// Runs that fork in the model, where their traces alone do not prove that they do.
    unproved: Vec<Vec<Action>>,
}

/// Model checks each property of `spec` on `system`, for all of recHML.
///
/// It fails if the system contradicts a `deterministic` declaration. If the system is larger than
/// `limits` allow, a property is violated if the explored part shows that, and otherwise unknown.
pub fn verify<S: Ilts>(
    system: &S,
    spec: &Spec,
    limits: &Limits,
) -> Result<Vec<ModelVerdict>, Error> {
    let explored = Explored::new(system, spec.declarations(), spec.reading(), limits)?;
    let lts = explored.lts.clone();
    let (mut explored, mut monitorable) = (Some(explored), None);
    let mut verdicts = Vec::new();
    for property in spec.properties() {
        let failed = Error::in_property(property.name());
        let truth = property.formula().truth_in(&lts, limits).map_err(&failed)?;
        let mut verdict = ModelVerdict {
            property: property.clone(),
            truth,
            evidence: None,
            unproved: Vec::new(),
        };
        let graph = Graph::new(property.formula(), limits).map_err(&failed)?;
        if truth == Truth::Violated && graph.check_safety().is_ok() {
            monitorable = monitorable.or_else(|| {
                Some(
                    explored
                        .take()?
                        .into_monitorable(spec.declarations(), &mut Vec::new()),
                )
            });
            if let Some((lts, declarations)) = &monitorable {
                verdict.find_witness(lts, declarations, Arc::new(graph), limits)?;
            }
        }
        verdicts.push(verdict);
    }
    Ok(verdicts)
}

impl ModelVerdict {
    fn find_witness(
        &mut self,
        lts: &Lts,
        declarations: &Declarations,
        graph: Arc<Graph>,
        limits: &Limits,
    ) -> Result<(), Error> {
        let verifier = Verifier::of(
            std::slice::from_ref(&self.property),
            declarations,
            &Options::new().approximate().limits(limits),
        )?;
        let mut simulation: Simulation<'_, Lts> = Simulation {
            subject: Subject::Finite(lts.clone()),
            verifier,
        };
        simulation.run(&mut simulation.guide()?, &Budget::unlimited())?;
        self.evidence = simulation.verifier.verdict().evidence().cloned();
        if self.evidence.is_some() {
            return Ok(());
        }
        for plan in rejected_runs(&simulation.subject, &graph, |_| true, limits).unwrap_or_default()
        {
            let mut state = lts.initial();
            let labels = plan.into_iter().map(|position| {
                let label;
                (label, state) = lts.outgoing(state)[position];
                lts.label(label)
            });
            self.unproved.push(
                labels
                    .filter(|label| label.kind() != Kind::Silent)
                    .map(|label| label.action().clone())
                    .collect(),
            );
        }
        Ok(())
    }

    /// The property.
    pub fn property(&self) -> &Property {
        &self.property
    }

    /// Whether the model satisfies it.
    pub fn truth(&self) -> Truth {
        self.truth
    }

    /// For a violated property without `<…>` and `min`: runs of the model that show the violation.
    /// It is empty otherwise, and if the search for it reached a limit.
    pub fn witness(&self) -> &[Vec<Action>] {
        self.evidence
            .as_ref()
            .map_or(&self.unproved, Evidence::witness)
    }

    /// The proof that the witness's traces show the violation on their own. There is none if they
    /// pass a nondeterministic step before they fork.
    pub fn evidence(&self) -> Option<&Evidence> {
        self.evidence.as_ref()
    }

    fn word(&self) -> &'static str {
        match self.truth {
            Truth::Satisfied => "satisfied",
            Truth::Violated => "violated",
            _ => "inconclusive",
        }
    }
}

impl fmt::Display for ModelVerdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_SHOWN: usize = 20;
        let word = if self.truth == Truth::Violated {
            "VIOLATED"
        } else {
            self.word()
        };
        writeln!(
            f,
            "property {}: {word}\n  {}",
            self.property.name(),
            clipped(self.property.formula())
        )?;
        if let Truth::Unknown(cause) = self.truth {
            writeln!(
                f,
                "  No violation was found before the search stopped at {cause}. That is no proof of correctness."
            )?;
        }
        if !self.unproved.is_empty() {
            writeln!(
                f,
                "  These runs of the model show it. They fork after a nondeterministic step, so a monitor could not tell:"
            )?;
            self.unproved
                .iter()
                .take(MOST_SHOWN)
                .try_for_each(|trace| writeln!(f, "    {}", trace_text(trace)))?;
        }
        self.evidence
            .as_ref()
            .map_or(Ok(()), |evidence| write!(f, "\n{evidence}"))
    }
}

impl serde::Serialize for ModelVerdict {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("name", self.property.name())?;
        map.serialize_entry("verdict", self.word())?;
        serialize_evidence(&mut map, self.witness(), self.evidence())?;
        map.end()
    }
}
