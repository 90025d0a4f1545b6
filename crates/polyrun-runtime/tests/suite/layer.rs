//! The `tracing` layer.

use polyrun_runtime::{Error, Options, Report, RunLayer, SharedVerifier, Warning};
use polyrun_testkit::*;
use tracing::instrument::WithSubscriber;
use tracing::{Instrument, info, info_span};
use tracing_subscriber::layer::SubscriberExt;

fn observe(
    text: &str,
    configure: impl FnOnce(RunLayer) -> RunLayer,
    program: impl FnOnce(),
) -> Result<Report, Error> {
    let shared = SharedVerifier::new(verifier(text, &Options::new()));
    tracing::subscriber::with_default(
        tracing_subscriber::registry().with(configure(shared.layer("run"))),
        program,
    );
    shared.report()
}

#[test]
fn concurrent_tasks_and_threads_keep_their_runs_apart() {
    let text = "property mixed = [any*.step(?id, ?n).!(step(id, ?m) when m == n + 1)]ff; property whole = [step(7, 0).any*.step(7, 19)]ff;";
    let task = |id: u64| async move {
        for n in 0..20 {
            info_span!("inner").in_scope(|| info!(action = "step", id, n, ignored = "timestamp"));
            info!("no action here");
            tokio::task::yield_now().await;
        }
    };
    let program = || {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(4)
            .build()
            .unwrap();
        let tasks: Vec<_> = (0..200)
            .map(|id| {
                runtime.spawn(
                    async move { task(id).instrument(info_span!("run", id)).await }
                        .with_current_subscriber(),
                )
            })
            .collect();
        for task in tasks {
            runtime.block_on(task).unwrap();
        }
        info!(action = "outside any run");
    };
    let report = observe(text, |layer| layer.fields(["id", "n"]), program).unwrap();
    assert_eq!((report.runs(), report.events()), (200, 4000));
    assert!(report.properties()[0].verdict().is_inconclusive());
    assert_eq!(
        report.properties()[1]
            .verdict()
            .evidence()
            .unwrap()
            .origins()[0]
            .to_string(),
        "span run, case id=7"
    );
}

#[test]
fn caps_leave_runs_out_or_cut_them_short_but_leave_no_gap() {
    let nested = || {
        info_span!("run").in_scope(|| {
            info!(action = "a");
            info_span!("run").in_scope(|| info!(action = "b"));
        });
    };
    let report = observe("[a.b]ff", |layer| layer.max_open_runs(1), nested).unwrap();
    assert!(!report.is_violated() && report.warnings().contains(&Warning::RunsSkipped(1)));
    let long = || {
        for _ in 0..3 {
            info_span!("run").in_scope(|| {
                for action in ["a", &"x".repeat(1000), "b"] {
                    info!(action);
                }
            });
        }
    };
    let report = observe("[a.b]ff", |layer| layer.max_bytes(500), long).unwrap();
    assert!(
        !report.is_violated()
            && report.events() == 3
            && report.warnings().contains(&Warning::RunsTruncated(3))
    );
}

#[test]
fn events_with_different_fields_never_pass_for_one_action() {
    let program = || {
        info_span!("run").in_scope(|| (info!(action = "set", x = 1), info!(action = "a")));
        info_span!("run").in_scope(|| (info!(action = "set", y = 1), info!(action = "b")));
    };
    let report = observe(
        "deterministic any; [set(1)]([a]ff || [b]ff)",
        |layer| layer.fields(["x", "y"]),
        program,
    )
    .unwrap();
    assert!(!report.is_violated() && report.warnings().contains(&Warning::RunsTruncated(1)));
}

#[test]
fn the_host_never_panics() {
    let explosive = || std::fmt::from_fn(|_| panic!("in the host's own formatting"));
    let program = || {
        info_span!("run", name = %explosive()).in_scope(|| {
            info!(action = "a");
            info!(action = %explosive());
            info!(action = "b");
        });
    };
    let report = observe("[a.b]ff", |layer| layer, program).unwrap();
    assert!(!report.is_violated() && report.warnings().contains(&Warning::RunsTruncated(1)));
    let failing = observe(
        "[v(?x) when x > 0]ff",
        |layer| layer.action_field("message"),
        || info_span!("run").in_scope(|| info!("v(text)")),
    );
    assert!(failing.unwrap_err().to_string().contains("type mismatch"));
}

#[test]
fn values_are_read_as_in_logs() {
    let program = || {
        let _run = info_span!("run").entered();
        info!(action = "v", x = 2.0);
        info!(action = "v", x = 0.1);
        info!(action = "v", x = 1e18);
        info!(action = "v", x = u64::MAX);
        info!(action = "v", x = true);
        info!(action = "v", x = "007");
    };
    let text = "[v(2.0).v(0.1).v(1000000000000000000).v(18446744073709551615).v(true).v(007)]ff";
    assert!(
        observe(text, |layer| layer.fields(["x"]), program)
            .unwrap()
            .is_violated()
    );
}

#[test]
fn a_violation_is_heard_at_its_event_while_both_spans_are_open() {
    let shared = SharedVerifier::new(verifier(
        "deterministic r; [r]([s]ff || [a]ff)",
        &Options::new(),
    ));
    let (sender, heard) = std::sync::mpsc::channel();
    shared.live().on_violation(move |violation| {
        info!(action = "logged by the callback");
        sender.send(violation.event()).unwrap();
    });

    let subscriber = tracing_subscriber::registry().with(shared.layer("run"));
    tracing::subscriber::with_default(subscriber, || {
        let spans = [info_span!("run"), info_span!("run")];
        for (turn, action) in [(0, "r"), (1, "r"), (0, "s"), (1, "a")] {
            assert!(heard.try_recv().is_err());
            spans[turn].in_scope(|| info!(action));
        }
        assert_eq!(heard.try_recv(), Ok(Some(2)));
    });
}

#[test]
fn a_shared_verifier_has_the_auto_traits_that_it_was_released_with() {
    let shared = SharedVerifier::new(verifier("[a]ff", &Options::new()));
    let runs = std::thread::scope(|scope| {
        let report = || std::panic::catch_unwind(|| shared.report().unwrap().runs());
        scope.spawn(report).join().unwrap().unwrap()
    });
    assert_eq!(runs, 0);
}

#[test]
fn a_span_that_closes_is_a_whole_run() {
    let shared = SharedVerifier::new(verifier("response(req, ans)", &Options::new()));
    let subscriber = tracing_subscriber::registry().with(shared.layer("run"));
    tracing::subscriber::with_default(subscriber, || {
        let span = tracing::info_span!("run");
        span.in_scope(|| tracing::info!(action = "req"));
        assert!(!shared.live().verdict().is_violated());
    });
    assert!(shared.report().unwrap().is_violated());
}

fn traces(configure: impl FnOnce(RunLayer) -> RunLayer, program: impl FnOnce()) -> Vec<String> {
    let shared = SharedVerifier::new(verifier("[any*.never]ff", &Options::new()));
    tracing::subscriber::with_default(
        tracing_subscriber::registry().with(configure(shared.layer("run"))),
        program,
    );
    shared
        .live()
        .history()
        .traces()
        .map(|trace| format!("{trace:?}"))
        .collect()
}

#[test]
fn an_action_outside_its_span_is_counted_and_assumed_away() {
    let lose = |action: &str| info!(parent: None, action = action);
    let early = observe(
        "precedence(open, close)",
        |layer| layer,
        || {
            info_span!("run").in_scope(|| {
                lose("open");
                info!(action = "close");
            })
        },
    );
    let late = observe(
        "response(ask, answer)",
        |layer| layer,
        || {
            info_span!("run").in_scope(|| info!(action = "ask"));
            lose("answer");
        },
    );

    for report in [early.unwrap(), late.unwrap()] {
        assert!(report.warnings().contains(&Warning::OutsideRuns(1)));
        let assumptions = report.properties()[0]
            .verdict()
            .evidence()
            .unwrap()
            .assumptions();
        assert!(
            matches!(assumptions, [only] if only.to_string().contains("outside any such span")),
            "{report}"
        );
    }

    let shared = SharedVerifier::new(verifier("precedence(open, close)", &Options::new()));
    let (sender, heard) = std::sync::mpsc::channel();
    shared
        .live()
        .on_violation(move |violation| sender.send(violation.to_string()).unwrap());
    tracing::subscriber::with_default(
        tracing_subscriber::registry().with(shared.layer("run")),
        || {
            info!("no action, so no gap");
            info_span!("run").in_scope(|| info!(action = "close"));
            info_span!("run").in_scope(|| {
                lose("open");
                info!(action = "close");
            });
        },
    );
    assert_eq!(
        heard
            .try_iter()
            .map(|text| text.contains("outside"))
            .collect::<Vec<_>>(),
        [false, true]
    );
}

#[test]
fn a_string_is_one_value_however_it_is_recorded() {
    for (key, value) in [
        ("a@b.c", "\"a@b.c\""),
        ("7", "7"),
        ("\"q\"\n", r#""\"q\"\n""#),
        ("\"q\"", r#""\"q\"""#),
    ] {
        let program = || {
            info_span!("run").in_scope(|| {
                info!(action = "get", key);
                info!(action = ?"get", %key);
                info!(action = %"get", ?key);
            })
        };
        assert_eq!(
            traces(|layer| layer.fields(["key"]), program),
            [format!("[get({value}), get({value}), get({value})]")]
        );
    }
}

#[test]
fn fields_come_from_the_nearest_span_only_on_request() {
    let program = || {
        let _outer = info_span!("server", user = "root", port = 80).entered();
        let run = info_span!("run", user = "ann", key = tracing::field::Empty).entered();
        run.record("key", 1);
        info!(action = "get");
        info_span!("retry", key = 2).in_scope(|| info!(action = "get", user = "bob"));
    };
    let fields = ["port", "user", "key"];
    assert_eq!(
        traces(|layer| layer.fields(fields).inherit_fields(), program),
        ["[get(80,ann,1), get(80,bob,2)]"]
    );
    assert_eq!(
        traces(|layer| layer.fields(fields), program),
        ["[get, get(bob)]"]
    );
}

#[test]
fn messages_spans_and_closures_make_actions() {
    use polyrun_core::Action;
    use polyrun_runtime::Occurrence;

    let program = || {
        info_span!("run", id = 7).in_scope(|| {
            info_span!("charge", amount = 5).in_scope(|| info!("paid {} to {:?}", 5, "a b"));
            info!("chatter");
            tracing::warn!("gave up");
            info!("boom");
            info!("paid 1 to 2");
        })
    };
    let configure = |layer: RunLayer| {
        layer
            .fields(["amount"])
            .span_action("charge")
            .message("paid {amount} to {shop:?}", "pay")
            .map(|record| {
                assert_ne!(record.message(), Some("boom"));
                match record.occurrence() {
                    Occurrence::SpanClosed => Some(Action::new("left", record.field("amount"))),
                    _ if *record.metadata().level() == tracing::Level::WARN => {
                        Some(Action::new("fail", record.field("id")))
                    }
                    _ => None,
                }
            })
    };
    assert_eq!(
        traces(configure, program),
        ["[charge(5), pay(5,\"a b\"), left(5), fail(7)]"]
    );
}
