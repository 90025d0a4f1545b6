//! Why a command fails.

use std::io;

use polyrun::errors::{LogicError, LogicErrorKind, Printable};

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0}")]
    Usage(&'static str),
    #[error("{}: {}", Printable(.0), .1)]
    File(String, io::Error),
    #[error("{}: the kind of model is unknown; name the file .ccs, .aut or .actors", Printable(.0))]
    UnknownModel(String),
    #[error("{}: {}", Printable(.0), .1)]
    Certificate(String, polyrun::proof::CertificateError),
    #[error("cannot start a thread or a signal handler: {0}")]
    Thread(io::Error),
    #[error("interrupted")]
    Interrupted,
    #[error(transparent)]
    Verifier(#[from] polyrun::Error),
    #[error(transparent)]
    Spec(#[from] LogicError),
    #[error(transparent)]
    Log(#[from] polyrun::logs::LogError),
    #[error(transparent)]
    Store(#[from] polyrun::store::StoreError),
    #[error(transparent)]
    Ccs(#[from] polyrun::ccs::CcsError),
    #[error(transparent)]
    Aut(#[from] polyrun::model::AutError),
    #[error(transparent)]
    Actors(#[from] polyrun::actor::ActorError),
}

impl Failure {
    /// The option that may help.
    pub(crate) fn hint(&self) -> Option<&'static str> {
        match self {
            Failure::Verifier(polyrun::Error::Property { cause, .. }) => match cause.kind() {
                LogicErrorKind::Disjunction(_) => {
                    return Some(
                        "if they are deterministic, say so with `deterministic …;` or --det; otherwise --approximate monitors what it soundly can",
                    );
                }
                LogicErrorKind::Existential | LogicErrorKind::LeastFixpoint => {
                    return Some(
                        "--approximate monitors a weaker formula, and `polyrun verify` checks any formula on a model",
                    );
                }
                _ => {}
            },
            Failure::Spec(_) | Failure::Ccs(_) | Failure::Aut(_) | Failure::Actors(_)
                if self.to_string().contains("| ```") =>
            {
                return Some("remove the code fence (```) that was copied with the text");
            }
            _ => {}
        }
        self.to_string()
            .contains("(the limit `")
            .then_some("raise a limit with --limit NAME=N")
    }
}
