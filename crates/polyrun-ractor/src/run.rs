//! One run of a system of actors.

use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use polyrun::{LiveVerifier, ToValue, Verdict};
use ractor::{Actor, ActorRef, Message};

use crate::journal::{Journal, Role};
use crate::recorded::Sink;
use crate::{ActorError, Recorded};

/// One run: the actors that are started through it, and what they take.
///
/// Names belong to the run and are not registered with ractor, so any number of runs can go on at once. When it
/// is dropped, it counts as far as it got, and its actors are killed.
#[derive(Debug)]
pub struct ActorRun {
    journal: Arc<Journal>,
}

impl ActorRun {
    /// Starts a run of `live`, whose specification has been through [`declare`](crate::declare).
    pub fn new(live: &LiveVerifier) -> ActorRun {
        ActorRun {
            journal: Arc::new(Journal::new(live.open_run())),
        }
    }

    /// Starts `actor`, which actions call `name`.
    ///
    /// # Errors
    /// If it fails to start.
    pub async fn spawn<A: Actor<Msg: ToValue>>(
        &self,
        name: &str,
        actor: A,
        arguments: A::Arguments,
    ) -> Result<ActorRef<A::Msg>, ActorError> {
        self.spawn_as(Role::Named(name.to_owned()), actor, arguments)
            .await
    }

    /// Starts an actor that stands for the world outside: each message to it is the output `name!message`.
    ///
    /// # Errors
    /// If it fails to start.
    pub async fn observer<M: Message + ToValue>(
        &self,
        name: &str,
    ) -> Result<ActorRef<M>, ActorError> {
        self.spawn_as(Role::Observer(name.to_owned()), Sink(PhantomData), ())
            .await
    }

    async fn spawn_as<A: Actor<Msg: ToValue>>(
        &self,
        role: Role,
        actor: A,
        arguments: A::Arguments,
    ) -> Result<ActorRef<A::Msg>, ActorError> {
        let recorded = Recorded {
            role: Some(role),
            ..self.wrap(actor)
        };
        let (address, _) = Actor::spawn(None, recorded, arguments).await?;
        Ok(address)
    }

    /// `actor`, to be started in any of ractor's ways. It goes by the name that it is registered under, and is
    /// private if it has none.
    pub fn wrap<A>(&self, actor: A) -> Recorded<A> {
        Recorded {
            actor,
            journal: self.journal.clone(),
            role: None,
        }
    }

    /// Sends `message` from outside. When `actor` takes it, that is the input `name?message`.
    ///
    /// # Errors
    /// If `actor` has no name in this run, or has stopped.
    pub fn send<M: Message + ToValue>(
        &self,
        actor: &ActorRef<M>,
        message: M,
    ) -> Result<(), ActorError> {
        let name = self
            .journal
            .expect_input(actor.get_id(), message.to_value())?;
        actor.cast(message).map_err(|_| ActorError::Stopped(name))
    }

    /// Waits until the run has had so many outputs in all.
    ///
    /// # Errors
    /// If they have not come `within` this time.
    pub async fn wait_for_outputs(
        &self,
        wanted: usize,
        within: Duration,
    ) -> Result<(), ActorError> {
        let mut outputs = self.journal.outputs.subscribe();
        if tokio::time::timeout(within, outputs.wait_for(|seen| *seen >= wanted))
            .await
            .is_ok()
        {
            return Ok(());
        }
        Err(ActorError::TimedOut {
            seen: *self.journal.outputs.borrow(),
            wanted,
        })
    }

    /// Ends the run, and gives the verdict on all the runs so far. Its actors are killed, and are gone when this
    /// returns.
    ///
    /// # Errors
    /// The first failure to record the run, which counts up to there.
    pub async fn finish(self) -> Result<Verdict, ActorError> {
        let (run, failure, actors) = self.journal.close();
        for actor in actors {
            // This only fails for an actor that is gone already.
            let _ = actor.kill_and_wait(None).await;
        }

        let verdict = run.expect("only this and a drop close it").finish()?;
        failure.map_or(Ok(verdict), Err)
    }
}

impl Drop for ActorRun {
    fn drop(&mut self) {
        let (_, _, actors) = self.journal.close();
        for actor in actors {
            actor.kill();
        }
    }
}
