//! What can be said about a property before any run.

mod json;
mod text;

use polyrun_core::{Declarations, Diagnostic, Limits};
use polyrun_logic::engine::Graph;
use polyrun_logic::{Formula, LogicError, MinTraces, Property, Spec};
use polyrun_monitor::Monitor;
use polyrun_proof::Claim;
use polyrun_proof::driver::{PlanError, Precision, Provable};
use polyrun_report::Warning;

use crate::{Advice, MOST_WARNINGS};

/// Whether and how a property can be monitored. It prints as plain text, and serialises as its
/// findings. To store it, serialise the [`Spec`], from which it follows.
#[derive(Clone, Debug)]
pub struct PropertyCheck {
    property: Property,
    /// What runs can prove about it; or why it is monitorable neither way.
    claims: Result<Vec<Claim>, LogicError>,
    needs_deterministic: Vec<String>,
    monitoring: Option<Monitoring>,
    warnings: Vec<Warning>,
}

/// What is known about the monitor of a property that has one.
#[derive(Clone, Debug)]
struct Monitoring {
    claim: Claim,
    /// The formula that the monitor is made from.
    watched: Formula,
    min_traces: MinTraces,
    /// What is really monitored, if that is not the property as written.
    monitored: Option<Result<Formula, LogicError>>,
    monitor: Result<Monitor, LogicError>,
}

/// Examines each property of `spec`. If the `allowed` precision is approximate, one outside the fragment is
/// described by the weaker formula that would be monitored.
///
/// # Errors
/// If a formula is larger than `limits` allow. One that cannot be monitored is no error.
pub fn check(
    spec: &Spec,
    allowed: Precision,
    limits: &Limits,
) -> Result<Vec<PropertyCheck>, PlanError> {
    let mut checks = Vec::new();
    for (position, property) in spec.properties().iter().enumerate() {
        let check = PropertyCheck::new(property, spec.declarations(), allowed, limits);
        checks.push(check.map_err(|cause| PlanError::new(position, cause))?);
    }
    Ok(checks)
}

impl PropertyCheck {
    fn new(
        property: &Property,
        declarations: &Declarations,
        allowed: Precision,
        limits: &Limits,
    ) -> Result<PropertyCheck, LogicError> {
        let provable = Provable::new(property, declarations, Precision::Exact);
        let claims = provable.map(|provable| provable.claims().to_vec());
        let needs_deterministic = needs_deterministic(property.formula(), declarations, limits)?;

        let claim = match &claims {
            Ok(claims) => claims.first().copied(),
            Err(_) if allowed == Precision::Approximate => Some(Claim::Violated),
            Err(_) => None,
        };
        let mut monitoring = None;
        if let Some(claim) = claim {
            let watched = claim.monitored(property.formula());
            let may_differ = property.is_monitor() || claims.is_err();
            monitoring = Some(Monitoring {
                claim,
                min_traces: watched.min_traces(declarations, limits)?,
                monitored: may_differ.then(|| provable_part(&watched, declarations, limits)),
                monitor: Monitor::approximate(&watched, limits),
                watched,
            });
        }

        Ok(PropertyCheck {
            property: property.clone(),
            claims,
            needs_deterministic,
            monitoring,
            warnings: Advice::new(property.name(), property.formula(), limits, MOST_WARNINGS)
                .into_warnings(),
        })
    }

    /// The property.
    pub fn property(&self) -> &Property {
        &self.property
    }

    /// Whether runs can prove its violations.
    pub fn is_monitorable(&self) -> bool {
        self.can_prove(Claim::Violated)
    }

    fn can_prove(&self, claim: Claim) -> bool {
        self.claims
            .as_ref()
            .is_ok_and(|claims| claims.contains(&claim))
    }

    /// Why runs can prove neither its violation nor its satisfaction, if that is so.
    pub fn refusal(&self) -> Option<&LogicError> {
        self.claims.as_ref().err()
    }

    /// Signs that the property does not say what it seems to.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The formula that the property's monitor is made from, if it has one.
    pub fn watched(&self) -> Option<Formula> {
        Some(self.monitoring.as_ref()?.watched.clone())
    }
}

/// What `formula` needs declared; or its negation, if only that could be monitored at all.
fn needs_deterministic(
    formula: &Formula,
    declarations: &Declarations,
    limits: &Limits,
) -> Result<Vec<String>, LogicError> {
    if Graph::new(formula, limits)?.check_safety().is_err() {
        let negation = formula.negation();
        if Graph::new(&negation, limits)?.check_safety().is_ok() {
            return Ok(negation.needs_deterministic(declarations));
        }
    }
    Ok(formula.needs_deterministic(declarations))
}

/// `watched` without the disjunctions that no runs can violate.
fn provable_part(
    watched: &Formula,
    declarations: &Declarations,
    limits: &Limits,
) -> Result<Formula, LogicError> {
    if watched.check_monitorable(declarations).is_ok() {
        return Ok(watched.clone());
    }
    let graph = Graph::new(watched, limits)?.without_unprovable_disjunctions(declarations);
    graph
        .to_formula(limits)
        .map_err(|error| Diagnostic::new(error.into()))
}
