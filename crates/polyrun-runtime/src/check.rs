//! What can be said about a property before any run.

use std::fmt;

use polyrun_core::{Declarations, Diagnostic, Printable};
use polyrun_logic::engine::Graph;
use polyrun_logic::{Formula, LogicError, MinTraces, Property, Spec};
use polyrun_monitor::Monitor;
use polyrun_proof::Claim;
use serde::ser::SerializeMap;

use crate::render::{clipped, count, trace_text};
use crate::verifier::Plan;
use crate::{Error, Options};

/// Whether and how a property can be monitored. It prints as plain text, and serialises as an
/// entry of `check --json`.
#[derive(Clone, Debug)]
pub struct PropertyCheck {
    property: Property,
    /// Why it is monitorable neither way.
    refusal: Option<LogicError>,
    /// What its monitor can prove; `None` if it has no monitor.
    claim: Option<Claim>,
    is_monitorable: bool,
    is_dual_monitorable: bool,
    needs_deterministic: Vec<String>,
    min_traces: Option<MinTraces>,
    /// What is really monitored, if that is not the property as written.
    monitored: Option<Result<Formula, LogicError>>,
    monitor: Option<Result<Monitor, LogicError>>,
}

/// Examines each property of `spec`. With [`Options::approximate`], one outside the fragment is
/// described by the weaker formula that would be monitored.
pub fn check(spec: &Spec, options: &Options) -> Result<Vec<PropertyCheck>, Error> {
    let examine = |property: &Property| {
        PropertyCheck::new(property, spec.declarations(), options)
            .map_err(Error::in_property(property.name()))
    };
    spec.properties().iter().map(examine).collect()
}

impl PropertyCheck {
    fn new(
        property: &Property,
        declarations: &Declarations,
        options: &Options,
    ) -> Result<PropertyCheck, LogicError> {
        let (formula, limits) = (property.formula(), &options.limits);
        let exact = Plan::new(
            property,
            declarations,
            &Options {
                approximate: false,
                ..options.clone()
            },
        );
        let proves = |claim: Claim| {
            exact
                .as_ref()
                .is_ok_and(|plan| plan.claims.contains(&claim))
        };
        let claim = exact
            .as_ref()
            .map_or(options.approximate.then_some(Claim::Violated), |plan| {
                plan.claims.first().copied()
            });
        let watched = claim.map(|claim| claim.monitored(formula));
        let provable = |watched: &Formula| match watched.check_monitorable(declarations) {
            Ok(()) => Ok(watched.clone()),
            Err(_) => {
                let graph =
                    Graph::new(watched, limits)?.without_unprovable_disjunctions(declarations);
                graph
                    .to_formula(limits)
                    .map_err(|error| Diagnostic::new(error.into()))
            }
        };
        let dual_lacks = Graph::new(formula, limits)?.check_safety().is_err()
            && Graph::new(&formula.negation(), limits)?
                .check_safety()
                .is_ok();
        Ok(PropertyCheck {
            property: property.clone(),
            claim,
            is_monitorable: proves(Claim::Violated),
            is_dual_monitorable: proves(Claim::Satisfied),
            needs_deterministic: if dual_lacks {
                formula.negation()
            } else {
                formula.clone()
            }
            .needs_deterministic(declarations),
            min_traces: watched
                .as_ref()
                .map(|watched| watched.min_traces(declarations, limits))
                .transpose()?,
            monitored: watched
                .as_ref()
                .filter(|_| property.is_monitor() || exact.is_err())
                .map(provable),
            monitor: watched
                .as_ref()
                .map(|watched| Monitor::approximate(watched, limits)),
            refusal: exact.err(),
        })
    }

    /// The property.
    pub fn property(&self) -> &Property {
        &self.property
    }

    /// Whether runs can prove its violations.
    pub fn is_monitorable(&self) -> bool {
        self.is_monitorable
    }

    /// Why runs can prove neither its violation nor its satisfaction, if that is so.
    pub fn refusal(&self) -> Option<&LogicError> {
        self.refusal.as_ref()
    }

    /// The formula that the property's monitor is made from, if it has one.
    pub fn watched(&self) -> Option<Formula> {
        self.claim
            .map(|claim| claim.monitored(self.property.formula()))
    }

    fn write_bounds(
        &self,
        f: &mut fmt::Formatter<'_>,
        claim: Claim,
        min_traces: &MinTraces,
    ) -> fmt::Result {
        const MOST_SHOWN: usize = 10;
        let (noun, watched) = (
            if claim == Claim::Violated {
                "A violation"
            } else {
                "Satisfaction"
            },
            claim.monitored(self.property.formula()),
        );
        match min_traces {
            MinTraces::Exactly(example) => {
                writeln!(
                    f,
                    "  {noun} needs at least {}, such as:",
                    count(example.len() as u64, "run")
                )?;
                example
                    .traces()
                    .take(MOST_SHOWN)
                    .try_for_each(|trace| writeln!(f, "    {}", trace_text(&trace)))?;
                return if example.len() > MOST_SHOWN {
                    writeln!(f, "    … and {} more", example.len() - MOST_SHOWN)
                } else {
                    Ok(())
                };
            }
            MinTraces::Never if self.refusal.is_some() => {
                return writeln!(
                    f,
                    "  That formula can never be violated, so monitoring it finds nothing."
                );
            }
            MinTraces::Never => return writeln!(f, "  It can never be {claim}."),
            MinTraces::OutOfBudget(cause) => writeln!(
                f,
                "  The least number of runs is unknown: the search ran out of budget at {cause}."
            ),
            _ => writeln!(
                f,
                "  The least number of runs is not computed exactly, as it depends on data."
            ),
        }?;
        match watched.lb().filter(|_| watched.is_normal_form()) {
            Some(lb) => writeln!(
                f,
                "  {noun} needs at least {}, as the formula is in normal form.",
                count(lb.saturating_add(1), "run")
            ),
            None => Ok(()),
        }
    }
}

fn shown<T: fmt::Display>(term: &Result<T, LogicError>) -> String {
    term.as_ref().map_or_else(
        |cause| format!("(too large to write out: {cause})"),
        clipped,
    )
}

impl fmt::Display for PropertyCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let formula = self.property.formula();
        let summary = match self.claim.filter(|_| self.refusal.is_none()) {
            Some(Claim::Violated) if formula.is_single_run() => {
                "monitorable; a single run can show a violation"
            }
            Some(Claim::Violated) => "monitorable over several runs",
            Some(_) => {
                "monitorable for satisfaction: runs can prove that it holds, but not that it fails"
            }
            None => "NOT MONITORABLE",
        };
        writeln!(
            f,
            "{} {}: {summary}",
            if self.property.is_monitor() {
                "monitor"
            } else {
                "property"
            },
            self.property.name()
        )?;
        if !self.property.is_monitor() {
            writeln!(f, "  {}", clipped(formula))?;
        }
        if let Some(refusal) = &self.refusal {
            writeln!(f, "  {}", refusal.to_string().replace('\n', "\n  "))?;
        }
        match &self.monitored {
            Some(monitored) if self.property.is_monitor() => writeln!(
                f,
                "  It monitors this formula correctly:\n    {}",
                shown(monitored)
            )?,
            Some(monitored) => writeln!(
                f,
                "  Approximation is sound but incomplete. The weaker formula that is really monitored:\n    {}",
                shown(monitored)
            )?,
            None if self.refusal.is_some() => writeln!(
                f,
                "  With --approximate, a weaker formula can be monitored instead."
            )?,
            None => {}
        }
        if self.property.is_monitor() && !self.needs_deterministic.is_empty() {
            writeln!(
                f,
                "  Some `||` never rejects, as these are not declared deterministic: {}",
                Printable(self.needs_deterministic.join(", "))
            )?;
        }
        self.claim
            .zip(self.min_traces.as_ref())
            .map_or(Ok(()), |(claim, min_traces)| {
                self.write_bounds(f, claim, min_traces)
            })?;
        self.monitor.as_ref().map_or(Ok(()), |monitor| {
            writeln!(f, "  Monitor: {}", shown(monitor))
        })
    }
}

impl serde::Serialize for PropertyCheck {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut map, formula) = (serializer.serialize_map(None)?, self.property.formula());
        let about_violation = self
            .min_traces
            .as_ref()
            .filter(|_| self.claim == Some(Claim::Violated));
        let (status, example) = match about_violation {
            Some(MinTraces::Exactly(example)) => ("exact", Some(example)),
            Some(MinTraces::Never) => ("never", None),
            Some(MinTraces::OutOfBudget(_)) => ("out_of_budget", None),
            Some(_) => ("depends_on_data", None),
            None => ("not_monitorable", None),
        };
        map.serialize_entry("name", self.property.name())?;
        map.serialize_entry("single_run", &formula.is_single_run())?;
        map.serialize_entry("monitorable", &self.is_monitorable)?;
        map.serialize_entry("monitorable_for_satisfaction", &self.is_dual_monitorable)?;
        map.serialize_entry("normal_form", &formula.is_normal_form())?;
        map.serialize_entry("lb", &about_violation.and_then(|_| formula.lb()))?;
        map.serialize_entry("min_traces", &example.map(|example| example.len()))?;
        map.serialize_entry("min_traces_status", status)?;
        map.serialize_entry("example", &example)?;
        map.serialize_entry("needs_deterministic", &self.needs_deterministic)?;
        map.serialize_entry(
            "monitor",
            &self
                .monitor
                .as_ref()
                .and_then(|monitor| monitor.as_ref().ok()),
        )?;
        map.serialize_entry(
            "monitored",
            &self
                .monitored
                .as_ref()
                .and_then(|formula| formula.as_ref().ok()),
        )?;
        map.end()
    }
}
