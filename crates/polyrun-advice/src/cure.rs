//! Guesses from some runs why they never meet: an argument that is new in each, or actions in varying order.

use polyrun_core::engine::{HashMap, HashSet, IndexMap, IndexSet};
use polyrun_core::{Action, Value};

/// The most patterns that one declaration is given.
const MOST_PATTERNS: usize = 6;

/// Patterns that, if declared, would let some of the runs be compared.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Cure {
    pub(crate) independent: Vec<String>,
    pub(crate) fresh: Vec<String>,
}

/// The name of some actions, and the number of their arguments.
type Form<'a> = (&'a str, usize);

/// For each value of one argument: the first sample that has it, and whether another does.
type Seen<'a> = HashMap<&'a Value, (usize, bool)>;

fn form_of(action: &Action) -> Option<Form<'_>> {
    Some((action.name()?, action.args().len()))
}

/// `name(…)`, with `?` for the arguments that are marked and `_` for the others.
fn pattern((name, count): Form<'_>, is_marked: impl Fn(usize) -> bool) -> String {
    let name = Action::new(name, [Value::Int(0)]).quoted().to_string();
    let name = name.strip_suffix("(0)").unwrap_or(&name);
    if count == 0 {
        return name.to_owned();
    }
    let arguments: Vec<&str> = (0..count)
        .map(|position| if is_marked(position) { "?" } else { "_" })
        .collect();
    format!("{name}({})", arguments.join(", "))
}

impl Cure {
    /// Each of `samples` is the way to a state, and then an action from there.
    pub(crate) fn of(samples: &[Vec<Action>]) -> Cure {
        let unique = unrepeated_arguments(samples);
        let ways: Vec<Vec<Action>> = samples
            .iter()
            .map(|sample| masked(&sample[..sample.len() - 1], &unique))
            .collect();

        let mut alike: IndexMap<Vec<&Action>, Vec<usize>> = IndexMap::default();
        for (number, way) in ways.iter().enumerate() {
            let mut actions: Vec<&Action> = way.iter().collect();
            actions.sort_unstable();
            alike.entry(actions).or_default().push(number);
        }

        let mut moved: IndexSet<&Action> = IndexSet::default();
        let mut has_helped = false;
        for group in alike.values().filter(|group| group.len() > 1) {
            has_helped = true;
            for other in &group[1..] {
                moved.extend(displaced(&ways[group[0]], &ways[*other]));
            }
        }

        let mut cure = Cure {
            independent: lanes(&moved),
            fresh: Vec::new(),
        };
        if has_helped {
            let forms: IndexSet<Form<'_>> = unique.iter().map(|(form, _)| *form).collect();
            let marked =
                |form: &Form<'_>| pattern(*form, |position| unique.contains(&(*form, position)));
            cure.fresh = forms.iter().take(MOST_PATTERNS).map(marked).collect();
        }
        cure
    }
}

/// The arguments whose values hardly ever occur in two samples, and those that take their values.
fn unrepeated_arguments(samples: &[Vec<Action>]) -> IndexSet<(Form<'_>, usize)> {
    const FEWEST_VALUES: usize = 3;

    let mut values: IndexMap<(Form<'_>, usize), Seen<'_>> = IndexMap::default();
    for (number, sample) in samples.iter().enumerate() {
        for (action, form) in sample
            .iter()
            .filter_map(|action| Some((action, form_of(action)?)))
        {
            for (position, value) in action
                .args()
                .iter()
                .enumerate()
                .filter(|(_, value)| value.name_places() == 0)
            {
                let (first, is_repeated) = values
                    .entry((form, position))
                    .or_default()
                    .entry(value)
                    .or_insert((number, false));
                *is_repeated |= *first != number;
            }
        }
    }

    let mut names: HashSet<&Value> = HashSet::default();
    for seen in values.values() {
        let having: HashSet<usize> = seen.values().map(|(first, _)| *first).collect();
        let repeated = seen
            .values()
            .filter(|(_, is_repeated)| *is_repeated)
            .count();
        if having.len() >= FEWEST_VALUES
            && repeated * 10 <= seen.len()
            && having.len() * 2 > samples.len()
        {
            names.extend(seen.keys());
        }
    }
    values.retain(|_, seen| seen.keys().all(|value| names.contains(value)));
    values.into_keys().collect()
}

/// `way` with each value of an argument that is `unique` replaced by its number in the order of occurrence.
fn masked(way: &[Action], unique: &IndexSet<(Form<'_>, usize)>) -> Vec<Action> {
    let mut names: IndexSet<&Value> = IndexSet::default();
    let mut actions = Vec::with_capacity(way.len());
    for action in way {
        let Some(form) = form_of(action).filter(|(_, count)| *count > 0) else {
            actions.push(action.clone());
            continue;
        };
        let arguments = action.args().iter().enumerate().map(|(position, value)| {
            if unique.contains(&(form, position)) {
                Value::Int(names.insert_full(value).0 as i64)
            } else {
                value.clone()
            }
        });
        actions.push(Action::new(form.0, arguments));
    }
    actions
}

/// The actions of `one` that do not come after the same ones in `other`, which has them all.
fn displaced<'a>(one: &'a [Action], other: &[Action]) -> Vec<&'a Action> {
    let mut balance: HashMap<&Action, i64> = HashMap::default();
    let mut displaced = Vec::new();
    for (ours, theirs) in one.iter().zip(other) {
        let was_level = balance.is_empty();
        for (action, change) in [(ours, 1), (theirs, -1)] {
            let count = balance.entry(action).or_default();
            *count += change;
            if *count == 0 {
                balance.remove(action);
            }
        }
        if !was_level || !balance.is_empty() {
            displaced.push(ours);
        }
    }
    displaced
}

/// A pattern for each form of the `moved` actions. The argument with the most values names the lane.
fn lanes(moved: &IndexSet<&Action>) -> Vec<String> {
    let mut values: IndexMap<Form<'_>, Vec<HashSet<&Value>>> = IndexMap::default();
    for (action, form) in moved
        .iter()
        .filter_map(|action| Some((action, form_of(action)?)))
    {
        let seen = values
            .entry(form)
            .or_insert_with(|| vec![HashSet::default(); form.1]);
        for (seen, value) in seen.iter_mut().zip(action.args()) {
            seen.insert(value);
        }
    }

    let mut patterns = Vec::new();
    for (form, seen) in values.iter().take(MOST_PATTERNS) {
        let most = seen.iter().map(HashSet::len).max().filter(|most| *most > 1);
        let lane = seen.iter().position(|values| Some(values.len()) == most);
        patterns.push(pattern(*form, |position| Some(position) == lane));
    }
    patterns
}
