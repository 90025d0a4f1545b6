//! Signs that a verdict may not mean what the user hopes.

use polyrun_core::{Action, Excerpt, LimitError, Printable, Suspicion};
use serde::{Deserialize, Serialize};

/// Something that deserves a look, although a verdict was given.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Warning {
    /// A property names an action that no run shows.
    #[error("property `{property}` names `{}`, which never occurred{}", Printable(.pattern), suggest(.suggestion))]
    #[non_exhaustive]
    NeverOccurred {
        /// The property.
        property: String,
        /// The action or pattern.
        pattern: String,
        /// An action with a near spelling that did occur.
        suggestion: Option<Action>,
        /// Where the property names it.
        place: Option<Box<Excerpt>>,
    },
    /// A property names an action that formulas cannot see.
    #[error("property `{property}` names `{}`, which is internal or silent, so formulas never see it", Printable(.action))]
    #[non_exhaustive]
    Invisible {
        /// The property.
        property: String,
        /// The action.
        action: Action,
        /// Where the property names it.
        place: Option<Box<Excerpt>>,
    },
    /// A property may not say what it seems to.
    #[error("property `{property}`{}: {cause}", position(.place))]
    #[non_exhaustive]
    Suspect {
        /// The property.
        property: String,
        /// Why.
        cause: Suspicion,
        /// Where.
        place: Option<Box<Excerpt>>,
    },
    /// A witness has a fresh name also in an argument that is not marked, so the name may matter
    /// beyond equality.
    #[error("property `{property}`: in the witness, `{}` has a value that is a fresh name of its run, in an argument that is not marked `fresh`; if it is that name, the runs are not alike, and the verdict may be false", Printable(.action))]
    #[non_exhaustive]
    UnmarkedFresh {
        /// The property.
        property: String,
        /// The action.
        action: Action,
    },
    /// A proof needs an internal action to be deterministic, and no declaration names it.
    #[error("property `{property}`: the proof needs the internal action `{}` to be deterministic, which only a catch-all such as `any` declares; if it stands for a hidden choice, the verdict may be false", Printable(.action))]
    #[non_exhaustive]
    InternalByDefault {
        /// The property.
        property: String,
        /// The action.
        action: Action,
    },
    /// Most runs did something that a property says nothing about, before they showed anything.
    #[error("{left} of {runs} runs left property `{property}` early, most of them at `{}`: it is about the start of a run, and says nothing of what follows that action", Printable(.action))]
    #[non_exhaustive]
    LeftEarly {
        /// The property.
        property: String,
        /// The runs that left.
        left: u64,
        /// All the runs.
        runs: u64,
        /// The action at which most of them left.
        action: Action,
    },
    /// Before a fork, its two sides already differ in a column of the log that is no part of the actions.
    #[error("property `{property}`: before they fork, the runs already differ in the unused column `{}` ({} on one side, {} on the other); if that decides the outcome, they were not in the same state, and the verdict is false", Printable(.column), Printable(.values[0].join(", ")), Printable(.values[1].join(", ")))]
    #[non_exhaustive]
    UnusedColumn {
        /// The property.
        property: String,
        /// The column.
        column: String,
        /// Some of its values on each side.
        values: [Vec<String>; 2],
    },
    /// Each side of a disjunction was seen, but hardly any state twice.
    #[error("property `{property}`: runs were hardly compared: each side of its `||` was seen, at {states} states, but {revisited} of those were visited more than once{}", cure(.independent, .fresh, .readonly))]
    #[non_exhaustive]
    HardlyCompared {
        /// The property.
        property: String,
        /// The states from which a side was seen.
        states: u64,
        /// How many of them were visited more than once.
        revisited: u64,
        /// Patterns of the actions whose order varies.
        independent: Vec<String>,
        /// Patterns that mark the arguments which never repeat.
        fresh: Vec<String>,
        /// Patterns of the actions that look like reads, and keep runs apart.
        #[serde(default)]
        readonly: Vec<String>,
    },
    /// A fork of a property was not compared at any state, so the runs could not have violated it.
    #[error("property `{property}`: nothing was compared{}: {cause}{}", at_fork(.fork), advice(.independent, .fresh, .readonly))]
    #[non_exhaustive]
    NothingCompared {
        /// The property.
        property: String,
        /// The fork as the specification writes it, if the formula has a text.
        fork: Option<String>,
        /// The likeliest cause.
        cause: Idleness,
        /// Patterns of the actions whose order varies.
        independent: Vec<String>,
        /// Patterns that mark the arguments which never repeat.
        fresh: Vec<String>,
        /// Patterns of the actions that look like reads, and keep runs apart.
        readonly: Vec<String>,
    },
    /// Actions are declared independent, but no two of their orders ever met, since what looks like reads lies between.
    #[error("property `{property}`: runs with independent actions in different orders never met{}", advice(&[], &[], .readonly))]
    #[non_exhaustive]
    KeptApartByReads {
        /// The property.
        property: String,
        /// Patterns of those actions.
        readonly: Vec<String>,
    },
    /// A proof needs an action to be read-only, and the runs suggest that it changes what comes after it.
    #[error("property `{property}`: the runs suggest that `{}` changes the state, since the answers go with what was read before; if that is meant, it is not `readonly`, and the verdict is false", Printable(format_args!("{:.200}", .action.to_string())).to_string())]
    #[non_exhaustive]
    DoubtfulRead {
        /// The property.
        property: String,
        /// The action.
        action: Action,
    },
    /// A property says that some run must show an action of a set, and none does.
    #[error("property `{property}`: no run shows `{}`", Printable(.actions))]
    #[non_exhaustive]
    NeverShown {
        /// The property.
        property: String,
        /// The set.
        actions: String,
    },
    /// This property needs the end of a run, and no run is known to be whole.
    #[error(
        "property `{0}` needs the end of a run, and no run is known to be whole, so violations that only an end shows were not looked for"
    )]
    NoEnd(String),
    /// This property needs the end of a run, and is checked on a model whose runs may go on for ever.
    #[error(
        "property `{0}` needs the end of a run, and a run of the model that never ends does not violate that part of it; say that `b` must come with `min X. <any>tt && [!b]X`"
    )]
    NoEndInModel(String),
    /// No event was observed at all.
    #[error("no events were observed")]
    NoEvents,
    /// This many stored traces were cut short for another specification.
    #[error(
        "{0} stored trace(s) were cut short for another property or other declarations, so they may lack what this one needs"
    )]
    CutShort(u64),
    /// The history store has no system id.
    #[error("the history has no system id, so nothing keeps runs of another version out of it")]
    NoSystemId,
    /// The runs of the history were turned into actions in these different ways.
    #[error("the history mixes runs whose actions were extracted differently, so one event may have two names: by {}", Printable(.0.join("; by ")))]
    MixedExtraction(Vec<String>),
    /// The history has runs that were stored without saying how their steps were seen.
    #[error(
        "the history has runs of format version 1, which does not say whether they were recorded with the strong or the weak reading"
    )]
    UnknownReading,
    /// A model's silent steps are not confluent.
    #[error("the model's silent steps are not confluent, so they are traced as internal actions")]
    NotConfluent,
    /// A model passed this limit, and only a part of it was explored.
    #[error(
        "only a part of the model was explored, as it has {0}; beyond that part only the model's own promises are relied on, and a verdict lists those that it needs"
    )]
    PartialModel(LimitError),
    /// `fresh` was declared for a model.
    #[error("`fresh` is ignored: the values of a model are exact")]
    FreshIgnored,
    /// This many runs of a program crashed or failed.
    #[error("{0} run(s) crashed or exited with an error; each counts up to its last whole line")]
    Crashed(u64),
    /// This many runs of a program were stopped at the timeout.
    #[error("{0} run(s) timed out; each counts up to its last whole line")]
    TimedOut(u64),
    /// After this many runs of a program, another process kept their output open.
    #[error(
        "{0} run(s) left a process behind that kept their output open; it was killed, and whatever it would have written is not counted"
    )]
    OutputKeptOpen(u64),
    /// The tracing layer left out this many runs.
    #[error("{0} run(s) were left out because too many were open at once")]
    RunsSkipped(u64),
    /// The tracing layer kept only the start of this many runs.
    #[error(
        "{0} run(s) were cut short, at the cap on memory or at an event that could not be read"
    )]
    RunsTruncated(u64),
    /// The tracing layer saw this many actions that belong to no run.
    #[error(
        "{0} action(s) were logged outside the span of any run, so a run may lack them; a spawned task needs `.in_current_span()`, and a thread must enter the span"
    )]
    OutsideRuns(u64),
    /// Live runs have passed the budget for their history, which is this many events.
    #[error(
        "the history has reached its budget of {0} events (the limit `history`), so from there on runs are compared and stored only in part, and a violation of a property with `||` may be missed"
    )]
    HistoryFull(u64),
    /// Live runs that have ended no longer fit the budget for their history, which is this many events.
    #[error(
        "the history has reached its budget of {0} events (the limit `history`), so some runs are not kept or counted as traces; no verdict depends on that"
    )]
    TracesNotKept(u64),
    /// A live run has got too long to be kept whole.
    #[error(
        "a run has {0}, so from there on it is not compared with others or stored, and a verdict on it has no certificate"
    )]
    RunTooLong(LimitError),
    /// A property that has its verdict could not be evaluated on a later run. This is the first such error.
    #[error(
        "{0}\nThat property has its verdict, but its count and its list of runs may lack some."
    )]
    FailedAfterVerdict(String),
    /// Something about a log.
    #[cfg(feature = "logs")]
    #[error(transparent)]
    Log(polyrun_logs::LogWarning),
}

/// Why a fork was not compared at any state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Idleness {
    /// No run did what leads to it.
    #[error("the fork is never reached")]
    NeverReached,
    /// No action that its sides wait for occurred where it stands.
    #[error("its sides never occur where it stands")]
    SidesNeverOccur,
    /// No state was left twice by such actions, for the same values.
    #[error("no two runs met, and no state was asked the same thing twice")]
    NoRunsMet,
}

/// Patterns that, if declared, would let runs be compared.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cure {
    /// Those for `independent`.
    pub independent: Vec<String>,
    /// Those for `fresh`.
    pub fresh: Vec<String>,
    /// Those for `readonly`.
    pub readonly: Vec<String>,
}

impl Warning {
    /// The place in the specification that it is about, if there is one.
    pub fn place(&self) -> Option<&Excerpt> {
        match self {
            Warning::NeverOccurred { place, .. }
            | Warning::Invisible { place, .. }
            | Warning::Suspect { place, .. } => place.as_deref(),
            _ => None,
        }
    }
}

#[doc(hidden)]
impl Warning {
    /// The warning with this place, if it is of a kind that has one.
    #[must_use]
    pub fn at(mut self, excerpt: Option<Excerpt>) -> Self {
        if let Warning::NeverOccurred { place, .. }
        | Warning::Invisible { place, .. }
        | Warning::Suspect { place, .. } = &mut self
        {
            *place = excerpt.map(Box::new);
        }
        self
    }

    pub fn suspect(property: &str, cause: Suspicion) -> Self {
        Warning::Suspect {
            property: property.to_owned(),
            cause,
            place: None,
        }
    }

    pub fn unmarked_fresh(property: &str, action: Action) -> Self {
        Warning::UnmarkedFresh {
            property: property.to_owned(),
            action,
        }
    }

    pub fn internal_by_default(property: &str, action: Action) -> Self {
        Warning::InternalByDefault {
            property: property.to_owned(),
            action,
        }
    }

    pub fn never_occurred(property: &str, pattern: String, suggestion: Option<Action>) -> Self {
        Warning::NeverOccurred {
            property: property.to_owned(),
            pattern,
            suggestion,
            place: None,
        }
    }

    pub fn invisible(property: &str, action: Action) -> Self {
        Warning::Invisible {
            property: property.to_owned(),
            action,
            place: None,
        }
    }

    pub fn hardly_compared(property: &str, states: u64, revisited: u64, cure: Cure) -> Self {
        Warning::HardlyCompared {
            property: property.to_owned(),
            states,
            revisited,
            independent: cure.independent,
            fresh: cure.fresh,
            readonly: cure.readonly,
        }
    }

    pub fn nothing_compared(
        property: &str,
        fork: Option<String>,
        cause: Idleness,
        cure: Cure,
    ) -> Self {
        Warning::NothingCompared {
            property: property.to_owned(),
            fork,
            cause,
            independent: cure.independent,
            fresh: cure.fresh,
            readonly: cure.readonly,
        }
    }

    pub fn kept_apart_by_reads(property: &str, readonly: Vec<String>) -> Self {
        let property = property.to_owned();
        Warning::KeptApartByReads { property, readonly }
    }

    pub fn doubtful_read(property: &str, action: Action) -> Self {
        let property = property.to_owned();
        Warning::DoubtfulRead { property, action }
    }

    pub fn never_shown(property: &str, actions: String) -> Self {
        let property = property.to_owned();
        Warning::NeverShown { property, actions }
    }

    pub fn unused_column(property: &str, column: &str, values: [Vec<String>; 2]) -> Self {
        Warning::UnusedColumn {
            property: property.to_owned(),
            column: column.to_owned(),
            values,
        }
    }

    pub fn left_early(property: &str, left: u64, runs: u64, action: Action) -> Self {
        Warning::LeftEarly {
            property: property.to_owned(),
            left,
            runs,
            action,
        }
    }
}

/// A sentence for each declaration, which says what must be true of the system.
fn advice(independent: &[String], fresh: &[String], readonly: &[String]) -> String {
    let mut advice = String::new();
    for (patterns, keyword, condition) in [
        (
            independent,
            "independent",
            "The order of some actions varies: if it never matters",
        ),
        (
            fresh,
            "fresh",
            "Some arguments never repeat: if they are mere names, so that the system would do the same under any others",
        ),
        (
            readonly,
            "readonly",
            "Some actions look like reads: if they always leave the state as it was",
        ),
    ] {
        if !patterns.is_empty() {
            let patterns = Printable(patterns.join(", "));
            advice += &format!(". {condition}, declare `{keyword} {patterns};`");
        }
    }
    advice
}

fn cure(independent: &[String], fresh: &[String], readonly: &[String]) -> String {
    match advice(independent, fresh, readonly) {
        advice if advice.is_empty() => {
            ". No two runs met there: if some action always leads to the same state, declare it a `checkpoint`".to_owned()
        }
        advice => advice,
    }
}

fn at_fork(fork: &Option<String>) -> String {
    match fork {
        Some(text) => format!(" at `{}`", Printable(format_args!("{text:.200}"))),
        None => String::new(),
    }
}

fn suggest(suggestion: &Option<Action>) -> String {
    match suggestion {
        Some(action) => format!("; did you mean `{}`?", action.quoted()),
        None => String::new(),
    }
}

fn position(place: &Option<Box<Excerpt>>) -> String {
    match place.as_deref().map(Excerpt::position) {
        Some((line, column)) => format!(", line {line}, column {column}"),
        None => String::new(),
    }
}
