//! A finite set of actions that stands for all of them, as far as some patterns can tell.
//!
//! For each action there is a sample that matches the same patterns: the most general action that
//! matches them all, filled in with a value that no pattern mentions. Questions about all actions
//! (is every action of this set deterministic?) so become questions about the samples.

use crate::action::Head;
use crate::engine::{IndexMap, IndexSet};
use crate::pattern::{Args, Atom, Pattern};
use crate::{Action, Constructor, Value};

/// Pairs of patterns that may be compared before we give up.
const BUDGET: usize = 20_000_000;
/// Overlaps of patterns that may be kept before we give up.
const MAX_OVERLAPS: usize = 100_000;

/// The samples for `atoms`, with variables read as wildcards; `None` if there are too many.
/// The first sample matches no atom.
pub fn samples<'a>(atoms: impl IntoIterator<Item = &'a Atom>) -> Option<Vec<Action>> {
    let mut by_head: IndexMap<Head, IndexSet<Args>> = IndexMap::default();
    let mut words: IndexSet<std::sync::Arc<str>> = IndexSet::default();
    let mut widest = 0;
    for atom in atoms {
        let Atom { head, args } = atom.generalised();
        widest = widest.max(args.items.len());
        words.extend(atom.name().map(Into::into));
        args.walk(&mut |pattern| match pattern {
            Pattern::Constant(Value::Text(word)) => drop(words.insert(word.clone())),
            Pattern::Compound(constructor, args) => {
                widest = widest.max(args.items.len());
                words.extend(if let Constructor::Term(word) = constructor {
                    Some(word.clone())
                } else {
                    None
                });
            }
            _ => {}
        });
        by_head.entry(head).or_default().insert(args);
    }
    let mut other = "other".to_owned();
    while words.contains(other.as_str()) {
        other.push('_');
    }
    let filler = Filler {
        value: Value::from(other.as_str()),
        width: widest + 1,
    };
    let mut samples: IndexSet<Action> = IndexSet::from_iter([Action::from(other.as_str())]);
    let mut budget = BUDGET;
    for (head, mut all) in by_head {
        let is_general = |args: &Args| {
            Atom {
                head: head.clone(),
                args: args.clone(),
            }
            .to_action()
            .is_none()
        };
        let general: Vec<Args> = all
            .iter()
            .filter(|args| is_general(args))
            .cloned()
            .collect();
        let most = all.len() + MAX_OVERLAPS;
        let mut next = 0;
        while let Some(args) = all.get_index(next).cloned() {
            next += 1;
            if is_general(&args) {
                budget = budget
                    .checked_sub(general.len())
                    .filter(|_| all.len() <= most)?;
                all.extend(general.iter().filter_map(|other| meet_args(&args, other)));
            }
            samples.insert(Action::from_parts(head.clone(), filler.args(&args)));
        }
    }
    Some(samples.into_iter().collect())
}

struct Filler {
    value: Value,
    /// More arguments than any pattern lists.
    width: usize,
}

impl Filler {
    fn args(&self, args: &Args) -> Vec<Value> {
        let mut values: Vec<Value> = args.items.iter().map(|item| self.pattern(item)).collect();
        if args.open {
            values.resize(self.width, self.value.clone());
        }
        values
    }

    fn pattern(&self, pattern: &Pattern) -> Value {
        match pattern {
            Pattern::Constant(value) => value.clone(),
            Pattern::Compound(constructor, args) => {
                Value::compound(constructor.clone(), self.args(args))
            }
            _ => self.value.clone(),
        }
    }
}

/// The pattern that matches what both do. Constants are samples already, and `name(..)` meeting
/// the constant `name` is the only case in which the two have different forms.
fn meet(left: &Pattern, right: &Pattern) -> Option<Pattern> {
    match (left, right) {
        (Pattern::Any, other) | (other, Pattern::Any) => Some(other.clone()),
        (Pattern::Compound(c, xs), Pattern::Compound(d, ys)) if c == d => {
            Some(Pattern::Compound(c.clone(), meet_args(xs, ys)?))
        }
        (
            Pattern::Compound(Constructor::Term(name), args),
            constant @ Pattern::Constant(Value::Text(text)),
        )
        | (
            constant @ Pattern::Constant(Value::Text(text)),
            Pattern::Compound(Constructor::Term(name), args),
        ) => (name == text && args.items.is_empty()).then(|| constant.clone()),
        _ => (left == right).then(|| left.clone()),
    }
}

fn meet_args(left: &Args, right: &Args) -> Option<Args> {
    let (short, long) = if left.items.len() <= right.items.len() {
        (left, right)
    } else {
        (right, left)
    };
    if short.items.len() < long.items.len() && !short.open {
        return None;
    }
    let padded = short.items.iter().chain(std::iter::repeat(&Pattern::Any));
    let items = long
        .items
        .iter()
        .zip(padded)
        .map(|(x, y)| meet(x, y))
        .collect::<Option<_>>()?;
    Some(Args {
        items,
        open: left.open && right.open,
    })
}
