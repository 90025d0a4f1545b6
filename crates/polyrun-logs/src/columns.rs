//! Finds the columns that hold the case, the action, the arguments and the time.

use crate::error::LogErrorKind;
use crate::options::{LogOptions, Order, Setting};
use crate::text::{skeleton, trim};

// The usual names, as skeletons, the most telling first.
const CASES: &[&str] = &[
    "caseconceptname",
    "caseid",
    "case",
    "runid",
    "run",
    "traceid",
    "trace",
    "sessionid",
    "session",
];
const ACTIONS: &[&str] = &[
    "conceptname",
    "activity",
    "action",
    "activityname",
    "eventname",
    "event",
    "eventtype",
];
const LIFECYCLES: &[&str] = &["lifecycletransition", "lifecycle"];
const TIMES: &[&str] = &[
    "timetimestamp",
    "timestamp",
    "completetimestamp",
    "eventtime",
    "datetime",
    "time",
    "ts",
    "date",
];

/// What a column is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Case,
    Action,
    Field,
    /// Timestamps that are checked, if the column is there.
    Time,
    /// What events are sorted by.
    Order,
}

/// A column that the options ask for.
#[derive(Clone, Debug)]
pub(crate) struct Wanted {
    pub(crate) role: Role,
    /// The name that the user gave; without one, any of `usual`.
    pub(crate) name: Option<String>,
    usual: &'static [&'static str],
}

/// The columns that `options` ask for. An event gives its cells in this order.
pub(crate) fn wanted(options: &LogOptions) -> Vec<Wanted> {
    let mut wanted = Vec::new();
    for (role, names, usual) in [
        (Role::Case, &options.case, CASES),
        (Role::Action, &options.action, ACTIONS),
    ] {
        if names.is_empty() {
            wanted.push(Wanted::usual(role, usual));
        }
        wanted.extend(names.iter().map(|name| Wanted::named(role, name)));
    }

    if options.lifecycle {
        wanted.push(Wanted::usual(Role::Action, LIFECYCLES));
    }
    wanted.extend(
        options
            .fields
            .iter()
            .map(|name| Wanted::named(Role::Field, name)),
    );
    match &options.order {
        Order::Checked => wanted.push(Wanted::usual(Role::Time, TIMES)),
        Order::By(column) => wanted.push(Wanted::named(Role::Order, column)),
        Order::File => {}
    }
    wanted
}

/// The position of the one name that `fits`, if any does.
fn only(
    names: &[impl AsRef<str>],
    fits: impl Fn(&str) -> bool,
) -> Result<Option<usize>, LogErrorKind> {
    let mut found = (0..names.len()).filter(|position| fits(trim(names[*position].as_ref())));
    match (found.next(), found.next()) {
        (Some(first), Some(_)) => Err(LogErrorKind::AmbiguousColumn(
            names[first].as_ref().to_owned(),
        )),
        (first, _) => Ok(first),
    }
}

impl Wanted {
    fn named(role: Role, name: &str) -> Wanted {
        Wanted {
            role,
            name: Some(name.to_owned()),
            usual: &[],
        }
    }

    fn usual(role: Role, usual: &'static [&'static str]) -> Wanted {
        Wanted {
            role,
            name: None,
            usual,
        }
    }

    /// The position of this column among `names`. Letter case and punctuation count only to break ties.
    pub(crate) fn find(&self, names: &[impl AsRef<str>]) -> Result<Option<usize>, LogErrorKind> {
        if let Some(given) = &self.name {
            let exact = only(names, |name| name == given)?;
            let loose = skeleton(given);
            if exact.is_some() || loose.is_empty() {
                return Ok(exact);
            }
            return only(names, |name| skeleton(name) == loose);
        }

        let skeletons: Vec<String> = names.iter().map(|name| skeleton(name.as_ref())).collect();
        for usual in self.usual {
            if skeletons.iter().any(|name| name == usual) {
                return only(names, |name| skeleton(name) == *usual);
            }
        }
        Ok(None)
    }

    /// The error for a column that is not among `names`.
    pub(crate) fn missing(&self, names: &[impl AsRef<str>]) -> LogErrorKind {
        let (what, setting) = match self.role {
            Role::Case => ("column of cases", Setting::Case),
            Role::Action if self.usual == LIFECYCLES => {
                ("column of lifecycle transitions", Setting::Action)
            }
            Role::Action => ("column of actions", Setting::Action),
            Role::Field => ("field", Setting::Fields),
            Role::Time | Role::Order => ("column of timestamps", Setting::Order),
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
