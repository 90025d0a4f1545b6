//! An actor system with its environment.

use std::str::FromStr;

use polyrun_core::Limits;

use crate::error::ActorError;
use crate::lower::lower;
use crate::parser::parse;
use crate::program::Program;

/// When the silent steps of actors are taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SilentSteps {
    /// At once, as part of the step before. They are confluent, so traces and verdicts are the same.
    /// Only the unfolding of a loop that needs no message stays a step of its own, so that such a
    /// loop starves no other actor.
    #[default]
    Eager,
    /// One at a time, interleaved with everything else, as the paper's rules have it.
    Interleaved,
}

/// An actor system with its environment: the observers, and the inputs that it may be sent.
///
/// Its actions are `i?v`, `j!v` and `com(i, v)`, which are deterministic, and `j!^v` and `ncom`,
/// which involve private names and are not. `com` and `ncom` are internal. Private names are called
/// `n1`, `n2`, … in the order in which they are revealed, so equal behaviour gives equal traces.
#[derive(Clone, Debug)]
pub struct ActorSystem {
    pub(crate) program: Program,
    pub(crate) silent_steps: SilentSteps,
    pub(crate) limits: Limits,
}

impl ActorSystem {
    /// Reads `.actors` source.
    ///
    /// # Errors
    /// If the text is not a valid system, or passes one of `limits`.
    pub fn parse(source: &str, limits: &Limits) -> Result<ActorSystem, ActorError> {
        let program = lower(&parse(source, limits)?, source, limits)?;
        Ok(ActorSystem::new(program, limits))
    }

    pub(crate) fn new(program: Program, limits: &Limits) -> Self {
        ActorSystem {
            program,
            silent_steps: SilentSteps::default(),
            limits: *limits,
        }
    }

    /// The same system, with its silent steps taken in another way.
    #[must_use]
    pub fn with_silent_steps(self, silent_steps: SilentSteps) -> Self {
        ActorSystem {
            silent_steps,
            ..self
        }
    }
}

impl FromStr for ActorSystem {
    type Err = ActorError;

    fn from_str(source: &str) -> Result<ActorSystem, ActorError> {
        ActorSystem::parse(source, &Limits::default())
    }
}
