//! Turns what the actors of one run take into its actions.
//!
//! # Invariants
//! - A message is recorded before its handler runs. So whatever that handler sends is recorded later, and the
//!   order of the actions is one in which they could have happened one at a time.
//! - After a failure, nothing more is recorded, so that the run has no gap.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use polyrun::{Action, Constructor, LiveRun, Value};
use ractor::{ActorCell, ActorId, SupervisionEvent};
use tokio::sync::watch;

use crate::ActorError;

/// What an actor is to its run.
#[derive(Clone, Debug)]
pub(crate) enum Role {
    Named(String),
    Private,
    /// It stands for the world outside.
    Observer(String),
}

impl Role {
    fn name(&self) -> Option<&str> {
        match self {
            Role::Named(name) | Role::Observer(name) => Some(name),
            Role::Private => None,
        }
    }
}

#[derive(Debug)]
struct Member {
    cell: ActorCell,
    role: Role,
    /// What the test has sent it, and it has not taken yet.
    inputs: Vec<Value>,
}

#[derive(Debug)]
struct Entries {
    /// `None` once it is over.
    run: Option<LiveRun>,
    members: HashMap<ActorId, Member>,
    failure: Option<ActorError>,
}

#[derive(Debug)]
pub(crate) struct Journal {
    entries: Mutex<Entries>,
    /// The number of outputs so far.
    pub(crate) outputs: watch::Sender<usize>,
}

impl Entries {
    fn record(&mut self, action: Action) {
        if let Some(run) = self.run.as_mut().filter(|_| self.failure.is_none()) {
            self.failure = run.observe(action).err().map(ActorError::from);
        }
    }

    fn name_of(&self, actor: &ActorCell) -> Option<&str> {
        self.members.get(&actor.get_id())?.role.name()
    }
}

fn delivery(name: &str, message: Value) -> Action {
    Action::new("com", [Value::from_cell(name), message])
}

fn private_delivery() -> Action {
    Action::from("ncom")
}

impl Journal {
    pub(crate) fn new(run: LiveRun) -> Journal {
        let entries = Entries {
            run: Some(run),
            members: HashMap::new(),
            failure: None,
        };
        Journal {
            entries: Mutex::new(entries),
            outputs: watch::Sender::new(0),
        }
    }

    /// A callback of the verifier may have panicked under the lock.
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes in an actor that is starting. The name of one that has stopped may be used again, as after a restart.
    pub(crate) fn admit(&self, cell: ActorCell, role: Role) {
        let mut entries = self.entries();
        let mut running = entries
            .members
            .values()
            .filter(|member| member.cell.get_status() < ractor::ActorStatus::Stopping);
        if let Some(name) = role.name()
            && running.any(|member| member.role.name() == Some(name))
        {
            entries
                .failure
                .get_or_insert(ActorError::NameTaken(name.to_owned()));
        }
        entries.members.insert(
            cell.get_id(),
            Member {
                cell,
                role,
                inputs: Vec::new(),
            },
        );
    }

    /// Notes that the test is about to send `message` to `actor`, and gives that one's name.
    pub(crate) fn expect_input(
        &self,
        actor: ActorId,
        message: Value,
    ) -> Result<String, ActorError> {
        match self.entries().members.get_mut(&actor) {
            Some(Member {
                role: Role::Named(name),
                inputs,
                ..
            }) => {
                inputs.push(message);
                Ok(name.clone())
            }
            _ => Err(ActorError::NotPublic),
        }
    }

    /// Records that `actor` takes `message`.
    pub(crate) fn take(&self, actor: ActorId, message: Value) {
        let mut entries = self.entries();
        let Some(Member { role, inputs, .. }) = entries.members.get_mut(&actor) else {
            return;
        };

        let is_output = matches!(role, Role::Observer(_));
        let action = match role {
            Role::Private => private_delivery(),
            Role::Observer(name) => Action::output(Value::from_cell(name), message),
            Role::Named(name) => match inputs.iter().position(|input| *input == message) {
                Some(position) => Action::input(Value::from_cell(name), inputs.remove(position)),
                None => delivery(name, message),
            },
        };
        entries.record(action);

        if is_output {
            self.outputs.send_modify(|count| *count += 1);
        }
    }

    /// Records that `supervisor` hears of `event`.
    pub(crate) fn hear(&self, supervisor: &ActorCell, event: &SupervisionEvent) {
        let mut entries = self.entries();
        let news = match event {
            SupervisionEvent::ActorStarted(child) => Some(("started", child)),
            SupervisionEvent::ActorTerminated(child, ..) => Some(("stopped", child)),
            SupervisionEvent::ActorFailed(child, _) => Some(("failed", child)),
            _ => None,
        };

        let action = match (entries.name_of(supervisor), news) {
            (Some(name), Some((word, child))) if let Some(child) = entries.name_of(child) => {
                delivery(
                    name,
                    Value::compound(Constructor::Term(word.into()), [Value::from_cell(child)]),
                )
            }
            _ => private_delivery(),
        };
        entries.record(action);
    }

    /// Stops recording. Gives the run unless it was closed before, its first failure, and its actors.
    pub(crate) fn close(&self) -> (Option<LiveRun>, Option<ActorError>, Vec<ActorCell>) {
        let mut entries = self.entries();
        let actors = entries
            .members
            .drain()
            .map(|(_, member)| member.cell)
            .collect();
        (entries.run.take(), entries.failure.take(), actors)
    }
}
