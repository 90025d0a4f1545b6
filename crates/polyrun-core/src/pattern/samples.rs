//! A finite set of actions that stands for all of them, as far as some patterns can tell.
//!
//! For each action there is a sample that matches the same patterns: the most general action that
//! matches them all, filled in with a value that no pattern mentions. Questions about all actions
//! (is every action of this set deterministic?) so become questions about the samples.
//!
//! For `v(1, _)` and `v(_, 2)` the samples are `other`, `v(1, other)`, `v(other, 2)` and `v(1, 2)`.
//! There is one for each overlap of patterns, so at worst exponentially many; hence the budget.

use super::args::{Args, Pattern};
use super::atom::Atom;
use crate::action::{Action, Constructor, Head, Value};
use crate::collections::{HashSet, IndexMap, IndexSet};

/// Pairs of patterns that may be compared before we give up.
const BUDGET: usize = 20_000_000;
/// Overlaps of patterns that may be kept before we give up.
const MAX_OVERLAPS: usize = 100_000;

/// The samples for `atoms`, with variables read as wildcards; `None` if there are too many.
/// The first sample matches no atom.
pub fn samples<'a>(atoms: impl IntoIterator<Item = &'a Atom>) -> Option<Vec<Action>> {
    let atoms: Vec<Atom> = atoms.into_iter().map(Atom::generalised).collect();
    let filler = Filler::unlike(&atoms);

    let mut by_head: IndexMap<Head, IndexSet<Args>> = IndexMap::default();
    for Atom { head, args } in atoms {
        by_head.entry(head).or_default().insert(args);
    }

    let mut samples: IndexSet<Action> = IndexSet::from_iter([Action::from(filler.word.as_str())]);
    let mut budget = BUDGET;
    for (head, mut patterns) in by_head {
        add_overlaps(&mut patterns, &mut budget)?;
        for args in &patterns {
            samples.insert(Action::from_parts(head.clone(), filler.args(args)));
        }
    }
    Some(samples.into_iter().collect())
}

/// Closes `patterns` under [`meet_args`]; `None` if that takes too long.
fn add_overlaps(patterns: &mut IndexSet<Args>, budget: &mut usize) -> Option<()> {
    // A single action overlaps another pattern in itself alone.
    let is_general = |args: &Args| args.to_values().is_none();
    let general: Vec<Args> = patterns
        .iter()
        .filter(|args| is_general(args))
        .cloned()
        .collect();
    let most = patterns.len() + MAX_OVERLAPS;

    let mut next = 0;
    while let Some(args) = patterns.get_index(next).cloned() {
        next += 1;
        if !is_general(&args) {
            continue;
        }
        if patterns.len() > most {
            return None;
        }
        *budget = budget.checked_sub(general.len())?;
        patterns.extend(general.iter().filter_map(|other| meet_args(&args, other)));
    }
    Some(())
}

/// What stands for a wildcard in a sample.
struct Filler {
    /// A word that no pattern mentions.
    word: String,
    /// More arguments than any pattern lists.
    width: usize,
}

impl Filler {
    fn unlike(atoms: &[Atom]) -> Filler {
        let mut words: HashSet<&str> = HashSet::default();
        let mut widest = 0;
        for atom in atoms {
            widest = widest.max(atom.args.items.len());
            words.extend(atom.name());
            atom.args.walk(&mut |pattern| {
                if let Pattern::Compound(_, args) = pattern {
                    widest = widest.max(args.items.len());
                }
                if let Pattern::Constant(Value::Text(word))
                | Pattern::Compound(Constructor::Term(word), _) = pattern
                {
                    words.insert(word);
                }
            });
        }

        let mut word = "other".to_owned();
        while words.contains(word.as_str()) {
            word.push('_');
        }
        Filler {
            word,
            width: widest + 1,
        }
    }

    fn args(&self, args: &Args) -> Vec<Value> {
        let mut values: Vec<Value> = args.items.iter().map(|item| self.pattern(item)).collect();
        if args.is_open {
            values.resize(self.width, self.word.as_str().into());
        }
        values
    }

    fn pattern(&self, pattern: &Pattern) -> Value {
        match pattern {
            Pattern::Constant(value) => value.clone(),
            Pattern::Compound(constructor, args) => {
                Value::compound(constructor.clone(), self.args(args))
            }
            _ => self.word.as_str().into(),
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
    if short.items.len() < long.items.len() && !short.is_open {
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
        is_open: left.is_open && right.is_open,
    })
}
