//! Reads `.ccs` source.

use polyrun_core::engine::{Cursor, Dialect, HashMap, Reader};
use polyrun_core::{Action, ActionSet, Declarations, Limit, Limits, Span, SyntaxErrorKind};
use polyrun_ilts::petgraph::algo::kosaraju_scc;
use polyrun_ilts::petgraph::graph::DiGraph;

use crate::syntax::{Name, NameId, Term, TermId, Terms, Wrapper};
use crate::{Ccs, CcsError, CcsErrorKind};

type Parsed<T> = Result<T, CcsError>;

struct Parser<'a> {
    reader: Reader<'a, CcsErrorKind>,
    terms: Terms,
    definitions: HashMap<&'a str, NameId>,
    recursions: Vec<(&'a str, NameId)>,
}

pub(crate) fn parse(source: &str, limits: &Limits) -> Parsed<Ccs> {
    let reader = Reader::new(Cursor::new(source, limits), Dialect::Model);
    let mut parser = Parser {
        reader,
        terms: Terms::default(),
        definitions: HashMap::default(),
        recursions: Vec::new(),
    };
    let handshakes: ActionSet = "sync(_)".parse().unwrap_or_else(|_| ActionSet::union([]));
    let mut declarations = Declarations::new().internal(&handshakes);
    let mut system: Option<(TermId, Span)> = None;
    while !parser.reader.cursor.rest().is_empty() {
        let start = parser.reader.cursor.offset();
        if !(parser.definition()?
            || (!parser.at_prefix() && parser.reader.declaration(&mut declarations)?))
        {
            let _ = parser.at_prefix() || parser.reader.cursor.eat("system");
            let term = parser.sum()?;
            let span = parser.reader.cursor.span_from(start);
            if let Some((_, first)) = system.replace((term, span)) {
                return Err(parser
                    .reader
                    .cursor
                    .error(CcsErrorKind::Redefined("system".into()), span)
                    .against(source, first));
            }
        }
        if !parser.reader.cursor.rest().is_empty() {
            parser.reader.cursor.expect(";")?;
        }
    }
    let (system, span) =
        system.ok_or_else(|| parser.reader.cursor.expected("a process, or `system P;`"))?;
    parser.check(span)?;
    Ok(Ccs {
        terms: parser.terms,
        system,
        declarations,
        limits: *limits,
    })
}

impl<'a> Parser<'a> {
    fn new_name(&mut self, text: &str, span: Span) -> NameId {
        self.terms.names.push(Name {
            text: text.to_owned(),
            span,
            body: None,
        });
        NameId::new(self.terms.names.len() - 1)
    }

    fn defined_name(&mut self, text: &'a str, span: Span) -> NameId {
        let name = self
            .definitions
            .get(text)
            .copied()
            .unwrap_or_else(|| self.new_name(text, span));
        *self.definitions.entry(text).or_insert(name)
    }

    /// Reads `Name = P` if it is next.
    fn definition(&mut self) -> Parsed<bool> {
        let cursor = &mut self.reader.cursor;
        let start = cursor.offset();
        let Some(text) = cursor.peek_name() else {
            return Ok(false);
        };
        cursor.advance(text.len());
        let span = cursor.span_from(start);
        if !cursor.eat("=") {
            cursor.rewind(start);
            return Ok(false);
        }
        let (name, body) = (self.defined_name(text, span), self.sum()?);
        let name = &mut self.terms.names[name.index()];
        if name.body.replace(body).is_some() {
            let error = self
                .reader
                .cursor
                .error(CcsErrorKind::Redefined(text.to_owned()), span);
            return Err(error.against(self.reader.cursor.source(), name.span));
        }
        name.span = span;
        Ok(true)
    }

    /// Whether an action is next: anything but a name that stands alone.
    fn at_prefix(&mut self) -> bool {
        let cursor = &mut self.reader.cursor;
        let start = cursor.offset();
        let Some(name) = cursor.peek_name() else {
            return cursor.rest().starts_with(['"', '“']);
        };
        cursor.advance(name.len());
        let is_keyword = matches!(name, "system" | "deterministic" | "internal" | "silent");
        let found = cursor.at(".") || (!is_keyword && cursor.rest().starts_with(['(', '?', '!']));
        cursor.rewind(start);
        found
    }

    fn sum(&mut self) -> Parsed<TermId> {
        self.reader.cursor.descend()?;
        let mut choices = Vec::new();
        while choices.is_empty() || self.reader.cursor.eat("+") {
            let mut parts = vec![self.prefixed()?];
            while self.reader.cursor.eat("|") {
                parts.push(self.prefixed()?);
            }
            choices.push(if let [only] = parts[..] {
                only
            } else {
                self.terms.add(Term::Parallel(parts))
            });
        }
        self.reader.cursor.ascend();
        Ok(if let [only] = choices[..] {
            only
        } else {
            self.terms.add(Term::Sum(choices))
        })
    }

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
        Ok(actions.into_iter().rev().fold(term, |next, action| {
            self.terms.add(Term::Prefix(action, next))
        }))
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
            return self.reader.cursor.expect(")").map(|()| term);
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
        self.reader.cursor.expect(close).map(|()| items)
    }

    fn channel(&mut self) -> Parsed<Action> {
        let start = self.reader.cursor.offset();
        let action = self.action()?;
        if action == Action::tau() {
            Err(self
                .reader
                .cursor
                .error(CcsErrorKind::Tau, self.reader.cursor.span_from(start)))
        } else {
            Ok(action)
        }
    }

    /// Every name has a body, and the first steps of every term are found in bounded time and depth.
    fn check(&self, system: Span) -> Parsed<()> {
        let (cursor, terms) = (&self.reader.cursor, &self.terms);
        if let Some(name) = terms.names.iter().find(|name| name.body.is_none()) {
            return Err(cursor.error(CcsErrorKind::Undefined(name.text.clone()), name.span));
        }
        let ids = || (0..terms.terms.len()).map(TermId::new);
        let edges = ids().flat_map(|id| {
            terms
                .unguarded(id)
                .iter()
                .map(move |inner| (id.index() as u32, inner.index() as u32))
        });
        let mut measures: Vec<(usize, usize)> = vec![(1, 1); terms.terms.len()];
        for component in kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges)) {
            let id = TermId::new(component[0].index());
            let name =
                component
                    .iter()
                    .find_map(|node| match terms.get(TermId::new(node.index())) {
                        Term::Defined(name) => Some(&terms.names[name.index()]),
                        _ => None,
                    });
            if let Some(name) =
                name.filter(|_| component.len() > 1 || terms.unguarded(id).contains(&id))
            {
                return Err(cursor.error(CcsErrorKind::Unguarded(name.text.clone()), name.span));
            }
            let inner = terms
                .unguarded(id)
                .iter()
                .map(|inner| measures[inner.index()]);
            let (depth, size) = inner.fold((1, 1), |(depth, size), inner| {
                (depth.max(inner.0 + 1), size + inner.1)
            });
            measures[id.index()] = (depth, size);
            let within = cursor
                .limits()
                .check(Limit::Nesting, depth)
                .and(cursor.limits().check(Limit::FormulaSize, size));
            within.map_err(|error| {
                cursor.error(
                    SyntaxErrorKind::Limit(error),
                    name.map_or(system, |name| name.span),
                )
            })?;
        }
        Ok(())
    }
}
