//! Every search ends at a limit that is named, and a budget that is reached is told at once.

use std::sync::{Arc, Mutex};

use polyrun_core::Limit;
use polyrun_runtime::{Options, Warning};
use polyrun_testkit::*;

use crate::live::open_after;

fn with(limit: Limit, value: u64) -> Options {
    Options::new().limits(&limits().with(limit, value))
}

#[test]
fn a_callback_hears_of_each_budget_once_at_the_event_that_reaches_it() {
    let fork = "deterministic any; [any*]([s]ff || [a]ff)";
    let on_graph = format!("independent x, y; {fork}");
    for (text, limit, run, word) in [
        (fork, Limit::History, "r r r s", "`history`"),
        (&on_graph, Limit::History, "x y x y", "`history`"),
        (fork, Limit::RunLength, "r r r r", "`run-length`"),
    ] {
        let live = verifier(text, &with(limit, 3)).share();
        let heard: Arc<Mutex<Vec<Warning>>> = Arc::default();
        let list = heard.clone();
        live.on_warning(move |warning| list.lock().unwrap().push(warning.clone()));

        let (start, last) = run.rsplit_once(' ').unwrap();
        let mut first = open_after(&live, start);
        assert_eq!(*heard.lock().unwrap(), []);
        first.observe(last).unwrap();
        let _second = open_after(&live, run);

        let heard = heard.lock().unwrap();
        assert!(
            heard.len() == 1 && heard[0].to_string().contains(word),
            "{heard:?}"
        );
        assert!(live.report().warnings().contains(&heard[0]));
    }
}

#[test]
fn a_run_for_which_the_graph_has_no_room_is_still_compared_with_itself() {
    let text = "deterministic any; checkpoint idle; [any*.get(_)]single(ans(_))";
    let live = verifier(text, &with(Limit::History, 2)).share();
    drop(open_after(&live, "idle get(0) ans(0)"));
    drop(open_after(&live, "idle get(1) ans(2) idle get(1) ans(3)"));
    assert!(live.verdict().evidence().is_some());
}

#[test]
fn the_values_of_nested_quantifiers_count_as_work() {
    let quantifiers = ["a", "b", "c", "d", "e", "f", "g", "h"]
        .map(|x| format!("forall {x}: Nat. val({x} < 10) =>"));
    let formula = quantifiers.join(" ") + " val(a + b + c + d + e + f + g + h == 999) =>";
    for text in [
        format!("[z]{formula} [z]ff"),
        format!("deterministic any; checkpoint idle; [z]{formula} ([x]ff || [y]ff)"),
    ] {
        let error = verifier(&text, &with(Limit::Work, 1_000))
            .add_run(["z"])
            .unwrap_err();
        assert!(error.to_string().contains("`work`"), "{error}");
    }
}

#[test]
fn guards_that_wait_do_not_multiply_around_a_checkpoint() {
    let text = "checkpoint idle; deterministic any; forall p. [(!(bid(?q) when q >= p))*]exclusive(win(p), lose(p))";
    let bids: String = (0..30).map(|bid| format!("idle bid({bid}) ")).collect();
    let mut verifier = verifier(text, &with(Limit::GraphObligations, 5_000));
    let mut add = |end: &str| {
        verifier
            .add_run(trace(&format!("{bids}idle {end}")))
            .unwrap()
    };
    assert!(add("bid(7) win(8)").is_inconclusive());
    assert!(add("bid(7) win(7)").is_inconclusive());
    assert!(add("bid(7) lose(7)").is_inconclusive());
    assert!(add("bid(7) lose(8)").is_violated());
}
