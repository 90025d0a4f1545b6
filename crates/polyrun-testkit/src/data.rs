//! Random formulas with data, each with its expansion: a formula without data that means the same
//! over [`ACTIONS`].

use std::collections::BTreeMap;

use fastrand::Rng;
use polyrun_core::Action;

/// Every external action of the runs: a name and its arguments.
pub const ACTIONS: &[(&str, &[u8])] = &[
    ("a", &[0]),
    ("a", &[1]),
    ("a", &[2]),
    ("b", &[0]),
    ("b", &[1]),
    ("b", &[2]),
    ("p", &[0, 1]),
    ("p", &[1, 1]),
    ("c", &[]),
];

/// One of [`ACTIONS`] as text.
pub fn label((name, values): (&str, &[u8])) -> String {
    if values.is_empty() {
        name.to_owned()
    } else {
        format!(
            "{name}({})",
            values
                .iter()
                .map(u8::to_string)
                .collect::<Vec<_>>()
                .join(",")
        )
    }
}

/// A set of actions: its text, and what it does with an action. Variables are numbered by depth.
#[derive(Clone, Copy, Debug)]
enum Set {
    Any,
    Plain,
    Bind(&'static str),
    BindEither,
    BindGuarded(&'static str, usize),
    Refer(&'static str, usize),
    AllBut(&'static str, usize),
    AnyWhen(usize),
}

impl Set {
    fn random(random: &mut Rng, bound: usize) -> Set {
        let name = ["a", "b"][random.usize(..2)];
        let variable = random.usize(..bound.max(1));
        match random.u8(..if bound == 0 { 6 } else { 16 }) {
            0 => Set::Any,
            1 => Set::Plain,
            2..=4 => Set::Bind(name),
            5 => Set::BindEither,
            6 | 7 => Set::BindGuarded(name, variable),
            8..=12 => Set::Refer(name, variable),
            13 | 14 => Set::AllBut(name, variable),
            _ => Set::AnyWhen(variable),
        }
    }

    fn binds(self) -> usize {
        usize::from(matches!(
            self,
            Set::Bind(_) | Set::BindEither | Set::BindGuarded(..)
        ))
    }

    fn text(self, next: usize) -> String {
        match self {
            Set::Any => "any".into(),
            Set::Plain => "c".into(),
            Set::Bind(name) => format!("{name}(?x{next})"),
            Set::BindEither => format!("(p(?x{next}, _) || p(_, ?x{next}))"),
            Set::BindGuarded(name, variable) => {
                format!("({name}(?x{next}) when x{next} + 1 > x{variable})")
            }
            Set::Refer(name, variable) => format!("{name}(x{variable})"),
            Set::AllBut(name, variable) => format!("!{name}(x{variable})"),
            Set::AnyWhen(variable) => format!("(any when x{variable} != 1)"),
        }
    }

    /// The value that is bound, if any, for each way in which the action matches.
    fn matches(self, (name, values): (&str, &[u8]), env: &[u8]) -> Vec<Option<u8>> {
        let only_if = |holds: bool| if holds { vec![None] } else { vec![] };
        match self {
            Set::Any => only_if(true),
            Set::Plain => only_if(name == "c"),
            Set::Bind(wanted) => values
                .iter()
                .filter(|_| name == wanted)
                .map(|value| Some(*value))
                .collect(),
            Set::BindEither => Set::Bind("p").matches((name, values), env),
            Set::BindGuarded(wanted, variable) => values
                .iter()
                .filter(|value| name == wanted && **value >= env[variable])
                .map(|value| Some(*value))
                .collect(),
            Set::Refer(wanted, variable) => only_if(name == wanted && values == [env[variable]]),
            Set::AllBut(wanted, variable) => only_if(name != wanted || values != [env[variable]]),
            Set::AnyWhen(variable) => only_if(env[variable] != 1),
        }
    }
}

#[derive(Debug)]
enum Shape {
    False,
    Junction(&'static str, Box<Shape>, Box<Shape>),
    /// With `true`, a box; else a diamond.
    Modal(bool, Set, Box<Shape>),
    Star(Set, Box<Shape>),
    /// `max X(n = 0). body && [set]X((n + 1) mod 3)`
    Counter(Set, Box<Shape>),
}

impl Shape {
    fn random(random: &mut Rng, size: u8, bound: usize, diamonds: bool) -> Shape {
        let set = Set::random(random, bound);
        let all = !diamonds || random.bool();
        let choice = random.u8(..10);
        let mut below = |bound: usize| Box::new(Shape::random(random, size - 1, bound, diamonds));
        match choice {
            _ if size == 0 => Shape::Modal(true, set, Box::new(Shape::False)),
            0..=3 => Shape::Junction(
                if choice == 0 { "&&" } else { "||" },
                below(bound),
                below(bound),
            ),
            4..=6 if set.binds() == 0 => Shape::Star(set, below(bound)),
            7 if set.binds() == 0 => Shape::Counter(set, below(bound + 1)),
            _ => Shape::Modal(all, set, below(bound + set.binds())),
        }
    }

    fn text(&self, bound: usize) -> String {
        match self {
            Shape::False => "ff".into(),
            Shape::Junction(operator, left, right) => {
                format!("({} {operator} {})", left.text(bound), right.text(bound))
            }
            Shape::Modal(true, set, body) => {
                format!("[{}]{}", set.text(bound), body.text(bound + set.binds()))
            }
            Shape::Modal(false, set, body) => {
                format!("<{}>{}", set.text(bound), body.text(bound + set.binds()))
            }
            Shape::Star(set, body) => format!("[{}*]{}", set.text(bound), body.text(bound)),
            Shape::Counter(set, body) => format!(
                "(max X(x{bound} = 0). {} && [{}]X((x{bound} + 1) mod 3))",
                body.text(bound + 1),
                set.text(bound)
            ),
        }
    }

    fn expanded(&self, env: &[u8]) -> String {
        let groups = |set: &Set| {
            let mut groups: BTreeMap<Option<u8>, Vec<String>> = BTreeMap::new();
            for action in ACTIONS {
                for value in set.matches(*action, env) {
                    groups.entry(value).or_default().push(label(*action));
                }
            }
            groups
                .entry(
                    groups
                        .keys()
                        .next()
                        .copied()
                        .unwrap_or((set.binds() > 0).then_some(0)),
                )
                .or_default()
                .push("false".into());
            groups
                .into_iter()
                .map(|(value, labels)| ([env, value.as_slice()].concat(), labels.join(" || ")))
                .collect::<Vec<_>>()
        };
        match self {
            Shape::False => "ff".into(),
            Shape::Junction(operator, left, right) => {
                format!(
                    "({} {operator} {})",
                    left.expanded(env),
                    right.expanded(env)
                )
            }
            Shape::Modal(all, set, body) => {
                let (open, close, operator) = if *all {
                    ("[", "]", " && ")
                } else {
                    ("<", ">", " || ")
                };
                let parts: Vec<String> = groups(set)
                    .iter()
                    .map(|(env, labels)| format!("{open}{labels}{close}{}", body.expanded(env)))
                    .collect();
                format!("({})", parts.join(operator))
            }
            Shape::Star(set, body) => format!("[({})*]{}", groups(set)[0].1, body.expanded(env)),
            Shape::Counter(set, body) => {
                let turn = |next: String, count: u8| {
                    format!(
                        "({} && [{}]{next})",
                        body.expanded(&[env, &[count]].concat()),
                        groups(set)[0].1
                    )
                };
                format!(
                    "(max X. {})",
                    [2, 1, 0].into_iter().fold("X".to_owned(), turn)
                )
            }
        }
    }
}

/// A formula with data, and one without that means the same.
#[derive(Debug)]
pub struct Pair {
    /// With binders, references, guards and parameters.
    pub with_data: String,
    /// With a conjunct or a disjunct for each value instead.
    pub expanded: String,
}

impl Pair {
    /// Without `<…>`.
    pub fn safety(random: &mut Rng) -> Pair {
        Pair::of(&Shape::random(random, 3, 0, false))
    }

    /// With both modalities.
    pub fn any(random: &mut Rng) -> Pair {
        Pair::of(&Shape::random(random, 3, 0, true))
    }

    fn of(shape: &Shape) -> Pair {
        Pair {
            with_data: shape.text(0),
            expanded: shape.expanded(&[]),
        }
    }
}

/// Runs that often share a prefix.
pub fn runs(random: &mut Rng) -> Vec<Vec<Action>> {
    let mut runs: Vec<Vec<Action>> = vec![Vec::new()];
    for _ in 0..14 {
        let base = &runs[random.usize(..runs.len())];
        let mut run = base[..random.usize(..=base.len())].to_vec();
        run.extend((0..random.usize(1..5)).map(|_| {
            ACTIONS
                .get(random.usize(..=ACTIONS.len()))
                .map_or("i".into(), |action| label(*action))
                .as_str()
                .into()
        }));
        runs.push(run);
    }
    runs
}
