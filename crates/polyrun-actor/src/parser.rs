//! Reads `.actors` source.

use polyrun_core::Limits;
use polyrun_core::engine::Cursor;

use crate::builder::{ActorsForm, BehaviourForm, MessageForm, Name};
use crate::{ActorError, ActorErrorKind, Actors, Behaviour, Message, SystemBuilder};

type Parsed<T> = Result<T, ActorError>;

struct Parser<'a>(Cursor<'a, ActorErrorKind>);

pub(crate) fn is_variable(word: &str) -> bool {
    word.trim_start_matches('_').starts_with(char::is_uppercase)
}

pub(crate) fn parse(source: &str, limits: &Limits) -> Parsed<SystemBuilder> {
    let mut parser = Parser(Cursor::new(source, limits));
    let (mut observers, mut inputs, mut actors) = (Vec::new(), Vec::new(), None);
    while !parser.0.rest().is_empty() {
        if parser.0.eat("observers") {
            observers.extend(parser.list(Parser::address)?);
        } else if parser.0.eat("inputs") {
            inputs.extend(parser.list(Parser::input)?);
        } else if actors.is_none() {
            parser.0.eat("system");
            actors = Some(parser.actors()?);
        } else {
            return Err(parser
                .0
                .expected("`observers` or `inputs` (there is one `system`)"));
        }
        if !parser.0.rest().is_empty() {
            parser.0.expect(";")?;
        }
    }
    Ok(SystemBuilder {
        actors: actors.ok_or_else(|| parser.0.expected("`system`"))?,
        observers,
        inputs,
    })
}

impl Parser<'_> {
    fn list<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.0.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// A list up to `}`, which may be empty.
    fn braced<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let items = if self.0.at("}") {
            Vec::new()
        } else {
            self.list(item)?
        };
        self.0.expect("}").map(|()| items)
    }

    fn name(&mut self, what: &'static str, fits: fn(&str) -> bool) -> Parsed<Name> {
        let start = self.0.offset();
        let name = self
            .0
            .peek_name()
            .filter(|name| fits(name))
            .ok_or_else(|| self.0.expected(what))?;
        self.0.advance(name.len());
        Ok((name.to_owned(), self.0.span_from(start)))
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
        self.0.expect(".").map(|()| name)
    }

    fn integer<T: std::str::FromStr>(&mut self, what: &'static str) -> Parsed<T> {
        let start = self.0.offset();
        self.0
            .integer()
            .and_then(|digits| digits.parse().ok())
            .ok_or_else(|| {
                self.0.rewind(start);
                self.0.expected(what)
            })
    }

    fn input(&mut self) -> Parsed<(Name, Message, u32)> {
        let to = self.address()?;
        self.0.expect("?")?;
        let message = self.message()?;
        Ok((
            to,
            message,
            if self.0.eat("*") {
                self.integer("a count")?
            } else {
                1
            },
        ))
    }

    fn message(&mut self) -> Parsed<Message> {
        self.0.descend()?;
        let start = self.0.offset();
        let form = if self.0.eat("{") {
            MessageForm::Tuple(self.braced(Self::message)?)
        } else if self.0.eat("_") {
            MessageForm::Wildcard
        } else if self.0.eat("^") {
            MessageForm::Newcomer(self.address()?.0)
        } else if self.0.peek_name().is_some() {
            MessageForm::Word(self.0.name("a value")?.to_owned())
        } else {
            MessageForm::Int(self.integer("a value")?)
        };
        self.0.ascend();
        Ok(Message(form, self.0.span_from(start)))
    }

    fn actors(&mut self) -> Parsed<Actors> {
        self.0.descend()?;
        let mut parts = vec![self.component()?];
        while self.0.eat_any(&["||", "|", "∥"]) {
            parts.push(self.component()?);
        }
        self.0.ascend();
        Ok(if parts.len() == 1 {
            parts.remove(0)
        } else {
            Actors::parallel(parts)
        })
    }

    fn component(&mut self) -> Parsed<Actors> {
        if self.0.eat("0") {
            return Ok(Actors::parallel([]));
        }
        if self.0.eat("(") {
            return self
                .actors()
                .and_then(|actors| self.0.expect(")").map(|()| actors));
        }
        if self.0.eat("new") {
            let names = self.list(Self::address)?;
            self.0.expect(".")?;
            return Ok(Actors(ActorsForm::Scoped(names, Box::new(self.actors()?))));
        }
        let address = self.address()?;
        let (form, close) = if self.0.eat("<") {
            (
                ActorsForm::InTransit(
                    Message(MessageForm::Word(address.0), address.1),
                    self.message()?,
                ),
                ">",
            )
        } else {
            self.0.expect("[")?;
            (ActorsForm::Actor(address, self.behaviour()?), "]")
        };
        self.0.expect(close).map(|()| Actors(form))
    }

    fn branch(&mut self) -> Parsed<(Message, Behaviour)> {
        let pattern = self.message()?;
        if !self.0.eat("→") {
            self.0.expect("->")?;
        }
        Ok((pattern, self.behaviour()?))
    }

    fn behaviour(&mut self) -> Parsed<Behaviour> {
        self.0.descend()?;
        let behaviour = if self.0.eat("(") {
            self.behaviour()
                .and_then(|inner| self.0.expect(")").map(|()| inner))
        } else if self.0.eat("receive") {
            self.0
                .expect("{")
                .and_then(|()| self.braced(Self::branch))
                .map(|branches| Behaviour(BehaviourForm::Receive(branches)))
        } else if self.0.eat("spawn") {
            self.spawn()
        } else if self.0.eat("self") {
            self.binding(BehaviourForm::OwnAddress)
        } else if self.0.eat("rec") {
            self.binding(BehaviourForm::Rec)
        } else if self.0.eat("0") {
            Ok(Behaviour::stop())
        } else {
            self.send_or_variable()
        };
        self.0.ascend();
        behaviour
    }

    fn binding(
        &mut self,
        form: impl FnOnce(Name, Box<Behaviour>) -> BehaviourForm,
    ) -> Parsed<Behaviour> {
        Ok(Behaviour(form(self.binder()?, Box::new(self.behaviour()?))))
    }

    fn spawn(&mut self) -> Parsed<Behaviour> {
        self.0.expect("(")?;
        let child = Box::new(self.behaviour()?);
        self.0.expect(")")?;
        self.0.expect("as")?;
        self.binding(|variable, then| BehaviourForm::Spawn(child, variable, then))
    }

    fn send_or_variable(&mut self) -> Parsed<Behaviour> {
        let name = self.name("a behaviour", |_| true)?;
        if is_variable(&name.0) && !self.0.at("!") {
            return Ok(Behaviour(BehaviourForm::Again(name)));
        }
        self.0.expect("!")?;
        let message = self.message()?;
        let then = if self.0.eat(".") {
            self.behaviour()?
        } else {
            Behaviour::stop()
        };
        Ok(Behaviour::send(
            Message(MessageForm::Word(name.0), name.1),
            message,
            then,
        ))
    }
}
