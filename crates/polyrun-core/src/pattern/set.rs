//! The syntax tree of a set of actions.

use std::fmt;

use super::args::Pattern;
use super::atom::Atom;
use super::env::{Env, Occurrence, Var};
use super::expr::Expr;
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
    /// `a(x)|b(y)`: mCRL2's multi-actions whose parts match these patterns, in some order.
    Together(Vec<Atom>),
    /// `$action(x)`: the action that, taken as one value, is the value of the variable.
    Action(Var),
}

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

    /// Calls `visit` on this set and on each set inside it.
    pub(super) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Set)) {
        visit(self);
        match self {
            Set::Any | Set::None | Set::Atom(_) | Set::Together(_) | Set::Action(_) => {}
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
            Set::Together(atoms) => write_joined(f, atoms, "|", |f, atom| atom.write(f, style)),
            Set::Action(var) => write!(f, "$action({})", var.name()),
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
    /// Calls `change` on each set inside this one, from left to right, and then on this one.
    pub fn rewrite(&mut self, change: &mut dyn FnMut(&mut Set)) {
        match self {
            Set::Any | Set::None | Set::Atom(_) | Set::Together(_) | Set::Action(_) => {}
            Set::Not(inner) | Set::When(inner, _) => inner.rewrite(change),
            Set::And(sets) | Set::Or(sets) => {
                for set in sets {
                    set.rewrite(change);
                }
            }
        }
        change(self);
    }

    /// The patterns of this operator, without those of its operands.
    pub fn own_atoms_mut(&mut self) -> &mut [Atom] {
        match self {
            Set::Atom(atom) => std::slice::from_mut(atom),
            Set::Together(atoms) => atoms,
            _ => &mut [],
        }
    }

    /// Calls `visit` on each occurrence of a variable, which it may change.
    pub fn visit_vars(&mut self, visit: &mut dyn FnMut(Occurrence, &mut Var)) {
        self.rewrite(&mut |set| {
            for atom in set.own_atoms_mut() {
                atom.change_variables(|pattern| match pattern {
                    Pattern::Bind(var) => visit(Occurrence::Binder, var),
                    Pattern::Ref(var) => visit(Occurrence::Use, var),
                    _ => {}
                });
            }
            match set {
                Set::When(_, guard) => guard.visit_vars(&mut |var| visit(Occurrence::Use, var)),
                Set::Action(var) => visit(Occurrence::Use, var),
                _ => {}
            }
        });
    }

    /// The set with the values of `env` in place of the references to them.
    #[must_use]
    pub fn closed(&self, env: &Env) -> Set {
        let mut closed = self.clone();
        closed.rewrite(&mut |set| {
            if let Set::When(_, guard) = set {
                *guard = guard.closed(env);
            }
            for atom in set.own_atoms_mut() {
                atom.change_variables(|pattern| {
                    if let Pattern::Ref(var) = pattern
                        && let Some(value) = env.get(var.slot())
                    {
                        *pattern = Pattern::of_value(value);
                    }
                });
            }
        });
        closed
    }

    /// Whether every action that matches it fixes the value of a variable that `is_wanted`.
    pub fn fixes(&self, is_wanted: &impl Fn(&Var) -> bool) -> bool {
        let refers = |atom: &Atom| atom.references().into_iter().any(is_wanted);
        match self {
            Set::Any | Set::Not(_) => false,
            Set::None => true,
            Set::Atom(atom) => refers(atom),
            Set::Together(atoms) => atoms.iter().any(refers),
            Set::Action(var) => is_wanted(var),
            Set::And(sets) => sets.iter().any(|set| set.fixes(is_wanted)),
            Set::Or(sets) => sets.iter().all(|set| set.fixes(is_wanted)),
            Set::When(inner, _) => inner.fixes(is_wanted),
        }
    }

    /// The number of its operators, patterns and operands.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |set| match set {
            Set::When(_, guard) => size += guard.size(),
            Set::Atom(atom) => {
                size += 1;
                atom.args.walk(&mut |_| size += 1);
            }
            _ => size += 1,
        });
        size
    }

    /// Whether membership depends on a guard or on the value of a variable.
    pub fn uses_data(&self) -> bool {
        let mut found = false;
        self.walk(&mut |set| match set {
            Set::When(..) | Set::Together(_) | Set::Action(_) => found = true,
            Set::Atom(atom) => found |= !atom.references().is_empty(),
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
            Set::Any | Set::None | Set::Action(_) => true,
            Set::Atom(atom) => atom.args.is_within(levels),
            Set::Together(atoms) => atoms.iter().all(|atom| atom.args.is_within(levels)),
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
