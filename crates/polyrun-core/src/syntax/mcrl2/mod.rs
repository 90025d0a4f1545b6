//! What is special inside the modalities of mCRL2's formulas, in terms of our own sets and guards.
//!
//! | mCRL2 | here |
//! | --- | --- |
//! | `val(g)` | `any when g` |
//! | `enter(!b)` | `enter(?v) when v == !b` |
//! | `exists i: Nat. crit(i)` | `crit(?i) when i in Nat` |

mod data;
mod quantifiers;
mod spellings;

use super::cursor::Parsed;
use super::diagnostic::Span;
use super::error::SyntaxErrorKind;
use super::reader::{Dialect, Reader};
use crate::action::{Action, Constructor};
use crate::pattern::{Args, Atom, Expr, Op, Pattern, Set};

impl<K: From<SyntaxErrorKind>> Reader<'_, K> {
    /// Reads a quantifier or a `val`, if one is next in an mCRL2 formula.
    pub(super) fn mcrl2_set(&mut self) -> Parsed<Option<Set>, K> {
        if self.dialect != Dialect::Mcrl2 {
            return Ok(None);
        }
        if self.cursor.eat("val") {
            return Ok(Some(Set::When(Box::new(Set::Any), self.val()?)));
        }
        self.quantified_set()
    }

    /// Reads an action or a multi-action.
    pub(super) fn mcrl2_action(&mut self) -> Parsed<Set, K> {
        self.refuse_time_and_probability()?;
        let start = self.cursor.offset();
        let parts = self.multi_action()?;
        self.refuse_time_and_probability()?;

        let actions: Option<Vec<Action>> = parts.iter().map(Atom::to_action).collect();
        if let Some(actions) = actions {
            let spellings = spellings::spellings(&actions)
                .map_err(|kind| self.cursor.error_from(kind, start))?;
            self.notes
                .add_mention(&spellings, self.cursor.span_from(start));
            return Ok(Set::any_of(spellings.into_iter().map(Set::Atom).collect()));
        }

        // The order of a set's members would count in a pattern.
        if parts.iter().any(|part| has_set(part.args())) {
            return Err(self
                .cursor
                .error_from(SyntaxErrorKind::Unsupported("{…}"), start));
        }
        let set = self.together(parts, start);
        let computed = std::mem::take(&mut self.computed).into_iter();
        Ok(
            match computed.reduce(|left, right| Expr::binary(left, Op::And, right)) {
                Some(guard) => Set::When(Box::new(set), guard),
                None => set,
            },
        )
    }

    /// Reads an argument of an action.
    pub(super) fn mcrl2_argument(&mut self) -> Parsed<Pattern, K> {
        let start = self.cursor.offset();
        let in_diamond = std::mem::take(&mut self.in_diamond);
        let argument = self.expression()?;
        self.in_diamond = in_diamond;
        self.pattern_of(argument, start)
    }

    /// What is computed becomes a binder, and a guard on it.
    fn pattern_of(&mut self, argument: Expr, start: usize) -> Parsed<Pattern, K> {
        Ok(match argument {
            Expr::Constant(value) => Pattern::Constant(value),
            Expr::Var(var) => Pattern::Ref(var),
            Expr::Compound(constructor, parts) => {
                let parts = parts.into_iter().map(|part| self.pattern_of(part, start));
                Pattern::Compound(
                    constructor,
                    Args::new(parts.collect::<Result<Vec<_>, _>>()?),
                )
            }
            computed => {
                self.refuse_terms(&computed, start)?;
                let var = self.scope.invent("v", self.cursor.source());
                self.computed
                    .push(Expr::binary(Expr::Var(var.clone()), Op::Eq, computed));
                Pattern::Bind(var)
            }
        })
    }

    /// Fails, by name, at a construct of mCRL2 that needs time or probabilities.
    pub fn refuse_time_and_probability(&self) -> Parsed<(), K> {
        self.refuse_any(&["delay", "yaled", "inf", "sup", "sum", "@"])
    }

    /// Fails if one of `tokens` is next.
    pub(super) fn refuse_any(&self, tokens: &[&'static str]) -> Parsed<(), K> {
        let start = self.cursor.offset();
        match tokens.iter().find(|token| self.cursor.at(token)) {
            Some(token) => {
                let span = Span::new(start, start + token.len());
                Err(self.cursor.error(SyntaxErrorKind::Unsupported(token), span))
            }
            None => Ok(()),
        }
    }
}

fn has_set(args: &Args) -> bool {
    args.items().iter().any(|item| match item {
        Pattern::Compound(constructor, parts) => {
            *constructor == Constructor::Tuple || has_set(parts)
        }
        _ => false,
    })
}
