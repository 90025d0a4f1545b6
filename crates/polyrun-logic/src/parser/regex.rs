//! Regular expressions over sets of actions.

use super::{Parsed, Parser};
use crate::syntax::Regex;

fn join(mut parts: Vec<Regex>, operator: fn(Vec<Regex>) -> Regex) -> Regex {
    if parts.len() == 1 {
        parts.remove(0)
    } else {
        operator(parts)
    }
}

impl Parser<'_> {
    pub(super) fn regex(&mut self) -> Parsed<Regex> {
        self.cursor().descend()?;
        let mark = self.reader.scope.mark();

        let mut choices = Vec::new();
        let mut bindings = Vec::new();
        loop {
            let mut sequence = vec![self.repeated()?];
            while self.cursor().eat(".") {
                sequence.push(self.repeated()?);
            }
            choices.push(join(sequence, Regex::Sequence));
            bindings.push(self.reader.scope.take(mark));
            if !self.cursor().eat("+") {
                break;
            }
        }

        for change in self.reader.scope.join(&bindings) {
            choices[change.alternative].visit_data(&mut |var| change.apply(var));
        }
        self.cursor().ascend();
        Ok(join(choices, Regex::Choice))
    }

    /// `R**` and `R+*` are `R*`, so a row of these operators adds no depth.
    fn repeated(&mut self) -> Parsed<Regex> {
        self.count_operator()?;
        let mark = self.reader.scope.mark();

        let mut regex = self.regex_operand(mark)?;
        loop {
            if self.cursor().eat("*") {
                self.reader.scope.make_optional(mark);
                regex = regex.star();
            } else if self.eat_postfix_plus() {
                regex = regex.plus();
            } else {
                return Ok(regex);
            }
            self.reader.notes.has_loop = true;
        }
    }

    /// Reads a `+` that has no operand after it.
    fn eat_postfix_plus(&mut self) -> bool {
        let cursor = self.cursor();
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
        if !self.cursor().eat("(") {
            return self.reader.set().map(Regex::Set);
        }

        let in_diamond = std::mem::take(&mut self.reader.in_diamond);
        let inner = self.regex()?;
        self.reader.in_diamond = in_diamond;
        self.cursor().expect(")")?;

        // The parentheses may have held only the first operand of a set, as in `(a) || b`.
        match inner {
            Regex::Set(set) => self.reader.set_after(set, mark).map(Regex::Set),
            regex => Ok(regex),
        }
    }
}
