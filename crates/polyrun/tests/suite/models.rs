//! CCS, `.aut`, exploration, the axioms, and simulation, on known systems.

use polyrun::ccs::Ccs;
use polyrun::model::{
    Aut, AutErrorKind, AxiomError, Budget, Ilts, Lts, RandomScheduler, Simulation, Truth, verify,
};
use polyrun::{Action, Error, History, Limit, Options, Policy, Report, Stop, Warning};

use crate::support::*;

fn ccs(text: &str) -> Ccs {
    text.parse()
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

pub fn guided(system: &impl Ilts, text: &str, options: &Options) -> Report {
    let mut simulation = Simulation::new(system, &spec(text), options).unwrap();
    simulation
        .run(&mut simulation.guide().unwrap(), &Budget::unlimited())
        .unwrap()
}

pub fn random(system: &impl Ilts, text: &str, options: &Options, budget: Budget) -> Report {
    Simulation::new(system, &spec(text), options)
        .unwrap()
        .run(&mut RandomScheduler::new(1), &budget)
        .unwrap()
}

#[test]
fn the_ccs_examples_of_the_paper() {
    use Truth::{Satisfied, Violated};
    for (system, formula, expected, is_rejected) in [
        ("rec X. r.s.X + (a.X + c.0)", PHI4, Violated, true),
        ("rec X. r.s.X + (d1.a.X + d2.c.0)", PHI4, Violated, true),
        ("rec X. r.s.d1.a.X", PHI4, Satisfied, false),
        ("r.s.d1.a.0", PHI4, Satisfied, false),
        ("r.(s.0 + a.0) + r.s.0", PHI2, Violated, false),
        ("r.s.0 + r.a.0", PHI2, Satisfied, false),
        ("r.(s.0 + a.0) + r.(s.0 + a.0 + a.0)", PHI2, Violated, true),
        ("d1.r.s.0 + d2.r.a.0", PHI2, Satisfied, false),
        ("g.r.s.0 + g.r.a.0", PHI2, Satisfied, false),
        ("r.(d1.s.0 + d2.a.0)", PHI2, Violated, true),
        ("r.(g.s.0 + g.a.0)", PHI2, Violated, true),
        ("g.r.(d1.s.0 + d2.a.0) + g.0", PHI2, Violated, false),
        ("rec X. r.s.X + a.X + a.c.0", PHI10, Satisfied, false),
        ("rec X. r.s.X + a.(a.X + c.0)", PHI10, Violated, true),
        (
            "rec X. a.X",
            "min X. [a]X || [b]ff && <b>tt",
            Violated,
            false,
        ),
        ("a.a.0", "min X. [a]X", Satisfied, false),
        ("tau.r.s.0 + tau.r.a.0", PHI2, Satisfied, false),
        (
            "r.(a.0 + c.0)",
            "[r](([a]ff && [c]ff) || [b]ff)",
            Satisfied,
            false,
        ),
    ] {
        let model = ccs(&format!("internal d1, d2, g; system {system};"));
        let verdict = &verify(&model, &spec(formula), &limits()).unwrap()[0];
        assert_eq!(
            (verdict.truth(), verdict.evidence().is_some()),
            (expected, is_rejected),
            "{system}"
        );
        assert_eq!(
            !verdict.witness().is_empty(),
            expected == Violated && !formula.contains("min"),
            "{system}"
        );
        assert!(
            verdict
                .witness()
                .iter()
                .all(|trace| model.produces(trace, &limits()).unwrap())
        );
        for options in
            [Policy::All, Policy::First].map(|policy| Options::new().approximate().policy(policy))
        {
            assert_eq!(
                guided(&model, formula, &options).is_violated(),
                is_rejected,
                "{system}"
            );
            assert_eq!(
                random(
                    &model,
                    formula,
                    &options,
                    Budget::new().runs(200).steps_per_run(20)
                )
                .is_violated(),
                is_rejected,
                "{system}"
            );
        }
    }
}

#[test]
fn a_contradicted_declaration_shows_the_state_and_both_transitions() {
    let (p13, spec) = (
        ccs("rec X. r.s.X + a.X + a.c.0"),
        spec(&format!("deterministic r, s, a; {PHI10}")),
    );
    for error in [
        Simulation::new(&p13, &spec, &Options::new()).unwrap_err(),
        verify(&p13, &spec, &limits()).unwrap_err(),
    ] {
        let Error::Axiom(AxiomError::Nondeterministic(fork)) = &error else {
            panic!("{error}")
        };
        assert!(
            fork.state().contains("a.c.0")
                && error.to_string().contains("--a--> c.0")
                && error.to_string().contains("--a--> rec X."),
            "{error}"
        );
    }
}

#[test]
fn silent_steps_that_are_not_confluent_are_traced() {
    for text in ["a.0 + rec X. b.X", "tau.r.s.0 + tau.r.a.0"] {
        assert!(
            matches!(
                ccs(text).check_axioms(&limits()),
                Err(AxiomError::NotConfluent(_))
            ),
            "{text}"
        );
    }
    let report = random(
        &ccs("tau.r.s.0 + tau.r.a.0"),
        &format!("deterministic any; {PHI2}"),
        &Options::new(),
        Budget::new(),
    );
    assert!(!report.is_violated() && report.warnings().contains(&Warning::NotConfluent));
    let hidden = random(
        &ccs("x.r.s.0 + y.r.a.0"),
        &format!("silent x, y; {PHI2}"),
        &Options::new(),
        Budget::new(),
    );
    assert!(!hidden.is_violated());
    assert!(
        random(
            &ccs("a.0 + tau.r.(s.0 + a.0)"),
            PHI2,
            &Options::new(),
            Budget::new()
        )
        .is_violated()
    );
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
    let strongly =
        |text: &str| verify(&system, &spec(text).strong(), &limits()).unwrap()[0].truth();
    assert_eq!(
        [
            strongly("<a>tt"),
            strongly("<tau.g.a>tt"),
            truth(&system, "<a>tt")
        ],
        [Truth::Violated, Truth::Satisfied, Truth::Satisfied]
    );
}

#[test]
fn a_budget_is_never_passed_off_as_the_whole() {
    let (growing, small) = (
        ccs("P = up.(P | down.0); system P;"),
        limits().with(Limit::States, 200),
    );
    assert_eq!(
        growing
            .explore(&small)
            .lts()
            .cut_by()
            .map(|cause| cause.limit()),
        Some(Limit::States)
    );
    assert!(matches!(
        growing.check_axioms(&small),
        Err(AxiomError::Unfinished(_))
    ));
    let truth = |text: &str| verify(&growing, &spec(text), &small).unwrap()[0].truth();
    assert!(matches!(
        [truth("[any*]<up>tt"), truth("[any*.bad]ff")],
        [Truth::Unknown(_), Truth::Unknown(_)]
    ));
    assert_eq!(truth("[up.up.down]ff"), Truth::Violated);
    assert!(
        guided(
            &growing,
            "[up]([up]ff || [down]ff)",
            &Options::new().limits(&small)
        )
        .is_violated()
    );
}

#[test]
fn a_simulation_says_why_it_stopped() {
    let (system, options) = (ccs("rec X. a.X + b.X"), Options::new());
    let stop = |text: &str, budget: Budget| random(&system, text, &options, budget).stop();
    assert_eq!(stop("[a]ff || [b]ff", Budget::new()), Some(Stop::Verdict));
    assert_eq!(stop("[any*.c]ff", Budget::new().runs(3)), Some(Stop::Runs));
    assert_eq!(
        stop("[any*.c]ff", Budget::new().steps(10)),
        Some(Stop::Steps)
    );
    assert_eq!(
        guided(&system, "[any*.c]ff", &options).stop(),
        Some(Stop::Scheduler)
    );
    let mut simulation = Simulation::new(&system, &spec("[a]([a]ff || [b]ff)"), &options).unwrap();
    let script = traces(&["b", "a b", "a a"]);
    let report = simulation
        .run(
            &mut simulation.script(script.iter().map(Vec::as_slice)).unwrap(),
            &Budget::new(),
        )
        .unwrap();
    assert_eq!((report.runs(), report.is_violated()), (3, true));
    assert!(matches!(
        simulation.script([&trace("a c")[..]]),
        Err(Error::ImpossibleRun(1))
    ));
}

#[test]
fn aut_files_as_tools_write_them() {
    let aut: Aut = "  des( 2, 3\t, 3)\r\n(2, \"put(1, \"a,b\")\" ,0)\r\n\r\n( 0, i , 1 )\r\n(1,\"b|a\",2)\r\n(1,bare label,1)".parse().unwrap();
    assert_eq!(aut.surplus_transitions(), 1);
    assert!(
        aut.produces(
            &[r#"put(1,"a,b")"#, "bare label", "a|b"].map(Action::from),
            &limits()
        )
        .unwrap()
    );
    assert_eq!(
        truth(&aut, "internal i; [put(..)]<\"a|b\">tt"),
        Truth::Satisfied
    );
    let written = aut.lts().to_aut();
    assert_eq!(written.parse::<Aut>().unwrap().lts().to_aut(), written);
    assert_eq!(
        Lts::from_petgraph(&aut.lts().to_petgraph(), 2.into()).to_aut(),
        written
    );
    let sparse: Aut = "des (4000000000,1,18446744073709551615)\n(4000000000,a,7)"
        .parse()
        .unwrap();
    assert_eq!(
        (
            sparse.lts().state_count(),
            sparse.describe(&sparse.initial())
        ),
        (2, "4000000000".to_owned())
    );
    for (text, kind, line) in [
        (
            "des (0,99999999999,99999999999)\n(0,a,1)",
            AutErrorKind::Truncated(99_999_999_999, 1),
            1,
        ),
        ("des (0 1/2 1,0,2)", AutErrorKind::Probabilistic, 1),
        (
            "des (0,1,2)\n(0,\"a\",0 1/3 1)",
            AutErrorKind::Probabilistic,
            2,
        ),
        ("des (0,1,2)\n\n(0,a,2)", AutErrorKind::NoSuchState(2, 2), 3),
        ("des (0,1,2)\n(0,\"a,1)", AutErrorKind::Transition, 2),
        ("(0,a,1)", AutErrorKind::Header, 1),
    ] {
        let error = text.parse::<Aut>().unwrap_err();
        assert_eq!((error.kind(), error.position().unwrap().0), (&kind, line));
    }
}
