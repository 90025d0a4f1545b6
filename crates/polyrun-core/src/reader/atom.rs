//! Actions and patterns.

use super::{Dialect, Reader};
use crate::action::Head;
use crate::cursor::Parsed;
use crate::env::{Slot, Var};
use crate::pattern::{Args, Atom, Pattern};
use crate::{Action, Constructor, Limit, SyntaxErrorKind, Value};

impl<K: From<SyntaxErrorKind>> Reader<'_, K> {
    /// Reads a concrete action.
    pub fn action(&mut self) -> Parsed<Action, K> {
        self.atom()?
            .to_action()
            .ok_or_else(|| self.cursor.expected("an action"))
    }

    /// Reads a pattern over actions.
    pub fn atom(&mut self) -> Parsed<Atom, K> {
        let start = self.cursor.offset();
        let atom = match self.named_atom()? {
            Some(atom) => atom,
            None => {
                self.cursor.rewind(start);
                self.message()?
            }
        };
        self.cursor.check(
            Limit::ActionLength,
            self.cursor.span_from(start).range().len(),
        )?;
        Ok(atom)
    }

    pub(super) fn at_direction(&self) -> bool {
        self.cursor.at("?") || (self.cursor.at("!") && !self.cursor.at("!="))
    }

    /// Reads `name` or `name(…)`, unless the name turns out to be an address.
    fn named_atom(&mut self) -> Parsed<Option<Atom>, K> {
        let name = match (self.cursor.quoted()?, self.cursor.peek_name()) {
            (Some(text), _) => text,
            (None, Some(name)) if name != "_" => self.cursor.name("an action")?.to_owned(),
            _ => return Ok(None),
        };
        if self.cursor.eat("(") {
            let args = self.arguments(")")?;
            return Ok(Some(Atom {
                head: Head::Name(name.into()),
                args,
            }));
        }
        // A label that is a lone name or quotation is not a term: it is the text as it stands.
        if self.at_direction() || self.dialect == Dialect::Label {
            return Ok(None);
        }
        Ok(Some(Atom::of_action(&Action::from(name.as_str()))))
    }

    /// Reads `address?payload`, `address!payload` or `address!^payload`.
    fn message(&mut self) -> Parsed<Atom, K> {
        let start = self.cursor.offset();
        let address = if self.cursor.rest().starts_with(['[', '{']) {
            None
        } else {
            self.pattern().ok()
        };
        let Some(address) = address.filter(|_| self.at_direction()) else {
            self.cursor.rewind(start);
            return Err(self.cursor.expected("an action"));
        };
        let head = if self.cursor.eat("?") {
            Head::Input
        } else if self.cursor.eat("!") && self.cursor.eat("^") {
            Head::Extrusion
        } else {
            Head::Output
        };
        Ok(Atom {
            head,
            args: Args {
                items: vec![address, self.pattern()?],
                open: false,
            },
        })
    }

    fn allows_patterns(&self) -> bool {
        matches!(
            self.dialect,
            Dialect::Formula | Dialect::Declaration | Dialect::Fresh
        )
    }

    /// Reads patterns up to `close`; the opening bracket has been read.
    fn arguments(&mut self, close: &'static str) -> Parsed<Args, K> {
        self.cursor.descend()?;
        let mut args = Args::default();
        let mut more = close == ")" || !self.cursor.at(close);
        while more {
            args.open = self.allows_patterns() && self.cursor.eat("..");
            if !args.open {
                args.items
                    .push(self.decimal().map_or_else(|| self.pattern(), Ok)?);
            }
            more = !args.open && self.cursor.eat(",");
        }
        self.cursor.expect(close)?;
        self.cursor.ascend();
        Ok(args)
    }

    /// Reads a number such as `1.5` as text. Outside brackets the dot would be a sequence.
    fn decimal(&mut self) -> Option<Pattern> {
        let rest = self.cursor.rest();
        let end = rest
            .find(|c: char| !c.is_ascii_digit() && c != '.' && c != '-')
            .unwrap_or(rest.len());
        let number = &rest[..end];
        (number.contains('.') && number.parse::<f64>().is_ok()).then(|| {
            self.cursor.advance(end);
            Pattern::Constant(number.into())
        })
    }

    fn pattern(&mut self) -> Parsed<Pattern, K> {
        if self.allows_patterns() && self.cursor.eat("_") {
            return Ok(Pattern::Any);
        }
        if self.allows_patterns() && self.cursor.eat("?") {
            // Nothing can refer to a binder in a declaration, so there it is a wildcard.
            let var = self.binder()?;
            return Ok(if self.dialect == Dialect::Declaration {
                Pattern::Any
            } else {
                Pattern::Bind(var)
            });
        }
        if let Some(digits) = self.cursor.integer() {
            return Ok(Pattern::Constant(Value::from_cell(digits)));
        }
        for constructor in [Constructor::Tuple, Constructor::List] {
            let (open, close) = constructor.brackets();
            if self.cursor.eat(open) {
                return Ok(Pattern::Compound(constructor, self.arguments(close)?));
            }
        }
        let start = self.cursor.offset();
        let quoted = self.cursor.quoted()?;
        let word = match &quoted {
            Some(text) => text,
            None => self.cursor.name("a value")?,
        };
        Ok(if self.cursor.eat("(") {
            Pattern::Compound(Constructor::Term(word.into()), self.arguments(")")?)
        } else if quoted.is_some() {
            Pattern::Constant(word.into())
        } else {
            self.resolve(word, start)?
                .map_or_else(|| Pattern::Constant(Value::from_cell(word)), Pattern::Ref)
        })
    }

    /// Reads the name after a `?`, and brings it into scope.
    fn binder(&mut self) -> Parsed<Var, K> {
        if self.dialect == Dialect::Fresh {
            self.cursor
                .advance(self.cursor.peek_name().map_or(0, str::len));
            return Ok(Var {
                slot: Slot::new(0),
                name: "".into(),
            });
        }
        let name = self.variable_name()?;
        Ok(self.scope.bind(name, self.cursor.source()))
    }
}

impl<'a, K: From<SyntaxErrorKind>> Reader<'a, K> {
    /// Reads the name of a new data variable.
    pub fn variable_name(&mut self) -> Parsed<&'a str, K> {
        const WHAT: &str = "the name of a variable";
        self.cursor.check(Limit::Nesting, self.scope.mark() + 1)?;
        if matches!(
            self.cursor.peek_name(),
            Some("_" | "true" | "false" | "when" | "mod" | "div" | "tt" | "ff")
        ) {
            return Err(self.cursor.expected(WHAT));
        }
        self.cursor.name(WHAT)
    }
}
