//! The check of a property as data. `docs/command.md` describes the fields.

use polyrun_core::History;
use polyrun_logic::{Formula, MinTraces};
use polyrun_monitor::Monitor;
use polyrun_proof::Claim;
use serde::{Serialize, Serializer};

use super::PropertyCheck;

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Status {
    Exact,
    Never,
    OutOfBudget,
    DependsOnData,
    DependsOnMerges,
    NotMonitorable,
}

#[derive(Serialize)]
struct Record<'a> {
    name: &'a str,
    single_run: bool,
    monitorable: bool,
    monitorable_for_satisfaction: bool,
    normal_form: bool,
    lb: Option<u64>,
    min_traces: Option<usize>,
    min_traces_status: Status,
    example: Option<&'a History>,
    needs_deterministic: &'a [String],
    monitor: Option<&'a Monitor>,
    monitored: Option<&'a Formula>,
    warnings: Vec<String>,
}

impl Serialize for PropertyCheck {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let formula = self.property.formula();
        let monitoring = self.monitoring.as_ref();

        // The bounds are about violations.
        let of_violation = monitoring.filter(|monitoring| monitoring.claim == Claim::Violated);
        let (status, example) = match of_violation.map(|monitoring| &monitoring.min_traces) {
            Some(MinTraces::Exactly(example)) => (Status::Exact, Some(example)),
            Some(MinTraces::Never) => (Status::Never, None),
            Some(MinTraces::OutOfBudget(_)) => (Status::OutOfBudget, None),
            Some(MinTraces::DependsOnMerges) => (Status::DependsOnMerges, None),
            Some(_) => (Status::DependsOnData, None),
            None => (Status::NotMonitorable, None),
        };

        let record = Record {
            name: self.property.name(),
            single_run: formula.is_single_run(),
            monitorable: self.is_monitorable(),
            monitorable_for_satisfaction: self.can_prove(Claim::Satisfied),
            normal_form: formula.is_normal_form(),
            lb: of_violation
                .filter(|monitoring| monitoring.min_traces != MinTraces::DependsOnMerges)
                .and_then(|_| formula.lb()),
            min_traces: example.map(History::len),
            min_traces_status: status,
            example,
            needs_deterministic: &self.needs_deterministic,
            monitor: monitoring.and_then(|monitoring| monitoring.monitor.as_ref().ok()),
            monitored: monitoring
                .and_then(|monitoring| monitoring.monitored.as_ref()?.as_ref().ok()),
            warnings: self.warnings.iter().map(ToString::to_string).collect(),
        };
        record.serialize(serializer)
    }
}
