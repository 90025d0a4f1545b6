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
        op => {
            op == message.op()
                && pattern.parts().len() == message.parts().len()
                && pattern
                    .parts()
                    .iter()
                    .zip(message.parts())
                    .all(|(pattern, message)| matches(pattern, message, values))
        }
    }
}

/// A part of the first or of the second pattern.
type Sided<'a> = (u8, &'a Term);

/// Whether some message matches both patterns: unification, in which each side has its own variables.
/// Where that takes unreasonably long, the answer is yes.
pub(crate) fn overlap(first: &Term, second: &Term) -> bool {
    let mut bound: HashMap<(u8, u32), Sided<'_>> = HashMap::default();
    let mut pending: Vec<[Sided<'_>; 2]> = vec![[(0, first), (1, second)]];
    let mut fuel = 64 * (first.size() + second.size());
    while let Some(pair) = pending.pop().filter(|_| fuel > 0) {
        fuel -= 1;
        let [left, right] = pair.map(|part| resolve(&bound, part));
        match (variable(left), variable(right)) {
            _ if left.1.op() == Op::Wildcard || right.1.op() == Op::Wildcard => {}
            (Some(one), Some(other)) if one == other => {}
            (Some(name), _) | (_, Some(name)) => {
                let value = if variable(left).is_some() {
                    right
                } else {
                    left
                };
                let mut inside = vec![value];
                while let Some(part) = inside
                    .pop()
                    .filter(|_| fuel > 0)
                    .map(|part| resolve(&bound, part))
                {
                    fuel -= 1;
                    if variable(part) == Some(name) {
                        return false;
                    }
                    inside.extend(part.1.parts().iter().map(|inner| (part.0, inner)));
                }
                bound.insert(name, value);
            }
            _ if left.1.op() != right.1.op() || left.1.parts().len() != right.1.parts().len() => {
                return false;
            }
            _ => pending.extend(
                left.1
                    .parts()
                    .iter()
                    .zip(right.1.parts())
                    .map(|(one, other)| [(left.0, one), (right.0, other)]),
            ),
        }
    }
    true
}

fn variable((side, term): Sided<'_>) -> Option<(u8, u32)> {
    if let Op::Binder(number) = term.op() {
        Some((side, number))
    } else {
        None
    }
}

fn resolve<'a>(bound: &HashMap<(u8, u32), Sided<'a>>, mut part: Sided<'a>) -> Sided<'a> {
    while let Some(value) = variable(part).and_then(|name| bound.get(&name)) {
        part = *value;
    }
    part
}
