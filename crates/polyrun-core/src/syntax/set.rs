//! Sets of actions.

use super::cursor::Parsed;

use super::error::SyntaxErrorKind;
use super::reader::{Dialect, Reader};

use crate::pattern::Set;

impl<K: From<SyntaxErrorKind>> Reader<'_, K> {
    /// Reads a set of actions, with its guard.
    pub fn set(&mut self) -> Parsed<Set, K> {
        let mark = self.scope.mark();
        let first = self.simple_set()?;
        self.set_after(first, mark)
    }

    /// Reads the rest of a set whose first operand has been read since the scope's `mark`.
    pub fn set_after(&mut self, first: Set, mark: usize) -> Parsed<Set, K> {
        let set = self.implication(first, mark)?;

        let start = self.cursor.offset();
        if self.dialect == Dialect::Mcrl2 || !self.cursor.eat("when") {
            return Ok(set);
        }
        if self.dialect != Dialect::Formula {
            return Err(self
                .cursor
                .error_from(SyntaxErrorKind::DataInDeclaration, start));
        }
        Ok(Set::When(Box::new(set), self.guard()?))
    }

    /// `A => B => C` is `!A || !B || C`, so one loop reads both operators.
    fn implication(&mut self, mut operand: Set, mark: usize) -> Parsed<Set, K> {
        let mut alternatives = Vec::new();
        let mut bindings = Vec::new();
        let mut premise_start = 0;
        loop {
            let mut conjuncts = vec![operand];
            while self.cursor.eat_any(&["&&", "∧"]) {
                conjuncts.push(self.simple_set()?);
            }
            alternatives.push(Set::all_of(conjuncts));

            let implies = self.cursor.eat_any(&["=>", "⇒"]);
            if implies {
                self.scope.make_optional(mark);
                let premise = Set::any_of(alternatives.split_off(premise_start));
                alternatives.push(Set::Not(Box::new(premise)));
                premise_start = alternatives.len();
            }
            bindings.push(self.scope.take(mark));

            if !implies && !self.cursor.eat_any(&["||", "∨"]) {
                // After a `=>` no variable is usable, so nothing moves in a premise.
                for change in self.scope.join(&bindings) {
                    alternatives[change.alternative].visit_vars(&mut |_, var| change.apply(var));
                }
                return Ok(Set::any_of(alternatives));
            }
            operand = self.simple_set()?;
        }
    }

    /// Reads a set that has no operator outside parentheses but `!`.
    pub fn simple_set(&mut self) -> Parsed<Set, K> {
        self.cursor.descend()?;
        let mark = self.scope.mark();

        let set = if self.cursor.eat_any(&["!", "¬"]) {
            let mentions = self.notes.mentions.len();
            let inner = self.simple_set()?;
            self.notes.negate_from(mentions);
            self.scope.make_optional(mark);
            Set::Not(Box::new(inner))
        } else if self.cursor.eat("(") {
            self.bracketed(")", Self::set)?
        } else {
            self.leaf()?
        };

        self.cursor.ascend();
        Ok(set)
    }

    fn leaf(&mut self) -> Parsed<Set, K> {
        if let Some(set) = self.constant_set() {
            return Ok(set);
        }

        let start = self.cursor.offset();
        let spellings = match self.dialect {
            Dialect::Mcrl2 => self.multi_action()?,
            _ => vec![self.atom()?],
        };
        if matches!(self.dialect, Dialect::Formula | Dialect::Mcrl2) {
            self.notes
                .add_mention(&spellings, self.cursor.span_from(start));
        }
        Ok(Set::any_of(spellings.into_iter().map(Set::Atom).collect()))
    }

    /// Reads `any`, `true` or `false`, if one is next.
    fn constant_set(&mut self) -> Option<Set> {
        let start = self.cursor.offset();
        let has_any = self.dialect != Dialect::Mcrl2;
        let set = if self.cursor.eat("true") || (has_any && self.cursor.eat("any")) {
            Set::Any
        } else if self.cursor.eat("false") {
            Set::None
        } else {
            return None;
        };

        // Before a `?` or a `!`, the word is an address.
        if self.at_direction() {
            self.cursor.rewind(start);
            return None;
        }
        Some(set)
    }
}
