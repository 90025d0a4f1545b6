//! Actor systems as they are written, in source or in Rust.

use polyrun_core::{Span, Value};

/// A name, and where it stands.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

impl Name {
    /// A name that stands in no source text.
    pub(crate) fn new(text: &str) -> Name {
        Name {
            text: text.to_owned(),
            span: Span::default(),
        }
    }
}

pub(crate) fn is_variable(word: &str) -> bool {
    word.trim_start_matches('_').starts_with(char::is_uppercase)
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

impl MessageForm {
    /// A word or a number. A number that is no integer is an atom.
    pub(crate) fn of_text(text: &str) -> MessageForm {
        match Value::from_cell(text) {
            Value::Int(number) => MessageForm::Int(number),
            _ => MessageForm::Word(text.to_owned()),
        }
    }
}

/// A value or a pattern. From text: a capitalised word is a variable, `_` is a wildcard, `^c` is
/// an address that an input introduces, and any other word is an address or an atom.
#[derive(Clone, Debug)]
pub struct Message {
    pub(crate) form: MessageForm,
    pub(crate) span: Span,
}

impl Message {
    fn of(form: MessageForm) -> Message {
        Message {
            form,
            span: Span::default(),
        }
    }

    pub(crate) fn of_name(name: Name) -> Message {
        Message {
            form: MessageForm::Word(name.text),
            span: name.span,
        }
    }

    /// `{a, b}`
    pub fn tuple(parts: impl IntoIterator<Item = impl Into<Message>>) -> Message {
        Message::of(MessageForm::Tuple(
            parts.into_iter().map(Into::into).collect(),
        ))
    }
}

impl From<&str> for Message {
    fn from(word: &str) -> Message {
        let form = match word.strip_prefix('^') {
            Some(newcomer) => MessageForm::Newcomer(newcomer.to_owned()),
            None if word == "_" => MessageForm::Wildcard,
            None => MessageForm::of_text(word),
        };
        Message::of(form)
    }
}

impl From<i64> for Message {
    fn from(number: i64) -> Message {
        Message::of(MessageForm::Int(number))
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
            Name::new(variable),
            Box::new(then),
        ))
    }

    /// `self Variable. then`
    pub fn own_address(variable: &str, then: Behaviour) -> Self {
        Behaviour(BehaviourForm::OwnAddress(
            Name::new(variable),
            Box::new(then),
        ))
    }

    /// `rec Variable. body`
    pub fn rec(variable: &str, body: Behaviour) -> Self {
        Behaviour(BehaviourForm::Rec(Name::new(variable), Box::new(body)))
    }

    /// The variable of a [`rec`](Self::rec).
    pub fn again(variable: &str) -> Self {
        Behaviour(BehaviourForm::Again(Name::new(variable)))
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
        Actors(ActorsForm::Actor(Name::new(address), behaviour))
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
            addresses.into_iter().map(Name::new).collect(),
            Box::new(inner),
        ))
    }
}

/// A message that the environment may send, and how often.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub(crate) to: Name,
    pub(crate) message: Message,
    pub(crate) times: u32,
}

/// A whole system, before it is checked.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub(crate) actors: Actors,
    pub(crate) observers: Vec<Name>,
    pub(crate) inputs: Vec<Input>,
}
