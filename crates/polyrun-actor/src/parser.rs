//! Reads `.actors` source.

use std::str::FromStr;

use polyrun_core::Limits;
use polyrun_core::engine::Cursor;

use crate::error::{ActorError, ActorErrorKind};
use crate::syntax::{
    Actors, ActorsForm, Behaviour, BehaviourForm, Input, Message, MessageForm, Name, Source,
    is_variable,
};

type Parsed<T> = Result<T, ActorError>;

struct Parser<'a> {
    cursor: Cursor<'a, ActorErrorKind>,
}

pub(crate) fn parse(source: &str, limits: &Limits) -> Parsed<Source> {
    let mut parser = Parser {
        cursor: Cursor::new(source, limits),
    };
    let mut observers = Vec::new();
    let mut inputs = Vec::new();
    let mut actors = None;

    while !parser.cursor.is_at_end() {
        if parser.cursor.eat("observers") {
            observers.extend(parser.list(Parser::address)?);
        } else if parser.cursor.eat("inputs") {
            inputs.extend(parser.list(Parser::input)?);
        } else if actors.is_none() {
            parser.cursor.eat("system");
            actors = Some(parser.actors()?);
        } else {
            return Err(parser
                .cursor
                .expected("`observers` or `inputs` (there is one `system`)"));
        }
        parser.cursor.end_statement()?;
    }

    let actors = actors.ok_or_else(|| parser.cursor.expected("`system`"))?;
    Ok(Source {
        actors,
        observers,
        inputs,
    })
}

impl Parser<'_> {
    fn list<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.cursor.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// A list up to `}`, which may be empty.
    fn braced<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let items = if self.cursor.at("}") {
            Vec::new()
        } else {
            self.list(item)?
        };
        self.cursor.expect("}")?;
        Ok(items)
    }

    /// Reads by `rule`, and then `close`.
    fn until<T>(&mut self, close: &'static str, rule: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let inner = rule(self)?;
        self.cursor.expect(close)?;
        Ok(inner)
    }

    fn name(&mut self, what: &'static str, fits: fn(&str) -> bool) -> Parsed<Name> {
        if !self.cursor.peek_name().is_some_and(fits) {
            return Err(self.cursor.expected(what));
        }

        let start = self.cursor.offset();
        let text = self.cursor.name(what)?.to_owned();
        Ok(Name {
            text,
            span: self.cursor.span_from(start),
        })
    }

    fn address(&mut self) -> Parsed<Name> {
        self.name("an address, in lower case", |name| {
            !is_variable(name) && name != "_"
        })
    }

    /// Reads `Variable.`
    fn binder(&mut self) -> Parsed<Name> {
        let name = self.name("a variable, capitalised", |name| {
            is_variable(name) || name == "_"
        })?;
        self.cursor.expect(".")?;
        Ok(name)
    }

    fn integer<T: FromStr>(&mut self, what: &'static str) -> Parsed<T> {
        let start = self.cursor.offset();
        if let Some(Ok(number)) = self.cursor.integer().map(str::parse) {
            return Ok(number);
        }
        self.cursor.rewind(start);
        Err(self.cursor.expected(what))
    }

    fn input(&mut self) -> Parsed<Input> {
        let to = self.address()?;
        self.cursor.expect("?")?;
        let message = self.message()?;
        let times = if self.cursor.eat("*") {
            self.integer("a count")?
        } else {
            1
        };
        Ok(Input { to, message, times })
    }

    fn message(&mut self) -> Parsed<Message> {
        self.cursor.descend()?;
        let start = self.cursor.offset();

        let form = if self.cursor.eat("{") {
            MessageForm::Tuple(self.braced(Self::part)?)
        } else if self.cursor.eat("_") {
            MessageForm::Wildcard
        } else if self.cursor.eat("^") {
            MessageForm::Newcomer(self.address()?.text)
        } else if let Some(word) = self.cursor.eat_name() {
            MessageForm::Word(word.to_owned())
        } else if let Some(digits) = self.cursor.integer() {
            MessageForm::of_text(digits)
        } else {
            return Err(self.cursor.expected("a value"));
        };

        self.cursor.ascend();
        Ok(Message {
            form,
            span: self.cursor.span_from(start),
        })
    }

    /// A part of a tuple. Only there can a number have a point: `j!1.0` sends 1, and then stops.
    fn part(&mut self) -> Parsed<Message> {
        let start = self.cursor.offset();
        let Some(text) = self.cursor.number() else {
            return self.message();
        };
        Ok(Message {
            form: MessageForm::of_text(text),
            span: self.cursor.span_from(start),
        })
    }

    fn actors(&mut self) -> Parsed<Actors> {
        self.cursor.descend()?;
        let mut parts = vec![self.component()?];
        while self.cursor.eat_any(&["||", "|", "∥"]) {
            parts.push(self.component()?);
        }
        self.cursor.ascend();
        Ok(if parts.len() == 1 {
            parts.remove(0)
        } else {
            Actors::parallel(parts)
        })
    }

    fn component(&mut self) -> Parsed<Actors> {
        if self.cursor.eat("0") {
            return Ok(Actors::parallel([]));
        }
        if self.cursor.eat("(") {
            return self.until(")", Self::actors);
        }
        if self.cursor.eat("new") {
            let names = self.list(Self::address)?;
            self.cursor.expect(".")?;
            return Ok(Actors(ActorsForm::Scoped(names, Box::new(self.actors()?))));
        }

        let address = self.address()?;
        if self.cursor.eat("<") {
            let message = self.until(">", Self::message)?;
            return Ok(Actors(ActorsForm::InTransit(
                Message::of_name(address),
                message,
            )));
        }
        self.cursor.expect("[")?;
        let behaviour = self.until("]", Self::behaviour)?;
        Ok(Actors(ActorsForm::Actor(address, behaviour)))
    }

    fn branch(&mut self) -> Parsed<(Message, Behaviour)> {
        let pattern = self.message()?;
        if !self.cursor.eat("→") {
            self.cursor.expect("->")?;
        }
        Ok((pattern, self.behaviour()?))
    }

    fn behaviour(&mut self) -> Parsed<Behaviour> {
        self.cursor.descend()?;
        let behaviour = if self.cursor.eat("(") {
            self.until(")", Self::behaviour)
        } else if self.cursor.eat("receive") {
            self.receive()
        } else if self.cursor.eat("spawn") {
            self.spawn()
        } else if self.cursor.eat("self") {
            self.binding(BehaviourForm::OwnAddress)
        } else if self.cursor.eat("rec") {
            self.binding(BehaviourForm::Rec)
        } else if self.cursor.eat("0") {
            Ok(Behaviour::stop())
        } else {
            self.send_or_variable()
        };
        self.cursor.ascend();
        behaviour
    }

    fn receive(&mut self) -> Parsed<Behaviour> {
        self.cursor.expect("{")?;
        Ok(Behaviour(BehaviourForm::Receive(
            self.braced(Self::branch)?,
        )))
    }

    fn binding(
        &mut self,
        form: impl FnOnce(Name, Box<Behaviour>) -> BehaviourForm,
    ) -> Parsed<Behaviour> {
        Ok(Behaviour(form(self.binder()?, Box::new(self.behaviour()?))))
    }

    fn spawn(&mut self) -> Parsed<Behaviour> {
        self.cursor.expect("(")?;
        let child = Box::new(self.behaviour()?);
        self.cursor.expect(")")?;
        self.cursor.expect("as")?;
        self.binding(|variable, then| BehaviourForm::Spawn(child, variable, then))
    }

    fn send_or_variable(&mut self) -> Parsed<Behaviour> {
        let name = self.name("a behaviour", |_| true)?;
        if is_variable(&name.text) && !self.cursor.at("!") {
            return Ok(Behaviour(BehaviourForm::Again(name)));
        }

        self.cursor.expect("!")?;
        let message = self.message()?;
        let then = if self.cursor.eat(".") {
            self.behaviour()?
        } else {
            Behaviour::stop()
        };
        Ok(Behaviour::send(Message::of_name(name), message, then))
    }
}
