//! Sets of actions.

use super::{Dialect, Reader};
use crate::cursor::Parsed;
use crate::pattern::Atom;
use crate::set::Set;
use crate::{Action, ActionSet, Span, SyntaxErrorKind};

impl<K: From<SyntaxErrorKind>> Reader<'_, K> {
    /// Reads a set of actions, with its guard.
    pub fn set(&mut self) -> Parsed<ActionSet, K> {
        self.guarded(None, self.scope.mark())
            .map(ActionSet::from_set)
    }

    /// Reads the rest of a set whose first operand, read since `mark`, stood in parentheses.
    pub fn set_after(&mut self, first: &ActionSet, mark: usize) -> Parsed<ActionSet, K> {
        self.guarded(Some(first.as_set().clone()), mark)
            .map(ActionSet::from_set)
    }

    /// Reads a set that has no operator outside parentheses but `!`.
    pub fn simple_set(&mut self) -> Parsed<ActionSet, K> {
        self.primary().map(ActionSet::from_set)
    }

    fn guarded(&mut self, first: Option<Set>, mark: usize) -> Parsed<Set, K> {
        let set = self.implication(first, mark)?;
        let start = self.cursor.offset();
        if self.dialect == Dialect::Mcrl2 || !self.cursor.eat("when") {
            return Ok(set);
        }
        if self.dialect != Dialect::Formula {
            return Err(self.cursor.error(
                SyntaxErrorKind::DataInDeclaration,
                self.cursor.span_from(start),
            ));
        }
        Ok(Set::When(Box::new(set), self.guard()?))
    }

    fn implication(&mut self, mut first: Option<Set>, mark: usize) -> Parsed<Set, K> {
        // `A => B => C` is `!A || !B || C`, so one loop reads both operators.
        let mut alternatives = Vec::new();
        let mut bindings = Vec::new();
        let mut premise_start = 0;
        loop {
            let mut conjuncts = vec![first.take().map_or_else(|| self.primary(), Ok)?];
            while self.cursor.eat_any(&["&&", "∧"]) {
                conjuncts.push(self.primary()?);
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
                self.scope.join(&bindings);
                return Ok(Set::any_of(alternatives));
            }
        }
    }

    fn primary(&mut self) -> Parsed<Set, K> {
        self.cursor.descend()?;
        let mark = self.scope.mark();
        let set = if self.cursor.eat_any(&["!", "¬"]) {
            let inner = self.primary()?;
            self.scope.make_optional(mark);
            Set::Not(Box::new(inner))
        } else if self.cursor.eat("(") {
            let in_diamond = std::mem::take(&mut self.in_diamond);
            let inner = self.guarded(None, mark)?;
            self.in_diamond = in_diamond;
            self.cursor.expect(")")?;
            inner
        } else {
            self.leaf()?
        };
        self.cursor.ascend();
        Ok(set)
    }

    fn leaf(&mut self) -> Parsed<Set, K> {
        let start = self.cursor.offset();
        let is_any =
            self.cursor.eat("true") || (self.dialect != Dialect::Mcrl2 && self.cursor.eat("any"));
        // Before a `?` or a `!`, the word is an address.
        if (is_any || self.cursor.eat("false")) && !self.at_direction() {
            return Ok(if is_any { Set::Any } else { Set::None });
        }
        self.cursor.rewind(start);
        if self.dialect != Dialect::Mcrl2 {
            return self.atom().map(Set::Atom);
        }
        self.refuse_mcrl2_data()?;
        let mut parts = vec![self.action()?];
        while !self.cursor.at("||") && self.cursor.eat("|") {
            parts.push(self.action()?);
        }
        self.refuse_mcrl2_data()?;
        Ok(Set::Atom(Atom::of_action(&Action::simultaneous(parts))))
    }

    /// Fails, by name, at a construct of mCRL2 that needs data variables or time.
    pub fn refuse_mcrl2_data(&self) -> Parsed<(), K> {
        let words = [
            "forall", "exists", "val", "delay", "yaled", "inf", "sup", "sum", "@",
        ];
        let start = self.cursor.offset();
        words
            .into_iter()
            .find(|word| self.cursor.at(word))
            .map_or(Ok(()), |word| {
                Err(self.cursor.error(
                    SyntaxErrorKind::Unsupported(word),
                    Span::new(start, start + word.len()),
                ))
            })
    }
}
