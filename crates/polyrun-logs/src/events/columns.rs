//! Finds the columns that hold the case, the action, the arguments and the time.

use std::ops::Range;

use crate::error::LogErrorKind;
use crate::options::{LogOptions, Order, Setting};
use crate::text::{skeleton, trim};

// The usual names, as skeletons, the most telling first.
const CASES: &str = "caseconceptname caseid case runid run traceid trace sessionid session";
/// A process is a run, whatever its traces and sessions, unless its output has cases by that name.
const CASES_OF_A_PROCESS: &str = "caseconceptname caseid case";
const ACTIONS: &str = "conceptname activity action activityname eventname event eventtype";
const LIFECYCLES: &str = "lifecycletransition lifecycle";
const TIMES: &str = "timetimestamp timestamp completetimestamp eventtime datetime time ts date";
/// Times by which a log may be ordered, but need not be.
const OTHER_TIMES: &str = "starttimestamp endtimestamp eventtimestamp starttime endtime completetime \
    logtime asctime startedat completedat finishedat createdat occurredat loggedat startdate enddate \
    eventdate logdate";
const DAYS: &str = "date day eventdate logdate";

/// Whether `name` is a usual one for a column of actions.
pub(crate) fn is_usual_action(name: &str) -> bool {
    ACTIONS.split(' ').any(|usual| usual == skeleton(name))
}

/// What a column is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Case,
    Action,
    Field,
    /// What events are sorted by.
    Order,
    /// Timestamps that are checked.
    Time,
    /// The date that goes with a time of day.
    Day,
    /// Lifecycle transitions that are no part of the action, and are only watched.
    Transition,
    /// A column that is only looked at, in a second reading.
    Extra,
}

impl Role {
    /// Whether a file may lack the column.
    pub(crate) fn is_optional(self) -> bool {
        matches!(
            self,
            Role::Time | Role::Day | Role::Transition | Role::Extra
        )
    }
}

/// What the events of a log are gathered by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Grouping {
    Cases,
    /// The output of a process is one run, unless it names several cases.
    Process,
}

/// What it means if the timestamps of a case go backwards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Strictness {
    #[default]
    Error,
    /// The column may not be the one that the events are ordered by.
    Warning,
    /// The user has said that the file's order holds.
    Assumption,
}

/// What a file calls its columns of times.
#[derive(Debug, Default)]
pub(crate) struct TimeColumns {
    /// Empty if there is none.
    pub(crate) time: String,
    pub(crate) day: String,
    pub(crate) strictness: Strictness,
}

/// A column that the options ask for.
#[derive(Clone, Debug)]
pub(crate) struct Wanted {
    pub(crate) role: Role,
    /// The name that the user gave.
    pub(crate) name: Option<String>,
    /// The skeletons of the names that it may have, the best first.
    skeletons: Vec<String>,
}

/// The columns that the options ask for. An event gives its cells in this order, the case first.
#[derive(Debug)]
pub(crate) struct Columns {
    pub(crate) wanted: Vec<Wanted>,
    pub(crate) case: Range<usize>,
    pub(crate) transition: Option<usize>,
    pub(crate) day: usize,
    /// The sort keys, or the one column of timestamps that is checked.
    pub(crate) times: Range<usize>,
    strictness: Strictness,
}

impl Columns {
    pub(crate) fn new(options: &LogOptions, grouping: Grouping) -> Columns {
        let cases = match grouping {
            Grouping::Cases => CASES,
            Grouping::Process => CASES_OF_A_PROCESS,
        };
        let mut wanted = Wanted::named_or_usual(Role::Case, &options.case, cases);
        if options.is_one_run && grouping == Grouping::Cases {
            wanted.clear();
        }
        let case = 0..wanted.len();
        wanted.extend(Wanted::named_or_usual(
            Role::Action,
            &options.action,
            ACTIONS,
        ));

        let transition = (!options.lifecycle).then_some(wanted.len());
        let role = if options.lifecycle {
            Role::Action
        } else {
            Role::Transition
        };
        wanted.push(Wanted::usual(role, LIFECYCLES));
        for name in &options.fields {
            wanted.push(Wanted::named(Role::Field, name));
        }
        for name in &options.extras {
            wanted.push(Wanted::named(Role::Extra, name));
        }

        // The date of a column `Start Time` is in `Start Date`.
        let keys = options.order.keys();
        let own_day = keys
            .first()
            .map(|key| skeleton(key).replace("time", "date"));
        let day = wanted.len();
        wanted.push(Wanted::usual(
            Role::Day,
            &format!("{} {DAYS}", own_day.unwrap_or_default()),
        ));

        if keys.is_empty() {
            wanted.push(Wanted::usual(Role::Time, &format!("{TIMES} {OTHER_TIMES}")));
        }
        for name in keys {
            wanted.push(Wanted::named(Role::Order, name));
        }
        Columns {
            times: day + 1..wanted.len(),
            strictness: match options.order {
                Order::File => Strictness::Assumption,
                _ => Strictness::Error,
            },
            wanted,
            case,
            transition,
            day,
        }
    }

    /// Lets the column of actions, unless the user has named it, also have these `skeletons`, after the usual ones.
    pub(crate) fn allow_actions(&mut self, skeletons: &[&str]) {
        let column = &mut self.wanted[self.case.end];
        if column.name.is_none() {
            column
                .skeletons
                .extend(skeletons.iter().map(|skeleton| (*skeleton).to_owned()));
        }
    }

    pub(crate) fn is_sorted(&self) -> bool {
        self.wanted[self.times.start].role == Role::Order
    }

    /// The columns of times of a file in which `name_of` names each wanted column that is there.
    pub(crate) fn time_columns<'a>(
        &self,
        name_of: impl Fn(usize) -> Option<&'a str>,
    ) -> TimeColumns {
        let time = name_of(self.times.start).unwrap_or_default().to_owned();
        let is_usual = TIMES.split(' ').any(|usual| usual == skeleton(&time));
        TimeColumns {
            day: name_of(self.day).unwrap_or_default().to_owned(),
            strictness: match self.strictness {
                Strictness::Error if !is_usual => Strictness::Warning,
                strictness => strictness,
            },
            time,
        }
    }
}

impl Wanted {
    fn named(role: Role, name: &str) -> Wanted {
        Wanted {
            name: Some(name.to_owned()),
            ..Wanted::usual(role, &skeleton(name))
        }
    }

    fn usual(role: Role, skeletons: &str) -> Wanted {
        Wanted {
            role,
            name: None,
            skeletons: skeletons.split_whitespace().map(str::to_owned).collect(),
        }
    }

    fn named_or_usual(role: Role, names: &[String], usual: &str) -> Vec<Wanted> {
        if names.is_empty() {
            return vec![Wanted::usual(role, usual)];
        }
        names.iter().map(|name| Wanted::named(role, name)).collect()
    }

    /// How well `name` fits, from 0 for the best. Letter case and punctuation only break ties.
    pub(crate) fn rank(&self, name: &str) -> Option<usize> {
        if self.name.as_deref() == Some(trim(name)) {
            return Some(0);
        }
        let loose = skeleton(name);
        Some(1 + self.skeletons.iter().position(|own| *own == loose)?)
    }

    /// The position of this column among `names`.
    pub(crate) fn find(&self, names: &[impl AsRef<str>]) -> Result<Option<usize>, LogErrorKind> {
        let mut fitting = Vec::new();
        for (position, name) in names.iter().enumerate() {
            if let Some(rank) = self.rank(name.as_ref()) {
                fitting.push((rank, position));
            }
        }

        fitting.sort_unstable();
        match fitting[..] {
            [(best, position), (next, _), ..] if best == next => Err(
                LogErrorKind::AmbiguousColumn(names[position].as_ref().to_owned()),
            ),
            _ => Ok(fitting.first().map(|(_, position)| *position)),
        }
    }

    /// The error for a column that is not among `names`.
    pub(crate) fn missing(&self, names: &[impl AsRef<str>]) -> LogErrorKind {
        let (what, setting) = match self.role {
            Role::Case => ("column of cases", Setting::Case),
            Role::Action | Role::Transition if self.rank("lifecycle").is_some() => {
                ("column of lifecycle transitions", Setting::Action)
            }
            Role::Action | Role::Transition => ("column of actions", Setting::Action),
            Role::Field | Role::Extra => ("field", Setting::Fields),
            Role::Time | Role::Day | Role::Order => ("column of timestamps", Setting::Order),
        };
        let wanted = match &self.name {
            Some(name) => format!("`{name}`"),
            None => what.to_owned(),
        };

        let found = names
            .iter()
            .take(40)
            .map(|name| format!("{:.40}", name.as_ref()))
            .collect();
        LogErrorKind::NoColumn {
            wanted,
            option: setting.name(),
            found,
        }
    }
}
