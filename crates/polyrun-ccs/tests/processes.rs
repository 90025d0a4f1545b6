//! What processes do, and what is refused.

use polyrun_ccs::{Action, Ccs, Ilts};
use polyrun_core::History;
use polyrun_ilts::AxiomError;
use polyrun_testkit::*;

fn ccs(text: &str) -> Ccs {
    text.parse()
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn parallel_restriction_relabelling_and_definitions() {
    let all = |text: &str| ccs(text).traces(4, &limits()).unwrap();
    let expect = |texts: &[&str]| History::from_iter(traces(texts));
    assert_eq!(
        all("a.0 | 'a.0"),
        expect(&["", "a", "'a", "a 'a", "'a a", "sync(a)"])
    );
    assert_eq!(
        all("(a.b.0 | 'a.0) \\ {a}"),
        expect(&["", "sync(a)", "sync(a) b"])
    );
    assert_eq!(all("(('a.0)[b/a] | b.0) \\ {b}"), expect(&["", "sync(b)"]));
    assert_eq!(all("(a.0 + 'a.0) \\ {a}"), expect(&[""]));
    let size = |text: &str| ccs(text).explore(&limits()).lts().transition_count();
    assert_eq!((size("P = a.P; system P;"), size("rec X. a.X")), (1, 2));
    for (text, cause) in [
        ("P = P + a.0; system P;", "reaches itself"),
        ("a.b", "`b` is not defined"),
        ("P = 0; P = 0; P", "defined twice"),
        ("0 \\ {tau}", "cannot be restricted"),
        ("P = 0;", "`system P;`"),
    ] {
        assert!(
            text.parse::<Ccs>().unwrap_err().to_string().contains(cause),
            "{text}"
        );
    }
}

#[test]
fn the_two_kinds_of_weak_transition() {
    let (system, a) = (ccs("internal g; tau.g.a.g.0"), Action::from("a"));
    assert_eq!(
        system
            .weak_successors(&system.initial(), Some(&a), &limits())
            .unwrap()
            .len(),
        2
    );
    assert_eq!(
        system
            .traceable_successors(&system.initial(), Some(&a), &limits())
            .unwrap()
            .len(),
        0
    );
    assert_eq!(
        ["g a", "a"].map(|text| system.produces(&trace(text), &limits()).unwrap()),
        [true, false]
    );
}

#[test]
fn silent_steps_that_decide_a_choice_are_not_confluent() {
    for text in ["a.0 + rec X. b.X", "tau.r.s.0 + tau.r.a.0"] {
        let outcome = ccs(text).check_axioms(&limits());
        assert!(
            matches!(outcome, Err(AxiomError::NotConfluent(_))),
            "{text}"
        );
    }
}

#[test]
fn an_error_from_main_is_readable() {
    let error = "a.b".parse::<Ccs>().unwrap_err();
    assert_eq!(format!("{error:?}"), error.to_string());
}

#[test]
fn processes_keep_the_laws() {
    let laws = polyrun_ilts::Laws::new().states(300).walks(3);
    let finite = ccs("deterministic any; C = 'req.ans.C; S = req.'ans.S; system (C | S)[get/req];");
    assert!(laws.check(&finite).unwrap().is_whole());
    let endless = ccs("P = up.(P | down.0) + tau.(rec X. a.X); system P \\ {b};");
    assert!(!laws.check(&endless).unwrap().is_whole());
}
