#![doc = include_str!("../README.md")]

// A module uses only those above it.
mod error;
mod syntax;
mod term;

mod canonical;
mod matching;
mod parser;
mod program;

mod configuration;
mod lower;

mod print;
mod system;

mod builder;
mod semantics;

pub use builder::SystemBuilder;
pub use configuration::Configuration;
pub use error::{ActorError, ActorErrorKind};
pub use polyrun_ilts::{Action, Ilts, Limits};
pub use syntax::{Actors, Behaviour, Message};
pub use system::{ActorSystem, SilentSteps};
