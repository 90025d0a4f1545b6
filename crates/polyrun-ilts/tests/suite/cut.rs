//! What a part of a system proves, and what it does not.

use polyrun_ilts::{Action, AutLoss, AxiomError, Ilts, Limit, Limits, Lts};
use polyrun_testkit::generate::systems;
use polyrun_testkit::net::{Machine, Net};
use polyrun_testkit::*;

fn few(states: u64) -> Limits {
    limits().with(Limit::States, states)
}

#[test]
fn a_promise_that_the_part_refutes_is_an_error() {
    let forks = "r: i -> x; r: i -> y; b: x -> u; b: y -> v; s: u ->; a: v ->; work: -> pile";
    let net = Net::new(forks).declaring(declared("deterministic any"));
    assert!(matches!(
        net.check_axioms(&few(100)),
        Err(AxiomError::Nondeterministic(_))
    ));
    let net = Net::new(&forks.replace("r:", "tau:"));
    assert!(matches!(
        net.check_axioms(&few(100)),
        Err(AxiomError::NotConfluent(_))
    ));
}

#[test]
fn the_cut_refutes_nothing() {
    let net = Net::new("tau: i -> x; r: x -> y; r: x -> z; a: y ->; a: z ->; work: -> pile");
    let net = net.declaring(declared("deterministic any"));
    for states in 1..60 {
        let axioms = net.explore(&few(states)).lts().axioms();
        assert!(axioms.is_confluent() && axioms.nondeterministic().count() == 0);
        assert!(matches!(
            net.check_axioms(&few(states)),
            Err(AxiomError::Unfinished(_))
        ));
    }
}

#[test]
fn what_a_part_refutes_is_false_of_the_whole() {
    let cases = (systems(&["a", "a", "b", "tau"]), 1..6_u64);
    let tally = for_all(6000, cases, |(system, states): (Lts, u64), tally| {
        let whole = system.explore(&limits()).lts().axioms();
        let part = Opaque(system).explore(&few(states)).into_lts();
        if part.cut_by().is_none() {
            return;
        }

        let axioms = part.axioms();
        for action in axioms.nondeterministic() {
            assert!(!whole.deterministic().contains(action));
            tally.count("nondeterministic");
        }
        if !axioms.is_confluent() {
            assert!(!whole.is_confluent());
            tally.count("not confluent");
        }
    });
    tally.reached(&["nondeterministic", "not confluent"], 20);
}

#[test]
fn a_part_neither_denies_a_trace_nor_invents_an_end() {
    let part = Net::new("work: -> pile").explore(&few(3)).into_lts();
    let produces = |text: &str| {
        part.produces(&trace(text), &limits())
            .map_err(|cause| cause.limit())
    };
    assert_eq!(produces("work work"), Ok(true));
    assert_eq!(produces("work rest"), Ok(false));
    assert_eq!(produces("work work work work work"), Err(Limit::States));
    assert_eq!(produces("work work work $end(0)"), Err(Limit::States));
    assert!(part.traces(9, &limits()).is_err());
}

#[test]
fn an_export_says_what_it_would_lose() {
    let part = Net::new("work: -> pile").explore(&few(3)).into_lts();
    assert!(matches!(part.try_to_aut(), Err(AutLoss::Cut(_))));

    let net = Net::new("i: i -> x; g: x ->").declaring(declared("internal g"));
    let losses = [AutLoss::Internal(trace("g")), AutLoss::Silenced(trace("i"))];
    assert_eq!(net.explore(&limits()).lts().aut_losses(), losses);

    let whole = Net::new("a: i -> x; tau: x ->")
        .explore(&limits())
        .into_lts();
    assert_eq!(whole.try_to_aut(), Ok(whole.to_aut()));
}

#[test]
fn a_trace_may_name_silent_steps_and_the_end() {
    let net = Net::new("tau: i -> x; a: x -> y; b: y ->");
    let produces = |text: &str| net.produces(&trace(text), &limits()).unwrap();
    assert!(["a b", "tau a", "a b $end(0)"].map(produces) == [true; 3]);
    assert!(["a tau", "tau tau a", "a $end(0)"].map(produces) == [false; 3]);

    let mismatch = net
        .first_mismatch(&trace("a a"), &limits())
        .unwrap()
        .unwrap();
    assert_eq!(
        (mismatch.event(), mismatch.before(), mismatch.possible()),
        (2, &trace("a")[..], &trace("b")[..])
    );

    // Silent steps lead to endlessly many states here, of which a trace needs few.
    let endless = Net::new("tau: -> pile; b: pile ->");
    assert_eq!(
        endless.produces(&vec![Action::from("b"); 5], &limits()),
        Ok(true)
    );
    assert!(endless.produces(&trace("c"), &few(1_000)).is_err());
}

#[test]
fn states_that_grow_without_a_size_count_against_the_limits() {
    let small = limits().with(Limit::Work, 1_000_000);
    let queue = Machine(Vec::new(), |items: &Vec<u64>| {
        vec![("push", [&items[..], &[0]].concat())]
    });
    let part = queue.explore(&small).into_lts();
    assert_eq!(part.cut_by().map(|cause| cause.limit()), Some(Limit::Work));
    assert!(part.state_count() < 2_000);

    let doubling = Machine(vec![0], |items: &Vec<u8>| vec![("double", items.repeat(2))]);
    let part = doubling.explore(&limits()).into_lts();
    assert_eq!(
        part.cut_by().map(|cause| cause.limit()),
        Some(Limit::StateSize)
    );
}
