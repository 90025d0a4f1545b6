//! Actor systems as they are written, in source or in Rust.

use polyrun_core::{Limits, Span};

use crate::{ActorError, ActorSystem};

/// A name, and where it stands.
pub(crate) type Name = (String, Span);

fn name(text: &str) -> Name {
    (text.to_owned(), Span::default())
}

#[derive(Clone, Debug)]
pub(crate) enum MessageForm {
    /// A variable if it is capitalised, else an address or an atom.
    Word(String),
    Newcomer(String),
    Int(i64),
    Wildcard,
    Tuple(Vec<Message>),
}

/// A value or a pattern. From text: a capitalised word is a variable, `_` is a wildcard, `^c` is
/// an address that an input introduces, and any other word is an address or an atom.
#[derive(Clone, Debug)]
pub struct Message(pub(crate) MessageForm, pub(crate) Span);

impl Message {
    /// `{a, b}`
    pub fn tuple(parts: impl IntoIterator<Item = impl Into<Message>>) -> Message {
        Message(
            MessageForm::Tuple(parts.into_iter().map(Into::into).collect()),
            Span::default(),
        )
    }
}

impl From<&str> for Message {
    fn from(word: &str) -> Message {
        let form = match word.strip_prefix('^') {
            Some(newcomer) => MessageForm::Newcomer(newcomer.to_owned()),
            None if word == "_" => MessageForm::Wildcard,
            None => MessageForm::Word(word.to_owned()),
        };
        Message(form, Span::default())
    }
}

impl From<i64> for Message {
    fn from(number: i64) -> Message {
        Message(MessageForm::Int(number), Span::default())
    }
}

#[derive(Clone, Debug)]
pub(crate) enum BehaviourForm {
    Stop,
    Send(Message, Message, Box<Behaviour>),
    Receive(Vec<(Message, Behaviour)>),
    Spawn(Box<Behaviour>, Name, Box<Behaviour>),
    OwnAddress(Name, Box<Behaviour>),
    Rec(Name, Box<Behaviour>),
    Again(Name),
}

/// What an actor does.
#[derive(Clone, Debug)]
pub struct Behaviour(pub(crate) BehaviourForm);

impl Behaviour {
    /// `0`
    pub fn stop() -> Self {
        Behaviour(BehaviourForm::Stop)
    }

    /// `to!message. then`
    pub fn send(to: impl Into<Message>, message: impl Into<Message>, then: Behaviour) -> Self {
        Behaviour(BehaviourForm::Send(
            to.into(),
            message.into(),
            Box::new(then),
        ))
    }

    /// `receive { pattern -> behaviour, … }`. A variable in a pattern is bound anew.
    pub fn receive(branches: impl IntoIterator<Item = (impl Into<Message>, Behaviour)>) -> Self {
        Behaviour(BehaviourForm::Receive(
            branches
                .into_iter()
                .map(|(pattern, then)| (pattern.into(), then))
                .collect(),
        ))
    }

    /// `spawn (child) as Variable. then`
    pub fn spawn(child: Behaviour, variable: &str, then: Behaviour) -> Self {
        Behaviour(BehaviourForm::Spawn(
            Box::new(child),
            name(variable),
            Box::new(then),
        ))
    }

    /// `self Variable. then`
    pub fn own_address(variable: &str, then: Behaviour) -> Self {
        Behaviour(BehaviourForm::OwnAddress(name(variable), Box::new(then)))
    }

    /// `rec Variable. body`
    pub fn rec(variable: &str, body: Behaviour) -> Self {
        Behaviour(BehaviourForm::Rec(name(variable), Box::new(body)))
    }

    /// The variable of a [`rec`](Self::rec).
    pub fn again(variable: &str) -> Self {
        Behaviour(BehaviourForm::Again(name(variable)))
    }
}

#[derive(Clone, Debug)]
pub(crate) enum ActorsForm {
    Actor(Name, Behaviour),
    InTransit(Message, Message),
    Parallel(Vec<Actors>),
    Scoped(Vec<Name>, Box<Actors>),
}

/// Actors and messages in transit.
#[derive(Clone, Debug)]
pub struct Actors(pub(crate) ActorsForm);

impl Actors {
    /// `address[behaviour]`
    pub fn actor(address: &str, behaviour: Behaviour) -> Self {
        Actors(ActorsForm::Actor(name(address), behaviour))
    }

    /// `to<message>`
    pub fn in_transit(to: &str, message: impl Into<Message>) -> Self {
        Actors(ActorsForm::InTransit(to.into(), message.into()))
    }

    /// `a | b | …`
    pub fn parallel(parts: impl IntoIterator<Item = Actors>) -> Self {
        Actors(ActorsForm::Parallel(parts.into_iter().collect()))
    }

    /// `new a, b. inner`
    pub fn scoped<'a>(addresses: impl IntoIterator<Item = &'a str>, inner: Actors) -> Self {
        Actors(ActorsForm::Scoped(
            addresses.into_iter().map(name).collect(),
            Box::new(inner),
        ))
    }
}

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
    pub(crate) actors: Actors,
    pub(crate) observers: Vec<Name>,
    pub(crate) inputs: Vec<(Name, Message, u32)>,
}

impl SystemBuilder {
    /// A system of these actors, without an environment so far.
    pub fn new(actors: Actors) -> Self {
        SystemBuilder {
            actors,
            observers: Vec::new(),
            inputs: Vec::new(),
        }
    }

    /// Adds an address outside the system. Messages to it are outputs.
    pub fn observer(mut self, address: &str) -> Self {
        self.observers.push(name(address));
        self
    }

    /// Lets the environment send `message` to the actor `to`, at most `times` times.
    pub fn input(mut self, to: &str, message: impl Into<Message>, times: u32) -> Self {
        self.inputs.push((name(to), message.into(), times));
        self
    }

    /// Checks the system.
    pub fn build(&self, limits: &Limits) -> Result<ActorSystem, ActorError> {
        crate::lower::lower(self, "", limits)
    }
}
