//! A verifier that forgets its runs reads a log of any length, and says what one that keeps them says.

use polyrun_core::Limit;
use polyrun_logs::{Format, Log, LogOptions};
use polyrun_runtime::{Options, Report};
use polyrun_testkit::*;

fn report(text: &str, log: &str, reading: &LogOptions, options: &Options) -> Report {
    let mut verifier = verifier(text, options);
    let log = Log::from_reader(log.as_bytes(), "log", reading.clone()).unwrap();
    verifier.add_log(log).unwrap();
    verifier.report()
}

/// It has few numbers for actions, so that most are spelled out.
fn forgetful() -> Options {
    Options::new()
        .forget_runs()
        .limits(&limits().with(Limit::Actions, 50))
}

/// More events than a window holds, and more bytes than a case keeps in memory.
fn churn(row: impl Fn(&str, i64) -> String) -> String {
    (1..=6_000)
        .map(|id| row("open", id) + &row("close", id))
        .collect()
}

#[test]
fn a_late_violation_has_the_certificate_that_a_kept_run_gives() {
    let values = |id: i64| ["read", "true", "-7", "9223372036854775807", "é é"][id as usize % 5];
    let start = churn(|name, id| format!("{name},{id},{}\n", values(id)));
    let reading = LogOptions::new().format(Format::Tuples).complete();
    for (text, end) in [
        (
            "forall f. alternate_precedence(open(f, _), close(f, _))",
            "close,17,read\n",
        ),
        (
            "forall f. response(open(f, _), close(f, _))",
            "open,0,read\nother\n",
        ),
        ("absence(boom)", "boom\nclose,1,read\n"),
        // This proof goes by events that share no value with its last.
        (
            "[any*.a(_).b(_).c(_).d(?x) when x > 0]ff",
            "a,-1\nb,-2\nc,-3\nd,4\n",
        ),
    ] {
        let log = start.clone() + end;
        let streamed = report(text, &log, &reading, &forgetful());
        let kept = report(text, &log, &reading, &Options::new());

        let evidence = streamed.properties()[0].verdict().evidence().expect(text);
        assert!(evidence.witness()[0].len() > 12_000);
        assert_eq!(streamed.to_string(), kept.to_string());
        assert_eq!(
            json_of(streamed.properties()[0].verdict()),
            json_of(kept.properties()[0].verdict())
        );
    }
}

#[test]
fn cases_that_interleave_keep_their_order_their_counts_and_their_lines() {
    let rows = churn(|name, id| format!("{},{name},{id}\n", ["one", "two"][id as usize % 2]));
    let log = format!("case,action,id\n{rows}two,close,0\nthree,open,1\none,close,0\n");
    let text = "forall f. precedence(open(f), close(f))";
    let reading = LogOptions::new().format(Format::Csv).fields(["id"]);

    let streamed = report(text, &log, &reading, &forgetful());
    let kept = report(text, &log, &reading, &Options::new());
    assert_eq!(streamed.properties()[0].deciding_runs(), Some(2));
    assert_eq!(
        serde_json::json!(streamed.brief()),
        serde_json::json!(kept.brief())
    );
}

#[test]
fn fresh_values_are_no_distinct_actions() {
    let rows: String = (0..200)
        .map(|id| format!("{id},req,{id}\n{id},ok,{id}\n"))
        .collect();
    let log = format!("case,action,id\n{rows}x,req,a\nx,fail,a\n");
    let text = "deterministic any; fresh req(?), ok(?), fail(?); [req(_)]exclusive(ok(_), fail(_))";
    let reading = LogOptions::new().format(Format::Csv).fields(["id"]);
    let options = Options::new().limits(&limits().with(Limit::Actions, 5));
    assert!(report(text, &log, &reading, &options).is_violated());
}

#[test]
fn a_long_run_with_fresh_names_shows_the_values_that_it_had() {
    let log = churn(|name, id| format!("{name},{id}\n")) + "close,5999\n";
    let text = "fresh open(?), close(?); forall f. alternate_precedence(open(f), close(f))";
    let reading = LogOptions::new().format(Format::Tuples);
    let streamed = report(text, &log, &reading, &forgetful());
    let witness = streamed.properties()[0]
        .verdict()
        .evidence()
        .unwrap()
        .witness();
    assert_eq!(witness[0][12_000], "close(5999)".into());
}
