//! Random formulas, declarations, runs and systems.

use polyrun_core::Action;
use polyrun_ilts::Lts;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use crate::lts;

#[derive(Clone, Debug)]
enum Shape {
    Constant(bool),
    Variable(usize),
    Junction(&'static str, Box<Shape>, Box<Shape>),
    Modal(bool, &'static str, Box<Shape>),
    Fix(&'static str, Box<Shape>),
}

impl Shape {
    fn text(&self, depth: usize) -> String {
        match self {
            Shape::Variable(number) if depth > 0 => format!("X{}", number % depth),
            Shape::Constant(true) => "tt".into(),
            Shape::Constant(false) | Shape::Variable(_) => "ff".into(),
            Shape::Junction(operator, left, right) => {
                format!("({} {operator} {})", left.text(depth), right.text(depth))
            }
            Shape::Modal(true, regex, body) => format!("[{regex}]{}", body.text(depth)),
            Shape::Modal(false, regex, body) => format!("<{regex}>{}", body.text(depth)),
            Shape::Fix(keyword, body) => format!("({keyword} X{depth}. {})", body.text(depth + 1)),
        }
    }
}

/// Modalities of one action each.
pub const PLAIN: &[&str] = &["a", "b", "c"];

/// Modalities with sets and regular expressions.
pub const REGULAR: &[&str] = &[
    "a", "b", "c", "a", "b", "c", "any", "!a", "a || b", "a*", "any*", "a.b", "a + b.c", "(a*)*.c",
    "b+", "(a.b)*",
];

/// The labels of a system: mostly external, with the internal `i` and `j`, and `tau`.
pub const LABELS: &[&str] = &["a", "b", "c", "a", "b", "c", "i", "j", "tau"];

fn shapes(
    regexes: &'static [&'static str],
    modalities: &'static [bool],
    fixpoints: &'static [&'static str],
) -> impl Strategy<Value = String> {
    let modal = move |body: BoxedStrategy<Shape>| {
        (select(modalities), select(regexes), body)
            .prop_map(|(all, regex, body)| Shape::Modal(all, regex, body.into()))
    };

    let truth = if modalities.len() > 1 { 0.5 } else { 0.1 };
    let constant = prop::bool::weighted(truth).prop_map(Shape::Constant);
    let variable = (0..4_usize).prop_map(Shape::Variable);
    let end = prop_oneof![3 => constant, 1 => variable].boxed();

    let leaf = prop_oneof![1 => end.clone(), 6 => modal(end)];
    let tree = leaf.prop_recursive(4, 24, 2, move |inner| {
        let junction = (
            select(&["||", "||", "&&"][..]),
            inner.clone(),
            inner.clone(),
        )
            .prop_map(|(op, left, right)| Shape::Junction(op, left.into(), right.into()));
        let fix = (select(fixpoints), inner.clone())
            .prop_map(|(keyword, body)| Shape::Fix(keyword, body.into()));
        prop_oneof![4 => junction, 2 => modal(inner), 2 => fix]
    });
    tree.prop_map(|shape| shape.text(0))
}

/// Closed formulas without `<…>` and `min`. Their recursion may be unguarded.
pub fn safety(regexes: &'static [&'static str]) -> impl Strategy<Value = String> {
    prop_oneof![shapes(regexes, &[true], &["max"]), forks(regexes)]
}

/// Formulas in normal form, most of which take several traces to violate.
fn forks(regexes: &'static [&'static str]) -> impl Strategy<Value = String> {
    let next = || {
        select(
            &[
                "ff",
                "ff",
                "ff",
                "ff",
                "ff",
                "ff",
                "[a]ff",
                "X",
                "([b]ff || [c]ff)",
            ][..],
        )
    };
    let fork = (subsequence(PLAIN, 2), next(), next()).prop_map(|(names, left, right)| {
        format!("([{}]{left} || [{}]{right})", names[0], names[1])
    });
    (vec(select(regexes), 0..2), fork, select(regexes)).prop_map(|(before, fork, again)| {
        format!(
            "(max X. {}{fork} && [{again}]X)",
            before
                .iter()
                .map(|regex| format!("[{regex}]"))
                .collect::<String>()
        )
    })
}

/// Any closed formula.
pub fn any_formula() -> impl Strategy<Value = String> {
    shapes(REGULAR, &[true, false], &["max", "min"])
}

/// Declarations that make some of the actions deterministic, or all.
pub fn declarations() -> impl Strategy<Value = String> {
    let some =
        subsequence(&["a", "b", "c", "i", "j"][..], 1..=5).prop_map(|names| names.join(", "));
    prop_oneof![Just("any".to_owned()), some]
        .prop_map(|names| format!("deterministic {names}; internal i, j; "))
}

/// A specification of one safety formula, which need not be monitorable.
pub fn specs() -> impl Strategy<Value = String> {
    (declarations(), safety(REGULAR)).prop_map(|(declarations, formula)| declarations + &formula)
}

/// A few short runs.
pub fn runs() -> impl Strategy<Value = Vec<Vec<Action>>> {
    vec(
        vec(
            select(&["a", "b", "c", "a", "b", "c", "a", "i", "j"][..]).prop_map(Action::from),
            0..6,
        ),
        0..8,
    )
}

/// Small systems over `labels`.
pub fn systems(labels: &'static [&'static str]) -> impl Strategy<Value = Lts> {
    (1..7_usize).prop_flat_map(move |states| {
        vec((0..states, select(labels), 0..states), 0..3 * states + 1)
            .prop_map(move |edges| lts(states, edges))
    })
}
