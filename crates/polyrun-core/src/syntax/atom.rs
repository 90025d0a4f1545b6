//! Actions and patterns.

use super::cursor::Parsed;
use super::error::SyntaxErrorKind;
use super::reader::{Dialect, Reader, Word};
use crate::action::{Action, Constructor, Head, Value};
use crate::limits::Limit;
use crate::pattern::{Args, Atom, Pattern, Var};

impl<K: From<SyntaxErrorKind>> Reader<'_, K> {
    /// Reads a concrete action.
    pub fn action(&mut self) -> Parsed<Action, K> {
        let atom = self.atom()?;
        atom.to_action()
            .ok_or_else(|| self.cursor.expected("an action"))
    }

    /// Reads a pattern over actions.
    pub fn atom(&mut self) -> Parsed<Atom, K> {
        let start = self.cursor.offset();
        let named = match self.end_atom()? {
            None => self.named_atom()?,
            end => end,
        };
        let atom = match named {
            Some(atom) => atom,
            None => {
                self.cursor.rewind(start);
                self.message()?
            }
        };

        let length = self.cursor.span_from(start).range().len();
        self.cursor.check(Limit::ActionLength, length)?;
        Ok(atom)
    }

    /// Whether the `?` of an input or the `!` of an output is next.
    pub(super) fn at_direction(&self) -> bool {
        self.cursor.at("?") || (self.cursor.at("!") && !self.cursor.at("!="))
    }

    /// Reads `$end(status)`, or `$end` for any status, if it is next.
    fn end_atom(&mut self) -> Parsed<Option<Atom>, K> {
        if self.dialect == Dialect::Mcrl2 || !self.cursor.eat("$end") {
            return Ok(None);
        }

        let args = if self.cursor.eat("(") {
            self.arguments(")")?
        } else {
            Args::open([])
        };
        if args.items.len() > 1 {
            return Err(self.cursor.expected("one status in `$end(…)`"));
        }
        Ok(Some(Atom {
            head: Head::End,
            args,
        }))
    }

    /// Reads `name` or `name(…)`, unless the name turns out to be an address.
    fn named_atom(&mut self) -> Parsed<Option<Atom>, K> {
        let name = match (self.cursor.quoted()?, self.cursor.peek_name()) {
            (Some(text), _) => text,
            (None, Some(name)) if name != "_" => self.cursor.name("an action")?.to_owned(),
            _ => return Ok(None),
        };
        if self.cursor.eat("(") {
            return Ok(Some(Atom::new(&name, self.arguments(")")?)));
        }

        // A label that is a lone name or quotation is not a term: it is the text as it stands.
        if self.at_direction() || self.dialect == Dialect::Label {
            return Ok(None);
        }
        Ok(Some(Atom::from(&Action::from(name.as_str()))))
    }

    /// Reads `address?payload`, `address!payload` or `address!^payload`.
    fn message(&mut self) -> Parsed<Atom, K> {
        let start = self.cursor.offset();
        let Some(address) = self.address() else {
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
        Ok(Atom::message(head, address, self.pattern()?))
    }

    /// Reads a pattern, if a direction follows it.
    fn address(&mut self) -> Option<Pattern> {
        if self.cursor.rest().starts_with(['[', '{']) {
            return None;
        }
        let address = self.pattern().ok()?;
        self.at_direction().then_some(address)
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

        // A tuple or a list may be empty, but `f()` is no term.
        let mut args = Args::default();
        let mut has_more = close == ")" || !self.cursor.at(close);
        while has_more {
            if self.allows_patterns() && self.cursor.eat("..") {
                args.is_open = true;
                break;
            }
            args.items.push(self.argument()?);
            has_more = self.cursor.eat(",");
        }

        self.cursor.expect(close)?;
        self.cursor.ascend();
        Ok(args)
    }

    fn argument(&mut self) -> Parsed<Pattern, K> {
        if self.dialect == Dialect::Mcrl2 {
            return self.mcrl2_argument();
        }
        match self.cursor.number() {
            Some(number) => Ok(Pattern::Constant(Value::from_cell(number))),
            None => self.pattern(),
        }
    }

    fn pattern(&mut self) -> Parsed<Pattern, K> {
        if self.allows_patterns() && self.cursor.eat("_") {
            return Ok(Pattern::Any);
        }
        if self.allows_patterns() && self.cursor.eat("?") {
            return self.binder();
        }
        if let Some(number) = self.open_number() {
            return Ok(Pattern::Constant(Value::from_cell(number)));
        }

        for constructor in [Constructor::Tuple, Constructor::List] {
            let (open, close) = constructor.brackets();
            if self.cursor.eat(open) {
                return Ok(Pattern::Compound(constructor, self.arguments(close)?));
            }
        }

        Ok(match self.word("a value")? {
            Word::Constant(value) => Pattern::Constant(value),
            Word::Variable(var) => Pattern::Ref(var),
            Word::Term(constructor) => Pattern::Compound(constructor, self.arguments(")")?),
        })
    }

    /// Reads the name after a `?`, and brings it into scope.
    fn binder(&mut self) -> Parsed<Pattern, K> {
        // The mark of a fresh argument needs no name, and keeps none.
        if self.dialect == Dialect::Fresh {
            self.cursor
                .advance(self.cursor.peek_name().map_or(0, str::len));
            return Ok(Pattern::Bind(Var::new("")));
        }

        let start = self.cursor.offset();
        let name = self.variable_name()?;
        let var = self.bind(name, self.cursor.span_from(start));

        // Nothing can refer to a binder in a declaration, so there it is a wildcard.
        if self.dialect == Dialect::Declaration {
            return Ok(Pattern::Any);
        }
        Ok(Pattern::Bind(var))
    }
}
