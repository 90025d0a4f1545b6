//! What live runs give up to bound their memory, and what they still find.

use polyrun_core::Limit;
use polyrun_runtime::{Options, Report, Warning};
use polyrun_testkit::*;

use crate::live::{FORK, TWICE, listened, open_after};

fn with_history(events: u64) -> Options {
    Options::new().limits(&limits().with(Limit::History, events))
}

#[test]
fn a_long_run_shows_its_window_and_its_binders_and_has_no_certificate() {
    let (live, _) = listened(&format!("silent tick; {TWICE}"), &Options::new().window(2));
    drop(open_after(&live, "x open(7) a b tick c <open(7)> open(7)"));

    let verdict = live.verdict();
    assert!(verdict.is_violated() && verdict.evidence().is_none());
    let window = verdict.window().unwrap();
    let events: Vec<_> = window
        .events()
        .iter()
        .map(|(number, action)| format!("{number} {action}"))
        .collect();
    assert_eq!(events, ["2 open(7)", "6 <open(7)>", "7 open(7)"]);
    assert_eq!(window.binders(), [2]);

    let report = live.report();
    let text = report.to_string();
    for part in [
        "VIOLATED",
        "event 2: open(7)   (binds",
        "… 3 more …",
        "no certificate",
        "silent tick",
        "8 events",
    ] {
        assert!(text.contains(part), "{part} in {text}");
    }
    assert!(report.to_html().contains("&lt;open(7)&gt;"));
    let read: Report = serde_json::from_str(&serde_json::to_string(&report).unwrap()).unwrap();
    assert_eq!(read.to_string(), text);
    assert!(live.history().is_empty());
}

#[test]
fn a_run_that_fits_its_window_has_a_certificate() {
    let (live, _) = listened(TWICE, &Options::new().window(3));
    let _run = open_after(&live, "open(7) a open(7)");
    assert!(recheck(&json_of(&live.verdict())).is_ok());
}

#[test]
fn an_endless_run_is_still_judged_past_the_limit_on_its_length() {
    let options = Options::new().limits(&limits().with(Limit::RunLength, 5));
    let (live, _) = listened("property reached = <any*.goal>tt;", &options);
    let _run = open_after(&live, "a a a a a a a a goal");
    assert!(live.verdict().is_satisfied() && live.is_decided());
}

#[test]
fn a_fork_is_found_beyond_the_window() {
    let (live, _) = listened(FORK, &Options::new().window(1));
    let _runs = ["r r r s", "r r r a"].map(|events| open_after(&live, events));
    assert_eq!(live.verdict().evidence().unwrap().witness().len(), 2);
}

#[test]
fn past_the_budget_runs_are_compared_only_as_far_as_they_are_stored() {
    let (live, heard) = listened(FORK, &with_history(3));
    for events in ["r s", "q q s", "q q a"] {
        open_after(&live, events);
    }
    assert!(heard.lock().unwrap().is_empty());
    assert!(live.report().warnings().contains(&Warning::HistoryFull(3)));

    open_after(&live, "r a");
    assert!(live.verdict().is_violated());
}

#[test]
fn past_the_budget_a_single_run_still_violates() {
    let text = "deterministic any; [any*](([a]ff || [a.b]ff) && [panic]ff)";
    let (live, heard) = listened(text, &with_history(0));
    open_after(&live, "x a b panic");
    let events: Vec<_> = heard
        .lock()
        .unwrap()
        .iter()
        .map(|violation| violation.event().unwrap())
        .collect();
    assert_eq!(events, [3, 4]);
    assert!(recheck(&json_of(&live.verdict())).is_ok());

    let (live, _) = listened(text, &with_history(2).window(1));
    let mut run = open_after(&live, "x x x x x a");
    assert!(run.observe("panic").unwrap().window().is_some());
    assert!(live.report().warnings().contains(&Warning::HistoryFull(2)));
}

#[test]
fn a_misspelt_action_is_noticed_although_no_run_is_kept() {
    let (live, _) = listened("[any*.start.late.paanic]ff", &Options::new().window(2));
    open_after(&live, "panic start x x x late x x x");
    let warnings: Vec<String> = live
        .report()
        .warnings()
        .iter()
        .map(ToString::to_string)
        .collect();
    assert!(
        warnings.len() == 1 && warnings[0].ends_with("never occurred; did you mean `panic`?"),
        "{warnings:?}"
    );
}

#[test]
fn the_events_of_an_open_run_are_not_taken_for_none() {
    let (live, _) = listened(TWICE, &Options::new());
    let _run = open_after(&live, "unrelated");
    assert!(!live.report().warnings().contains(&Warning::NoEvents));
}
