//! `define`, the named patterns, and their uses.

use std::sync::{Arc, LazyLock};

use polyrun_core::engine::{Dialect, IndexMap, Notes};
use polyrun_core::tree::Set;
use polyrun_core::{Limit, Limits, Span, SyntaxErrorKind};

use super::build::tree_is_within;
use super::{Parsed, Parser, RESERVED};
use crate::error::{LogicError, LogicErrorKind};
use crate::graph::Graph;
use crate::syntax::{Application, Definition, Tree};

/// Definitions by their names.
pub(super) type Definitions = IndexMap<Arc<str>, Arc<Definition>>;

static NAMED_PATTERNS: LazyLock<Definitions> = LazyLock::new(|| {
    let mut parser = Parser::new(
        include_str!("../patterns.hml"),
        &Limits::default(),
        Dialect::Formula,
    );
    parser.is_reading_patterns = true;
    parser
        .local_definitions()
        .expect("the named patterns are valid");
    parser.definitions
});

impl<'a> Parser<'a> {
    /// Reads `define name(A, B) = formula` if it is next, without its semicolon.
    pub(crate) fn definition(&mut self) -> Parsed<bool> {
        let start = self.cursor().offset();
        if !(self.cursor().eat("define") && self.cursor().peek_name().is_some()) {
            self.cursor().rewind(start);
            return Ok(false);
        }

        let name = self.new_name(|parser, name| parser.definitions.contains_key(name))?;
        let parameters = self.definition_parameters()?;
        self.cursor().expect("=")?;
        let formula = self.read(Parser::formula)?;
        Graph::new(&formula, self.reader.cursor.limits())?;

        let mut definition = Definition {
            name: name.clone(),
            is_negated: vec![false; parameters.len()],
            parameters,
            body: Arc::unwrap_or_clone(formula.tree),
            offset: (!self.is_reading_patterns).then_some(start),
            notes: Notes::default(),
        };
        self.add_notes(
            &mut definition,
            formula.notes.as_deref().cloned().unwrap_or_default(),
        )?;
        self.definitions.insert(name, Arc::new(definition));
        Ok(true)
    }

    /// Reads the definitions that a formula starts with.
    pub(super) fn local_definitions(&mut self) -> Parsed<()> {
        while self.definition()? {
            self.cursor().expect(";")?;
        }
        Ok(())
    }

    /// Reads a name that is no keyword, and is not taken.
    fn new_name(&mut self, is_taken: impl Fn(&Self, &str) -> bool) -> Parsed<Arc<str>> {
        const KEYWORDS: [&str; 4] = ["any", "val", "forall", "exists"];
        let start = self.cursor().offset();
        if RESERVED
            .iter()
            .chain(&KEYWORDS)
            .any(|word| self.reader.cursor.at(word))
        {
            return Err(self.cursor().expected("a name"));
        }

        let name = self.cursor().name("a name")?;
        if is_taken(self, name) {
            return Err(self
                .cursor()
                .error_from(LogicErrorKind::Redefined(name.to_owned()), start));
        }
        Ok(name.into())
    }

    fn definition_parameters(&mut self) -> Parsed<Vec<Arc<str>>> {
        let mut parameters: Vec<Arc<str>> = Vec::new();
        if !self.cursor().eat("(") {
            return Ok(parameters);
        }
        loop {
            self.cursor().check(Limit::Nesting, parameters.len())?;
            parameters.push(
                self.new_name(|_, name| parameters.iter().any(|earlier| **earlier == *name))?,
            );
            if !self.cursor().eat(",") {
                break;
            }
        }
        self.cursor().expect(")")?;
        Ok(parameters)
    }

    /// Gives `definition` the notes of its body. What they say of a parameter is kept for its arguments.
    fn add_notes(&mut self, definition: &mut Definition, mut notes: Notes) -> Parsed<()> {
        for mention in std::mem::take(&mut notes.mentions) {
            let atom = &mention.spellings[0];
            match definition.parameter(&Set::Atom(atom.clone())) {
                Some(_) if !atom.args().items().is_empty() || atom.args().is_open() => {
                    let found = "arguments".to_owned();
                    let kind = SyntaxErrorKind::Expected(
                        "a parameter alone, since it is a whole set of actions",
                        found,
                    );
                    return Err(self.cursor().error(kind, mention.span));
                }
                Some(position) => definition.is_negated[position] |= mention.is_negated,
                // The places of a named pattern are not in the user's text.
                None if self.is_reading_patterns => {}
                None => notes.mentions.push(mention),
            }
        }
        definition.notes = notes;
        Ok(())
    }

    /// The user's definition of `name`, or else the named pattern.
    pub(crate) fn defined(&self, name: &str) -> Option<Arc<Definition>> {
        match self.definitions.get(name) {
            None if !self.is_reading_patterns && !self.is_mcrl2() => {
                NAMED_PATTERNS.get(name).cloned()
            }
            own => own.cloned(),
        }
    }

    /// The error for a `name` with arguments that nothing defines.
    pub(super) fn unknown(&self, name: &str, span: Span) -> LogicError {
        if self.is_mcrl2() || name.len() <= 2 {
            return self
                .reader
                .cursor
                .error(LogicErrorKind::FreeVariable(name.to_owned()), span);
        }

        let wanted = name.to_lowercase();
        let distance = |known: &&Arc<str>| strsim::osa_distance(known, &wanted);
        let known = self.definitions.keys().chain(NAMED_PATTERNS.keys());
        let near =
            known.filter(|known| name.len() < 100 && known.len() < 100 && distance(known) <= 2);
        let alike = near.min_by_key(distance).map(ToString::to_string);
        self.reader
            .cursor
            .error(LogicErrorKind::UnknownPattern(name.to_owned(), alike), span)
    }

    /// Reads the arguments of `definition`, whose name has been read since `start`.
    pub(super) fn application(
        &mut self,
        definition: Arc<Definition>,
        start: usize,
    ) -> Parsed<Tree> {
        let arguments = self.arguments(&definition)?;
        let span = self.cursor().span_from(start);
        if arguments.len() != definition.parameters.len() {
            let kind = LogicErrorKind::Arity(
                definition.name.to_string(),
                definition.parameters.len(),
                arguments.len(),
            );
            return Err(self.cursor().error(kind, span));
        }
        self.reader.notes.include(&definition.notes);

        // A few definitions can stand for an enormous formula, so all their uses share one budget.
        let application = Application {
            definition,
            arguments,
            is_negated: false,
        };
        self.expanded = self.expanded.saturating_add(application.size());
        self.reader
            .cursor
            .check(Limit::FormulaSize, self.expanded)?;

        let source = self.reader.cursor.source();
        let tree = application.expand(span, |var| self.reader.scope.invent(var.name(), source));
        let cursor = &self.reader.cursor;
        if !tree_is_within(&tree, cursor.levels_left()) {
            return Err(cursor.error(cursor.limits().exceeded(Limit::Nesting), span));
        }
        Ok(tree)
    }

    fn arguments(&mut self, definition: &Definition) -> Parsed<Vec<Set>> {
        let mut arguments = Vec::new();
        if !self.cursor().eat("(") {
            return Ok(arguments);
        }

        let mark = self.reader.scope.mark();
        loop {
            let mentions = self.reader.notes.mentions.len();
            let argument =
                self.reader
                    .set()
                    .map_err(|error| match (error.kind(), error.span()) {
                        (
                            LogicErrorKind::Syntax(SyntaxErrorKind::PartlyBound(name)),
                            Some(span),
                        ) if self.reader.scope.was_bound_since(mark, name) => self
                            .reader
                            .cursor
                            .error(LogicErrorKind::BoundInArgument(name.clone()), span),
                        _ => error,
                    })?;
            if definition.is_negated.get(arguments.len()) == Some(&true) {
                self.reader.notes.negate_from(mentions);
            }
            arguments.push(argument);

            self.reader.scope.make_optional(mark);
            if !self.cursor().eat(",") {
                break;
            }
        }

        self.reader.scope.take(mark);
        self.cursor().expect(")")?;
        Ok(arguments)
    }
}
