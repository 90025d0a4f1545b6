//! What can go wrong in a run of actors.

/// An error of an [`ActorRun`](crate::ActorRun).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ActorError {
    /// An actor could not start.
    #[error(transparent)]
    Spawn(#[from] ractor::SpawnErr),
    /// Two actors of one run have this name, so their actions could not be told apart.
    #[error("two actors of this run are called {0:?}")]
    NameTaken(String),
    /// The test sent a message to an actor that has no name in this run.
    #[error("an input must go to an actor that has a name in this run")]
    NotPublic,
    /// The test sent a message to this actor, which has stopped.
    #[error("the actor {0:?} takes no more messages")]
    Stopped(String),
    /// The outputs did not come in time.
    #[error("only {seen} of {wanted} outputs came in time")]
    #[non_exhaustive]
    TimedOut {
        /// Those that came.
        seen: usize,
        /// Those that were waited for.
        wanted: usize,
    },
    /// The run could not be recorded.
    #[error(transparent)]
    Verifier(#[from] polyrun::Error),
}
