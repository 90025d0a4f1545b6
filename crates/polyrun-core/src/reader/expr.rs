//! Guards and arguments.

use super::Reader;
use crate::cursor::Parsed;
use crate::expr::{Expr, Form, Op};
use crate::scope::Meaning;
use crate::{Constructor, SyntaxErrorKind, Value};

impl<K: From<SyntaxErrorKind>> Reader<'_, K> {
    /// Reads an expression, as far right as possible.
    pub fn expression(&mut self) -> Parsed<Expr, K> {
        self.expression_above(0)
    }

    pub(super) fn guard(&mut self) -> Parsed<Expr, K> {
        let start = self.cursor.offset();
        let guard = self.expression()?;
        self.refuse_word(&guard, start)?;
        Ok(guard)
    }

    /// A bare word where only a number or a condition makes sense is a misspelt variable.
    fn refuse_word(&self, operand: &Expr, start: usize) -> Parsed<(), K> {
        match &operand.0 {
            Form::Constant(Value::Text(word))
                if self.cursor.source()[start..].starts_with(&**word) =>
            {
                let span = crate::Span::new(start, start + word.len());
                Err(self
                    .cursor
                    .error(SyntaxErrorKind::Unbound(word.to_string()), span))
            }
            _ => Ok(()),
        }
    }

    fn expression_above(&mut self, context: u8) -> Parsed<Expr, K> {
        self.cursor.descend()?;
        let start = self.cursor.offset();
        let mut left = self.operand()?;
        while let Some(level) = self
            .peek_operator()
            .map(|(_, op)| op.precedence())
            .filter(|level| *level > context)
        {
            let mut rest = Vec::new();
            while let Some((spelling, op)) = self
                .peek_operator()
                .filter(|(_, op)| op.precedence() == level)
            {
                if level == Op::Eq.precedence() && !rest.is_empty() {
                    return Err(self.cursor.expected("`&&` or `||` between two comparisons"));
                }
                self.cursor.advance(spelling.len());
                let right_start = self.cursor.offset();
                let right = self.expression_above(level)?;
                if !matches!(op, Op::Eq | Op::Ne) {
                    self.refuse_word(&left, start)?;
                    self.refuse_word(&right, right_start)?;
                }
                rest.push((op, right));
            }
            left = Expr(Form::Chain(Box::new(left), rest));
        }
        self.cursor.ascend();
        Ok(left)
    }

    fn peek_operator(&mut self) -> Option<(&'static str, Op)> {
        let found = *Op::SPELLINGS
            .iter()
            .find(|(spelling, _)| self.cursor.at(spelling))?;
        (found.1 != Op::Gt || !self.in_diamond || self.number_follows()).then_some(found)
    }

    /// Tells the `>` of a comparison from the one that closes a modality: only a number can follow
    /// the first, and no formula starts like a number.
    fn number_follows(&mut self) -> bool {
        let start = self.cursor.offset();
        self.cursor.advance(1);
        while self.cursor.eat("(") {}
        let follows = match self.cursor.peek_name() {
            Some(name) => !matches!(self.scope.meaning(name), Meaning::Constant),
            None => self
                .cursor
                .rest()
                .starts_with(|c: char| c.is_ascii_digit() || c == '-'),
        };
        self.cursor.rewind(start);
        follows
    }

    fn operand(&mut self) -> Parsed<Expr, K> {
        let form = if let Some(digits) = self.cursor.integer() {
            Form::Constant(Value::from_cell(digits))
        } else if self.cursor.eat_any(&["!", "¬"]) {
            Form::Not(Box::new(self.expression_above(u8::MAX)?))
        } else if self.cursor.eat("-") {
            Form::Minus(Box::new(self.expression_above(u8::MAX)?))
        } else if self.cursor.eat("(") {
            let in_diamond = std::mem::take(&mut self.in_diamond);
            let inner = self.expression()?;
            self.in_diamond = in_diamond;
            self.cursor.expect(")")?;
            inner.0
        } else if self.cursor.eat("{") {
            Form::Compound(Constructor::Tuple, self.expressions("}")?)
        } else if self.cursor.eat("[") {
            Form::Compound(Constructor::List, self.expressions("]")?)
        } else {
            self.word()?
        };
        Ok(Expr(form))
    }

    fn word(&mut self) -> Parsed<Form, K> {
        let start = self.cursor.offset();
        let quoted = self.cursor.quoted()?;
        let word = match &quoted {
            Some(text) => text,
            None => self.cursor.name("an expression")?,
        };
        Ok(if self.cursor.eat("(") {
            Form::Compound(Constructor::Term(word.into()), self.expressions(")")?)
        } else if quoted.is_some() {
            Form::Constant(word.into())
        } else {
            self.resolve(word, start)?
                .map_or_else(|| Form::Constant(Value::from_cell(word)), Form::Var)
        })
    }

    /// Reads expressions up to `close`; the opening bracket has been read.
    pub fn expressions(&mut self, close: &'static str) -> Parsed<Vec<Expr>, K> {
        let in_diamond = std::mem::take(&mut self.in_diamond);
        let mut parts = Vec::new();
        let mut more = !self.cursor.at(close);
        while more {
            parts.push(self.expression()?);
            more = self.cursor.eat(",");
        }
        self.in_diamond = in_diamond;
        self.cursor.expect(close)?;
        Ok(parts)
    }
}
