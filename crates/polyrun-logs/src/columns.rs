//! Finds the columns that hold the case, the action, the arguments and the time.

use crate::input::trim;
use crate::text::skeleton;
use crate::{LogErrorKind, LogOptions, Order};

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
    let mut add = |role: Role, names: &[String], usual: &'static [&'static str]| {
        wanted.extend(names.iter().map(|name| Wanted {
            role,
            name: Some(name.clone()),
            usual: &[],
        }));
        wanted.extend((names.is_empty() && !usual.is_empty()).then_some(Wanted {
            role,
            name: None,
            usual,
        }));
    };
    add(Role::Case, &options.case, CASES);
    add(Role::Action, &options.action, ACTIONS);
    add(
        Role::Action,
        &[],
        if options.lifecycle { LIFECYCLES } else { &[] },
    );
    add(Role::Field, &options.fields, &[]);
    match &options.order {
        Order::Checked => add(Role::Time, &[], TIMES),
        Order::By(column) => add(Role::Order, std::slice::from_ref(column), &[]),
        Order::File => {}
    }
    wanted
}

impl Wanted {
    /// The position of this column among `names`. Letter case and punctuation count only to break ties.
    pub(crate) fn find(&self, names: &[impl AsRef<str>]) -> Result<Option<usize>, LogErrorKind> {
        let only = |fits: &dyn Fn(&str) -> bool| {
            let mut found = names
                .iter()
                .enumerate()
                .filter(|(_, name)| fits(trim(name.as_ref())));
            match (found.next(), found.next()) {
                (Some((_, name)), Some(_)) => {
                    Err(LogErrorKind::AmbiguousColumn(name.as_ref().to_owned()))
                }
                (first, _) => Ok(first.map(|(position, _)| position)),
            }
        };
        if let Some(given) = &self.name {
            let loose = Some(skeleton(given)).filter(|loose| !loose.is_empty());
            return only(&|name| name == given)?.map_or_else(
                || only(&|name| Some(skeleton(name)) == loose),
                |position| Ok(Some(position)),
            );
        }
        let skeletons: Vec<String> = names.iter().map(|name| skeleton(name.as_ref())).collect();
        let usual = self
            .usual
            .iter()
            .find(|usual| skeletons.iter().any(|name| name == *usual));
        usual.map_or(Ok(None), |usual| only(&|name| skeleton(name) == *usual))
    }

    /// The error for a column that is not among `names`.
    pub(crate) fn missing(&self, names: &[impl AsRef<str>]) -> LogErrorKind {
        let (what, option) = match self.role {
            Role::Case => ("column of cases", "--case"),
            Role::Action if self.usual == LIFECYCLES => {
                ("column of lifecycle transitions", "--action")
            }
            Role::Action => ("column of actions", "--action"),
            Role::Field => ("field", "--field"),
            Role::Time | Role::Order => ("column of timestamps", "--order-by"),
        };
        LogErrorKind::NoColumn {
            wanted: self
                .name
                .as_ref()
                .map_or_else(|| what.to_owned(), |name| format!("`{name}`")),
            option,
            found: names
                .iter()
                .take(40)
                .map(|name| format!("{:.40}", name.as_ref()))
                .collect(),
        }
    }
}
