//! The syntax tree of a set of actions, and how an action matches one.

use std::fmt;

use smallvec::SmallVec;

use super::args::Pattern;
use super::atom::Atom;
use super::env::{Env, Occurrence, Var};
use super::error::DataError;
use super::expr::Expr;
use super::fit::Fit;
use crate::action::Action;
use crate::text::{Style, write_grouped, write_joined};

/// A set of actions, as it is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Set {
    /// `any`
    Any,
    /// `false`
    None,
    /// The actions that match a pattern.
    Atom(Atom),
    /// `!A`
    Not(Box<Set>),
    /// `A && B && …`
    And(Vec<Set>),
    /// `A || B || …`
    Or(Vec<Set>),
    /// `A when guard`
    When(Box<Set>, Expr),
}

/// The environments under which an action matches: overlapping patterns all apply.
pub type Matches = SmallVec<[Env; 1]>;

/// Ways in which one action may match one set.
const MAX_MATCHES: usize = 1024;

/// How tightly a set binds, or must bind where it stands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Top,
    When,
    Or,
    And,
    Primary,
}

impl Set {
    pub(crate) fn all_of(mut sets: Vec<Set>) -> Set {
        if sets.len() > 1 {
            Set::And(sets)
        } else {
            sets.pop().unwrap_or(Set::Any)
        }
    }

    pub(crate) fn any_of(mut sets: Vec<Set>) -> Set {
        if sets.len() > 1 {
            Set::Or(sets)
        } else {
            sets.pop().unwrap_or(Set::None)
        }
    }

    /// `action` is `None` for an action that no atom matches.
    pub(super) fn bind(&self, action: Option<&Action>, env: &Env) -> Result<Matches, DataError> {
        let mut matches = Matches::new();
        match self {
            Set::Any => matches.push(env.clone()),
            Set::None => {}
            Set::Atom(atom) => {
                if let Some(action) = action
                    && let Some(bound) = atom.bind(action, env)?
                {
                    matches.push(bound);
                }
            }
            Set::Not(inner) => {
                if inner.bind(action, env)?.is_empty() {
                    matches.push(env.clone());
                }
            }
            Set::Or(sets) => {
                for set in sets {
                    add_new(&mut matches, set.bind(action, env)?)?;
                }
            }
            Set::And(sets) => {
                matches.push(env.clone());
                for set in sets {
                    for env in std::mem::take(&mut matches) {
                        add_new(&mut matches, set.bind(action, &env)?)?;
                    }
                }
            }
            Set::When(inner, guard) => {
                for env in inner.bind(action, env)? {
                    if guard.holds(&env)? {
                        matches.push(env);
                    }
                }
            }
        }
        Ok(matches)
    }

    /// Membership when nothing is known about variables: `Unknowable` where they matter.
    pub(super) fn fit(&self, action: &Action) -> Fit {
        match self {
            Set::Any => Fit::Yes,
            Set::None => Fit::No,
            Set::Atom(atom) => atom.fit(action, &mut |occurrence, _, _| match occurrence {
                Occurrence::Binder => Fit::Yes,
                Occurrence::Use => Fit::Unknowable,
            }),
            Set::Not(inner) => inner.fit(action).negated(),
            Set::And(sets) => sets
                .iter()
                .map(|set| set.fit(action))
                .min()
                .unwrap_or(Fit::Yes),
            Set::Or(sets) => sets
                .iter()
                .map(|set| set.fit(action))
                .max()
                .unwrap_or(Fit::No),
            Set::When(inner, _) => inner.fit(action).min(Fit::Unknowable),
        }
    }

    /// Calls `visit` on this set and on each set inside it.
    pub(super) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Set)) {
        visit(self);
        match self {
            Set::Any | Set::None | Set::Atom(_) => {}
            Set::Not(inner) | Set::When(inner, _) => inner.walk(visit),
            Set::And(sets) | Set::Or(sets) => {
                for set in sets {
                    set.walk(visit);
                }
            }
        }
    }

    fn precedence(&self) -> Precedence {
        match self {
            Set::When(..) => Precedence::When,
            Set::Or(_) => Precedence::Or,
            Set::And(_) => Precedence::And,
            _ => Precedence::Primary,
        }
    }

    fn write_above(
        &self,
        f: &mut fmt::Formatter<'_>,
        style: Style<'_>,
        context: Precedence,
    ) -> fmt::Result {
        let level = self.precedence();
        let operand = |f: &mut fmt::Formatter<'_>, set: &Set| set.write_above(f, style, level);
        write_grouped(f, level <= context, |f| match self {
            Set::Any => f.write_str("any"),
            Set::None => f.write_str("false"),
            Set::Atom(atom) => atom.write(f, style),
            Set::Not(inner) => {
                f.write_str("!")?;
                inner.write_above(f, style, Precedence::And)
            }
            Set::And(sets) if sets.is_empty() => f.write_str("any"),
            Set::Or(sets) if sets.is_empty() => f.write_str("false"),
            Set::And(sets) => write_joined(f, sets, " && ", operand),
            Set::Or(sets) => write_joined(f, sets, " || ", operand),
            Set::When(inner, guard) => {
                operand(f, inner)?;
                f.write_str(" when ")?;
                guard.write(f, style)
            }
        })
    }
}

#[doc(hidden)]
impl Set {
    /// Calls `visit` on each occurrence of a variable, which it may change.
    pub fn visit_vars(&mut self, visit: &mut dyn FnMut(Occurrence, &mut Var)) {
        match self {
            Set::Any | Set::None => {}
            Set::Atom(atom) => atom.args.change_variables(&mut |pattern| match pattern {
                Pattern::Bind(var) => visit(Occurrence::Binder, var),
                Pattern::Ref(var) => visit(Occurrence::Use, var),
                _ => {}
            }),
            Set::Not(inner) => inner.visit_vars(visit),
            Set::And(sets) | Set::Or(sets) => {
                for set in sets {
                    set.visit_vars(visit);
                }
            }
            Set::When(inner, guard) => {
                inner.visit_vars(visit);
                guard.visit_vars(&mut |var| visit(Occurrence::Use, var));
            }
        }
    }

    /// Whether membership depends on a guard or on the value of a variable.
    pub fn uses_data(&self) -> bool {
        let mut found = false;
        self.walk(&mut |set| match set {
            Set::When(..) => found = true,
            Set::Atom(atom) => found |= atom.has_references(),
            _ => {}
        });
        found
    }

    /// Whether the set needs parentheses before a `.`, a `*` or a `+`.
    pub fn is_compound(&self) -> bool {
        self.precedence() < Precedence::Primary
    }

    /// Whether it nests at most `levels` deep. It looks no deeper than that.
    pub fn is_within(&self, levels: usize) -> bool {
        let fits = |inner: &Set| levels > 0 && inner.is_within(levels - 1);
        match self {
            Set::Any | Set::None => true,
            Set::Atom(atom) => atom.args.is_within(levels),
            Set::Not(inner) => fits(inner),
            Set::And(sets) | Set::Or(sets) => sets.iter().all(fits),
            Set::When(inner, guard) => fits(inner) && guard.is_within(levels),
        }
    }

    /// Prints the set as source.
    pub fn write(&self, f: &mut fmt::Formatter<'_>, style: Style<'_>) -> fmt::Result {
        self.write_above(f, style, Precedence::Top)
    }
}

fn add_new(matches: &mut Matches, more: Matches) -> Result<(), DataError> {
    for env in more {
        if !matches.contains(&env) {
            matches.push(env);
        }
    }

    if matches.len() > MAX_MATCHES {
        return Err(DataError::TooLarge);
    }
    Ok(())
}

impl From<Atom> for Set {
    fn from(atom: Atom) -> Self {
        Set::Atom(atom)
    }
}

/// The set of this action alone.
impl From<&Action> for Set {
    fn from(action: &Action) -> Self {
        Set::Atom(action.into())
    }
}
