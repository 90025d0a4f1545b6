//! Guesses from some runs why they never meet: an argument that is new in each, actions in varying order, or reads.
//!
//! A guess never touches what a property compares.

use polyrun_core::engine::{HashMap, HashSet, IndexMap, IndexSet};
use polyrun_core::{Action, ActionSet, Value};
use polyrun_logic::engine::Graph;
use polyrun_proof::driver::Comparisons;
use polyrun_report::engine::Cure;

/// The most patterns that one declaration is given.
const MOST_PATTERNS: usize = 6;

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

/// The declarations that might let more be compared for `formula`, which has had these `comparisons` on such `runs`.
pub(crate) fn guess(formula: &Graph, comparisons: &Comparisons, runs: &[Vec<Action>]) -> Cure {
    let samples = &comparisons.samples;
    let readonly = reads(comparisons, runs);
    let unique = names(formula, samples);

    // Reads would hide that the other actions are the same.
    let is_step = |action: &Action| !form_of(action).is_some_and(|form| readonly.contains(&form));
    let mut ways: Vec<Vec<Action>> = Vec::new();
    for sample in samples {
        ways.push(
            masked(&sample[..sample.len() - 1], &unique)
                .into_iter()
                .filter(is_step)
                .collect(),
        );
    }
    let mut alike: IndexMap<Vec<&Action>, Vec<usize>> = IndexMap::default();
    for (number, way) in ways.iter().enumerate() {
        let mut actions: Vec<&Action> = way.iter().collect();
        actions.sort_unstable();
        alike.entry(actions).or_default().push(number);
    }

    let mut moved: IndexSet<&Action> = IndexSet::default();
    for group in alike.values() {
        for other in &group[1..] {
            moved.extend(displaced(&ways[group[0]], &ways[*other]));
        }
    }

    let forms: IndexSet<Form<'_>> = unique.iter().map(|(form, _)| *form).collect();
    let marked = |form: &Form<'_>| pattern(*form, |position| unique.contains(&(*form, position)));
    Cure {
        independent: lanes(&moved),
        fresh: forms.iter().take(MOST_PATTERNS).map(marked).collect(),
        readonly: readonly
            .iter()
            .take(MOST_PATTERNS)
            .map(|form| pattern(*form, |_| false))
            .collect(),
    }
}

/// The forms of the actions that look like reads: answers that a run goes on after; and where a fork is never
/// answered, what each of its states always does first.
fn reads<'a>(comparisons: &'a Comparisons, runs: &'a [Vec<Action>]) -> IndexSet<Form<'a>> {
    // An action without a value tells nothing, and so is no read.
    let form_of = |action: &'a Action| form_of(action).filter(|(_, count)| *count > 0);
    let answers = comparisons
        .samples
        .iter()
        .filter_map(|sample| form_of(sample.last()?));
    let mut forms: IndexSet<Form<'_>> = answers.collect();

    if comparisons.samples.is_empty() {
        let mut first: HashMap<usize, &Action> = HashMap::default();
        let mut varying: HashSet<Form<'_>> = HashSet::default();
        for (state, action) in &comparisons.other_steps {
            forms.extend(form_of(action));
            let known = *first.entry(*state).or_insert(action);
            if known != action {
                varying.extend([known, action].into_iter().filter_map(form_of));
            }
        }
        forms.retain(|form| !varying.contains(form));
    }

    let mut passed: HashSet<Form<'_>> = HashSet::default();
    for pair in runs.iter().flat_map(|run| run.windows(2)) {
        passed.extend(form_of(&pair[0]).filter(|_| !pair[1].is_end()));
        if let Some(form) = form_of(&pair[0]).filter(|_| changes_its_answer(&pair[0], &pair[1])) {
            forms.shift_remove(&form);
        }
    }
    forms.retain(|form| passed.contains(form));
    forms
}

/// Whether `second`, which comes directly after `first`, is the same question with another answer, as of a `pop`.
pub(crate) fn changes_its_answer(first: &Action, second: &Action) -> bool {
    match (first.args().split_last(), second.args().split_last()) {
        (Some((one, asked)), Some((other, again))) => {
            first.head() == second.head() && asked == again && one != other
        }
        _ => false,
    }
}

/// The arguments that look like mere names, and that can be renamed without touching what `formula` compares.
fn names<'a>(formula: &Graph, samples: &'a [Vec<Action>]) -> IndexSet<(Form<'a>, usize)> {
    let mut unique = unrepeated_arguments(samples);
    let atoms: Vec<_> = formula.labels().flat_map(ActionSet::atoms).collect();
    let answers: HashSet<Form<'_>> = samples
        .iter()
        .filter_map(|sample| form_of(sample.last()?))
        .collect();

    // The arguments whose values a run uses again, and those of an answer that do not just repeat an earlier value.
    let mut recurring: HashSet<(Form<'_>, usize)> = HashSet::default();
    let mut new: HashSet<(Form<'_>, usize)> = HashSet::default();
    for sample in samples {
        let mut first: HashMap<&Value, (Form<'_>, usize)> = HashMap::default();
        for (action, form) in sample
            .iter()
            .filter_map(|action| Some((action, form_of(action)?)))
        {
            for (position, value) in action.args().iter().enumerate() {
                let argument = (form, position);
                match first.get(value) {
                    _ if !unique.contains(&argument) => {}
                    Some(earlier) => recurring.extend([*earlier, argument]),
                    None => {
                        first.insert(value, argument);
                        new.extend(answers.contains(&form).then_some(argument));
                    }
                }
            }
        }
    }

    // What the property names, and no run uses again, is its question or its answer: the name of a test, say.
    let is_named = |(name, _): Form<'_>| atoms.iter().any(|atom| atom.name() == Some(name));
    unique.retain(|argument| {
        let is_compared = is_named(argument.0) || answers.contains(&argument.0);
        !is_compared || recurring.contains(argument)
    });

    // A name must be marked wherever it stands, so if one of its places is the answer, none can be.
    let is_answer = |argument: &(Form<'_>, usize)| {
        let (form, _) = *argument;
        let is_all_marked = (0..form.1).all(|position| unique.contains(&(form, position)));
        new.contains(argument)
            || (answers.len() == 1
                && answers.contains(&form)
                && is_all_marked
                && formula.has_quantifiers())
    };
    if unique.iter().any(is_answer) {
        unique.clear();
    }
    unique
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
