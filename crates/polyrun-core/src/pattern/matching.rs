//! How an action matches a set.

use std::borrow::Cow;

use smallvec::{SmallVec, smallvec};

use super::atom::Atom;
use super::env::{Env, Occurrence};
use super::error::DataError;
use super::expr::Expr;
use super::fit::Fit;
use super::set::Set;
use crate::action::{Action, Head, Value};

/// The environments under which an action matches: overlapping patterns all apply.
pub type Matches = SmallVec<[Env; 1]>;

/// Ways in which one action may match one set.
pub(super) const MAX_MATCHES: usize = 1024;

impl Set {
    /// The set that `action` is matched against: an end matches only what is written with `$end`.
    #[inline]
    pub(super) fn as_seen_by(&self, action: &Action) -> Cow<'_, Set> {
        if action.is_end() {
            Cow::Owned(self.ends().unwrap_or(Set::None))
        } else {
            Cow::Borrowed(self)
        }
    }

    /// The part of the set that names ends. In an intersection one operand must, and the others only
    /// narrow it: `$end && !$end(0)` is every failure.
    fn ends(&self) -> Option<Set> {
        match self {
            Set::Atom(atom) if atom.head == Head::End => Some(self.clone()),
            Set::Or(sets) => {
                let parts: Vec<Set> = sets.iter().filter_map(Set::ends).collect();
                (!parts.is_empty()).then_some(Set::Or(parts))
            }
            Set::And(sets) => {
                let mut numbered = sets.iter().enumerate();
                let (position, ends) =
                    numbered.find_map(|(position, set)| Some((position, set.ends()?)))?;
                let mut parts = sets.clone();
                parts[position] = ends;
                Some(Set::And(parts))
            }
            Set::When(inner, guard) => Some(Set::When(Box::new(inner.ends()?), guard.clone())),
            _ => None,
        }
    }

    /// `env` with the bindings of each way in which `action` matches.
    pub(super) fn bind(&self, action: &Action, env: &Env) -> Result<Matches, DataError> {
        let mut matches = Matches::new();
        self.add_matches(action, env, &mut matches)?;
        Ok(matches)
    }

    /// Adds to `out` those of the matches that it lacks.
    ///
    /// This recurses at an event, on a stack that may be small. A build without optimisation gives a function room
    /// for all its arms at once, so each arm that needs much is a function of its own.
    fn add_matches(&self, action: &Action, env: &Env, out: &mut Matches) -> Result<(), DataError> {
        let holds = match self {
            Set::Any => true,
            Set::None => false,
            Set::Action(var) => is_action(env.get(var.slot()), action)?,
            Set::Not(inner) => inner.bind(action, env)?.is_empty(),
            Set::Atom(atom) => return add_new(out, atom.bind(action, env, None)?),
            Set::Or(sets) => {
                return sets
                    .iter()
                    .try_for_each(|set| set.add_matches(action, env, out));
            }
            Set::And(sets) => return add_matches_of_all(sets, action, env, out),
            Set::When(inner, guard) => return add_guarded(inner.bind(action, env)?, guard, out),
            Set::Together(atoms) => return add_matches_of_parts(atoms, action, env, out),
        };
        add_new(out, holds.then(|| env.clone()))
    }

    pub(super) fn holds_if(&self, matches: &dyn Fn(&Atom) -> bool) -> bool {
        match self {
            Set::Any => true,
            Set::None => false,
            Set::Atom(atom) => matches(atom),
            Set::Not(inner) => !inner.holds_if(matches),
            Set::And(sets) => sets.iter().all(|set| set.holds_if(matches)),
            Set::Or(sets) => sets.iter().any(|set| set.holds_if(matches)),
            Set::When(..) | Set::Together(_) | Set::Action(_) => {
                unreachable!("it has only patterns")
            }
        }
    }

    /// Membership when nothing is known about variables: `Unknowable` where they matter. `None` is an
    /// action that matches no atom.
    pub(super) fn fit(&self, action: Option<&Action>) -> Fit {
        let fits = |sets: &'_ [Set]| -> SmallVec<[Fit; 4]> {
            sets.iter().map(|set| set.fit(action)).collect()
        };
        match (self, action) {
            (Set::Any, _) => Fit::Yes,
            (Set::None, _) | (Set::Atom(_), None) => Fit::No,
            (Set::Atom(atom), Some(action)) => {
                atom.fit(action, &mut |occurrence, _, _| match occurrence {
                    Occurrence::Binder => Fit::Yes,
                    Occurrence::Use => Fit::Unknowable,
                })
            }
            (Set::Together(_) | Set::Action(_), _) => Fit::Unknowable,
            (Set::Not(inner), _) => inner.fit(action).negated(),
            (Set::And(sets), _) => fits(sets).into_iter().min().unwrap_or(Fit::Yes),
            (Set::Or(sets), _) => fits(sets).into_iter().max().unwrap_or(Fit::No),
            (Set::When(inner, _), _) => inner.fit(action).min(Fit::Unknowable),
        }
    }
}

fn bind_each(atoms: &[Atom], parts: &[Action], env: &Env) -> Result<Matches, DataError> {
    let mut env = env.clone();
    for (atom, part) in atoms.iter().zip(parts) {
        match atom.bind(part, &env, None)? {
            Some(bound) => env = bound,
            None => return Ok(Matches::new()),
        }
    }
    Ok(smallvec![env])
}

/// Each order of the parts of the multi-action `action` in which they may match `atoms`.
pub(super) fn orders_of_parts(
    atoms: &[Atom],
    action: &Action,
) -> Result<Vec<Vec<Action>>, DataError> {
    let parts = action.parts();
    if parts.len() != atoms.len() {
        return Ok(Vec::new());
    }

    // In each order, the parts before `position` have their atoms.
    let mut orders = vec![parts];
    for (position, atom) in atoms.iter().enumerate() {
        for order in std::mem::take(&mut orders) {
            for other in (position..order.len()).filter(|other| atom.may_match(&order[*other])) {
                let mut order = order.clone();
                order.swap(position, other);
                orders.push(order);
            }
            if orders.len() > MAX_MATCHES {
                return Err(DataError::TooLarge);
            }
        }
    }
    Ok(orders)
}

#[inline]
fn add_new(matches: &mut Matches, more: impl IntoIterator<Item = Env>) -> Result<(), DataError> {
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

/// Whether `value` is the whole of `action`.
pub(super) fn is_action(value: Option<&Value>, action: &Action) -> Result<bool, DataError> {
    value.map_or(Ok(false), |value| {
        Fit::of(value, &action.to_value()).decide()
    })
}

fn add_matches_of_all(
    sets: &[Set],
    action: &Action,
    env: &Env,
    out: &mut Matches,
) -> Result<(), DataError> {
    let mut matches: Matches = smallvec![env.clone()];
    for set in sets {
        for env in &std::mem::take(&mut matches) {
            set.add_matches(action, env, &mut matches)?;
        }
    }
    add_new(out, matches)
}

fn add_guarded(matches: Matches, guard: &Expr, out: &mut Matches) -> Result<(), DataError> {
    for env in matches {
        if guard.holds(&env)? {
            add_new(out, Some(env))?;
        }
    }
    Ok(())
}

fn add_matches_of_parts(
    atoms: &[Atom],
    action: &Action,
    env: &Env,
    out: &mut Matches,
) -> Result<(), DataError> {
    for parts in orders_of_parts(atoms, action)? {
        add_new(out, bind_each(atoms, &parts, env)?)?;
    }
    Ok(())
}
