//! The flags that may help, by the kind of an error or a warning. The libraries know no flags.

use polyrun::actor::ActorErrorKind;
use polyrun::ccs::CcsErrorKind;
use polyrun::errors::{Diagnostic, LogicError, LogicErrorKind, Printable, SyntaxErrorKind};
use polyrun::logs::{LogErrorKind, LogWarning, Setting};
use polyrun::model::{AutErrorKind, AxiomError};
use polyrun::proof::CertificateError;
use polyrun::store::StoreErrorKind;
use polyrun::{Error, Warning};

use crate::error::Failure;

pub(crate) const APPROXIMATE: &str =
    "With --approximate, a weaker formula can be monitored instead.";

pub(crate) fn for_warning(warning: &Warning) -> Option<&'static str> {
    match warning {
        Warning::NoSystemId => Some("start the history with --system"),
        Warning::Log(LogWarning::Windows1252(_)) => Some("give --encoding if it is another"),
        Warning::Log(LogWarning::CaseInSeveralFiles(_)) => {
            Some("give --join-files if the files continue each other")
        }
        _ => None,
    }
}

pub(crate) fn for_failure(failure: &Failure) -> Option<String> {
    match failure {
        Failure::Verifier(error) => for_verifier(error),
        Failure::Log(error) => for_log(error.kind()),
        Failure::Store(error) => for_store(error.kind()),
        Failure::Certificate(_, error) => for_certificate(error),
        Failure::Spec(error) => code_fence(error).or_else(|| for_logic(error)),
        Failure::Ccs(error) => match error.kind() {
            CcsErrorKind::Syntax(SyntaxErrorKind::Limit(_)) => raise_limit(),
            _ => code_fence(error),
        },
        Failure::Actors(error) => match error.kind() {
            ActorErrorKind::Syntax(SyntaxErrorKind::Limit(_)) => raise_limit(),
            _ => code_fence(error),
        },
        Failure::Aut(error) => match error.kind() {
            AutErrorKind::Limit(_) => raise_limit(),
            _ => code_fence(error),
        },
        _ => None,
    }
}

fn raise_limit() -> Option<String> {
    Some("raise a limit with --limit NAME=N".to_owned())
}

/// The user's text starts with the edge of a Markdown block.
fn code_fence<K>(error: &Diagnostic<K>) -> Option<String> {
    let is_fence = error.excerpt()?.starts_with("```");
    is_fence.then(|| "remove the code fence (```) that was copied with the text".to_owned())
}

fn for_verifier(error: &Error) -> Option<String> {
    match error {
        Error::Property { cause, .. } | Error::Event { cause, .. } => for_logic(cause),
        Error::Limit(_) | Error::PartialModel(_) | Error::Axiom(AxiomError::Unfinished(_)) => {
            raise_limit()
        }
        Error::Unproved(cause) => for_certificate(cause),
        Error::Store(cause) => for_store(cause.kind()),
        Error::Log(cause) => for_log(cause.kind()),
        Error::Output { cause, .. } | Error::OutputFormat(cause) => for_log(cause),
        _ => None,
    }
}

fn for_logic(error: &LogicError) -> Option<String> {
    let hint = match error.kind() {
        LogicErrorKind::Limit(_) | LogicErrorKind::Syntax(SyntaxErrorKind::Limit(_)) => {
            return raise_limit();
        }
        LogicErrorKind::Disjunction(_) => {
            "if they are deterministic, say so with `deterministic …;` or --det; otherwise \
             --approximate monitors what it soundly can"
        }
        LogicErrorKind::Existential | LogicErrorKind::LeastFixpoint => {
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
    let StoreErrorKind::OtherSystem { stored, .. } = kind else {
        return None;
    };
    Some(match stored {
        Some(id) => format!("if it is the same system, give --system {}", Printable(id)),
        None => "if it is the same system, leave out --system".to_owned(),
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

fn for_log(kind: &LogErrorKind) -> Option<String> {
    match kind {
        LogErrorKind::Limit(_) => raise_limit(),
        LogErrorKind::UnknownFormat => Some("or give --format".to_owned()),
        LogErrorKind::Pattern(_) => Some("correct the pattern of --match".to_owned()),
        LogErrorKind::Inapplicable(_) => Some(format!("leave out {}", flag(kind.setting()?)?)),
        LogErrorKind::NoColumn { .. } => Some(format!("name it with {}", flag(kind.setting()?)?)),
        LogErrorKind::Backwards { column, .. } => Some(format!(
            "sort the events with --order-by \"{}\", or keep their order with --order-by file",
            Printable(column)
        )),
        _ => None,
    }
}
