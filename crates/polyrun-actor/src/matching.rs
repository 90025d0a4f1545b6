//! Patterns against messages, and against each other.

use polyrun_core::engine::HashMap;

use crate::term::{Op, Term};

/// Whether `pattern` matches `message`. Its variables are appended to `values` in order of first
/// occurrence; one that occurs twice must match equal values.
pub(crate) fn matches(pattern: &Term, message: &Term, values: &mut Vec<Term>) -> bool {
    match pattern.op() {
        Op::Wildcard => true,
        Op::Binder(number) if (number as usize) < values.len() => {
            values[number as usize] == *message
        }
        Op::Binder(_) => {
            values.push(message.clone());
            true
        }
        _ => {
            let mut pairs = pattern.parts().iter().zip(message.parts());
            have_same_shape(pattern, message)
                && pairs.all(|(pattern, message)| matches(pattern, message, values))
        }
    }
}

fn have_same_shape(left: &Term, right: &Term) -> bool {
    left.op() == right.op() && left.parts().len() == right.parts().len()
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    First,
    Second,
}

/// Each of the two patterns has its own variables.
type Variable = (Side, u32);

/// A part of the first or of the second pattern.
#[derive(Clone, Copy)]
struct Part<'a> {
    side: Side,
    term: &'a Term,
}

impl<'a> Part<'a> {
    fn variable(self) -> Option<Variable> {
        match self.term.op() {
            Op::Binder(number) => Some((self.side, number)),
            _ => None,
        }
    }

    fn parts(self) -> impl Iterator<Item = Part<'a>> {
        self.term.parts().iter().map(move |term| Part {
            side: self.side,
            term,
        })
    }
}

/// Whether some message matches both patterns, by unification. Where that takes unreasonably long,
/// the answer is yes.
pub(crate) fn overlap(first: &Term, second: &Term) -> bool {
    let mut unifier = Unifier {
        bound: HashMap::default(),
        fuel: 64 * (first.size() + second.size()),
    };
    let first = Part {
        side: Side::First,
        term: first,
    };
    let second = Part {
        side: Side::Second,
        term: second,
    };

    let mut pending = vec![(first, second)];
    while let Some((left, right)) = pending.pop()
        && unifier.burn_fuel()
    {
        let left = unifier.resolve(left);
        let right = unifier.resolve(right);
        if left.term.op() == Op::Wildcard || right.term.op() == Op::Wildcard {
            continue;
        }

        let unifies = match (left.variable(), right.variable()) {
            (Some(one), Some(other)) if one == other => true,
            (Some(name), _) => unifier.bind(name, right),
            (_, Some(name)) => unifier.bind(name, left),
            (None, None) => {
                pending.extend(left.parts().zip(right.parts()));
                have_same_shape(left.term, right.term)
            }
        };
        if !unifies {
            return false;
        }
    }
    true
}

struct Unifier<'a> {
    bound: HashMap<Variable, Part<'a>>,
    /// The steps that are left.
    fuel: usize,
}

impl<'a> Unifier<'a> {
    fn burn_fuel(&mut self) -> bool {
        let has_fuel = self.fuel > 0;
        self.fuel = self.fuel.saturating_sub(1);
        has_fuel
    }

    fn resolve(&self, mut part: Part<'a>) -> Part<'a> {
        while let Some(value) = part.variable().and_then(|name| self.bound.get(&name)) {
            part = *value;
        }
        part
    }

    /// Binds `name` to `value`, unless it occurs there: no finite message is a part of itself.
    fn bind(&mut self, name: Variable, value: Part<'a>) -> bool {
        let mut inside = vec![value];
        while let Some(part) = inside.pop()
            && self.burn_fuel()
        {
            let part = self.resolve(part);
            if part.variable() == Some(name) {
                return false;
            }
            inside.extend(part.parts());
        }

        self.bound.insert(name, value);
        true
    }
}
