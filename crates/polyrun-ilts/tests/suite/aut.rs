//! Files in the Aldebaran format.

use polyrun_ilts::{Action, Aut, AutErrorKind, Ilts, Kind, Label, Lts, LtsBuilder, StateId, Value};
use polyrun_testkit::*;

#[test]
fn aut_files_as_tools_write_them() {
    let aut: Aut = "  des( 2, 3\t, 3)\r\n(2, \"put(1, \"a,b\")\" ,0)\r\n\r\n( 0, i , 1 )\r\n(1,\"b|a\",2)\r\n(1,bare label,1)".parse().unwrap();
    assert_eq!(aut.surplus_transitions(), 1);
    assert!(
        aut.produces(
            &[r#"put(1,"a,b")"#, "bare label", "a|b"].map(Action::from),
            &limits()
        )
        .unwrap()
    );

    let written = aut.lts().to_aut();
    assert_eq!(written.parse::<Aut>().unwrap().lts().to_aut(), written);
    assert_eq!(
        Lts::from_petgraph(&aut.lts().to_petgraph(), 2.into()).to_aut(),
        written
    );
    let sparse: Aut = "des (4000000000,1,18446744073709551615)\n(4000000000,a,7)"
        .parse()
        .unwrap();
    assert_eq!(
        (
            sparse.lts().state_count(),
            sparse.describe(&sparse.initial())
        ),
        (2, "4000000000".to_owned())
    );
    for (text, kind, line) in [
        (
            "des (0,99999999999,99999999999)\n(0,a,1)",
            AutErrorKind::Truncated(99_999_999_999, 1),
            1,
        ),
        ("des (0 1/2 1,0,2)", AutErrorKind::Probabilistic, 1),
        (
            "des (0,1,2)\n(0,\"a\",0 1/3 1)",
            AutErrorKind::Probabilistic,
            2,
        ),
        ("des (0,1,2)\n\n(0,a,2)", AutErrorKind::NoSuchState(2, 2), 3),
        ("des (0,1,2)\n(0,\"a,1)", AutErrorKind::Transition, 2),
        ("(0,a,1)", AutErrorKind::Header, 1),
    ] {
        let error = text.parse::<Aut>().unwrap_err();
        assert_eq!((error.kind(), error.position().unwrap().0), (&kind, line));
    }
}

#[test]
fn any_label_is_written_without_a_quote_and_read_back() {
    let pieces = [
        "a", "b", "|", "\"", "“", "”", "\\", " ", "\n", "1.5", "007", "7", "(", ")", ",", "true",
        "any", "?", "#",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    let tally = Tally::of(5000);
    for _ in tally.rounds() {
        let length = random.usize(..4);
        let text: String = (0..length)
            .map(|_| random.choice(pieces).unwrap())
            .collect();
        let value = || Value::from(&*text);
        for action in [
            Action::from(&*text),
            Action::new("v", [value()]),
            Action::new(&text, [1.into()]),
            Action::output(value(), value()),
        ] {
            let mut builder = LtsBuilder::new();
            builder.add(
                StateId::new(0),
                &Label::new(action.clone(), Kind::External),
                StateId::new(0),
            );
            let written = builder.build(StateId::new(0)).to_aut();

            assert_eq!(written.matches('"').count(), 2, "{written}");
            assert_eq!(
                written.parse::<Aut>().unwrap().lts().labels()[0].action(),
                &action,
                "{written}"
            );
            tally.count(written.contains('“'));
        }
    }
    tally.reached(&["true", "false"], 1000);
}

#[test]
fn kinds_that_the_format_cannot_keep_are_named() {
    let system = lts(1, [(0, "a", 0), (0, "j", 0), (0, "tau", 0)]);
    let changed = |system: &Lts| -> Vec<String> {
        system
            .labels_changed_by_aut()
            .iter()
            .map(|label| label.action().to_string())
            .collect()
    };
    assert_eq!(changed(&system), ["j"]);
    assert_eq!(changed(&system.with_kinds(|_| Kind::External)), ["tau"]);
}
