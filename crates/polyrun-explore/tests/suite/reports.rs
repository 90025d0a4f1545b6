//! What a test is told: of a failure, of a panic, and of a pass.

use std::collections::BTreeSet;
use std::fs;
use std::time::{Duration, Instant};

use polyrun_explore::prelude::*;
use polyrun_explore::{ExploreError, Law, Summary};

use crate::failure;
use Edit::{Insert, Remove};

#[derive(Clone, Debug, PartialEq)]
enum Edit {
    Insert(u8),
    Remove(u8),
}

/// It never lowers its maximum.
struct Set(BTreeSet<u8>, Option<u8>);

impl Set {
    fn new() -> Set {
        Set(BTreeSet::new(), None)
    }

    fn edit(&mut self, edit: Edit) {
        match edit {
            Insert(key) => _ = (self.0.insert(key), self.1 = self.1.max(Some(key))),
            Remove(key) => _ = self.0.remove(&key),
        }
    }

    fn max(&self) -> Option<u8> {
        self.1
    }
}

fn explorer() -> Explorer<'static, Set, polyrun_explore::View<BTreeSet<u8>>> {
    let edits = |set: &Set| {
        prop_oneof![
            any::<u8>().prop_map(Insert),
            among(set.0.clone()).prop_map(Remove)
        ]
    };
    Explorer::new(Set::new)
        .inputs(edits, Set::edit)
        .query("max", |set| set.max())
        .state(|set| set.0.clone())
}

#[test]
#[should_panic(expected = "left: Some(0)")]
#[rustfmt::skip]
fn pasted() {
    let mut first = Set::new();
    first.edit(Insert(0));
    first.edit(Remove(0));

    let mut second = Set::new();

    assert_eq!(first.max(), second.max());
    second.edit(Insert(0));
}

#[test]
fn a_report_has_the_answers_a_test_to_paste_the_laws_and_the_seed() {
    let failure = failure(explorer().seed(1).check());
    let indent = |line: &str| {
        if line.is_empty() {
            "\n".to_owned()
        } else {
            format!("    {line}\n")
        }
    };
    let code: String = failure.code().lines().map(indent).collect();
    assert!(
        include_str!("reports.rs").contains(&format!("fn pasted() {{\n{code}")),
        "{failure}"
    );

    let expected = format!(
        "Two runs that should agree give different answers to `max()`.\n  first:  Some(0)\n  second: None\n\n{code}\n\
         That is a bug, unless one of these laws is not meant to hold:\n  - systems with equal views behave alike\n\n\
         It was found after {} steps. POLYRUN_REPLAY={:#x} repeats it.",
        failure.steps(),
        failure.seed()
    );
    assert_eq!(failure.to_string(), expected);
    assert_eq!(failure.evidence().witness().len(), 2);
}

#[test]
fn a_seed_repeats_its_failure_and_a_saved_one_is_tried_first() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("deep/seeds.txt");
    let found = failure(explorer().regressions(&path).check());
    assert!(found.to_string().contains("It is saved in"), "{found}");

    // Without a budget, nothing else could find it.
    let again = failure(explorer().runs(0).replay(found.seed()).check());
    assert_eq!((again.seed(), again.code()), (found.seed(), found.code()));

    let saved = fs::read_to_string(&path).unwrap();
    let utf16: Vec<u8> = format!("\u{feff}{saved}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let variants = [
        saved.clone().into(),
        format!("\u{feff}\r\n{}", saved.replace('\n', "\r\n\r\n")).into(),
        utf16,
    ];
    for bytes in variants {
        fs::write(&path, &bytes).unwrap();
        assert_eq!(
            failure(explorer().runs(0).regressions(&path).check()).seed(),
            found.seed()
        );
        assert_eq!(fs::read(&path).unwrap(), bytes, "a seed is saved once");
    }

    fs::write(
        &path,
        "# polyrun regressions, version 1.\n0x1f # an old one\nseven\n",
    )
    .unwrap();
    let error = explorer()
        .regressions(&path)
        .check()
        .unwrap_err()
        .to_string();
    assert!(
        error.ends_with("seeds.txt, line 3: `seven` is no seed, such as 0x1f or 31"),
        "{error}"
    );
}

/// The test below runs this one in a process of its own, which has its own environment.
#[test]
#[ignore = "it fails on purpose"]
fn fails() {
    let runs = if std::env::var_os("SEARCH").is_some() {
        2_000
    } else {
        0
    };
    explorer().runs(runs).assert();
}

#[test]
fn assert_saves_beside_the_test_and_the_variable_replays() {
    let run = |package: &std::path::Path, variable: (&str, &str)| {
        let mut command = std::process::Command::new(std::env::current_exe().unwrap());
        command.args(["--ignored", "--exact", "reports::fails"]);
        let output = command
            .env("CARGO_MANIFEST_DIR", package)
            .env(variable.0, variable.1)
            .output()
            .unwrap();
        String::from_utf8(output.stdout).unwrap()
    };
    let [one, other] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let report = run(one.path(), ("SEARCH", "1"));
    assert_eq!(report.matches("panicked at").count(), 1, "{report}");

    let saved =
        fs::read_to_string(one.path().join("polyrun-regressions/suite-reports.txt")).unwrap();
    let seed = saved.lines().nth(1).unwrap().split(' ').next().unwrap();
    let repeats = format!("POLYRUN_REPLAY={seed} repeats it");
    assert!(report.contains(&repeats), "{report}");
    assert!(run(one.path(), ("OTHER", "1")).contains(&repeats));
    assert!(!run(other.path(), ("OTHER", "1")).contains(&repeats));
    assert!(run(other.path(), ("POLYRUN_REPLAY", "x")).contains("POLYRUN_REPLAY: `x` is no seed"));
    assert!(run(other.path(), ("POLYRUN_REPLAY", seed)).contains(&repeats));
}

struct Fragile(Vec<u8>);

impl Drop for Fragile {
    fn drop(&mut self) {
        assert!(!self.0.contains(&200), "dropped with 200");
    }
}

#[test]
fn a_panic_is_shrunk_wherever_it_comes() {
    let pushes = || {
        Explorer::new(Vec::new)
            .inputs(|_| any::<u8>(), Vec::push)
            .seed(1)
    };
    let check = |items: &Vec<u8>| {
        assert!(
            items.iter().filter(|item| **item > 9).count() < 2,
            "two\nlarge items"
        )
    };
    let in_step = pushes().query("check", |items| check(items)).check();
    let in_view = pushes().state(check).check();
    let in_draw = pushes()
        .inputs(|items| (check(items), Just(())).1, |_, ()| ())
        .check();
    let in_rebuild = pushes()
        .state(Vec::clone)
        .rebuild(|items| (check(&items), items).1)
        .check();
    let in_drop = Explorer::new(|| Fragile(Vec::new()))
        .inputs(|_| 195..205_u8, |all, item| all.0.push(item))
        .seed(1)
        .check();

    let pushed = "first.push(10);\nfirst.push(10);\n";
    for (outcome, ending) in [
        (
            in_step,
            format!("{pushed}first.check();\n\n// The last of these steps panics."),
        ),
        (
            in_view,
            format!("{pushed}\n// Then taking the view panics."),
        ),
        (
            in_draw,
            format!("{pushed}\n// Then drawing the next input panics."),
        ),
        (
            in_rebuild,
            "let mut first = Vec::rebuild([10, 10]);\n\n// The last of these steps panics.".into(),
        ),
        (
            in_drop,
            "first.apply(200);\n\n// Then dropping the system panics.".into(),
        ),
    ] {
        let failure = failure(outcome);
        assert!(
            failure.code().ends_with(&ending) && failure.laws().is_empty(),
            "{failure}"
        );
        let headline = failure.to_string().lines().next().unwrap().to_owned();
        assert!(
            headline.contains("reports.rs:") && headline.ends_with(['s', '0']),
            "{headline}"
        );
    }

    let at_once = failure(Explorer::new(|| -> u8 { panic!("no system") }).check());
    assert_eq!(at_once.length(), 0, "{at_once}");
}

#[track_caller]
fn assert_idle(outcome: Result<Summary, ExploreError>, reason: &str) {
    let error = outcome.unwrap_err();
    assert!(
        matches!(error, ExploreError::Idle(_)) && error.to_string().contains(reason),
        "{error}"
    );
}

#[test]
fn a_law_under_which_nothing_was_compared_fails_the_test() {
    let log = || {
        Explorer::new(Vec::new)
            .runs(200)
            .seed(1)
            .inputs(|_| any::<u64>(), Vec::push)
    };
    let asked = || log().query("length", |log| log.len());
    asked().check().unwrap();
    asked()
        .state(Vec::clone)
        .rebuild(|items| items)
        .check()
        .unwrap();

    assert_idle(log().check(), "no answer was compared afterwards");
    assert_idle(
        asked().runs(1).check(),
        "the budget was spent before its turn",
    );
    assert_idle(asked().state(Vec::clone).check(), "came to the same view");
    assert_idle(
        asked().any_order(vec(Just(7), 0..5), Vec::push).check(),
        "no batch had two different items",
    );
    assert_idle(
        log()
            .lanes(|_| Some(0))
            .query("length", |log| log.len())
            .check(),
        "no two inputs of different lanes",
    );
    assert_idle(
        asked()
            .inputs(|_| among([0; 0]), Vec::push)
            .named("never")
            .check(),
        "`never` was never played",
    );
    assert_idle(
        Explorer::with(among([0; 0]), |n| n)
            .query("n", |n| *n)
            .runs(9)
            .check(),
        "no system could be made",
    );
}

#[test]
fn a_pass_counts_pairs_by_law_and_inputs_by_kind() {
    let edits =
        |_: &Set| prop_oneof![3 => any::<u8>().prop_map(Insert), 1 => any::<u8>().prop_map(Remove)];
    let explorer = Explorer::new(Set::new)
        .inputs(edits, Set::edit)
        .inputs(|_| 0..3, |_, _| ())
        .named("wait");
    let summary = explorer
        .query("max", |set| set.max())
        .neutral("rest", |_| ())
        .seed(1)
        .runs(400)
        .check()
        .unwrap();

    let laws: Vec<(&Law, u64)> = summary.laws().collect();
    assert!(
        matches!(
            laws[..],
            [
                (Law::Deterministic, 1..),
                (Law::Query(_), 1..),
                (Law::Neutral(_), 100..)
            ]
        ),
        "{summary}"
    );
    let inputs: Vec<(&str, u64)> = summary.inputs().collect();
    assert!(
        matches!(inputs[..], [("Insert", inserts), ("Remove", removals), ("wait", 1..)] if inserts > removals),
        "{summary}"
    );
    assert_eq!(summary.runs(), 400);
    assert!(
        summary
            .to_string()
            .contains("  `rest` changes nothing\nInputs:"),
        "{summary}"
    );
}

#[test]
fn a_budget_of_time_takes_the_place_of_the_usual_runs() {
    let (start, time) = (Instant::now(), Duration::from_millis(300));
    Explorer::new(|| 0)
        .query("it", |it| *it)
        .time(time)
        .check()
        .unwrap();
    assert!(start.elapsed() >= time);
}

#[test]
fn keys_collide_and_sizes_are_near_powers_of_two() {
    use polyrun_explore::proptest::strategy::ValueTree;
    let mut runner = polyrun_explore::proptest::test_runner::TestRunner::deterministic();
    let mut draw = || {
        (keys::<u32>(), keys::<i8>(), sizes(1_000), sizes(0))
            .new_tree(&mut runner)
            .unwrap()
            .current()
    };
    let drawn: Vec<(u32, i8, usize, usize)> = (0..2_000).map(|_| draw()).collect();

    let wide = BTreeSet::from_iter(drawn.iter().map(|all| all.0));
    assert!(
        wide.len() < 100
            && [0, 1, 64, 65, 128, u32::MAX]
                .iter()
                .all(|key| wide.contains(key)),
        "{wide:?}"
    );
    assert!(
        [i8::MIN, -1, i8::MAX]
            .iter()
            .all(|key| drawn.iter().any(|all| all.1 == *key))
    );
    assert!(
        [0, 255, 256, 257]
            .iter()
            .all(|size| drawn.iter().any(|all| all.2 == *size))
    );
    assert!(drawn.iter().all(|all| all.2 <= 1_000 && all.3 == 0));
}
