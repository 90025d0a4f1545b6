//! Quantifiers inside a modality.
//!
//! `exists x: S. A` holds the actions that match `A` for some `x`. Where `A` has `x` as an argument of
//! an action, a binder finds that value. Otherwise each value is tried, if there are few.

use crate::action::Value;
use crate::limits::Limit;
use crate::pattern::{ActionSet, Bound, Env, Expr, Occurrence, Pattern, Set, Sort, Var};
use crate::syntax::{Parsed, Reader, SyntaxErrorKind};

/// The values that may be tried for one variable.
const MOST_VALUES: i64 = 256;

impl<K: From<SyntaxErrorKind>> Reader<'_, K> {
    /// Reads `exists x: S. A` or `forall x: S. A`, if one is next.
    pub(super) fn quantified_set(&mut self) -> Parsed<Option<Set>, K> {
        let start = self.cursor.offset();
        let is_universal = self.cursor.eat("forall");
        if !is_universal && !self.cursor.eat("exists") {
            return Ok(None);
        }

        let mark = self.scope.mark();
        let variables = self.quantified_variables()?;
        let span = self.cursor.span_from(start);
        let mut set = self.set()?;
        self.scope.take(mark);

        if is_universal {
            set = complement(set);
        }
        for (var, sort) in variables.iter().rev() {
            let sort = sort.as_ref().expect("mCRL2's variables have sorts");
            set = for_some(set, var, sort).ok_or_else(|| {
                let kind = SyntaxErrorKind::NotInAction(var.name().to_owned());
                self.cursor.error(kind, span)
            })?;
            self.cursor.check(Limit::ActionLength, set.size())?;
        }
        Ok(Some(if is_universal {
            Set::Not(Box::new(set))
        } else {
            set
        }))
    }
}

/// `!set`, with the negation pushed inward.
fn complement(set: Set) -> Set {
    match set {
        Set::Any => Set::None,
        Set::None => Set::Any,
        Set::Not(inner) => *inner,
        Set::And(sets) => Set::Or(sets.into_iter().map(complement).collect()),
        Set::Or(sets) => Set::And(sets.into_iter().map(complement).collect()),
        Set::When(inner, guard) if *inner == Set::Any => Set::When(inner, guard.negated()),
        other => Set::Not(Box::new(other)),
    }
}

fn variables(set: &Set, occurrence: Occurrence) -> Vec<Var> {
    ActionSet::resolved(set.clone()).variables(occurrence)
}

/// `exists var: sort. set`, without the quantifier.
fn for_some(set: Set, var: &Var, sort: &Sort) -> Option<Set> {
    if !variables(&set, Occurrence::Use).contains(var) {
        return Some(set);
    }
    if let Set::Or(sets) = set {
        let each = sets.into_iter().map(|set| for_some(set, var, sort));
        return each.collect::<Option<_>>().map(Set::Or);
    }

    with_binder(&set, var, sort).or_else(|| {
        let values = few_values(&set, var, sort)?;
        Some(Set::any_of(
            values
                .iter()
                .map(|value| with_value(&set, var, value))
                .collect(),
        ))
    })
}

/// `set` with a binder for `var` in the pattern that every match must pass first.
fn with_binder(set: &Set, var: &Var, sort: &Sort) -> Option<Set> {
    match set {
        Set::Atom(_) | Set::Together(_) => {
            let mut bound = set.clone();
            let mut is_bound = false;
            for atom in bound.own_atoms_mut() {
                atom.change_variables(|pattern| {
                    if !is_bound && matches!(pattern, Pattern::Ref(other) if other == var) {
                        *pattern = Pattern::Bind(var.clone());
                        is_bound = true;
                    }
                });
            }
            let has_sort = Expr::In(Box::new(Expr::Var(var.clone())), sort.clone());
            is_bound.then(|| Set::When(Box::new(bound), has_sort))
        }
        Set::When(inner, guard) => Some(Set::When(
            Box::new(with_binder(inner, var, sort)?),
            guard.clone(),
        )),
        Set::Or(sets) => {
            let each = sets.iter().map(|set| with_binder(set, var, sort));
            each.collect::<Option<_>>().map(Set::Or)
        }
        Set::And(sets) => {
            let mut binders = Vec::new();
            for (position, set) in sets.iter().enumerate() {
                let is_free_to_move = !variables(set, Occurrence::Use)
                    .iter()
                    .any(|used| binders.contains(used));
                if let Some(first) = with_binder(set, var, sort).filter(|_| is_free_to_move) {
                    let mut sets = sets.clone();
                    sets.remove(position);
                    sets.insert(0, first);
                    return Some(Set::And(sets));
                }
                binders.extend(variables(set, Occurrence::Binder));
            }
            None
        }
        _ => None,
    }
}

/// The values of a finite sort, or the integers that the `val`s of the intersection `set` allow.
fn few_values(set: &Set, var: &Var, sort: &Sort) -> Option<Vec<Value>> {
    let (Set::And(sets), true) = (set, sort.is_integer()) else {
        return sort.values();
    };

    let mut least = sort.least();
    let mut most: Option<i64> = None;
    for set in sets {
        let Set::When(_, guard) = set else { continue };
        for bound in Bound::all_in(guard, var) {
            match (bound.expr().evaluate(&Env::default()), bound) {
                (Ok(Value::Int(number)), Bound::AtLeast(_)) => least = least.max(Some(number)),
                (Ok(Value::Int(number)), Bound::AtMost(_)) => {
                    most = Some(most.unwrap_or(number).min(number))
                }
                _ => {}
            }
        }
    }

    let (least, most) = least.zip(most)?;
    (most.checked_sub(least)? < MOST_VALUES).then(|| (least..=most).map(Value::Int).collect())
}

fn with_value(set: &Set, var: &Var, value: &Value) -> Set {
    let mut env = Env::default();
    env.set(var.slot(), value.clone());
    set.closed(&env)
}
