//! Collects executions, and compares them.

use std::io::Read;
use std::path::Path;

use polyrun_core::ActionSet;
use polyrun_core::engine::IndexSet;
use polyrun_logs::{Format, Log, LogError, LogErrorKind, LogOptions, Setting};

use crate::error::DiffError;
use crate::execution::{CaseKey, Execution, Fate};
use crate::judge::{Judge, Subject};
use crate::normal::{Allowances, regex};
use crate::report::{DiffReport, Difference};
use crate::{explain, noise};

/// So many differences are searched for noise.
const MOST_SEARCHED: usize = 20;

/// Executions of one thing, which should all be the same.
///
/// Each is whole, so to end early is a difference, and so is a missing case. Cases are matched by their names, and how
/// they interleave does not count. A file of no other known format is compared line by line, as text.
///
/// To allow some differences and forbid others, write a specification for a verifier instead.
#[derive(Debug, Default)]
#[must_use]
pub struct Diff {
    options: LogOptions,
    allowances: Allowances,
    executions: Vec<Execution>,
}

impl Diff {
    /// A comparison without executions, in which every difference counts.
    pub fn new() -> Diff {
        Diff::default()
    }

    /// How the executions that are added from now on are read. A [pattern](LogOptions::pattern) with a group `case`
    /// compares threads one by one.
    pub fn options(self, options: LogOptions) -> Diff {
        Diff { options, ..self }
    }

    /// Drops the text that this regular expression matches. An event of which nothing is left is dropped too.
    ///
    /// # Errors
    /// If the expression is not valid.
    pub fn ignore(mut self, pattern: &str) -> Result<Diff, DiffError> {
        self.allowances.ignored.push(regex(pattern)?);
        Ok(self)
    }

    /// Takes the text that this regular expression matches for a name, of which it only counts which earlier name of
    /// its case it equals.
    ///
    /// # Errors
    /// If the expression is not valid.
    pub fn fresh(mut self, pattern: &str) -> Result<Diff, DiffError> {
        self.allowances.fresh.push(regex(pattern)?);
        Ok(self)
    }

    /// Drops the events that are one of these actions.
    pub fn silent(mut self, actions: &ActionSet) -> Diff {
        self.allowances.silent.push(actions.clone());
        self
    }

    /// Adds the execution in this file. `-` is standard input.
    ///
    /// If the options name no columns, a table or JSON without a usual column of cases is one run, and one without a
    /// usual column of actions is compared as text.
    ///
    /// # Errors
    /// If the file cannot be read. It is then not added.
    pub fn add_file(&mut self, path: impl AsRef<Path>) -> Result<(), DiffError> {
        let path = path.as_ref();
        let name = match path.to_string_lossy() {
            name if name == "-" => "standard input".into(),
            name => name,
        };
        let read =
            |options: LogOptions| Execution::read(&name, Log::open([path], options.as_text()));
        let lacks = |outcome: &Result<Execution, LogError>, setting: Setting| {
            let kind = outcome.as_ref().err().map(LogError::kind);
            let is_lacking = |kind: &LogErrorKind| {
                matches!(kind, LogErrorKind::NoColumn { .. }) && kind.setting() == Some(setting)
            };
            kind.is_some_and(is_lacking) && !self.options.names(setting) && path.is_file()
        };

        let mut outcome = read(self.options.clone());
        if lacks(&outcome, Setting::Case) {
            outcome = read(self.options.clone().one_run());
        }
        if lacks(&outcome, Setting::Action) && !self.options.names_columns() {
            outcome = read(self.options.clone().format(Format::Lines));
        }
        self.executions.push(outcome?);
        Ok(())
    }

    /// Adds the execution that `reader` has. Its `name` appears in the report, and may tell its format.
    ///
    /// # Errors
    /// If it cannot be read. It is then not added.
    pub fn add_reader(&mut self, reader: impl Read + Send, name: &str) -> Result<(), DiffError> {
        let log = Log::from_reader(reader, name, self.options.clone().as_text())?;
        self.executions.push(Execution::read(name, log)?);
        Ok(())
    }

    /// Says how the process has ended whose output was added last.
    #[doc(hidden)]
    pub fn set_fate(&mut self, fate: Fate) {
        if let Some(execution) = self.executions.last_mut() {
            execution.fate = fate;
        }
    }

    /// Compares the executions so far.
    ///
    /// # Errors
    /// If there are fewer than two, or a case has more events or distinct events than the limits of the options allow.
    pub fn report(&self) -> Result<DiffReport, DiffError> {
        let executions = &self.executions[..];
        if executions.len() < 2 {
            return Err(DiffError::TooFew);
        }
        let cases: IndexSet<&CaseKey> = executions
            .iter()
            .flat_map(|execution| execution.cases.keys())
            .collect();

        let mut judge = Judge::new(&self.allowances, self.options.limits_in_force());
        let mut differences = Vec::new();
        for case in &cases {
            if let Some(shared) = judge.first_difference(Subject::Case(case), executions)? {
                differences.push(explain::in_case(
                    case,
                    shared,
                    executions,
                    &self.allowances,
                )?);
            }
        }
        differences.sort_by_key(earliest_line);
        if judge
            .first_difference(Subject::ExitStatus, executions)?
            .is_some()
        {
            differences.push(explain::in_exit_status(executions));
        }

        let layouts = executions.iter().flat_map(|execution| &execution.layouts);
        let unused: IndexSet<&String> = layouts.flat_map(|layout| layout.unused()).collect();
        let cut_off = executions
            .iter()
            .filter(|execution| !execution.fate.is_whole);
        Ok(DiffReport {
            executions: executions.len(),
            cases: cases.len(),
            events: judge.events,
            noise: self.noise_in(&differences),
            differences,
            cut_off: cut_off.map(|execution| execution.name.clone()).collect(),
            unused_columns: unused.into_iter().cloned().collect(),
            warnings: executions
                .iter()
                .flat_map(|execution| execution.warnings.clone())
                .collect(),
        })
    }

    fn noise_in(&self, differences: &[Difference]) -> Vec<noise::Noise> {
        let mut found = Vec::new();
        for difference in differences.iter().take(MOST_SEARCHED) {
            let mut texts = difference.ways.iter().filter_map(|way| way.text());
            let (Some(one), Some(other)) = (texts.next(), texts.next()) else {
                continue;
            };
            for noise in noise::between([one, other], &self.allowances) {
                if !found.contains(&noise) {
                    found.push(noise);
                }
            }
        }
        found
    }
}

/// The earliest line on which an execution goes on at `difference`. One of them does, or they would not differ.
fn earliest_line(difference: &Difference) -> Option<u64> {
    let going_on = difference.ways.iter().filter(|way| way.text.is_some());
    going_on
        .flat_map(|way| &way.places)
        .filter_map(|place| place.line)
        .min()
}
