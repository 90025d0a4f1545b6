//! Standard error: failures, warnings and notes, each with its hint.

use std::fmt::Display;
use std::io::{self, Write};

use polyrun::Warning;

use crate::error::Failure;
use crate::hints;

pub(crate) fn say(label: &str, message: impl Display) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{label}: {message}");
}

pub(crate) fn warn(message: impl Display) {
    say("warning", message);
}

/// Passes on a warning of the library.
pub(crate) fn relay(warning: &Warning) {
    warn(warning);
    if let Some(hint) = hints::for_warning(warning) {
        say("hint", hint);
    }
}

pub(crate) fn fail(failure: &Failure) {
    say("error", failure);
    if let Some(hint) = hints::for_failure(failure) {
        say("hint", hint);
    }
}
