//! The wrapper around an actor, and the actor that stands for the world outside.

use std::marker::PhantomData;
use std::sync::Arc;

use polyrun::ToValue;
use ractor::{Actor, ActorProcessingErr, ActorRef, Message, SupervisionEvent};

use crate::journal::{Journal, Role};

/// An actor that behaves as `A` does, and whose messages are recorded. Make one with
/// [`ActorRun::wrap`](crate::ActorRun::wrap).
#[derive(Debug)]
pub struct Recorded<A> {
    pub(crate) actor: A,
    pub(crate) journal: Arc<Journal>,
    /// `None` if it goes by the name that ractor has for it.
    pub(crate) role: Option<Role>,
}

#[cfg_attr(feature = "async-trait", ractor::async_trait)]
impl<A: Actor<Msg: ToValue>> Actor for Recorded<A> {
    type Msg = A::Msg;
    type State = A::State;
    type Arguments = A::Arguments;

    async fn pre_start(
        &self,
        myself: ActorRef<Self::Msg>,
        arguments: Self::Arguments,
    ) -> Result<Self::State, ActorProcessingErr> {
        let registered = || myself.get_name().map_or(Role::Private, Role::Named);
        self.journal.admit(
            myself.get_cell(),
            self.role.clone().unwrap_or_else(registered),
        );
        self.actor.pre_start(myself, arguments).await
    }

    async fn post_start(
        &self,
        myself: ActorRef<Self::Msg>,
        state: &mut Self::State,
    ) -> Result<(), ActorProcessingErr> {
        self.actor.post_start(myself, state).await
    }

    async fn post_stop(
        &self,
        myself: ActorRef<Self::Msg>,
        state: &mut Self::State,
    ) -> Result<(), ActorProcessingErr> {
        self.actor.post_stop(myself, state).await
    }

    async fn handle(
        &self,
        myself: ActorRef<Self::Msg>,
        message: Self::Msg,
        state: &mut Self::State,
    ) -> Result<(), ActorProcessingErr> {
        self.journal.take(myself.get_id(), message.to_value());
        self.actor.handle(myself, message, state).await
    }

    async fn handle_supervisor_evt(
        &self,
        myself: ActorRef<Self::Msg>,
        event: SupervisionEvent,
        state: &mut Self::State,
    ) -> Result<(), ActorProcessingErr> {
        self.journal.hear(&myself, &event);
        self.actor.handle_supervisor_evt(myself, event, state).await
    }
}

/// Takes any message, and does nothing.
pub(crate) struct Sink<M>(pub(crate) PhantomData<fn(M)>);

#[cfg_attr(feature = "async-trait", ractor::async_trait)]
impl<M: Message> Actor for Sink<M> {
    type Msg = M;
    type State = ();
    type Arguments = ();

    async fn pre_start(&self, _: ActorRef<M>, _: ()) -> Result<(), ActorProcessingErr> {
        Ok(())
    }
}
