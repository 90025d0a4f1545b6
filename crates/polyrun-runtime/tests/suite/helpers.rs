//! The helpers for users' tests.

use std::panic::{AssertUnwindSafe, catch_unwind};

use polyrun_core::ActionSet;
use polyrun_runtime::{Event, Observation, TrialError, Trials, assert_repeatable};

fn panic_of<T>(body: impl FnOnce() -> T) -> String {
    let panic = catch_unwind(AssertUnwindSafe(body))
        .err()
        .expect("it panics");
    panic
        .downcast_ref::<String>()
        .cloned()
        .unwrap_or_else(|| panic.downcast_ref::<&str>().unwrap().to_string())
}

fn trials(text: &str) -> Trials {
    Trials::new(&text.parse().unwrap()).runs(5)
}

#[test]
fn results_that_differ_are_shown_where_they_do() {
    #[derive(Debug, PartialEq)]
    struct Order {
        id: u8,
        items: Vec<&'static str>,
    }

    assert_eq!(assert_repeatable(3, || 7), 7);

    let mut items = ["pen", "pen", "ink"].into_iter();
    let message = panic_of(|| {
        assert_repeatable(5, || Order {
            id: 1,
            items: vec!["cup", items.next().unwrap()],
        })
    });
    let expected = [
        "run 3 of 5 differs from those before it, first at line 5, column 10 of its `Debug` form:",
        "        | Order {",
        "        |     items: [",
        " before |         \"pen\",",
        "    now |         \"ink\",",
    ];
    assert_eq!(message, expected.join("\n"));

    let mut digits = 0..;
    let long = panic_of(|| {
        assert_repeatable(2, || {
            format!("{0}{1}{0}", "é".repeat(500), digits.next().unwrap())
        })
    });
    assert!(
        long.contains("column 502") && long.contains("é1é") && long.len() < 700,
        "{long}"
    );
    assert!(panic_of(|| assert_repeatable(2, || f64::NAN)).contains("print alike"));
    assert!(panic_of(|| assert_repeatable(1, || 0)).contains("at least 2"));
}

#[test]
fn trials_take_any_error_and_keep_a_violation() {
    let fails = |text: &str| {
        trials(text)
            .check(|run| {
                run.observe("a")?;
                "x".parse::<u8>()?;
                Ok(())
            })
            .unwrap_err()
    };
    assert_eq!(
        fails("[a.a]ff").to_string(),
        "run 1 failed: invalid digit found in string"
    );
    assert!(matches!(fails("[a]ff"), TrialError::Violated(_)));
    assert!(matches!(
        fails("[a]([b]ff || [c]ff)"),
        TrialError::Verifier(_)
    ));

    let mut answers = ["b", "b", "c"].into_iter();
    let message = panic_of(|| {
        trials("deterministic a; [a]exclusive(b, c)")
            .assert(|run| Ok(run.observe_all(["a", answers.next().unwrap()])?))
    });
    assert!(
        message.contains("VIOLATED") && message.contains("3 runs"),
        "{message}"
    );
}

#[test]
fn a_misspelt_action_cannot_pass() {
    struct Commit;

    impl Event for Commit {
        fn observation(&self) -> Observation<'_> {
            "commit".into()
        }

        fn actions() -> ActionSet {
            "commit, abort".parse().unwrap()
        }
    }

    let check = |trials: Trials| trials.check(|run| Ok(run.observe(Commit)?));
    let report = check(trials("[any*.comit]ff")).unwrap();
    assert!(panic_of(|| report.assert_clean()).contains("did you mean `commit`"));
    assert!(matches!(
        check(trials("[any*.comit]ff").deny_warnings()),
        Err(TrialError::Warning(_))
    ));
    assert!(matches!(
        check(trials("[any*.comit]ff").events::<Commit>()),
        Err(TrialError::Verifier(_))
    ));
    check(trials("[any*.abort]ff").events::<Commit>().deny_warnings()).unwrap();
    assert!(matches!(
        trials("[a]ff").check(|_| Ok(())),
        Err(TrialError::Warning(_))
    ));
}
