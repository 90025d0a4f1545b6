//! The observed graph as its definition reads, and random systems of which its declarations are true.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use polyrun_core::{Action, Declarations, Value};
use polyrun_ilts::{Ilts, Label, Lts, LtsBuilder, StateId};
use polyrun_logic::Truth;

use crate::{limits, lts, spec};

/// What makes two prefixes one state.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum State {
    /// The latest checkpoint, and all the orders of the actions since.
    Shared(Option<Action>, BTreeSet<Vec<Action>>),
    /// The run, and the length of the prefix.
    Private(usize, usize),
}

/// All that `word` becomes when neighbours without a lane in common are swapped.
fn orders(word: &[Action], declarations: &Declarations) -> BTreeSet<Vec<Action>> {
    let mut all = BTreeSet::new();
    let mut pending = vec![word.to_vec()];
    while let Some(word) = pending.pop() {
        if !all.insert(word.clone()) {
            continue;
        }
        for position in 1..word.len() {
            let [left, right] =
                [position - 1, position].map(|position| declarations.lanes(&word[position]));
            if !left.is_empty()
                && !right.is_empty()
                && !left.iter().any(|lane| right.contains(lane))
            {
                let mut swapped = word.clone();
                swapped.swap(position - 1, position);
                pending.push(swapped);
            }
        }
    }
    all
}

/// Whether the event at this `position` of a renamed `word` is declared a read, and has no name that is new there.
fn is_read(word: &[Action], position: usize, declarations: &Declarations) -> bool {
    let is_new = |value: &Value| {
        matches!(value, Value::Name { .. })
            && !word[..position]
                .iter()
                .any(|earlier| earlier.args().contains(value))
    };
    declarations.why_readonly(&word[position]).is_some()
        && !word[position].args().iter().any(is_new)
}

/// The graph of `runs`, which have no silent action.
pub fn graph(runs: &[Vec<Action>], declarations: &Declarations) -> Lts {
    let mut states = BTreeMap::from([(State::Shared(None, BTreeSet::from([Vec::new()])), 0)]);
    let mut builder = LtsBuilder::new();
    builder.add_state(StateId::new(0));

    for (number, run) in runs.iter().enumerate() {
        let mut from = 0;
        for length in 1..=run.len() {
            let latest = run[..length]
                .iter()
                .rposition(|action| declarations.why_checkpoint(action).is_some());
            let checkpoint = latest.map(|position| run[position].clone());
            let since =
                declarations.traced(&run[latest.map_or(0, |position| position + 1)..length]);
            let action = since.last().unwrap_or(&run[length - 1]).clone();
            let label = Label::new(action.clone(), declarations.kind(&action));
            if !since.is_empty() && is_read(&since, since.len() - 1, declarations) {
                builder.add(StateId::new(from), &label, StateId::new(from));
                continue;
            }

            let steps =
                (0..since.len()).filter(|position| !is_read(&since, *position, declarations));
            let since: Vec<Action> = steps.map(|position| since[position].clone()).collect();
            let state = if since
                .iter()
                .all(|action| declarations.is_deterministic(action))
            {
                State::Shared(checkpoint, orders(&since, declarations))
            } else {
                State::Private(number, length)
            };
            let unused = states.len();
            let to = *states.entry(state).or_insert(unused);
            builder.add(StateId::new(from), &label, StateId::new(to));
            from = to;
        }
    }
    builder.build(StateId::new(0))
}

/// Whether the first formula of the specification `text` is false at the root of the graph of `runs`.
pub fn is_violated(text: &str, runs: &[Vec<Action>]) -> bool {
    let spec = spec(text);
    let truth = spec.properties()[0]
        .formula()
        .truth_in(&graph(runs, spec.declarations()), &limits());
    truth.unwrap() == Truth::Violated
}

/// What is true of every [`system`], apart from [`MERGES`].
pub const BASICS: &str = "deterministic a(..), b, i, out(_), req(_), ok(_), err(_), get(..), see(_); internal i, j; \
     fresh req(?), ok(?), err(?), see(?);";

/// The declarations that merge its runs.
pub const MERGES: [&str; 6] = [
    "readonly get(..), see(_);",
    "independent a(?, _); readonly get(..), see(_);",
    "independent a(?, _); checkpoint k(_); readonly get(..), see(_);",
    "independent a(?, _);",
    "checkpoint k(_);",
    "independent a(?, _); checkpoint k(_);",
];

/// A system with two lanes of one bit each, a bit that they share, and the id of an open request, 7 or 8.
/// The actions `get` and `see` leave its state as it was.
pub fn system(random: &mut Rng) -> Lts {
    const BITS: usize = 8;
    let lanes: Vec<usize> = (0..8).map(|_| random.usize(..2)).collect();
    let checkpoints = [random.usize(..BITS), random.usize(..BITS)];

    // Some systems are mostly lanes, so that their runs meet without a checkpoint.
    let rarity = random.u8(1..4);
    let has_reads = random.bool();
    let mut steps: Vec<(usize, String, usize)> = Vec::new();
    for bits in 0..BITS {
        let mut any_request = Vec::new();
        for (lane, value) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let bit = lanes[4 * lane + 2 * value + (bits >> lane & 1)];
            any_request.push((
                format!("a({lane},{value})"),
                bits & !(1 << lane) | bit << lane,
                if value == lane { 100 } else { 40 / rarity },
            ));
        }
        for (label, percent) in [
            ("b", 20),
            ("i", 10),
            ("j", 10),
            ("j", 5),
            ("d", 30),
            ("d", 10),
            ("out(0)", 50),
            ("out(1)", 50),
        ] {
            any_request.push((label.to_owned(), random.usize(..BITS), percent / rarity));
        }
        if has_reads {
            for (key, answer) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let is_right = bits >> key & 1 == answer;
                any_request.push((
                    format!("get({key},{answer})"),
                    bits,
                    if is_right { 90 } else { 25 },
                ));
            }
        }
        any_request.retain(|(_, _, percent)| random.u8(..100) < *percent);
        let [asks, succeeds, fails, first, second] = [40, 90, 90, 70, 20]
            .map(|percent| (random.u8(..100) < percent / rarity).then(|| random.usize(..BITS)));

        for (request, id) in [(0, 0), (1, 7), (2, 8)] {
            let from = request * BITS + bits;
            steps.extend(
                any_request
                    .iter()
                    .map(|(label, to, _)| (from, label.clone(), request * BITS + to)),
            );
            steps.extend(first.map(|_| (from, "k(0)".to_owned(), checkpoints[0])));
            steps.extend(second.map(|_| (from, "k(1)".to_owned(), checkpoints[1])));
            if request > 0 && has_reads {
                steps.extend([bits, from].map(|state| (state, format!("see({id})"), state)));
            }
            if request > 0 {
                steps.extend(asks.map(|to| (bits, format!("req({id})"), request * BITS + to)));
                steps.extend(succeeds.map(|to| (from, format!("ok({id})"), to)));
                steps.extend(fails.map(|to| (from, format!("err({id})"), to)));
            }
        }
    }
    lts(
        3 * BITS,
        steps
            .iter()
            .map(|(from, label, to)| (*from, label.as_str(), *to)),
    )
}

/// A few random runs of `system`. They mostly start with the same actions in a random order, or with one that
/// is not deterministic, so that their prefixes differ.
pub fn runs(system: &Lts, random: &mut Rng) -> Vec<Vec<Action>> {
    let starts = [
        &[][..],
        &["d", "k(0)"],
        &["a(0,0)", "a(0,0)", "a(0,0)", "a(1,1)", "a(1,1)"],
    ];
    let mut start = starts[random.usize(..5).min(2)].to_vec();

    let mut runs = vec![Vec::new(); random.usize(4..14)];
    for run in &mut runs {
        random.shuffle(&mut start);
        let mut state = system.initial();
        for position in 0..start.len() + random.usize(1..7) {
            let mut steps = Vec::new();
            system.successors(&state, &mut steps);
            random.shuffle(&mut steps);

            // A read may come between any two of the planned steps.
            let mut actions = steps.iter().map(|(label, _)| system.action(label));
            run.extend(actions.find(|action| action.name() == Some("get") && random.u8(..8) == 0));

            let is_planned = |(label, _): &&(_, _)| {
                start
                    .get(position)
                    .is_some_and(|planned| system.action(label) == (*planned).into())
            };
            let Some((label, next)) = steps.iter().find(is_planned).or(steps.first()) else {
                break;
            };
            run.push(system.action(label));
            state = *next;
        }
    }
    runs
}

/// A formula with `||` about such a system.
pub fn formula(random: &mut Rng) -> String {
    const WAYS: [&str; 10] = [
        "any*",
        "any*",
        "any*",
        "any*",
        "any*",
        "any*.k(_)",
        "any.any",
        "a(..)*",
        "any*.k(_).any",
        "(!k(0))*.any",
    ];
    const SIDES: [&str; 12] = [
        "out(_)",
        "k(_)",
        "b + req(_)",
        "d + a(0,1) + a(1,0)",
        "a(0,_).out(_)",
        "a(_,0).a(_,1)",
        "k(_).out(_)",
        "any*.b",
        "d.any",
        "req(_).ok(_)",
        "any.any.out(0)",
        "(!b)*.k(1)",
    ];
    const WITH_DATA: [&str; 12] = [
        "(forall k. single(get(k,_)))",
        "single(get(0,_))",
        "[see(?x)]exclusive(req(x), out(_))",
        "single(out(_))",
        "single(a(0,_))",
        "[req(?x)]([ok(x)]ff || [err(x)]ff)",
        "[req(?x).a(..)*]([ok(x)]ff || [a(..)]ff)",
        "[a(?l,?v)]([a(l,?w) when w != v]ff || [any*.out(v)]ff)",
        "(forall v. [(!out(v))*.a(_,v)]ff || [any*.out(v)]ff)",
        "(forall v, w. val(v < w) => [any.out(v)]ff || [a(_,w)]ff)",
        "(forall x. [req(x).ok(x)]ff || [req(x).err(x)]ff)",
        "(max X(n = 0). [any]X(1 - n) && ([out(n)]ff || [a(n,_)]ff))",
    ];

    let way = random.choice(WAYS).unwrap();
    let choices = if random.bool() { 5 } else { SIDES.len() };
    let mut sides = SIDES[..choices].to_vec();
    random.shuffle(&mut sides);
    let (left, right, third) = (sides[0], sides[1], sides[2]);
    match random.u8(..10) {
        0..4 => format!("[{way}]{}", random.choice(WITH_DATA).unwrap()),
        4 => format!("[{way}]([{left}]ff || [{right}]ff || [{third}]ff)"),
        5 => format!("[{way}]([{left}]ff || [any]([{right}]ff || [{third}]ff))"),
        6 => format!("[{way}]([{left}]ff || [{right}]ff) && [any.{third}.{left}]ff"),
        _ => format!("[{way}]([{left}]ff || [{right}]ff)"),
    }
}
