//! Formulas and specifications without text, and through serde.

use polyrun_core::{Action, Limit, SyntaxErrorKind};
use polyrun_logic::tree::{Atom, Form, Pattern, Regex, Set, Tree, Var};
use polyrun_logic::{Formula, LogicErrorKind, Property, Reading, Spec};
use polyrun_testkit::data::Pair;
use polyrun_testkit::generate::any_formula;
use polyrun_testkit::*;

fn never(action: &str) -> Tree {
    Tree::necessarily(Action::from(action), Tree::ff())
}

fn built(tree: &Tree) -> Result<Formula, LogicErrorKind> {
    Formula::new(tree, &limits()).map_err(|error| error.kind().clone())
}

#[test]
fn constructors_build_what_the_text_means() {
    let served = Tree::necessarily(Action::from("s"), Tree::variable("X"));
    let again = Tree::necessarily(Action::from("r"), served);
    let phi4 = Tree::max("X", Tree::and([again, Tree::or([never("c"), never("a")])]));
    for (tree, text) in [
        (phi4, PHI4),
        (!never("a"), "<a>tt"),
        (never("any"), "[\"any\"]ff"),
        (never("a]ff || [b"), "[\"a]ff || [b\"]ff"),
        (Tree::and([]), "tt"),
        (Tree::or([]), "ff"),
        (
            Tree::necessarily(Regex::Sequence(vec![]), Tree::ff()),
            "[false*]ff",
        ),
        (
            Tree::necessarily(Regex::Choice(vec![]), Tree::ff()),
            "[false]ff",
        ),
    ] {
        assert_eq!(built(&tree), Ok(formula(text)), "{text}");
    }
}

#[test]
fn the_tree_of_a_formula_builds_that_formula() {
    let tally = for_all(1000, any_formula(), |text, tally| {
        let parsed = formula(&text);
        assert_eq!(built(parsed.tree()), Ok(parsed.clone()));
        tally.count(matches!(parsed.tree().form(), Form::Fix(..)));
    });
    tally.reached(&["true", "false"], 50);

    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let parsed = formula(&Pair::any(&mut random).with_data);
        assert!(
            built(parsed.tree()).unwrap().is_alpha_equivalent(&parsed),
            "{parsed}"
        );
    }
}

#[test]
fn a_tree_points_into_its_text() {
    let text = "[a]ff || <b>tt";
    let parsed = formula(text);
    let marked: Vec<&str> = parsed
        .tree()
        .children()
        .iter()
        .map(|child| &text[child.span().range()])
        .collect();
    assert_eq!(marked, ["[a]", "<b>"]);
}

#[test]
fn a_tree_that_would_mean_something_else_is_refused() {
    let unbound = Atom::new("close", [Pattern::Ref(Var::new("file"))]);
    assert_eq!(
        built(&Tree::necessarily(unbound, Tree::ff())),
        Err(SyntaxErrorKind::Unbound("file".into()).into())
    );

    for name in ["tt", "", "X || ff", "max"] {
        assert!(built(&Tree::variable(name)).is_err(), "{name}");
    }
    assert_eq!(
        built(&Tree::max("X", !Tree::variable("X"))),
        Err(LogicErrorKind::NegatedVariable("X".into()))
    );

    let mut deep = Tree::ff();
    for _ in 0..1000 {
        deep = Tree::necessarily(Set::Any, deep);
    }
    assert_eq!(
        built(&deep),
        Err(SyntaxErrorKind::from(limits().exceeded(Limit::Nesting)).into())
    );
}

#[test]
fn a_specification_from_its_parts() {
    let property = Property::new("p", formula(PHI2)).unwrap();
    let built = Spec::new(declared("deterministic r"), [property.clone()]).unwrap();
    assert_eq!(
        built.to_string(),
        format!("deterministic r;\nproperty p = {PHI2};\n")
    );

    let refusal = |properties: Vec<Property>| {
        Spec::new(declared(""), properties)
            .unwrap_err()
            .kind()
            .clone()
    };
    assert_eq!(refusal(vec![]), LogicErrorKind::NoProperty);
    assert_eq!(
        refusal(vec![property.clone(), property]),
        LogicErrorKind::Redefined("p".into())
    );
    assert!(Property::new("two words", formula("tt")).is_err());
    assert!(Property::new("open", formula("X")).is_err());
}

#[test]
fn a_specification_goes_through_serde() {
    let written = spec(
        "deterministic r(..); silent x; fresh r(?); property p = [r(?v)][a(v)]ff; monitor m = a.no;",
    );
    for (written, reading) in [
        (written.clone(), Reading::Weak),
        (written.strong(), Reading::Strong),
    ] {
        let read: Spec = serde_json::from_str(&serde_json::to_string(&written).unwrap()).unwrap();
        assert_eq!(
            (read.to_string(), read.reading()),
            (written.to_string(), reading)
        );
    }
}
