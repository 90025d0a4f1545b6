//! Guards and arguments, by precedence climbing.

use super::cursor::Parsed;
use super::diagnostic::Span;
use super::error::SyntaxErrorKind;
use super::reader::{Dialect, Reader, Word};
use super::scope::Meaning;
use super::sort::sort_of_values;
use crate::action::{Constructor, Value};
use crate::pattern::{Expr, Op};
use crate::text::is_name;

impl<K: From<SyntaxErrorKind>> Reader<'_, K> {
    /// Reads an expression, as far right as possible.
    pub fn expression(&mut self) -> Parsed<Expr, K> {
        let first = self.expression_above(0)?;
        if self.dialect == Dialect::Mcrl2 {
            return self.mcrl2_implication(first);
        }
        if !self.cursor.eat("?") {
            return Ok(first);
        }

        self.cursor.descend()?;
        let then = self.bracketed(":", Self::expression)?;
        let otherwise = self.expression()?;
        self.cursor.ascend();
        Ok(Expr::If(Box::new([first, then, otherwise])))
    }

    /// Reads `(guard)` after `val`.
    pub fn val(&mut self) -> Parsed<Expr, K> {
        self.cursor.expect("(")?;
        let start = self.cursor.offset();
        let guard = self.bracketed(")", Self::guard)?;
        self.refuse_terms(&guard, start)?;
        Ok(guard)
    }

    pub(super) fn guard(&mut self) -> Parsed<Expr, K> {
        let start = self.cursor.offset();
        let guard = self.expression()?;
        self.refuse_word(&guard, start)?;
        Ok(guard)
    }

    /// A bare word where only a number or a condition makes sense is a misspelt variable.
    pub(super) fn refuse_word(&self, operand: &Expr, start: usize) -> Parsed<(), K> {
        if let Expr::Constant(Value::Text(word)) = operand
            && is_name(word)
            && self.cursor.source()[start..].starts_with(&**word)
        {
            let span = Span::new(start, start + word.len());
            let kind = match self.dialect {
                Dialect::Mcrl2 => SyntaxErrorKind::OfTheModel(word.to_string()),
                _ => SyntaxErrorKind::Unbound(word.to_string()),
            };
            return Err(self.cursor.error(kind, span));
        }
        Ok(())
    }

    /// Reads an expression whose operators all bind more tightly than `context`.
    fn expression_above(&mut self, context: u8) -> Parsed<Expr, K> {
        self.cursor.descend()?;
        let start = self.cursor.offset();

        let mut left = self.operand()?;
        let mut memberships = 0;
        loop {
            if let Some((_, op)) = self.peek_operator()
                && op.precedence() > context
            {
                left = self.chain(left, start, op.precedence())?;
            } else if Op::Eq.precedence() > context
                && !matches!(left, Expr::In(..))
                && self.at_in()?
            {
                // Each `in` puts all that stands before it one level deeper.
                self.cursor.descend()?;
                memberships += 1;
                left = self.membership(left)?;
            } else {
                break;
            }
        }

        for _ in 0..=memberships {
            self.cursor.ascend();
        }
        Ok(left)
    }

    /// Reads what follows `member in`: a sort, or a value that has members.
    fn membership(&mut self, member: Expr) -> Parsed<Expr, K> {
        let is_sort = |name: &&str| matches!(self.scope.meaning(name), Meaning::Constant);
        if self.cursor.peek_name().as_ref().is_some_and(is_sort) {
            return Ok(Expr::In(Box::new(member), self.sort()?));
        }

        let whole = self.operand()?;
        if let Expr::Compound(Constructor::Tuple, members) = &whole
            && let Some(sort) = sort_of_values(members)
        {
            return Ok(Expr::In(Box::new(member), sort));
        }
        Ok(Expr::binary(member, Op::In, whole))
    }

    /// Reads `in` if it is next. In mCRL2 it would look into a container.
    fn at_in(&mut self) -> Parsed<bool, K> {
        if self.dialect == Dialect::Mcrl2 {
            self.refuse_any(&["in", "|>", "<|", "++", "/"])?;
        }
        Ok(self.cursor.eat("in"))
    }

    /// Reads the operators of precedence `level` that follow `first`, which began at `start`.
    fn chain(&mut self, first: Expr, start: usize, level: u8) -> Parsed<Expr, K> {
        let mut rest = Vec::new();
        while let Some((spelling, op)) = self.peek_operator()
            && op.precedence() == level
        {
            if op.is_comparison() && !rest.is_empty() {
                return Err(self.cursor.expected("`&&` or `||` between two comparisons"));
            }
            self.cursor.advance(spelling.len());

            let right_start = self.cursor.offset();
            let right = self.expression_above(level)?;
            let needs_number = |other: &Expr| match op {
                Op::Eq | Op::Ne => self.is_mcrl2_builtin(other),
                Op::Contains => false,
                _ => true,
            };
            if needs_number(&right) || op == Op::Contains {
                self.refuse_word(&first, start)?;
            }
            if needs_number(&first) {
                self.refuse_word(&right, right_start)?;
            }
            self.notes
                .add_operation(&first, op, &right, self.cursor.span_from(start));
            rest.push((op, right));
        }
        Ok(Expr::Chain {
            first: Box::new(first),
            rest,
        })
    }

    fn peek_operator(&mut self) -> Option<(&'static str, Op)> {
        let (spelling, op) = *Op::SPELLINGS
            .iter()
            .find(|(spelling, op)| *op != Op::In && self.cursor.at(spelling))?;
        if self.dialect == Dialect::Mcrl2
            && ["/", "<|", "++"].iter().any(|token| self.cursor.at(token))
        {
            return None;
        }
        if op == Op::Gt && self.in_diamond && !self.number_follows() {
            return None;
        }
        Some((spelling, op))
    }

    /// Tells the `>` of a comparison from the one that closes a modality: only a number can follow
    /// the first, and no formula starts like a number.
    fn number_follows(&mut self) -> bool {
        let start = self.cursor.offset();
        self.cursor.advance(">".len());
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
        let start = self.cursor.offset();
        if self.dialect == Dialect::Mcrl2 {
            self.refuse_any(&["lambda", "forall", "exists"])?;
        }
        if let Some(number) = self.open_number() {
            Ok(Expr::Constant(Value::from_cell(number)))
        } else if self.cursor.eat_any(&["!", "¬"]) {
            Ok(Expr::Not(Box::new(self.expression_above(u8::MAX)?)))
        } else if self.cursor.eat("-") {
            Ok(Expr::Minus(Box::new(self.expression_above(u8::MAX)?)))
        } else if self.cursor.eat("(") {
            self.bracketed(")", Self::expression)
        } else if self.cursor.eat("{") {
            Ok(Expr::Compound(Constructor::Tuple, self.expressions("}")?))
        } else if self.cursor.eat("[") {
            Ok(Expr::Compound(Constructor::List, self.expressions("]")?))
        } else {
            Ok(match self.word("an expression")? {
                Word::Constant(value) => Expr::Constant(value),
                Word::Variable(var) => Expr::Var(var),
                Word::Term(constructor) => {
                    let parts = self.expressions(")")?;
                    self.term(constructor, parts, start)?
                }
            })
        }
    }

    /// Reads expressions up to `close`; the opening bracket has been read.
    pub fn expressions(&mut self, close: &'static str) -> Parsed<Vec<Expr>, K> {
        self.bracketed(close, |reader| {
            let mut parts = Vec::new();
            let mut has_more = !reader.cursor.at(close);
            while has_more {
                parts.push(reader.expression()?);
                has_more = reader.cursor.eat(",");
            }
            Ok(parts)
        })
    }
}
