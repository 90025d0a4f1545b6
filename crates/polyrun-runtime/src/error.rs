//! What can go wrong while verifying.

use std::panic::{RefUnwindSafe, UnwindSafe};

use polyrun_core::{Action, DataError, Excerpt, LimitError, Printable};
use polyrun_ilts::{AxiomError, Mismatch};
use polyrun_logic::{LogicError, Property};
use polyrun_proof::driver::{Failure, PlanError};
use polyrun_proof::{CertificateError, ProverError};

use crate::{Deviation, Origin};

/// An error of a [`Verifier`](crate::Verifier), or of something that feeds one.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A property cannot be monitored or checked.
    #[error("property `{name}`: {cause}")]
    #[non_exhaustive]
    Property {
        /// The property.
        name: String,
        /// Why, with the place in the specification.
        cause: LogicError,
    },
    /// A property could not be evaluated on an event. It has judged the run up to there, and the
    /// other properties all of it, so the verifier may have a verdict all the same.
    #[error("{origin}, event {number}, `{:.200}`: property `{property}`: {cause}", Printable(.action).to_string())]
    #[non_exhaustive]
    Event {
        /// The property.
        property: String,
        /// The run.
        origin: Box<Origin>,
        /// The event's place among the run's traced events, counted from 1.
        number: usize,
        /// The event.
        action: Action,
        /// Why, with the place in the specification.
        cause: LogicError,
    },
    /// The specification names an action that the [type of its events](crate::Options::events) lacks.
    #[error("{}", unknown_action(.property, .pattern, .suggestion, .place))]
    #[non_exhaustive]
    UnknownAction {
        /// The property; `None` for a declaration.
        property: Option<String>,
        /// The action or pattern.
        pattern: String,
        /// A pattern of the type with a near spelling.
        suggestion: Option<String>,
        /// Where the property names it.
        place: Option<Box<Excerpt>>,
    },
    /// A declaration looks at an argument that is `fresh`.
    #[error("in a declaration: {0}")]
    Declaration(DataError),
    /// A limit was passed.
    #[error(transparent)]
    Limit(#[from] LimitError),
    /// A [`Symbol`](crate::Symbol) was given to another verifier than the one that made it.
    #[error("this symbol belongs to another verifier")]
    ForeignSymbol,
    /// An earlier event of this run was refused. Going on would leave a gap, which could be a false alarm.
    #[error("an earlier event of this run was refused, so the run takes no more")]
    RunBroken,
    /// The run has had its [end](Action::end).
    #[error("this run has had its `$end`, so it takes no more events")]
    RunEnded,
    /// A model contradicts a declaration.
    #[error(transparent)]
    Axiom(#[from] AxiomError),
    /// The model cannot do the run of a script that has this number, counted from 1.
    #[error("the model cannot do run {0} of the script")]
    ImpossibleRun(usize),
    /// The model cannot do a run of a script that is a log.
    #[error("the model cannot do run {run} of the script\n  {0}", run = .0.origin().run().unwrap_or(1))]
    ImpossibleScript(Box<Deviation>),
    /// A search has found a run that the system cannot do. So the system breaks a
    /// [law](polyrun_ilts::Law), and no verdict is given.
    #[error(
        "the system cannot do a run that was pieced together from its states, so no verdict is given. Either two of \
         its states are equal but have other steps, or `successors` gives other steps each time; `assert_laws` \
         finds out which\n  {0}"
    )]
    Unreplayable(Box<Mismatch>),
    /// A limit was reached before it was known whether a model can do an event.
    #[error("{origin}, event {number}, `{:.200}`: to say whether the model can do it takes {cause}", Printable(.action).to_string())]
    #[non_exhaustive]
    Undecided {
        /// The run.
        origin: Box<Origin>,
        /// The event's place in it, counted from 1.
        number: u64,
        /// The event.
        action: Action,
        /// The limit.
        cause: LimitError,
    },
    /// Determinism was inferred from a part of a model, so it may not hold for stored runs.
    #[error(
        "a history store cannot be used with a model that was only explored in part: it has {0}"
    )]
    PartialModel(LimitError),
    /// The independent checker refused polyrun's own proof, so no verdict is given. Please report it.
    #[error("internal error: the proof of a verdict did not pass the checker: {0}")]
    Unproved(CertificateError),
    /// The history store failed.
    #[cfg(feature = "sqlite")]
    #[error(transparent)]
    Store(#[from] crate::StoreError),
    /// A log cannot be read.
    #[cfg(feature = "logs")]
    #[error(transparent)]
    Log(#[from] polyrun_logs::LogError),
    /// This program cannot be started or waited for.
    #[cfg(feature = "process")]
    #[error("cannot run `{}`: {}", Printable(.0), .1)]
    Program(String, #[source] std::io::Error),
    /// A program's output cannot be read as actions.
    #[cfg(feature = "process")]
    #[error("output of run {run}, line {line}: {}", Printable(.cause))]
    #[non_exhaustive]
    Output {
        /// The run, counted from 1.
        run: u64,
        /// The line, counted from 1.
        line: u64,
        /// Why.
        cause: Box<polyrun_logs::LogErrorKind>,
    },
    /// The way to read a program's output is not valid, or does not fit what it wrote.
    #[cfg(feature = "process")]
    #[error("{}", Printable(.0))]
    OutputFormat(Box<polyrun_logs::LogErrorKind>),
    /// A program's output cannot be added to a comparison.
    #[cfg(feature = "process")]
    #[error(transparent)]
    Diff(Box<polyrun_diff::DiffError>),
}

polyrun_core::debug_as_display!(Error);

fn unknown_action(
    property: &Option<String>,
    pattern: &str,
    suggestion: &Option<String>,
    place: &Option<Box<Excerpt>>,
) -> String {
    let mut message = match property {
        Some(name) => format!("property `{name}`: "),
        None => "in a declaration: ".to_owned(),
    };
    if let Some((line, column)) = place.as_deref().map(Excerpt::position) {
        message += &format!("line {line}, column {column}: ");
    }

    message += &format!("the events have no action `{}`", Printable(pattern));
    if let Some(suggestion) = suggestion {
        message += &format!("; did you mean `{}`?", Printable(suggestion));
    }
    if let Some(place) = place {
        message += &format!("\n{place}");
    }
    message
}

// Some features add variants that hold an `io::Error`, which would take these away. An error is
// never changed, so no panic can leave one half done.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}

impl Error {
    pub(crate) fn in_property(name: &str) -> impl Fn(LogicError) -> Error + '_ {
        move |cause| Error::Property {
            name: name.to_owned(),
            cause,
        }
    }

    /// Whether only one property has failed, so that more runs can still decide the others.
    pub(crate) fn spares_other_properties(&self) -> bool {
        matches!(self, Error::Property { .. } | Error::Event { .. })
    }

    pub(crate) fn of_plan(properties: &[Property], error: PlanError) -> Error {
        Error::in_property(properties[error.property].name())(error.cause)
    }

    /// A `failure` of the property `name`.
    pub(crate) fn of_failure(name: &str, failure: Failure) -> Error {
        match (failure.cause, failure.event) {
            (ProverError::Logic(cause), Some((origin, number, action))) => Error::Event {
                property: name.to_owned(),
                origin: Box::new(origin),
                number: number as usize,
                action,
                cause,
            },
            (ProverError::Logic(cause), None) => Error::in_property(name)(cause),
            (other, _) => Error::of_refusal(other),
        }
    }

    /// An error of the driver that is about no one property.
    pub(crate) fn of_refusal(error: ProverError) -> Error {
        match error {
            ProverError::Declaration(cause) => Error::Declaration(cause),
            ProverError::Limit(cause) => Error::Limit(cause),
            ProverError::Unproved(cause) => Error::Unproved(cause),
            ProverError::RunEnded => Error::RunEnded,
            _ => Error::RunBroken,
        }
    }
}

/// The first failure of a property, which is reported once the runs are over.
#[derive(Debug, Default)]
pub(crate) struct Deferred(Option<Error>);

impl Deferred {
    /// Keeps an error that spares the other properties, and passes on any other.
    pub(crate) fn take<T>(&mut self, outcome: Result<T, Error>) -> Result<Option<T>, Error> {
        match outcome {
            Err(error) if error.spares_other_properties() => {
                self.0.get_or_insert(error);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// The error that was kept, since it came first; else `outcome`.
    pub(crate) fn or<T>(self, outcome: Result<T, Error>) -> Result<T, Error> {
        self.0.map_or(outcome, Err)
    }
}
