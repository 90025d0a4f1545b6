//! The harness finds each kind of mistake, and passes honest systems.

use std::cell::Cell;
use std::hash::{Hash, Hasher};

use polyrun_ilts::{Action, Ilts, Law, LawError, Laws, assert_laws};
use polyrun_testkit::net::{Forgetful, Machine, Net};
use polyrun_testkit::*;

#[track_caller]
fn broken(system: &impl Ilts, law: Law) -> LawError {
    let error = Laws::new().states(300).check(system).unwrap_err();
    assert_eq!(error.law(), law, "{error}");
    error
}

#[test]
fn honest_systems_pass_and_say_how_much_was_covered() {
    let finite = assert_laws(&Net::new("a: i -> x; b: x -> i; c: x ->"));
    assert_eq!((finite.states(), finite.is_whole()), (3, true));

    let net = Net::new("tau: i -> x; a: x -> i; work: -> pile; take: pile ->");
    let net = net.declaring(declared("deterministic any")).confluent();
    let endless = Laws::new().states(300).walks(3).check(&net).unwrap();
    assert!(!endless.is_whole() && endless.states() > 300 && endless.longest_walk() == 1_000);
    assert!(endless.to_string().contains("only a part"));

    // A buffer that fills up does not keep growing, although the counter beside it does.
    let buffer = Machine((0_u64, Vec::new()), |(count, items): &(u64, Vec<u64>)| {
        let mut items = items.clone();
        items.extend((items.len() < 50).then_some(0));
        vec![("put", (count + 1, items))]
    });
    Laws::new().states(300).walks(3).check(&buffer).unwrap();
}

#[test]
fn successors_that_change_or_change_their_order() {
    let calls = Cell::new(0_u32);
    let shuffled = Machine(0, |state: &u32| {
        let mut steps = vec![("up", state + 1)];
        if *state == 2 {
            steps.insert(calls.replace(calls.get() + 1) as usize % 2, ("reset", 0));
        }
        steps
    });
    let error = broken(&shuffled, Law::Repeatable);
    assert_eq!(
        (error.path(), error.state()),
        (&trace("up up")[..], Some("2"))
    );
}

#[test]
fn equal_states_that_hash_otherwise() {
    #[derive(Clone, Debug)]
    struct Set(Vec<u8>);
    impl PartialEq for Set {
        fn eq(&self, other: &Set) -> bool {
            self.0.len() == other.0.len() && self.0.iter().all(|item| other.0.contains(item))
        }
    }
    impl Eq for Set {}
    impl Hash for Set {
        fn hash<H: Hasher>(&self, hasher: &mut H) {
            self.0.hash(hasher);
        }
    }

    let system = Machine(Set(Vec::new()), |set: &Set| {
        let missing = [("a", 0), ("b", 1)]
            .into_iter()
            .filter(|(_, item)| !set.0.contains(item));
        missing
            .map(|(name, item)| (name, Set([&set.0[..], &[item]].concat())))
            .collect()
    });
    assert_eq!(broken(&system, Law::EqualHashes).path(), trace("b a"));
}

#[test]
fn an_eq_that_forgets_a_field_which_matters_only_later() {
    let system = Machine(Forgetful(0, 0), |state: &Forgetful| {
        let mut steps = vec![("tick", Forgetful(state.0, state.1 + 1))];
        steps.extend((state.1 == 3).then_some(("ring", Forgetful(1, 0))));
        steps
    });
    let error = broken(&system, Law::EqualSuccessors);
    assert_eq!(error.path(), trace("tick tick tick"));
    assert!(
        error
            .to_string()
            .contains("only this one has the step [--ring-->"),
        "{error}"
    );
}

#[test]
fn false_promises_of_an_infinite_system() {
    let forks = "go: i -> j; r: j -> x; r: j -> y; s: x ->; a: y ->; work: -> pile";
    let error = broken(
        &Net::new(forks).declaring(declared("deterministic any")),
        Law::Determinism,
    );
    assert_eq!(error.path(), trace("go"));
    broken(
        &Net::new(&forks.replace("r:", "tau:")).confluent(),
        Law::Confluence,
    );

    // What is not promised need not hold.
    Laws::new()
        .states(50)
        .walks(1)
        .check(&Net::new(&forks.replace("r:", "tau:")))
        .unwrap();
}

#[test]
fn states_that_grow_without_a_size() {
    let queue = Machine(Vec::new(), |items: &Vec<u64>| {
        let mut steps = vec![("push", [&items[..], &[0]].concat())];
        steps.extend(items.split_first().map(|(_, rest)| ("pop", rest.to_vec())));
        steps
    });
    assert_eq!(
        broken(&queue, Law::Size).path(),
        vec![Action::from("push"); 8]
    );
}

#[test]
fn a_panic_far_from_the_start_is_found_by_a_walk_and_shortened() {
    let system = Machine((0, 0), |(count, noise): &(u32, u64)| {
        assert!(*count < 40, "too many");
        let noisy = |digit: u64| noise.wrapping_mul(3).wrapping_add(digit);
        vec![
            ("up", (count + 1, *noise)),
            ("x", (*count, noisy(1))),
            ("y", (*count, noisy(2))),
        ]
    });
    let error = broken(&system, Law::NoPanic);
    assert_eq!(error.path(), vec![Action::from("up"); 40]);
    assert!(
        error.to_string().contains("it panicked: too many"),
        "{error}"
    );
}

#[test]
#[should_panic(expected = "this law is broken: a system does not panic")]
fn the_assertion_fails_with_the_report() {
    assert_laws(&Machine(0, |_: &u8| unimplemented!()));
}
