//! The actions that runs showed, or that a model has, indexed for the questions of a property.

use std::cell::OnceCell;

use polyrun_core::engine::{Atom, Decimal, HashMap, HashSet, IndexMap, is_name};
use polyrun_core::{Action, Value};

use super::spelling::{BY_NAME, CLOSE, Spelling, likeness};

/// The usual spelling of a text that looks like a number or a truth: 500 for `"500"`, `1.5` for
/// `1.50`, and true for `True`. `None` if `value` is spelled the usual way.
pub(super) fn usual_spelling(value: &Value) -> Option<Value> {
    let Value::Text(text) = value else {
        return None;
    };
    let usual = match Value::from_cell(text) {
        Value::Text(_) if text.eq_ignore_ascii_case("true") => Value::Bool(true),
        Value::Text(_) if text.eq_ignore_ascii_case("false") => Value::Bool(false),
        Value::Text(_)
            if Decimal::parse(text).is_some()
                && text.contains('.')
                && !text.contains(['e', 'E']) =>
        {
            text.trim_end_matches('0').into()
        }
        other => other,
    };
    (usual != *value).then_some(usual)
}

/// The name that a label which is no term starts with, as if it were one; `Some(None)` if it starts
/// like an input or an output.
fn intended_name(action: &Action) -> Option<Option<&str>> {
    let label = action.name().filter(|_| action.args().is_empty())?;
    let (start, rest) = label.split_at(label.find(['(', '?', '!'])?);
    if !is_name(start.trim_end()) || rest.len() == 1 {
        return None;
    }
    Some(rest.starts_with('(').then_some(start.trim_end()))
}

/// A value that is not spelled the usual way, and the name of an action that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Oddity<'a> {
    pub(super) value: &'a Value,
    pub(super) name: Option<&'a str>,
}

/// The arguments of the actions, at any depth.
#[derive(Debug, Default)]
pub(super) struct Values<'a> {
    all: OnceCell<HashSet<&'a Value>>,
    /// By their usual spellings.
    pub(super) oddities: IndexMap<Value, Vec<Oddity<'a>>>,
    /// The first, for each name of an action, whose usual spelling occurs too.
    pub(super) mixed: HashMap<Option<&'a str>, (&'a Value, Value)>,
}

/// The actions that runs have shown, or that a model has.
#[derive(Debug, Default)]
pub struct Occurred<'a> {
    all: Vec<&'a Action>,
    /// Those without arguments, of which there is one to a name; and the others.
    words: HashSet<&'a str>,
    by_name: HashMap<Option<&'a str>, Vec<&'a Action>>,
    spellings: OnceCell<Vec<Spelling>>,
    /// The first label that starts like a term with this name, and is none.
    almost_terms: HashMap<Option<&'a str>, &'a Action>,
    values: OnceCell<Values<'a>>,
}

impl<'a> Occurred<'a> {
    /// These `actions`, none of which should come twice.
    pub fn new(actions: impl Iterator<Item = &'a Action>) -> Self {
        let mut occurred = Occurred::default();
        for action in actions {
            occurred.all.push(action);
            match (action.name(), action.args()) {
                (Some(word), []) => _ = occurred.words.insert(word),
                (name, _) => occurred.by_name.entry(name).or_default().push(action),
            }
            if let Some(name) = intended_name(action) {
                occurred.almost_terms.entry(name).or_insert(action);
            }
        }
        occurred
    }

    /// Whether some run was whole.
    pub fn has_end(&self) -> bool {
        self.by_name
            .get(&None)
            .into_iter()
            .flatten()
            .any(|action| action.is_end())
    }

    pub(super) fn matches(&self, atom: &Atom) -> bool {
        let is_word = atom.args().items().is_empty()
            && atom.name().is_some_and(|name| self.words.contains(name));
        let mut candidates = self.by_name.get(&atom.name()).into_iter().flatten();
        is_word || candidates.any(|action| atom.may_match(action))
    }

    /// A label that `atom` might match if it were a term.
    pub(super) fn almost_term(&self, atom: &Atom) -> Option<&'a Action> {
        let has_arguments = !atom.args().items().is_empty() || atom.args().is_open();
        self.almost_terms
            .get(&atom.name())
            .copied()
            .filter(|_| has_arguments)
    }

    /// The action that is spelled most like `atom`, if any is close and is not `is_taken`.
    pub(super) fn nearest(
        &self,
        atom: &Atom,
        is_taken: impl Fn(&Action) -> bool,
    ) -> Option<&Action> {
        const MOST_COMPARED: usize = 10_000;
        const MOST_MEASURED: usize = 50;
        const MOST_TRIED: usize = 10;

        let wanted = atom.plain();

        let own = Spelling::new(&wanted, atom.name());

        // Counting letters is quick, and rules out most.
        let spell = |action: &&Action| Spelling::new(&action.to_string(), action.name());
        let spellings = self
            .spellings
            .get_or_init(|| self.all.iter().take(MOST_COMPARED).map(spell).collect());
        let bounded = spellings
            .iter()
            .map(|other| own.most_likeness(other))
            .zip(self.all.iter().copied());
        let mut hopeful: Vec<(f64, &Action)> =
            bounded.filter(|(bound, _)| *bound >= CLOSE).collect();
        hopeful.sort_by(best_first);

        let mut close: Vec<(f64, &Action)> = Vec::new();
        for (_, action) in hopeful.into_iter().take(MOST_MEASURED) {
            let mut score = likeness(&wanted, &action.to_string());
            // The right name with other arguments is a near miss too.
            if let (Some(one), Some(other)) = (atom.name(), action.name()) {
                score = score.max(BY_NAME * likeness(one, other));
            }
            if score >= CLOSE {
                close.push((score, action));
            }
        }

        close.sort_by(best_first);
        close
            .into_iter()
            .take(MOST_TRIED)
            .map(|(_, action)| action)
            .find(|action| !is_taken(action))
    }

    pub(super) fn values(&self) -> &Values<'a> {
        self.values.get_or_init(|| Values::of(&self.all))
    }

    /// Whether some action has `value`, at any depth.
    pub(super) fn has_value(&self, value: &Value) -> bool {
        self.values()
            .all
            .get_or_init(|| all_values(&self.all))
            .contains(value)
    }
}

impl<'a> Values<'a> {
    fn of(actions: &[&'a Action]) -> Self {
        let mut values = Values::default();
        let mut seen: HashSet<Oddity<'a>> = HashSet::default();
        for action in actions {
            for argument in action.args() {
                argument.walk(&mut |value| {
                    let oddity = Oddity {
                        value,
                        name: action.name(),
                    };
                    if let Some(usual) = usual_spelling(value)
                        && seen.insert(oddity)
                    {
                        values.oddities.entry(usual).or_default().push(oddity);
                    }
                });
            }
        }

        for (usual, oddities) in &values.oddities {
            if values
                .all
                .get_or_init(|| all_values(actions))
                .contains(usual)
            {
                for Oddity { value, name } in oddities {
                    values
                        .mixed
                        .entry(*name)
                        .or_insert_with(|| (*value, usual.clone()));
                }
            }
        }
        values
    }
}

fn all_values<'a>(actions: &[&'a Action]) -> HashSet<&'a Value> {
    let mut all = HashSet::default();
    for argument in actions.iter().flat_map(|action| action.args()) {
        argument.walk(&mut |value| _ = all.insert(value));
    }
    all
}

/// Orders scored actions. A tie goes by the actions, since the order in which they are kept depends on the route.
fn best_first(one: &(f64, &Action), other: &(f64, &Action)) -> std::cmp::Ordering {
    other.0.total_cmp(&one.0).then_with(|| one.1.cmp(other.1))
}
