//! The state of the parsers for what stands inside a modality.

use super::cursor::{Cursor, Parsed};
use super::diagnostic::Span;
use super::error::SyntaxErrorKind;
use super::notes::{Notes, Suspicion};
use super::scope::{Meaning, Scope};
use crate::action::{Constructor, Decimal, Value};
use crate::collections::HashMap;
use crate::limits::Limit;
use crate::pattern::{Expr, Slot, Sort, Var};

/// Which language is being read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// A formula: patterns, binders and guards.
    Formula,
    /// A declaration: patterns alone.
    Declaration,
    /// A `fresh` declaration: patterns in which `?` marks an argument.
    Fresh,
    /// mCRL2's formulas: actions whose arguments are expressions, multi-actions and quantifiers.
    Mcrl2,
    /// A model's source: concrete actions.
    Model,
    /// The label of an action that is a term.
    Label,
}

/// A cursor, and the data variables in scope at it.
#[derive(Debug)]
pub struct Reader<'a, K> {
    /// The position.
    pub cursor: Cursor<'a, K>,
    /// The variables.
    pub scope: Scope<'a>,
    /// The language.
    pub dialect: Dialect,
    /// True directly inside `<…>`, where a `>` may close the modality.
    pub in_diamond: bool,
    /// What the property that is being read has named so far.
    pub notes: Notes,
    /// The sort that each variable was last declared with.
    pub(super) sorts: HashMap<Slot, Sort>,
    /// For the mCRL2 action that is being read: what its computed arguments must equal.
    pub(super) computed: Vec<Expr>,
}

/// What a name or a quoted text means where a value can stand.
pub(super) enum Word {
    Constant(Value),
    Variable(Var),
    /// It starts a term, whose opening parenthesis has been read too.
    Term(Constructor),
}

impl<'a, K: From<SyntaxErrorKind>> Reader<'a, K> {
    /// A reader with nothing in scope.
    pub fn new(cursor: Cursor<'a, K>, dialect: Dialect) -> Self {
        Reader {
            cursor,
            scope: Scope::default(),
            dialect,
            in_diamond: false,
            notes: Notes::default(),
            sorts: HashMap::default(),
            computed: Vec::new(),
        }
    }

    /// Reads by `rule` inside brackets, where a `>` cannot close a modality.
    pub(super) fn bracketed<T>(
        &mut self,
        close: &'static str,
        rule: impl FnOnce(&mut Self) -> Parsed<T, K>,
    ) -> Parsed<T, K> {
        let in_diamond = std::mem::take(&mut self.in_diamond);
        let inner = rule(self)?;
        self.in_diamond = in_diamond;
        self.cursor.expect(close)?;
        Ok(inner)
    }

    /// Reads a name or a quoted text, or fails saying that `what` was expected.
    pub(super) fn word(&mut self, what: &'static str) -> Parsed<Word, K> {
        let start = self.cursor.offset();
        let quoted = self.cursor.quoted()?;
        let word = match &quoted {
            Some(text) => text,
            None => self.cursor.name(what)?,
        };

        if self.cursor.eat("(") {
            return Ok(Word::Term(Constructor::Term(word.into())));
        }
        if quoted.is_some() {
            return Ok(Word::Constant(word.into()));
        }

        let kind = match self.scope.meaning(word) {
            Meaning::Constant => {
                if self.dialect == Dialect::Formula {
                    self.notes.add_word(word, self.cursor.span_from(start));
                }
                return Ok(Word::Constant(Value::from_cell(word)));
            }
            _ if self.dialect == Dialect::Declaration => SyntaxErrorKind::DataInDeclaration,
            Meaning::Variable(var) => {
                self.notes.has_references = true;
                return Ok(Word::Variable(var));
            }
            Meaning::PartlyBound => SyntaxErrorKind::PartlyBound(word.to_owned()),
        };
        Err(self.cursor.error_from(kind, start))
    }

    /// Reads a number where a dot may also start a sequence: `j!1.a` and `j!1.2!a` are two actions.
    /// In a model it always does, since `j!1.0` is a prefix and the process `0`.
    pub(super) fn open_number(&mut self) -> Option<&'a str> {
        let start = self.cursor.offset();
        if self.dialect != Dialect::Model
            && let Some(number) = self.cursor.number()
        {
            let has_bare_point = number.contains('.') && !Decimal::parse(number)?.is_pointed();
            if !has_bare_point && !self.at_direction() {
                return Some(number);
            }
        }

        self.cursor.rewind(start);
        self.cursor.integer()
    }

    /// Brings the variable `name`, which is written at `span`, into scope.
    pub fn bind(&mut self, name: &'a str, span: Span) -> Var {
        if self.dialect == Dialect::Formula {
            self.notes.add_binder(name);
            if matches!(self.scope.meaning(name), Meaning::Variable(_)) {
                self.notes.suspect(Suspicion::Hides(name.to_owned()), span);
            }
        }
        self.scope.bind(name, self.cursor.source())
    }

    /// The words that cannot name a data variable.
    pub const RESERVED: &'static [&'static str] =
        &["_", "true", "false", "when", "mod", "div", "tt", "ff"];

    /// Reads the name of a new data variable.
    pub fn variable_name(&mut self) -> Parsed<&'a str, K> {
        const WHAT: &str = "the name of a variable";
        self.cursor.check(Limit::Nesting, self.scope.mark() + 1)?;
        if self
            .cursor
            .peek_name()
            .is_some_and(|name| Self::RESERVED.contains(&name))
        {
            return Err(self.cursor.expected(WHAT));
        }
        self.cursor.name(WHAT)
    }
}
