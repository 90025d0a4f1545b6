//! Regular expressions over sets of actions.

use polyrun_core::ActionSet;
use polyrun_core::engine::Dialect;

use super::{Parsed, Parser};
use crate::syntax::Regex;

impl Parser<'_> {
    pub(super) fn regex(&mut self) -> Parsed<Regex> {
        let single = |mut parts: Vec<Regex>, many: fn(Vec<Regex>) -> Regex| {
            if parts.len() == 1 {
                parts.remove(0)
            } else {
                many(parts)
            }
        };
        self.reader.cursor.descend()?;
        let mark = self.reader.scope.mark();
        let (mut choices, mut bindings) = (Vec::new(), Vec::new());
        while choices.is_empty() || self.reader.cursor.eat("+") {
            let mut sequence = vec![self.repeated()?];
            while self.reader.cursor.eat(".") {
                sequence.push(self.repeated()?);
            }
            choices.push(single(sequence, Regex::Sequence));
            bindings.push(self.reader.scope.take(mark));
        }
        self.reader.scope.join(&bindings);
        self.reader.cursor.ascend();
        Ok(single(choices, Regex::Choice))
    }

    fn repeated(&mut self) -> Parsed<Regex> {
        self.count_operator()?;
        let mark = self.reader.scope.mark();
        let mut regex = self.regex_operand(mark)?;
        // `R**` and `R+*` are `R*`, so that a row of these operators adds no depth.
        loop {
            let is_star = self.reader.cursor.eat("*");
            if !is_star && !self.eat_postfix_plus() {
                return Ok(regex);
            }
            if is_star {
                self.reader.scope.make_optional(mark);
            }
            regex = match regex {
                Regex::Star(body) => Regex::Star(body),
                Regex::Plus(body) if !is_star => Regex::Plus(body),
                Regex::Plus(body) => Regex::Star(body),
                body if is_star => Regex::Star(Box::new(body)),
                body => Regex::Plus(Box::new(body)),
            };
        }
    }

    /// Reads a `+` that has no operand after it.
    fn eat_postfix_plus(&mut self) -> bool {
        let cursor = &mut self.reader.cursor;
        let start = cursor.offset();
        let found = cursor.eat("+")
            && cursor
                .rest()
                .starts_with(['.', '+', '*', ')', ']', '>', '⟩']);
        if !found {
            cursor.rewind(start);
        }
        found
    }

    fn regex_operand(&mut self, mark: usize) -> Parsed<Regex> {
        if self.reader.dialect == Dialect::Mcrl2 && self.reader.cursor.eat("nil") {
            return Ok(Regex::Star(Box::new(Regex::Set(ActionSet::union([])))));
        }
        if !self.reader.cursor.eat("(") {
            return self.reader.set().map(Regex::Set);
        }
        let in_diamond = std::mem::take(&mut self.reader.in_diamond);
        let inner = self.regex()?;
        self.reader.in_diamond = in_diamond;
        self.reader.cursor.expect(")")?;
        match inner {
            Regex::Set(set) => self.reader.set_after(&set, mark).map(Regex::Set),
            regex => Ok(regex),
        }
    }
}
