//! CCS and `.aut` models, under the model checker and the simulation.

use polyrun::ccs::Ccs;
use polyrun::model::{Aut, AxiomError, Budget, Ilts, Simulation, Truth, verify};
use polyrun::{Error, Limit, Options, Policy, Stop, Warning};
use polyrun_testkit::*;

fn ccs(text: &str) -> Ccs {
    text.parse()
        .unwrap_or_else(|error| panic!("{text}: {error}"))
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
fn the_model_checker_takes_data() {
    let buffer: Aut =
        "des (0,4,3)\n(0,\"r1(d1)\",1)\n(0,\"r1(d2)\",2)\n(1,\"s4(d1)\",0)\n(2,\"s4(d1)\",0)"
            .parse()
            .unwrap();
    assert_eq!(truth(&buffer, "[any*.r1(?d)]<s4(d)>tt"), Truth::Violated);
    assert_eq!(
        truth(&buffer, "[any*.r1(?d) when d != d2]<s4(d)>tt"),
        Truth::Satisfied
    );
    let counter = |text: &str| truth(&text.parse::<polyrun::ccs::Ccs>().unwrap(), COUNTER);
    assert_eq!(
        [
            counter("rec X. inc.inc.dec.dec.X"),
            counter("rec X. inc.X + dec.0")
        ],
        [Truth::Satisfied, Truth::Violated]
    );

    // Each of these goes on until it reaches a limit.
    let endless: Ccs = "rec X. inc.X".parse().unwrap();
    let small = limits()
        .with(Limit::States, size(200_000) as u64)
        .with(Limit::Work, size(10_000_000) as u64);
    for text in [COUNTER, "max X(n = 0). <inc>X(n + 1)"] {
        let verdicts = verify(&endless, &spec(text), &small).unwrap();
        assert!(matches!(verdicts[0].truth(), Truth::Unknown(_)), "{text}");
    }
}

#[test]
fn the_strong_reading_sees_every_step() {
    let system = ccs("internal g; tau.g.a.g.0");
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
fn the_labels_of_an_aut_file_match_patterns() {
    let aut: Aut = "des (2,3,3)\n(2,\"put(1, \"a,b\")\",0)\n(0,i,1)\n(1,\"b|a\",2)"
        .parse()
        .unwrap();
    assert_eq!(
        truth(&aut, "internal i; [put(..)]<\"a|b\">tt"),
        Truth::Satisfied
    );
}
