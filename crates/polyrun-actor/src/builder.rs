//! Actor systems that are written in Rust.

use polyrun_core::Limits;

use crate::error::ActorError;
use crate::lower::lower;
use crate::syntax::{Actors, Input, Message, Name, Source};
use crate::system::ActorSystem;

/// Builds an [`ActorSystem`] in Rust, with the same checks as its source gets.
///
/// ```
/// use polyrun_actor::{Actors, Behaviour, SystemBuilder};
/// use polyrun_ilts::{Action, Ilts, Limits};
///
/// let echo = Behaviour::receive([("X", Behaviour::send("j", "X", Behaviour::stop()))]);
/// let limits = Limits::default();
/// let system = SystemBuilder::new(Actors::actor("i", echo)).observer("j").input("i", "ping", 1).build(&limits)?;
/// assert!(system.produces(&["i?ping", "j!ping"].map(Action::from), &limits)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SystemBuilder {
    source: Source,
}

impl SystemBuilder {
    /// A system of these actors, without an environment so far.
    pub fn new(actors: Actors) -> Self {
        SystemBuilder {
            source: Source {
                actors,
                observers: Vec::new(),
                inputs: Vec::new(),
            },
        }
    }

    /// Adds an address outside the system. Messages to it are outputs.
    pub fn observer(mut self, address: &str) -> Self {
        self.source.observers.push(Name::new(address));
        self
    }

    /// Lets the environment send `message` to the actor `to`, at most `times` times.
    pub fn input(mut self, to: &str, message: impl Into<Message>, times: u32) -> Self {
        self.source.inputs.push(Input {
            to: Name::new(to),
            message: message.into(),
            times,
        });
        self
    }

    /// Checks the system.
    ///
    /// # Errors
    /// If it is not valid, or passes one of `limits`.
    pub fn build(&self, limits: &Limits) -> Result<ActorSystem, ActorError> {
        Ok(ActorSystem::new(lower(&self.source, "", limits)?, limits))
    }
}
