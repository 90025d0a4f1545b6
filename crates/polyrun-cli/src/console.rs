//! Standard error: failures, warnings and notes, each with its hint.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use polyrun::Warning;

use crate::error::Failure;
use crate::hints;

static HAS_WARNED: AtomicBool = AtomicBool::new(false);

pub(crate) fn has_warned() -> bool {
    HAS_WARNED.load(Relaxed)
}

pub(crate) fn say(label: &str, message: impl Display) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{label}: {message}");
}

pub(crate) fn warn(message: impl Display) {
    HAS_WARNED.store(true, Relaxed);
    say("warning", message);
}

/// Passes on a warning of the library, unless it has been passed on before.
pub(crate) fn relay(warning: &Warning) {
    static RELAYED: Mutex<Vec<Warning>> = Mutex::new(Vec::new());
    let mut relayed = RELAYED.lock().unwrap_or_else(PoisonError::into_inner);
    if relayed.contains(warning) {
        return;
    }
    relayed.push(warning.clone());
    match warning.place() {
        Some(place) => warn(format_args!("{warning}\n{place}")),
        None => warn(warning),
    }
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
