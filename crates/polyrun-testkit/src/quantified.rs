//! Random formulas with quantifiers, each with its expansion over a small domain.

use fastrand::Rng;
use polyrun_core::Action;

use crate::data::{Pair, label};

/// The values that actions have, one that can be computed from those, and one more for each variable.
const DOMAIN: [&str; 7] = ["0", "1", "2", "3", "7", "9", "11"];
const MOST_QUANTIFIERS: usize = 3;

/// Text in which `$0`, `$1` and `$2` are variables, by their depth.
#[derive(Debug)]
struct Template(String);

impl Template {
    /// One of `choices`, in which `X` and `Y` are any two of the variables in scope.
    fn random(random: &mut Rng, choices: &[&str], bound: usize) -> Template {
        let mut text = choices[random.usize(..choices.len())].to_owned();
        for placeholder in ["X", "Y"] {
            let term = match bound {
                0 => random.usize(..3).to_string(),
                _ if placeholder == "X" && random.bool() => format!("${}", bound - 1),
                _ => format!("${}", random.usize(..bound)),
            };
            text = text.replace(placeholder, &term);
        }
        Template(text)
    }

    fn with(&self, env: &[String]) -> String {
        let replace = |text: String, (depth, term): (usize, &String)| {
            text.replace(&format!("${depth}"), term)
        };
        env.iter().enumerate().fold(self.0.clone(), replace)
    }
}

const SETS: &[&str] = &[
    "a(X)",
    "a(X)",
    "a(X)",
    "b(X)",
    "b(X)",
    "b(X)",
    "p(X, Y)",
    "p(_, X)",
    "any",
    "c",
    "a(_)",
    "!a(X)",
    "!b(X)",
    "!p(X, Y)",
    "(a(X) || b(Y))",
    "(!a(X) && !b(Y))",
    "(a(?v) when v != X)",
    "(b(?v) when v > X)",
    "!(a(X) when X > 0)",
    "(p(?v, X) when v == Y || v == 0)",
];
const LOOPS: &[&str] = &[
    "any",
    "any",
    "!a(X)",
    "!a(X)",
    "!b(X)",
    "!p(X, Y)",
    "!(a(X) || b(Y))",
    "!c",
    "(any.!b(X))",
    "(a(X) + !a(_))",
];
const GUARDS: &[&str] = &[
    "X != Y",
    "X != Y",
    "X == Y",
    "X != 1",
    "X == 1 || Y != 2",
    "X > Y",
    "X == Y + 1",
    "X != Y && X < 2",
];

#[derive(Debug)]
enum Shape {
    False,
    Junction(&'static str, Box<Shape>, Box<Shape>),
    /// With `true`, a box or a `forall`; else its dual.
    Modal(bool, Template, Box<Shape>),
    Quantified(bool, &'static str, Box<Shape>),
    Test(bool, Template, Box<Shape>),
    /// `max Z(x = first). body && [set]Z(next)`, or its dual.
    Passing(bool, [Template; 3], Box<Shape>),
}

struct Generator<'a> {
    random: &'a mut Rng,
    has_duals: bool,
    quantifiers: usize,
}

impl Generator<'_> {
    fn shape(&mut self, size: u8, bound: usize) -> Box<Shape> {
        let is_universal = !self.has_duals || self.random.u8(..3) > 0;
        let mut template = |choices: &[&str]| Template::random(self.random, choices, bound);
        let [set, repeated, guard, first] = [SETS, LOOPS, GUARDS, &["X"]].map(&mut template);
        let may_bind = self.quantifiers < MOST_QUANTIFIERS && bound < MOST_QUANTIFIERS;

        Box::new(match self.random.u8(..14) {
            _ if size == 0 => Shape::Modal(true, set, Box::new(Shape::False)),
            choice if may_bind && (choice < 3 || (bound == 0 && choice < 10)) => {
                self.quantifiers += 1;
                let sort = ["", "", "", "", ": Pos", ": {0, 1}", ": Nat"][self.random.usize(..7)];
                Shape::Quantified(is_universal, sort, self.shape(size, bound + 1))
            }
            3..=6 => {
                let operator = ["||", "||", "&&"][self.random.usize(..3)];
                Shape::Junction(
                    operator,
                    self.shape(size - 1, bound),
                    self.shape(size - 1, bound),
                )
            }
            7 | 8 => Shape::Test(is_universal, guard, self.shape(size - 1, bound)),
            9 if bound < MOST_QUANTIFIERS => {
                let next = Template::random(self.random, &["X"], bound + 1);
                Shape::Passing(
                    is_universal,
                    [first, set, next],
                    self.shape(size - 1, bound + 1),
                )
            }
            0 | 10 | 11 => Shape::Modal(
                is_universal,
                Template(format!("({})*", repeated.0)),
                self.shape(size - 1, bound),
            ),
            _ => Shape::Modal(is_universal, set, self.shape(size - 1, bound)),
        })
    }
}

fn modality(is_box: bool, inside: String) -> String {
    if is_box {
        format!("[{inside}]")
    } else {
        format!("<({inside})>")
    }
}

impl Shape {
    /// `env` has a name or a value for each variable in scope.
    fn text(&self, env: &[String], expands: bool) -> String {
        let with = |body: &Shape, term: String| body.text(&[env, &[term]].concat(), expands);
        let name = format!("x{}", env.len());
        match self {
            Shape::False => "ff".to_owned(),
            Shape::Junction(operator, left, right) => {
                format!(
                    "({} {operator} {})",
                    left.text(env, expands),
                    right.text(env, expands)
                )
            }
            Shape::Modal(is_box, set, body) => {
                modality(*is_box, set.with(env)) + &body.text(env, expands)
            }
            Shape::Test(is_premise, guard, body) => {
                let operator = if *is_premise { "=>" } else { "&&" };
                format!(
                    "(val({}) {operator} {})",
                    guard.with(env),
                    body.text(env, expands)
                )
            }
            Shape::Quantified(is_universal, sort, body) if expands => {
                let values = match *sort {
                    ": Pos" => &DOMAIN[1..],
                    ": {0, 1}" => &DOMAIN[..2],
                    _ => &DOMAIN[..],
                };
                let instances: Vec<String> = values
                    .iter()
                    .map(|value| with(body, value.to_string()))
                    .collect();
                format!(
                    "({})",
                    instances.join(if *is_universal { " && " } else { " || " })
                )
            }
            Shape::Quantified(is_universal, sort, body) => {
                let keyword = if *is_universal { "forall" } else { "exists" };
                format!("({keyword} {name}{sort}. {})", with(body, name.clone()))
            }
            Shape::Passing(is_greatest, [first, set, next], body) => {
                let (keyword, operator) = if *is_greatest {
                    ("max", "&&")
                } else {
                    ("min", "||")
                };
                format!(
                    "({keyword} Z({name} = {}). {} {operator} {}Z({}))",
                    first.with(env),
                    with(body, name.clone()),
                    modality(*is_greatest, set.with(env)),
                    next.with(&[env, std::slice::from_ref(&name)].concat()),
                )
            }
        }
    }
}

fn pair(random: &mut Rng, has_duals: bool) -> Pair {
    let size = random.u8(1..4);
    let shape = Generator {
        random,
        has_duals,
        quantifiers: 0,
    }
    .shape(size, 0);
    Pair {
        with_data: shape.text(&[], false),
        expanded: shape.text(&[], true),
    }
}

/// Without `<…>`, `min` and `exists`. A variable may be ordered without being fixed, which is refused.
pub fn safety(random: &mut Rng) -> Pair {
    pair(random, false)
}

/// With all the operators.
pub fn any(random: &mut Rng) -> Pair {
    pair(random, true)
}

/// The label of an action that the formulas may name, or of the internal action `i`.
pub fn action(random: &mut Rng) -> String {
    let values = [random.u8(..3), random.u8(..3)];
    match random.u8(..12) {
        0..4 => label(("a", &values[..1])),
        4..8 => label(("b", &values[..1])),
        8..10 => label(("p", &values)),
        10 => "c".to_owned(),
        _ => "i".to_owned(),
    }
}

/// A few runs that often share a prefix.
pub fn runs(random: &mut Rng) -> Vec<Vec<Action>> {
    let mut runs: Vec<Vec<Action>> = vec![Vec::new()];
    for _ in 0..random.usize(1..12) {
        let base = &runs[random.usize(..runs.len())];
        let mut run = base[..random.usize(..=base.len()).min(random.usize(..5))].to_vec();
        for _ in 0..random.usize(1..6) {
            run.push(action(random).as_str().into());
        }
        runs.push(run);
    }
    runs
}
