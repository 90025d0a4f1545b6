//! Verdicts on systems that are explored in part, and on those that break the laws.

use std::cell::RefCell;

use polyrun_core::{Action, Declarations, Limit, Limits};
use polyrun_ilts::{AxiomError, Ilts, LabelId, Lts, StateId};
use polyrun_logic::Truth;
use polyrun_proof::Assumption;
use polyrun_runtime::{
    Budget, Error, Options, RandomScheduler, Report, Simulation, Stop, Warning, verify,
};
use polyrun_testkit::generate::*;
use polyrun_testkit::net::{Forgetful, Machine, Net};
use polyrun_testkit::*;
use proptest::prelude::*;

fn few(states: u64) -> Limits {
    limits().with(Limit::States, states)
}

fn within(states: u64) -> Options {
    Options::new().limits(&few(states))
}

fn assumptions(report: &Report) -> &[Assumption] {
    report.properties()[0]
        .verdict()
        .evidence()
        .unwrap()
        .assumptions()
}

const TWO_WAYS: &str = "r: i -> x; r: i -> y; s: x ->; a: y ->; work: -> pile";
const ONE_WAY: &str = "r: i -> x; tau: x -> y; s: y ->; a: y ->; work: -> pile";

#[test]
fn a_promise_that_the_part_refutes_is_an_error() {
    let promised = declared("deterministic any");
    let silent = "tau: i -> u; tau: i -> v; r: u -> x; r: v -> y; s: x ->; a: y ->; work: -> pile";
    for (net, is_about_confluence) in [(TWO_WAYS, false), (silent, true)] {
        let net = Net::new(net).declaring(promised.clone()).confluent();
        let simulated = Simulation::new(&net, &spec(PHI2), &within(100)).unwrap_err();
        for error in [simulated, verify(&net, &spec(PHI2), &few(100)).unwrap_err()] {
            let Error::Axiom(error) = error else {
                panic!("{error}")
            };
            assert_eq!(
                matches!(error, AxiomError::NotConfluent(_)),
                is_about_confluence
            );
        }
    }
}

#[test]
fn a_verdict_and_its_certificate_list_the_promises_that_it_rests_on() {
    let net = Net::new(ONE_WAY)
        .declaring(declared("deterministic any"))
        .confluent();
    let report = random(&net, PHI2, &within(50), Budget::new());
    assert_eq!(
        assumptions(&report),
        [Assumption::Deterministic("r".into()), Assumption::Confluent]
    );
    assert!(report.to_string().contains("silent steps are confluent"));

    let evidence = report.properties()[0].verdict().evidence().unwrap();
    let json = certificate_json(evidence.certificate());
    assert_eq!(json["version"], 3);
    assert_eq!(recheck(&json).unwrap().assumptions(), assumptions(&report));

    // One run compares nothing, so it rests on nothing.
    assert_eq!(
        assumptions(&random(&net, "[r.s]ff", &within(50), Budget::new())),
        []
    );
}

#[test]
fn what_the_part_proves_stands() {
    let net = Net::new("work: -> pile; take: pile ->");
    let truth = |text: &str| verify(&net, &spec(text), &few(20)).unwrap()[0].truth();
    for text in [
        "<work.take>tt",
        "[take]ff",
        "<any*.take.take>tt",
        "[work]([$end]ff && <take>tt)",
    ] {
        assert_eq!(truth(text), Truth::Satisfied, "{text}");
    }
    assert_eq!(truth("<take>tt"), Truth::Violated);
    for text in ["[any*]<work>tt", "<any*.other>tt", "[any*.$end]ff"] {
        assert!(matches!(truth(text), Truth::Unknown(_)), "{text}");
    }
}

#[test]
fn a_run_goes_on_past_the_cut_with_or_without_promises() {
    let counter = Net::new("work: -> pile");
    let deep = format!("[{}]ff", ["work"; 80].join("."));
    for net in [counter.clone(), counter.confluent()] {
        assert!(random(&net, &deep, &within(10), Budget::new()).is_violated());
    }

    // Each step to this fork is seen to be the only one with its action.
    let chain = Machine(0, |n: &u32| match n {
        30 => vec![("s", 0), ("a", 0)],
        _ => vec![("r", n + 1)],
    });
    let fork = "[r*]([s]ff || [a]ff)";
    assert!(random(&chain, fork, &within(10), Budget::new().steps_per_run(40)).is_violated());
}

#[test]
fn runs_that_part_unseen_past_the_cut_are_not_compared() {
    for hidden in ["r", "tau"] {
        let system = Machine(0, |n: &u32| match n {
            30 => vec![(hidden, 100), (hidden, 200)],
            100 => vec![("s", 300)],
            200 => vec![("a", 201)],
            201 => vec![("bad", 300)],
            300 => vec![],
            _ => vec![("r", n + 1)],
        });
        let simulated = |text: &str| random(&system, text, &within(10), Budget::new().runs(20));
        assert!(!simulated("[r*]([s]ff || [a]ff)").is_violated());

        // What one run shows is found all the same.
        assert!(simulated("[r*]([s]ff || [a]ff) && [any*.bad]ff").is_violated());
    }
}

#[test]
fn a_system_produces_its_own_witnesses() {
    let net = Net::new("tau: i -> x; tau: i -> y; a: x -> z; tau: z -> w; b: w ->");
    let verdict = &verify(&net, &spec("[a.b.$end]ff"), &limits()).unwrap()[0];
    assert_eq!(verdict.witness(), traces(&["tau a tau b $end(0)"]));
    assert!(net.produces(&verdict.witness()[0], &limits()).unwrap());
}

#[test]
fn fresh_is_ignored_on_every_route() {
    let net = Net::new("req(1): i -> x; req(2): i -> y; ok: x ->; err: y ->; work: -> pile");
    let net = net
        .declaring(declared("deterministic any; fresh req(?)"))
        .confluent();
    let spec = spec("[req(_)]([ok]ff || [err]ff)");
    for simulation in [
        Simulation::new(&net, &spec, &within(50)),
        Simulation::on_promises(&net, &spec, &within(50)),
    ] {
        let report = simulation
            .unwrap()
            .run(&mut RandomScheduler::new(0), &Budget::new().runs(200))
            .unwrap();
        assert!(!report.is_violated() && report.warnings().contains(&Warning::FreshIgnored));
    }
    let verdict = &verify(&net, &spec, &few(50)).unwrap()[0];
    assert_eq!(
        (verdict.truth(), verdict.warnings()),
        (Truth::Satisfied, &[Warning::FreshIgnored][..])
    );
}

#[test]
fn a_witness_that_the_system_cannot_do_is_an_error() {
    // Only after `left` can it do `bad`, but the two states are equal.
    let system = Machine(Forgetful(0, 0), |state: &Forgetful| match state {
        Forgetful(0, _) => vec![("left", Forgetful(1, 0)), ("right", Forgetful(1, 1))],
        Forgetful(1, 0) => vec![("bad", Forgetful(2, 0))],
        _ => vec![],
    });
    let is_refused = |error: Error| matches!(error, Error::Unreplayable(found) if found.before() == trace("right"));
    for text in ["[right.bad]ff", "[right.bad]<any>tt"] {
        assert!(is_refused(
            verify(&system, &spec(text), &limits()).unwrap_err()
        ));
    }

    let mut simulation = Simulation::new(&system, &spec("[right.bad]ff"), &Options::new()).unwrap();
    assert!(is_refused(
        simulation
            .run(&mut RandomScheduler::new(0), &Budget::new())
            .unwrap_err()
    ));
    assert!(simulation.verifier().verdict().is_inconclusive());
}

/// A finite system that promises confluence, and what it is given, and may list its steps in any order.
#[derive(Debug)]
struct Promising {
    lts: Lts,
    promised: Declarations,
    is_confluent: bool,
    shuffler: Option<RefCell<fastrand::Rng>>,
}

impl Ilts for Promising {
    type State = StateId;
    type Step = LabelId;

    fn initial(&self) -> StateId {
        self.lts.initial()
    }
    fn successors(&self, state: &StateId, out: &mut Vec<(LabelId, StateId)>) {
        self.lts.successors(state, out);
        if let Some(random) = &self.shuffler {
            random.borrow_mut().shuffle(out);
        }
    }
    fn action(&self, step: &LabelId) -> Action {
        self.lts.action(step)
    }
    fn declarations(&self) -> Declarations {
        self.lts.declarations().union(&self.promised)
    }
    fn promises_confluence(&self) -> bool {
        self.is_confluent
    }
}

#[test]
fn a_planned_run_does_not_depend_on_the_order_of_the_steps() {
    // At each of six states, only one of two steps with one label leads on.
    let edges = (0..6).flat_map(|from| [(from, "a", from + 1), (from, "a", 7), (from, "b", 7)]);
    for seed in 0..20 {
        let system = Promising {
            lts: lts(8, edges.clone().chain([(6, "bad", 7)])),
            promised: Declarations::new(),
            is_confluent: true,
            shuffler: Some(RefCell::new(fastrand::Rng::with_seed(seed))),
        };
        let start =
            || Simulation::on_promises(&system, &spec("[any*.bad]ff"), &Options::new()).unwrap();
        let (mut guided, mut scripted) = (start(), start());
        assert!(
            guided
                .run(&mut guided.guide().unwrap(), &Budget::new())
                .unwrap()
                .is_violated()
        );
        let mut script = scripted.script([&trace("a a a a a a bad")[..]]).unwrap();
        assert!(
            scripted
                .run(&mut script, &Budget::new())
                .unwrap()
                .is_violated()
        );
    }
}

#[test]
fn the_guide_keeps_to_the_limit_on_states() {
    let calls = std::cell::Cell::new(0);
    let counter = Machine(0, |n: &u64| {
        calls.set(calls.get() + 1);
        vec![("up", n + 1)]
    });
    let report = guided(&counter, "[any*.bad]ff", &within(100));
    assert!(matches!(report.stop(), Some(Stop::Limit(cause)) if cause.limit() == Limit::States));
    assert!(calls.get() < 500, "{}", calls.get());
}

#[test]
fn determinism_may_be_a_function_of_the_action() {
    let promised = Declarations::new().deterministic_if(|action| action.name() != Some("toss"));
    let net = "toss: i -> x; toss: i -> y; s: x ->; a: y ->; work: -> pile";
    let simulated = |net: &str| {
        let net = Net::new(net).declaring(promised.clone()).confluent();
        let mut simulation =
            Simulation::on_promises(&net, &spec("[any*]([s]ff || [a]ff)"), &Options::new())
                .unwrap();
        simulation
            .run(
                &mut RandomScheduler::new(0),
                &Budget::new().steps_per_run(4),
            )
            .unwrap()
    };
    assert!(!simulated(net).is_violated());

    let report = simulated(&format!("{net}; r: i -> x y"));
    let certificate = report.properties()[0]
        .verdict()
        .evidence()
        .unwrap()
        .certificate();
    assert!(
        certificate
            .declarations()
            .deterministic_actions()
            .contains(&"r".into())
    );
    recheck(&certificate_json(certificate)).unwrap();

    let false_promise = Net::new(TWO_WAYS).declaring(promised.clone());
    assert!(matches!(
        false_promise.check_axioms(&few(50)),
        Err(AxiomError::Nondeterministic(_))
    ));
}

#[test]
fn no_verdict_on_a_part_is_contradicted_by_the_whole() {
    const WITH_ENDS: &[&str] = &["a", "b", "c", "any*", "(a + b)*", "$end", "any*.$end"];
    let formulas = prop_oneof![
        safety(REGULAR),
        safety(WITH_ENDS),
        safety(WITH_ENDS).prop_map(|text| format!("!({text})")),
        any_formula()
    ];
    let cases = (formulas, systems(LABELS), 1..5_u64, any::<u64>());
    let tally = for_all(12_000, cases, |(text, lts, states, seed), tally| {
        let holds = formula(&text)
            .denotation(&lts)
            .unwrap()
            .contains(&lts.initial());

        // Half of the systems promise all that is true of them.
        let axioms = lts.explore(&limits()).lts().axioms();
        let promises = seed % 2 == 0;
        let system = Promising {
            lts,
            promised: if promises {
                Declarations::new().deterministic(&axioms.deterministic())
            } else {
                Declarations::new()
            },
            is_confluent: promises && axioms.is_confluent(),
            shuffler: None,
        };
        if system.explore(&few(states)).lts().cut_by().is_none() {
            return;
        }

        let verdict = &verify(&system, &spec(&text), &few(states)).unwrap()[0];
        assert_ne!(
            verdict.truth(),
            if holds {
                Truth::Violated
            } else {
                Truth::Satisfied
            }
        );
        tally.count(format!("checked: {:.7}", format!("{:?}", verdict.truth())));

        let options = within(states).approximate();
        let mut simulation = Simulation::new(&system, &spec(&text), &options).unwrap();
        let budget = Budget::new().runs(20).steps_per_run(8);
        let simulated = simulation
            .run(&mut RandomScheduler::new(seed), &budget)
            .unwrap();
        for report in [simulated, guided(&system, &text, &options)] {
            let verdict = report.properties()[0].verdict();
            assert_ne!(
                verdict.to_string(),
                if holds { "violated" } else { "satisfied" }
            );
            for trace in verdict
                .evidence()
                .map_or(&[][..], |evidence| evidence.witness())
            {
                assert!(system.produces(trace, &limits()).unwrap());
            }
            tally.verdict(verdict);
        }
    });
    let checked = ["checked: Satisfi", "checked: Violate", "checked: Unknown"];
    tally.reached(&[&checked[..], &["satisfied"], BOTH_VERDICTS].concat(), 100);
}
