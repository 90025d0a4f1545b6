//! What can be wrong with an actor system.

use polyrun_core::{Diagnostic, SyntaxErrorKind};

/// An error in an actor system. One that was built in Rust has no place to point at.
pub type ActorError = Diagnostic<ActorErrorKind>;

/// What can be wrong with an actor system.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ActorErrorKind {
    /// The text is not an actor system.
    #[error(transparent)]
    Syntax(#[from] SyntaxErrorKind),
    /// Two actors have this address.
    #[error("two actors have the address `{0}`")]
    DuplicateActor(String),
    /// This address is an observer and an actor.
    #[error("`{0}` is an observer, so it cannot also be an actor")]
    ObserverIsActor(String),
    /// Nothing binds this variable.
    #[error("the variable `{0}` is not bound by a pattern, a `spawn`, a `self` or a `rec`")]
    Unbound(String),
    /// The variable of a `rec` is used as a value, or a value's as a behaviour.
    #[error(
        "`{0}` cannot stand here: the variable of a `rec` is a behaviour, and any other is a value"
    )]
    WrongSort(String),
    /// Some message matches two patterns of one `receive`.
    #[error("some message matches both of these patterns; those of one `receive` must not overlap")]
    OverlappingPatterns,
    /// A message is addressed to this, which is no address.
    #[error("`{0}` is not an address: no actor, observer or `new` introduces it")]
    NotAnAddress(String),
    /// An input is addressed to this, which is no public actor.
    #[error("the environment cannot send to `{0}`, which is not a public actor")]
    NotAnActor(String),
    /// `^` marks this name outside an input, or although the system knows it.
    #[error("`^{0}` marks a new address in an input, which the system cannot already know")]
    NotNew(String),
    /// `_` stands outside a pattern.
    #[error("`_` can only stand in a pattern")]
    MisplacedWildcard,
}
