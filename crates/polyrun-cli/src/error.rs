//! Why a command fails.

use std::io;
use std::path::Path;

use polyrun::errors::{LogicError, Printable};

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0}")]
    Usage(&'static str),
    #[error("{}: this is a log, and a specification must come first: a file, or -e TEXT. Without one, `polyrun inspect LOG` shows what it holds, and with --suggest proposes one", Printable(.0))]
    LogForSpec(String),
    #[error("{}: {}", Printable(.0), .1)]
    File(String, io::Error),
    #[error("{}: the kind of model is unknown; name the file .ccs, .aut or .actors", Printable(.0))]
    UnknownModel(String),
    #[error("{}: {}", Printable(.0), .1)]
    Certificate(String, polyrun::proof::CertificateError),
    #[error("cannot start a thread or a signal handler: {0}")]
    Thread(io::Error),
    #[error("{}: this is {}, and is not overwritten; give another path", Printable(.0), .1)]
    Overwrite(String, &'static str),
    #[error("there were warnings, and --deny-warnings was given")]
    Warned,
    #[error("interrupted")]
    Interrupted,
    #[error(transparent)]
    Verifier(#[from] polyrun::Error),
    #[error(transparent)]
    Spec(#[from] LogicError),
    #[error(transparent)]
    Log(#[from] polyrun::logs::LogError),
    #[error(transparent)]
    Diff(#[from] polyrun::diff::DiffError),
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
    pub(crate) fn of_file(path: &Path, error: io::Error) -> Failure {
        Failure::File(name_of(path), error)
    }
}

/// A file as messages name it.
pub(crate) fn name_of(path: &Path) -> String {
    path.to_string_lossy().into_owned()
}
