//! The flags that may help, by the kind of an error or a warning. The libraries know no flags.
//!
//! No hint may lead to a wrong verdict. One that changes what the runs mean says when it is true, and
//! one that could be wrong even then is not given.

use std::path::Path;

use polyrun::actor::ActorErrorKind;
use polyrun::ccs::CcsErrorKind;
use polyrun::diff::{DiffError, DiffReport, Difference, NoiseKind, WayKind};
use polyrun::errors::{
    Diagnostic, LimitError, LogicError, LogicErrorKind, Printable, SyntaxErrorKind,
};
use polyrun::logs::{Format, LogError, LogErrorKind, LogWarning, Setting};
use polyrun::model::{AutErrorKind, AxiomError};
use polyrun::proof::{CertificateError, ProverError};
use polyrun::store::StoreErrorKind;
use polyrun::{Error, Warning};

use crate::error::Failure;

pub(crate) const APPROXIMATE: &str =
    "With --approximate, a weaker formula can be monitored instead.";

pub(crate) fn for_warning(warning: &Warning) -> Option<String> {
    let hint = match warning {
        Warning::NoSystemId => "start the history with --system",
        Warning::LeftEarly { .. } => {
            "only if the property is meant to hold at every point of a run, put [any*] before it"
        }
        Warning::NoEnd(_) => {
            "only if nothing happened after what the logs have, give --complete; or name the actions that end a run with --end-at"
        }
        Warning::UnusedColumn { column, .. } => {
            return Some(format!(
                "make it an argument of the actions with --field '{}'",
                Printable(column)
            ));
        }
        Warning::Log(LogWarning::SingleActions(_)) => {
            "if each line is an event of one run, give --format lines, or --one-run; if the column of cases is another, name it with --case"
        }
        Warning::Log(LogWarning::DistinctActions(_)) => {
            "if times or ids are part of the names, pick the action out with --match or --action; `polyrun inspect` shows what was read"
        }
        Warning::RunTooLong(_) => "with more memory to spare, give --limit run-length=N",
        Warning::HistoryFull(_) | Warning::TracesNotKept(_) => {
            "with more memory to spare, give --limit history=N"
        }
        Warning::Log(LogWarning::CasesGivenUp(..)) => {
            "if some actions always end a case, name them with --end-at; or give --limit open-cases=N"
        }
        Warning::Log(LogWarning::Windows1252(_)) => "give --encoding if it is another",
        Warning::Log(LogWarning::CaseInSeveralFiles(_)) => {
            "if the files continue each other, give them oldest first, with --join-files"
        }
        Warning::Log(LogWarning::UnreadableTimes(..)) => {
            "say how they are written with --time-format"
        }
        Warning::Log(LogWarning::MixedLifecycle(..)) => {
            "--lifecycle tells them apart; a property then names them as in \"review+complete\""
        }
        Warning::Log(LogWarning::Backwards { column, .. }) => {
            return Some(sort_by(std::slice::from_ref(column)));
        }
        _ => return None,
    };
    Some(hint.to_owned())
}

pub(crate) fn for_failure(failure: &Failure) -> Option<String> {
    match failure {
        Failure::Verifier(error) => for_verifier(error),
        Failure::Log(error) => for_file(error),
        Failure::Diff(error) => for_diff(error),
        Failure::Store(error) => for_store(error.kind()),
        Failure::Certificate(_, error) => for_certificate(error),
        Failure::Spec(error) => code_fence(error).or_else(|| for_logic(error)),
        Failure::Ccs(error) => match error.kind() {
            CcsErrorKind::Syntax(SyntaxErrorKind::Limit(cause)) => raise_limit(cause),
            _ => code_fence(error),
        },
        Failure::Actors(error) => match error.kind() {
            ActorErrorKind::Syntax(SyntaxErrorKind::Limit(cause)) => raise_limit(cause),
            _ => code_fence(error),
        },
        Failure::Aut(error) => match error.kind() {
            AutErrorKind::Limit(cause) => raise_limit(cause),
            _ => code_fence(error),
        },
        _ => None,
    }
}

fn raise_limit(cause: &LimitError) -> Option<String> {
    (!cause.is_fixed()).then(|| "raise a limit with --limit NAME=N".to_owned())
}

/// The user's text starts with the edge of a Markdown block.
fn code_fence<K>(error: &Diagnostic<K>) -> Option<String> {
    let is_fence = error.excerpt()?.starts_with("```");
    is_fence.then(|| "remove the code fence (```) that was copied with the text".to_owned())
}

fn for_verifier(error: &Error) -> Option<String> {
    match error {
        Error::Property { cause, .. } | Error::Event { cause, .. } => for_logic(cause),
        Error::Limit(cause)
        | Error::PartialModel(cause)
        | Error::Undecided { cause, .. }
        | Error::Axiom(AxiomError::Unfinished(cause)) => raise_limit(cause),
        Error::Unproved(cause) => for_certificate(cause),
        Error::Store(cause) => for_store(cause.kind()),
        Error::Log(cause) => for_file(cause),
        Error::Diff(cause) => for_diff(cause),
        Error::Output { cause, .. } | Error::OutputFormat(cause) => for_log(cause),
        _ => None,
    }
}

fn for_diff(error: &DiffError) -> Option<String> {
    match error {
        DiffError::Log(cause) => for_file(cause),
        DiffError::Engine(ProverError::Limit(cause)) => raise_limit(cause),
        _ => None,
    }
}

pub(crate) fn for_differences(report: &DiffReport) -> Vec<String> {
    let mut hints = Vec::new();
    for noise in report.noise() {
        let pattern = noise.pattern();
        hints.push(match noise.kind() {
            NoiseKind::Time => format!("what differs looks like a time; if it may differ, give --ignore '{pattern}'"),
            NoiseKind::Address => {
                format!("what differs looks like an address; if only its identity counts, give --fresh '{pattern}'")
            }
            _ => format!("what differs looks like an id; if only its identity counts, give --fresh '{pattern}'"),
        });
    }

    let is_missing = |difference: &Difference| {
        difference
            .ways()
            .iter()
            .any(|way| way.kind() == WayKind::Missing)
    };
    if report.differences().len() > 1 && report.differences().iter().all(is_missing) {
        hints.push("cases are matched by name; if the names may differ, pick others with --case, or give --one-run".to_owned());
    }
    hints
}

fn for_logic(error: &LogicError) -> Option<String> {
    let hint = match error.kind() {
        LogicErrorKind::Limit(cause) | LogicErrorKind::Syntax(SyntaxErrorKind::Limit(cause)) => {
            return raise_limit(cause);
        }
        LogicErrorKind::Disjunction(_) => {
            "if they are deterministic, say so with `deterministic …;` or --det; if the last action before the `||` always \
                 leads to one state, say `checkpoint …;`; otherwise --approximate monitors what it soundly can"
        }
        LogicErrorKind::SortWithoutValues(_, sort) => {
            return Some(format!("give them with --sort '{}=a,b'", Printable(sort)));
        }
        LogicErrorKind::Existential | LogicErrorKind::Exists | LogicErrorKind::LeastFixpoint => {
            "--approximate monitors a weaker formula, and `polyrun verify` checks any formula on a \
             model"
        }
        _ => return None,
    };
    Some(hint.to_owned())
}

fn for_certificate(error: &CertificateError) -> Option<String> {
    match error {
        CertificateError::Logic(cause) => for_logic(cause),
        _ => None,
    }
}

fn for_store(kind: &StoreErrorKind) -> Option<String> {
    Some(match kind {
        StoreErrorKind::OtherSystem {
            stored: Some(id), ..
        } => format!("if it is the same system, give --system {}", Printable(id)),
        StoreErrorKind::OtherSystem { .. } => {
            "if it is the same system, leave out --system".to_owned()
        }
        _ => return None,
    })
}

fn flag(setting: Setting) -> Option<&'static str> {
    match setting {
        Setting::Case => Some("--case"),
        Setting::Action => Some("--action"),
        Setting::Fields => Some("--field"),
        Setting::Order => Some("--order-by"),
        _ => None,
    }
}

fn for_file(error: &LogError) -> Option<String> {
    let mut hint = for_log(error.kind())?;
    if matches!(error.kind(), LogErrorKind::NoColumn { .. })
        && error.kind().setting() == Some(Setting::Case)
    {
        hint += "; only if the whole file is one run, give --one-run";
        if Format::of_path(Path::new(error.file())) == Some(Format::Csv) {
            hint += "; if it has no header, and each row is an action and its arguments, give --format tuples";
        }
    }
    Some(hint)
}

fn for_log(kind: &LogErrorKind) -> Option<String> {
    const FILE_ORDER: &str = "only if the file's order is the true one, give --order-by file";
    Some(match kind {
        LogErrorKind::Limit(cause) => return raise_limit(cause),
        LogErrorKind::SortedStream => {
            format!("use `polyrun analyse` on the finished log; {FILE_ORDER}")
        }
        LogErrorKind::UnknownFormat => {
            "or give --format; for free text, pick the events out with --match".to_owned()
        }
        LogErrorKind::JsonShape => "give --format json".to_owned(),
        LogErrorKind::OwnRuns => "leave out --one-run".to_owned(),
        LogErrorKind::Pattern(_) => "correct the pattern of --match".to_owned(),
        LogErrorKind::Inapplicable(_) => format!("leave out {}", flag(kind.setting()?)?),
        LogErrorKind::NoColumn { .. }
        | LogErrorKind::AmbiguousKeys(..)
        | LogErrorKind::Structured(..) => {
            format!("name it with {}", flag(kind.setting()?)?)
        }
        LogErrorKind::Backwards { sort_by: keys, .. } if keys.is_empty() => {
            format!("times without their days cannot sort the events; {FILE_ORDER}")
        }
        LogErrorKind::Backwards { sort_by: keys, .. } => format!("{}; {FILE_ORDER}", sort_by(keys)),
        LogErrorKind::AmbiguousDates(_) | LogErrorKind::UnreadableTime(_) => {
            "say how times are written with --time-format, as in '%d/%m/%y %H:%M'".to_owned()
        }
        _ => return None,
    })
}

fn sort_by(columns: &[String]) -> String {
    format!(
        "if that is when they happened, sort the events with --order-by \"{}\"",
        Printable(columns.join(","))
    )
}
