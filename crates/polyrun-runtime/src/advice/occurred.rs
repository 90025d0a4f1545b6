//! The actions that runs showed, or that a model has, indexed for the questions of a property.

use std::cell::OnceCell;

use polyrun_core::engine::{Atom, Decimal, HashMap, HashSet, IndexMap, is_name};
use polyrun_core::{Action, Value};

/// The [`likeness`] from which one text may be a misspelling of another.
pub(crate) const CLOSE: f64 = 0.6;

/// From 0 to 1: how alike two texts start, whatever their letter case.
pub(crate) fn likeness(one: &str, other: &str) -> f64 {
    let short = |text: &str| format!("{text:.100}").to_lowercase();
    strsim::normalized_damerau_levenshtein(&short(one), &short(other))
}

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
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Oddity<'a> {
    pub(super) value: &'a Value,
    pub(super) name: Option<&'a str>,
}

/// The arguments of the actions, at any depth.
#[derive(Default)]
pub(super) struct Values<'a> {
    pub(super) all: HashSet<&'a Value>,
    /// By their usual spellings.
    pub(super) oddities: IndexMap<Value, Vec<Oddity<'a>>>,
    /// The first, for each name of an action, whose usual spelling occurs too.
    pub(super) mixed: HashMap<Option<&'a str>, (&'a Value, Value)>,
}

#[derive(Default)]
pub(crate) struct Occurred<'a> {
    all: Vec<&'a Action>,
    by_name: HashMap<Option<&'a str>, Vec<&'a Action>>,
    /// The first label that starts like a term with this name, and is none.
    almost_terms: HashMap<Option<&'a str>, &'a Action>,
    values: OnceCell<Values<'a>>,
}

impl<'a> Occurred<'a> {
    pub(crate) fn new(actions: impl Iterator<Item = &'a Action>) -> Self {
        let mut occurred = Occurred::default();
        for action in actions {
            occurred.all.push(action);
            occurred
                .by_name
                .entry(action.name())
                .or_default()
                .push(action);
            if let Some(name) = intended_name(action) {
                occurred.almost_terms.entry(name).or_insert(action);
            }
        }
        occurred
    }

    /// Whether some run was whole.
    pub(crate) fn has_end(&self) -> bool {
        self.by_name
            .get(&None)
            .into_iter()
            .flatten()
            .any(|action| action.is_end())
    }

    pub(super) fn matches(&self, atom: &Atom) -> bool {
        let candidates = self.by_name.get(&atom.name());
        candidates.is_some_and(|actions| actions.iter().any(|action| atom.may_match(action)))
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
        const MOST_TRIED: usize = 10;

        let wanted = atom.plain();

        let mut close: Vec<(f64, &Action)> = Vec::new();
        for action in self.all.iter().take(MOST_COMPARED) {
            let mut score = likeness(&wanted, &action.to_string());
            // The right name with other arguments is a near miss too.
            if let (Some(one), Some(other)) = (atom.name(), action.name()) {
                score = score.max(0.9 * likeness(one, other));
            }
            if score >= CLOSE {
                close.push((score, action));
            }
        }

        close.sort_by(|(one, _), (other, _)| other.total_cmp(one));
        close
            .into_iter()
            .take(MOST_TRIED)
            .map(|(_, action)| action)
            .find(|action| !is_taken(action))
    }

    pub(super) fn values(&self) -> &Values<'a> {
        self.values.get_or_init(|| Values::of(&self.all))
    }
}

impl<'a> Values<'a> {
    fn of(actions: &[&'a Action]) -> Self {
        let mut values = Values::default();
        let mut seen: HashSet<Oddity<'a>> = HashSet::default();
        for action in actions {
            for argument in action.args() {
                argument.walk(&mut |value| {
                    values.all.insert(value);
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
            if values.all.contains(usual) {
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
