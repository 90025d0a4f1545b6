//! Large input works, and input past a limit is refused by name.

use polyrun::actor::ActorSystem;
use polyrun::ccs::Ccs;
use polyrun::model::{Ilts, Truth};
use polyrun::monitor::{MinTraces, Monitor};
use polyrun::{Limit, Options, Spec, Verifier, check};
use polyrun_testkit::*;

/// The search for the fewest traces would use up any budget on some of these formulas.
fn with_little_work() -> Options {
    Options::new().limits(&limits().with(Limit::Work, 1_000_000))
}

#[test]
fn ten_million_events_on_a_small_stack() {
    on_stack(256 << 10, || {
        let mut verifier = verifier("[any*.bad]ff", &Options::new());
        let [tick, bad] = ["tick", "bad"].map(|label| verifier.intern(label).unwrap());
        let length = size(10_000_000);
        let verdict = verifier
            .add_run(std::iter::repeat_n(tick, length - 1).chain([bad]))
            .unwrap();
        assert_eq!(verdict.evidence().unwrap().witness()[0].len(), length);
        let report = verifier.report().to_string();
        assert!(
            report.len() < 500 && report.contains(" more … → tick"),
            "{report}"
        );
    });
}

#[test]
fn long_forks_and_long_chains_on_a_small_stack() {
    on_stack(256 << 10, || {
        let ticks = "tick(1) ".repeat(size(100_000));
        for formula in [
            "[any*]([a]ff || [b]ff)",
            "[tick(?x).tick(x)*]([a]ff || [b]ff)",
        ] {
            let verifier = feed(
                verifier(&format!("deterministic any; {formula}"), &Options::new()),
                &traces(&[&format!("{ticks}a"), &format!("{ticks}b")]),
            );
            assert!(
                verifier.verdict().is_violated()
                    && verifier.report().to_html().len() < 20_000
                    && verifier.history().clone().len() == 2
            );
        }
        let chain = lts(
            100_001,
            (0..100_000).map(|state| (state, ["a", "tau", "i"][state % 3], state + 1)),
        );
        assert_eq!(
            [truth(&chain, "max X. <a>X"), truth(&chain, "[any*.b]ff")],
            [Truth::Violated, Truth::Satisfied]
        );
        assert_eq!(chain.bisimilarity().into_iter().max(), Some(100_000));
    });
}

#[test]
fn nesting_up_to_the_limit_fits_the_stack_of_a_thread_and_more_is_refused() {
    type Parse = fn(&str) -> Result<(), String>;
    let spec: Parse = |text| {
        let spec = text.parse::<Spec>().map_err(|error| error.to_string())?;
        let formula = spec.properties()[0].formula();
        assert!(
            formula.is_alpha_equivalent(&formula.negation().negation().substitute("Y", formula))
                && !spec.to_string().is_empty()
        );
        assert!(
            !check(&spec, &with_little_work().approximate()).unwrap()[0]
                .to_string()
                .is_empty()
        );
        Verifier::with_options(&spec, &Options::new().approximate())
            .unwrap()
            .add_run(["b"])
            .map(drop)
            .map_err(|error| error.to_string())
    };
    fn explore(system: Result<impl Ilts, impl ToString>) -> Result<(), String> {
        let system = system.map_err(|error| error.to_string())?;
        assert!(
            !system.describe(&system.initial()).is_empty()
                && system
                    .explore(&limits().with(Limit::States, 9))
                    .lts()
                    .state_count()
                    > 0
        );
        Ok(())
    }
    let (ccs, actors): (Parse, Parse) = (
        |text| explore(text.parse::<Ccs>()),
        |text| explore(text.parse::<ActorSystem>()),
    );
    on_stack(2 << 20, move || {
        for (parse, [before, open, middle, close, after]) in [
            (spec, ["", "(", "ff", " || ff)", ""]),
            (spec, ["", "[a]", "ff", "", ""]),
            (spec, ["", "max X. X && ", "ff", "", ""]),
            (spec, ["", "!", "ff", "", ""]),
            (spec, ["[", "(", "a", ".a)*", "]ff"]),
            (spec, ["[", "!", "a", "", "]ff"]),
            (spec, ["[a || ", "(", "a", " && a)", "]ff"]),
            (spec, ["[a(", "{", "1", "}", ")]ff"]),
            (spec, ["[a when 1 < ", "(", "1", " + 1)", "]ff"]),
            (spec, ["monitor m = ", "(", "no", " && end)", ""]),
            (spec, ["monitor m = ", "a.", "no", "", ""]),
            (ccs, ["", "(", "a.0", " | 0)", ""]),
            (ccs, ["a.0", "", "", "[b/c]", ""]),
            (actors, ["i[", "receive { a -> ", "0", "}", "] | i<a>"]),
            (actors, ["i[", "spawn (", "0", ") as X. 0", "]"]),
            (actors, ["i[0] | i<", "{", "a", "}", ">"]),
            (actors, ["", "new k. k[0] | ", "0", "", ""]),
        ] {
            let nested = |depth: usize| {
                format!(
                    "{before}{}{middle}{}{after}",
                    open.repeat(depth),
                    close.repeat(depth)
                )
            };
            assert_eq!(parse(&nested(250)), Ok(()), "{open}{close}");
            assert!(
                parse(&nested(100_000))
                    .unwrap_err()
                    .contains("the limit `nesting`"),
                "{open}{close}"
            );
        }
    });
}

#[test]
fn long_flat_input_is_ordinary() {
    on_stack(256 << 10, || {
        let count = size(10_000);
        let terms = |term: fn(usize) -> String, operator: &str| {
            (0..count).map(term).collect::<Vec<_>>().join(operator)
        };
        let conjunction = format!(
            "deterministic any; [any*]({})",
            terms(|n| format!("[a{n}]([b]ff || [c{n}]ff)"), " && ")
        );
        assert!(judge(&conjunction, &["x a999 b", "x a999 c999"]).is_violated());
        assert!(
            check(&spec(&conjunction), &with_little_work()).unwrap()[0]
                .to_string()
                .contains("at least 2 runs")
        );
        assert_eq!(
            truth(&lts(2, [(0, "a7", 1), (1, "b", 0)]), &conjunction),
            Truth::Satisfied
        );
        assert!(
            judge(
                &format!("[{}]ff", terms(|_| "a".into(), ".")),
                &[&"a ".repeat(count)]
            )
            .is_violated()
        );
        assert!(
            judge(
                &format!("[v(?x) when x == {}]ff", terms(|_| "1".into(), " + ")),
                &[&format!("v({count})")]
            )
            .is_violated()
        );
        assert!(
            judge(
                &format!(
                    "deterministic {}; [{}]([b]ff || [c]ff)",
                    terms(|n| format!("a{n}"), ", "),
                    terms(|n| format!("a{n}"), " || ")
                ),
                &["a5 b", "a5 c"]
            )
            .is_violated()
        );
        assert_eq!(
            format!("{}.0", terms(|_| "a".into(), "."))
                .parse::<Ccs>()
                .unwrap()
                .explore(&limits())
                .lts()
                .state_count(),
            count + 1
        );
    });
}

#[test]
fn a_witness_of_hundreds_of_traces() {
    let runs: Vec<String> = (0..300).map(|n| format!("a{n}")).collect();
    let wide = runs
        .iter()
        .map(|action| format!("[{action}]ff"))
        .collect::<Vec<_>>()
        .join(" || ");
    let runs: Vec<&str> = runs.iter().map(String::as_str).collect();
    // The second is not in normal form, so its witness is minimised by trial.
    for text in [wide.clone(), format!("{wide} || [any]ff")] {
        assert!(judge(&text, &runs[1..]).is_inconclusive());
        assert_eq!(judge(&text, &runs).evidence().unwrap().witness().len(), 300);
    }
}

#[test]
fn what_would_explode_stays_bounded() {
    // As a term this has 2⁴⁰ leaves.
    let choices = format!("[{}]ff", vec!["(a + b.c)"; 40].join("."));
    assert!(judge(&choices, &[&"a ".repeat(40)]).is_violated());
    assert!(
        Monitor::approximate(&formula(&choices), &limits())
            .unwrap_err()
            .to_string()
            .contains("formula-size")
    );
    // Determinised, this has 2³¹ states.
    let mut verifier = verifier(
        &format!("[any*.a{}.c]ff", ".any".repeat(30)),
        &Options::new().limits(&limits().with(Limit::Cache, 64 << 10)),
    );
    let mut random = fastrand::Rng::with_seed(1);
    assert!(
        verifier
            .add_run((0..100_000).map(|_| if random.bool() { "a" } else { "b" }))
            .unwrap()
            .is_inconclusive()
    );
    assert!(
        verifier
            .add_run(trace(&format!("a {}c", "b ".repeat(30))))
            .unwrap()
            .is_violated()
    );
    let wide = (0..40)
        .map(|n| format!("([a{n}]ff && [b{n}]ff)"))
        .collect::<Vec<_>>()
        .join(" || ");
    assert!(matches!(
        formula(&wide).min_traces(&declared(""), &limits().with(Limit::Work, 1_000_000)),
        Ok(MinTraces::OutOfBudget(_))
    ));
}

#[test]
fn each_limit_on_runs_is_refused_by_name() {
    for (limit, run) in [
        (Limit::ActionLength, "abcdefghi"),
        (Limit::Actions, "a b c d e f g h i"),
        (Limit::RunLength, "a a a a a a a a a"),
        (
            Limit::Obligations,
            "o(1) o(2) o(3) o(4) o(5) o(6) o(7) o(8)",
        ),
    ] {
        let add = |max: u64| {
            verifier(
                "[any*.o(?x).any*.o(x)]ff",
                &Options::new().limits(&limits().with(limit, max)),
            )
            .add_run(trace(run))
        };
        assert!(
            add(9).is_ok()
                && add(8)
                    .unwrap_err()
                    .to_string()
                    .contains(&format!("the limit `{limit}`")),
            "{limit}"
        );
    }
    assert!(
        Spec::parse("[a.b.c]ff", &limits().with(Limit::FormulaSize, 3))
            .unwrap_err()
            .to_string()
            .contains("formula-size")
    );
}
