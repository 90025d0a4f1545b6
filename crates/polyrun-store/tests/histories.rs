//! Histories on disk: adding, merging, and what is refused.

use std::path::Path;

use polyrun_store::{History, Store, StoreErrorKind};
use polyrun_testkit::{declared, traces};

fn history(runs: &[&str]) -> History {
    History::from_iter(traces(runs))
}

fn write(path: &Path, declarations: &str, runs: &[&str]) {
    let mut store = Store::open(path, Some("v1")).unwrap();
    store.add(&history(runs), &declared(declarations)).unwrap();
}

fn read(path: &Path) -> History {
    Store::open_existing(path).unwrap().history().unwrap()
}

#[test]
fn what_is_added_comes_back_once_and_without_silent_actions() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("h.db");
    write(&path, "silent beat", &["r beat s", ""]);
    write(&path, "silent beat", &["r s", "f(1,{a})"]);
    assert_eq!(read(&path), history(&["r s", "", "f(1,{a})"]));
}

#[test]
fn the_store_of_another_system_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("h.db");
    write(&path, "", &["a"]);

    for system in [Some("v2"), None] {
        let error = Store::open(&path, system).unwrap_err();
        let StoreErrorKind::OtherSystem { stored, given, .. } = error.kind() else {
            panic!("{error}")
        };
        assert_eq!((stored.as_deref(), given.as_deref()), (Some("v1"), system));
        assert_eq!(format!("{error:?}"), error.to_string());
    }
}

#[test]
fn shards_merge_in_any_order() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let merge = |target: &str, sources: &[&str]| {
        let open = |name: &&str| Store::open_existing(path(name)).unwrap();
        Store::merge(path(target), &sources.iter().map(open).collect::<Vec<_>>())
    };
    write(&path("1"), "", &["r s", "x"]);
    write(&path("2"), "", &["x", "r a", ""]);

    let added = [
        merge("12", &["1", "2"]),
        merge("21", &["2"]),
        merge("21", &["1", "21"]),
        merge("21", &["12"]),
    ];
    assert_eq!(added.map(Result::unwrap), [4, 3, 1, 0]);
    for name in ["12", "21"] {
        assert_eq!(read(&path(name)), history(&["", "x", "r s", "r a"]));
    }

    Store::open(path("other"), Some("v2")).unwrap();
    write(&path("quiet"), "silent x", &["r"]);
    assert!(matches!(
        merge("new", &["1", "other"]).unwrap_err().kind(),
        StoreErrorKind::OtherSystem { .. }
    ));
    assert!(matches!(
        merge("new", &["1", "quiet"]).unwrap_err().kind(),
        StoreErrorKind::OtherSilent { .. }
    ));
    assert!(!path("new").exists());
}

#[test]
fn a_history_of_version_1_still_opens() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("h.db");
    std::fs::write(&path, include_bytes!("samples/history-v1.db")).unwrap();

    let store = Store::open(&path, Some("v1")).unwrap();
    assert_eq!(
        store.history().unwrap().to_string(),
        "ε\nr s f(1,\"a b\",{true}) \"check ticket\" i?x\nr a\n"
    );
    assert_eq!(store.summary().unwrap().cut_short(), 1);
}

#[test]
fn a_history_of_version_1_is_migrated_only_when_it_is_added_to() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("h.db");
    let sample = include_bytes!("samples/history-v1.db");
    std::fs::write(&path, sample).unwrap();
    let mut expected = read(&path);
    let early = Store::open_existing(&path).unwrap();

    write(&path, "silent beat", &["r a"]);
    assert_eq!(std::fs::read(&path).unwrap(), sample);

    write(&path, "silent beat", &["new"]);
    expected.merge(&history(&["new"]));
    assert_eq!(
        (read(&path), early.history().unwrap()),
        (expected.clone(), expected)
    );
    assert!(early.summary().unwrap().to_string().contains("version 2"));
}

#[test]
fn a_history_of_version_2_still_opens() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("h.db");
    std::fs::write(&path, include_bytes!("samples/history-v2.db")).unwrap();

    let store = Store::open(&path, Some("v2")).unwrap();
    assert_eq!(store.history().unwrap(), history(&["g a", "r s(1)"]));
    assert_eq!(store.declarations().unwrap().to_string(), "internal g;\n");
}

#[test]
fn the_history_that_the_release_of_version_2_wrote_keeps_its_ends() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("h.db");
    std::fs::write(&path, include_bytes!("samples/released-v2.db")).unwrap();

    let whole = ["req(1) req(2) ok(2) $end(0)", "req(3) ok(3) $end(0)"];
    assert_eq!(read(&path), history(&whole));
}
