//! Actor systems as an [`Ilts`](polyrun_ilts::Ilts): asynchronous messages, selective receive,
//! spawning, and private names.
//!
//! ```
//! use polyrun_ilts::{Action, Ilts, Limits};
//!
//! let system: polyrun_actor::ActorSystem =
//!     "observers j; inputs i?req; system i[receive { req -> j!ans. 0 }];".parse()?;
//! assert!(system.produces(&["i?req", "j!ans"].map(Action::from), &Limits::default())?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod canonical;
mod error;
mod lower;
mod matching;
mod parser;
mod print;
mod semantics;
mod term;

use std::str::FromStr;

use polyrun_core::{Limits, engine::IndexSet};

pub use builder::{Actors, Behaviour, Message, SystemBuilder};
pub use error::{ActorError, ActorErrorKind};
pub use semantics::Configuration;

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
    /// Atoms and public addresses.
    words: IndexSet<String>,
    /// The public addresses that are known from the start.
    addresses: Vec<term::Word>,
    observers: Vec<term::Word>,
    /// The addresses that only inputs introduce.
    newcomers: Vec<term::Word>,
    inputs: Vec<semantics::Input>,
    parts: Vec<term::Term>,
    /// Revealed names are this, and a number.
    revealed_prefix: String,
    silent_steps: SilentSteps,
    limits: Limits,
}

impl ActorSystem {
    /// Reads `.actors` source.
    pub fn parse(source: &str, limits: &Limits) -> Result<ActorSystem, ActorError> {
        lower::lower(&parser::parse(source, limits)?, source, limits)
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
