//! Reads `.ccs` source.

use polyrun_core::engine::{Cursor, Dialect, HashMap, Reader};
use polyrun_core::{Action, ActionSet, Declarations, Limits, Span};

use crate::check::check;
use crate::error::{CcsError, CcsErrorKind};
use crate::syntax::{Name, NameId, Source, Term, TermId, Terms, Wrapper};

type Parsed<T> = Result<T, CcsError>;

struct Parser<'a> {
    reader: Reader<'a, CcsErrorKind>,
    terms: Terms,
    definitions: HashMap<&'a str, NameId>,
    recursions: Vec<(&'a str, NameId)>,
}

pub(crate) fn parse(source: &str, limits: &Limits) -> Parsed<Source> {
    let parser = Parser {
        reader: Reader::new(Cursor::new(source, limits), Dialect::Model),
        terms: Terms::default(),
        definitions: HashMap::default(),
        recursions: Vec::new(),
    };
    parser.statements()
}

impl<'a> Parser<'a> {
    fn statements(mut self) -> Parsed<Source> {
        let handshakes: ActionSet = "sync(_)".parse().expect("a valid set");
        let mut declarations = Declarations::new().internal(&handshakes);

        let mut system: Option<(TermId, Span)> = None;
        while !self.reader.cursor.is_at_end() {
            if !self.definition()? && !self.declaration(&mut declarations)? {
                let (term, span) = self.system()?;
                if let Some((_, first)) = system.replace((term, span)) {
                    return Err(self.redefined("system", span, first));
                }
            }
            self.reader.cursor.end_statement()?;
        }

        let cursor = &self.reader.cursor;
        let (system, span) = system.ok_or_else(|| cursor.expected("a process, or `system P;`"))?;
        check(&self.terms, span, cursor)?;
        Ok(Source {
            terms: self.terms,
            system,
            declarations,
        })
    }

    /// Reads a declaration if one is next. Its keyword may also be an action, as in `silent.0`.
    fn declaration(&mut self, declarations: &mut Declarations) -> Parsed<bool> {
        Ok(!self.at_prefix() && self.reader.declaration(declarations)?)
    }

    /// Reads `system P`, or `P` alone.
    fn system(&mut self) -> Parsed<(TermId, Span)> {
        let start = self.reader.cursor.offset();
        if !self.at_prefix() {
            self.reader.cursor.eat("system");
        }
        let term = self.sum()?;
        Ok((term, self.reader.cursor.span_from(start)))
    }

    fn redefined(&self, name: &str, span: Span, first: Span) -> CcsError {
        let cursor = &self.reader.cursor;
        let error = cursor.error(CcsErrorKind::Redefined(name.to_owned()), span);
        error.against(cursor.source(), first)
    }

    fn new_name(&mut self, text: &str, span: Span) -> NameId {
        self.terms.names.push(Name {
            text: text.to_owned(),
            span,
            body: None,
        });
        NameId::new(self.terms.names.len() - 1)
    }

    fn defined_name(&mut self, text: &'a str, span: Span) -> NameId {
        if let Some(name) = self.definitions.get(text) {
            return *name;
        }
        let name = self.new_name(text, span);
        self.definitions.insert(text, name);
        name
    }

    /// Reads `Name = P` if it is next.
    fn definition(&mut self) -> Parsed<bool> {
        let cursor = &mut self.reader.cursor;
        let start = cursor.offset();
        let Some(text) = cursor.eat_name() else {
            return Ok(false);
        };
        let span = cursor.span_from(start);
        if !cursor.eat("=") {
            cursor.rewind(start);
            return Ok(false);
        }

        let id = self.defined_name(text, span);
        let body = self.sum()?;

        let name = &mut self.terms.names[id.index()];
        let earlier = std::mem::replace(&mut name.span, span);
        if name.body.replace(body).is_some() {
            return Err(self.redefined(text, span, earlier));
        }
        Ok(true)
    }

    /// Whether an action is next: anything but a name that stands alone.
    fn at_prefix(&mut self) -> bool {
        let cursor = &mut self.reader.cursor;
        let start = cursor.offset();
        let Some(name) = cursor.eat_name() else {
            return cursor.rest().starts_with(['"', '“']);
        };

        let is_keyword = matches!(name, "system" | "deterministic" | "internal" | "silent");
        let found = cursor.at(".") || (!is_keyword && cursor.rest().starts_with(['(', '?', '!']));
        cursor.rewind(start);
        found
    }

    fn sum(&mut self) -> Parsed<TermId> {
        self.reader.cursor.descend()?;
        let mut choices = vec![self.parallel()?];
        while self.reader.cursor.eat("+") {
            choices.push(self.parallel()?);
        }
        self.reader.cursor.ascend();
        Ok(self.join(choices, Term::Sum))
    }

    fn parallel(&mut self) -> Parsed<TermId> {
        let mut parts = vec![self.prefixed()?];
        while self.reader.cursor.eat("|") {
            parts.push(self.prefixed()?);
        }
        Ok(self.join(parts, Term::Parallel))
    }

    fn join(&mut self, operands: Vec<TermId>, operator: fn(Vec<TermId>) -> Term) -> TermId {
        match operands[..] {
            [only] => only,
            _ => self.terms.add(operator(operands)),
        }
    }

    /// Prefixes are read in a loop, so that a long sequence costs no stack.
    fn prefixed(&mut self) -> Parsed<TermId> {
        let mut actions = Vec::new();
        while self.at_prefix() {
            actions.push(self.action()?);
            self.reader.cursor.expect(".")?;
        }

        let mut term = self.primary()?;
        while let Some(wrapper) = self.wrapper()? {
            term = self.terms.add(Term::Wrapped(term, wrapper));
        }

        for action in actions.into_iter().rev() {
            term = self.terms.add(Term::Prefix(action, term));
        }
        Ok(term)
    }

    fn action(&mut self) -> Parsed<Action> {
        if self.reader.cursor.eat("τ") {
            Ok(Action::tau())
        } else {
            self.reader.action()
        }
    }

    fn primary(&mut self) -> Parsed<TermId> {
        if self.reader.cursor.eat("0") {
            return Ok(self.terms.add(Term::Sum(Vec::new())));
        }
        if self.reader.cursor.eat("(") {
            let term = self.sum()?;
            self.reader.cursor.expect(")")?;
            return Ok(term);
        }

        let is_rec = self.reader.cursor.eat("rec");
        let start = self.reader.cursor.offset();
        let text = self.reader.cursor.name("a process")?;
        let span = self.reader.cursor.span_from(start);

        let term = if is_rec {
            self.reader.cursor.expect(".")?;
            let name = self.new_name(text, span);
            self.recursions.push((text, name));
            self.terms.names[name.index()].body = Some(self.sum()?);
            self.recursions.pop();
            Term::Rec(name)
        } else if let Some((_, name)) = self.recursions.iter().rfind(|(bound, _)| *bound == text) {
            Term::Rec(*name)
        } else {
            Term::Defined(self.defined_name(text, span))
        };
        Ok(self.terms.add(term))
    }

    fn wrapper(&mut self) -> Parsed<Option<Wrapper>> {
        if self.reader.cursor.eat("\\") {
            self.reader.cursor.expect("{")?;
            return Ok(Some(Wrapper::Restrict(self.list("}", Self::channel)?)));
        }
        if !self.reader.cursor.eat("[") {
            return Ok(None);
        }
        let pair = |parser: &mut Self| {
            let new = parser.channel()?;
            parser.reader.cursor.expect("/")?;
            Ok((new, parser.channel()?))
        };
        Ok(Some(Wrapper::Relabel(self.list("]", pair)?)))
    }

    fn list<T>(
        &mut self,
        close: &'static str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while (items.is_empty() && !self.reader.cursor.at(close)) || self.reader.cursor.eat(",") {
            items.push(item(self)?);
        }
        self.reader.cursor.expect(close)?;
        Ok(items)
    }

    fn channel(&mut self) -> Parsed<Action> {
        let start = self.reader.cursor.offset();
        let action = self.action()?;
        if action == Action::tau() {
            return Err(self.reader.cursor.error_from(CcsErrorKind::Tau, start));
        }
        Ok(action)
    }
}
