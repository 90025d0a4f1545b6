//! Derived events, as a user has them.

use polyrun::{Action, Error, Event, Observation, Options, Spec, Verifier};

#[derive(Event, Clone, Copy)]
enum Answer {
    Yes,
    NotYet(u8),
}

#[derive(Event)]
enum Tx<'a> {
    Request,
    Vote {
        node: u32,
        answer: Answer,
    },
    Wide(u8, i16, (usize, bool), Option<u64>, [i8; 2], Option<Answer>),
    Mail(&'a str),
    #[event(rename = "i?req")]
    Input,
    Commit,
    Abort(#[event(skip)] ()),
}

#[derive(Event)]
struct Chain<T, Hidden> {
    r#type: T,
    next: Option<Box<Chain<T, Hidden>>>,
    #[event(skip)]
    _hidden: Hidden,
}

fn spec(text: &str) -> Spec {
    text.parse().unwrap()
}

fn samples() -> [(Tx<'static>, &'static str); 8] {
    [
        (Tx::Request, "request"),
        (
            Tx::Vote {
                node: 1,
                answer: Answer::Yes,
            },
            "vote(1, yes)",
        ),
        (
            Tx::Vote {
                node: 1,
                answer: Answer::NotYet(2),
            },
            "vote(1, not_yet(2))",
        ),
        (
            Tx::Wide(1, -2, (3, true), Some(4), [5, 6], None),
            "wide(1, -2, {3, true}, some(4), [5, 6], none)",
        ),
        (Tx::Mail("a@b.c"), "mail(\"a@b.c\")"),
        (Tx::Input, "i?req"),
        (Tx::Commit, "commit"),
        (Tx::Abort(()), "abort"),
    ]
}

#[test]
fn an_event_is_the_action_that_its_label_is() {
    let (events, labels): (Vec<_>, Vec<_>) = samples().into_iter().unzip();
    let mut verifier = Verifier::new(&spec("[any*.never]ff")).unwrap();
    for _ in 0..2 {
        verifier.add_run(&events).unwrap();
        verifier.add_run(&labels).unwrap();
    }

    let live = verifier.share();
    for _ in 0..2 {
        let mut run = live.open_run();
        assert!(events.iter().all(|event| run.observe(event).is_ok()));
    }
    let traces: Vec<_> = live.history().traces().collect();
    assert_eq!(
        traces,
        [labels
            .iter()
            .map(|label| Action::from(*label))
            .collect::<Vec<_>>()]
    );

    struct NoValue;
    let last = Chain {
        r#type: 2,
        next: None,
        _hidden: NoValue,
    };
    let first = Chain {
        r#type: 1,
        next: Some(Box::new(last)),
        _hidden: NoValue,
    };
    assert_eq!(
        Action::from(&first),
        Action::from("chain(1, some(chain(2, none)))")
    );
}

#[test]
fn text_stays_text() {
    let mut verifier = Verifier::for_events::<Tx>(&spec("[any*.mail(?to).mail(to)]ff")).unwrap();
    assert!(
        verifier
            .add_run([Tx::Mail("a@b.c"), Tx::Mail("a), mail(b")])
            .unwrap()
            .is_inconclusive()
    );
    assert!(
        verifier
            .add_run([Tx::Mail("a@b.c"), Tx::Mail("a@b.c")])
            .unwrap()
            .is_violated()
    );
}

#[test]
fn known_events_allocate_nothing() {
    let events = samples().map(|(event, _)| event);
    let all = || events.iter().cycle().take(4_000);

    for text in [
        "[any*.commit.commit]ff",
        "[any*.vote(?node, _).vote(node, no)]ff",
    ] {
        let mut verifier = Verifier::with_options(&spec(text), &Options::new().window(10)).unwrap();
        verifier.add_run(all()).unwrap();
        let mut run = verifier.start_run();
        assert_eq!(
            allocation_counter::measure(|| run.observe_all(all()).unwrap()).count_total,
            0
        );

        if !text.contains('?') {
            let mut run = verifier.share().open_run();
            let mut observe =
                || assert!(all().all(|event| run.observe(event).unwrap().is_inconclusive()));
            observe();
            assert_eq!(allocation_counter::measure(observe).count_total, 0);
        }
    }
}

#[test]
fn a_specification_names_only_what_the_type_has() {
    let check = |text: &str| Verifier::for_events::<Tx>(&spec(text));
    for text in [
        "deterministic request, vote(..), _?_; [request.vote(?n, yes).i?req]exclusive(commit, abort)",
        "fresh mail(?); response(mail(_), commit)",
        "[any*.wide(1, ..)]ff",
    ] {
        check(text).unwrap();
    }

    for (text, message) in [
        (
            "[any*.comit]ff",
            "line 1, column 7: the events have no action `comit`; did you mean `commit`?",
        ),
        (
            "[any*.vote(_)]ff",
            "no action `vote(_)`; did you mean `vote(_,_)`?",
        ),
        ("[(!abort(_))*.commit]ff", "did you mean `abort`?"),
        ("[j!ans]ff", "no action `j!ans`"),
        (
            "silent ticks; [commit]ff",
            "in a declaration: the events have no action `ticks`",
        ),
        ("fresh mails(?); [commit]ff", "did you mean `mail(_)`?"),
        (
            "independent vote(?); [commit]ff",
            "did you mean `vote(_,_)`?",
        ),
        (
            "independent requests; [commit]ff",
            "did you mean `request`?",
        ),
    ] {
        let error = check(text).unwrap_err();
        assert!(
            matches!(error, Error::UnknownAction { .. }) && error.to_string().contains(message),
            "{error}"
        );
    }

    let both = Options::new().events::<Tx>().events::<Answer>();
    Verifier::with_options(&spec("[request.not_yet(1)]ff"), &both).unwrap();
}

#[test]
fn the_trait_is_open_and_makes_objects() {
    struct Tick(u8);

    impl Event for Tick {
        fn observation(&self) -> Observation<'_> {
            Action::new("tick", [self.0.into()]).into()
        }
    }

    let events: [&dyn Event; 3] = [&Tick(1), &"tock", &Tx::Commit];
    let mut verifier = Verifier::for_events::<Tick>(&spec("[tick(1).tock.commit]ff")).unwrap();
    assert!(verifier.add_run(events).unwrap().is_violated());
}
