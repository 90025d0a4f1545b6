//! Parsers for what stands inside a modality: actions, patterns, sets and guards.

mod atom;
mod expr;
mod set;

use crate::SyntaxErrorKind;
use crate::cursor::{Cursor, Parsed};
use crate::env::Var;
use crate::scope::{Meaning, Scope};

/// Which language is being read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// A formula: patterns, binders and guards.
    Formula,
    /// A declaration: patterns alone.
    Declaration,
    /// A `fresh` declaration: patterns in which `?` marks an argument.
    Fresh,
    /// mCRL2's formulas: concrete actions and multi-actions.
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
}

impl<'a, K: From<SyntaxErrorKind>> Reader<'a, K> {
    /// A reader with nothing in scope.
    pub fn new(cursor: Cursor<'a, K>, dialect: Dialect) -> Self {
        Reader {
            cursor,
            scope: Scope::default(),
            dialect,
            in_diamond: false,
        }
    }

    /// The variable that `name`, just read from `start`, refers to; `None` for a constant.
    fn resolve(&self, name: &str, start: usize) -> Parsed<Option<Var>, K> {
        let kind = match self.scope.meaning(name) {
            Meaning::Constant => return Ok(None),
            _ if self.dialect == Dialect::Declaration => SyntaxErrorKind::DataInDeclaration,
            Meaning::Variable(var) => return Ok(Some(var)),
            Meaning::PartlyBound => SyntaxErrorKind::PartlyBound(name.to_owned()),
        };
        Err(self.cursor.error(kind, self.cursor.span_from(start)))
    }
}
