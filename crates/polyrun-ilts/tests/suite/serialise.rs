//! Finite systems through serde.

use polyrun_ilts::{Ilts, Limit, Lts};
use polyrun_testkit::generate::{LABELS, systems};
use polyrun_testkit::*;
use serde_json::json;

#[test]
fn a_system_is_read_back_with_its_kinds_and_where_it_was_cut() {
    let tally = for_all(
        500,
        (systems(LABELS), 1..6_u64),
        |(system, states), tally| {
            let budget = limits().with(Limit::States, states);
            let explored = Opaque(system).explore(&budget).into_lts();
            let json = serde_json::to_value(&explored).unwrap();
            let read: Lts = serde_json::from_value(json.clone()).unwrap();

            assert_eq!(serde_json::to_value(&read).unwrap(), json);
            assert_eq!(read.to_aut(), explored.to_aut());
            assert_eq!(
                read.declarations().to_string(),
                explored.declarations().to_string()
            );
            assert_eq!(read.cut_by(), explored.cut_by());
            tally.count(read.cut_by().is_some());
        },
    );
    tally.reached(&["true", "false"], 50);
}

#[test]
fn numbers_that_lead_nowhere_are_refused() {
    let good = serde_json::to_value(lts(2, [(0, "a", 1)])).unwrap();
    for (pointer, value, cause) in [
        ("/initial", json!(2), "state 2 does not exist"),
        ("/states/0/0/1", json!(u64::MAX), "does not exist"),
        ("/states/0/0/0", json!(1), "label 1 does not exist"),
        ("/open", json!([1]), "no limit"),
    ] {
        let mut bad = good.clone();
        *bad.pointer_mut(pointer).unwrap() = value;
        let error = serde_json::from_value::<Lts>(bad).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_label_that_is_listed_twice_hides_no_nondeterminism() {
    let mut json = serde_json::to_value(lts(3, [(0, "a", 1), (0, "b", 2), (2, "c", 2)])).unwrap();
    json["labels"][1] = json["labels"][0].clone();
    let read: Lts = serde_json::from_value(json).unwrap();
    assert_eq!(read.axioms().nondeterministic().count(), 1);
}
