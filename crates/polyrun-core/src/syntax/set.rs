//! Sets of actions.

use super::cursor::Parsed;
use super::error::SyntaxErrorKind;
use super::reader::{Dialect, Reader, Word};
use crate::action::Action;
use crate::pattern::{Atom, Set};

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
        } else if let Some(set) = self.mcrl2_set()? {
            set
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
        if self.dialect == Dialect::Formula && self.cursor.eat("$action") {
            self.cursor.expect("(")?;
            return self.bracketed(")", Self::action_variable);
        }

        let start = self.cursor.offset();
        match self.dialect {
            Dialect::Mcrl2 => self.mcrl2_action(),
            Dialect::Formula => {
                let parts = self.multi_action()?;
                Ok(self.together(parts, start))
            }
            _ => self.atom().map(Set::Atom),
        }
    }

    fn action_variable(&mut self) -> Parsed<Set, K> {
        const WHAT: &str = "a variable";
        let start = self.cursor.offset();
        if let Word::Variable(var) = self.word(WHAT)? {
            return Ok(Set::Action(var));
        }
        self.cursor.rewind(start);
        Err(self.cursor.expected(WHAT))
    }

    /// Reads `a`, or `a|b|…`.
    pub(super) fn multi_action(&mut self) -> Parsed<Vec<Atom>, K> {
        let mut parts = vec![self.atom()?];
        while !self.cursor.at("||") && self.cursor.eat("|") {
            parts.push(self.atom()?);
        }

        for part in &parts {
            self.note_sorted_places(part);
        }
        Ok(parts)
    }

    /// The set of the multi-action that has been read since `start`.
    pub(super) fn together(&mut self, mut parts: Vec<Atom>, start: usize) -> Set {
        if parts.len() > 1 {
            let actions: Option<Vec<Action>> = parts.iter().map(Atom::to_action).collect();
            let Some(actions) = actions else {
                return Set::Together(parts);
            };
            parts = vec![Atom::from(&Action::simultaneous(actions))];
        }

        self.notes.add_mention(&parts, self.cursor.span_from(start));
        Set::Atom(parts.swap_remove(0))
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
