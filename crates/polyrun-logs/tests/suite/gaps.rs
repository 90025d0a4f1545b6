//! What reading leaves out goes with the runs, and what it has read is not lost.

use polyrun_logs::{GapKind, Log, LogErrorKind, LogOptions, Order};

use crate::support::*;

#[test]
fn each_omission_is_a_gap_and_a_warning() {
    let options = LogOptions::new;
    let events = || options().pattern(r"EV (\w+)");
    let transition =
        |value: &str| format!("<string key=\"lifecycle:transition\" value=\"{value}\"/>");
    for (name, text, options, gap) in [
        (
            "a.csv",
            "case,action\n1,a\n,b\n",
            options(),
            GapKind::WithoutCase(1),
        ),
        (
            "a.csv",
            "1,lost\ncase,action\n1,a\n",
            options(),
            GapKind::WithoutAction(1),
        ),
        (
            "a.csv",
            "case,action,x\n1,a\n1,b,\n",
            options(),
            GapKind::ShortRows(1),
        ),
        (
            "a.csv",
            "case,action,note\n1,a,\"5 inch\n1,bad,x\n1,c,\"y\"\n",
            options(),
            GapKind::SwallowedRows(2),
        ),
        (
            "a.csv",
            "case,action,lifecycle\n1,pay,start\n1,pay,complete\n",
            options(),
            GapKind::Lifecycle,
        ),
        (
            "a.xes",
            &xes(&[&[&transition("start"), &transition("complete")]]),
            options(),
            GapKind::Lifecycle,
        ),
        (
            "a.xes",
            &xes(&[&[""]]).replace("</trace>", "<Event/></trace>"),
            options(),
            GapKind::WithoutAction(1),
        ),
        (
            "a.jsonl",
            "{\"case\":1,\"action\":\"a\"}\n{\"case\":1}\n",
            options(),
            GapKind::WithoutAction(1),
        ),
        (
            "a.log",
            "EV a\nnoise\nEV b\n",
            events(),
            GapKind::Unmatched(1, 3),
        ),
        ("a.log", "EV a EV b\n", events(), GapKind::FurtherMatches(1)),
    ] {
        assert_eq!(gaps(name, text, options.clone()), [[gap]], "{text}");
        assert_eq!(read(name, text, options).unwrap().1.len(), 1, "{text}");
    }
}

#[test]
fn a_clean_log_has_neither() {
    let options = LogOptions::new;
    for (name, text, options) in [
        (
            "a.csv",
            "Export of May\ncase,action,note\n1,a,\"two\nlines\"\n1,b,x",
            options(),
        ),
        (
            "a.csv",
            "case,action,lifecycle\n1,pay,complete\n1,pay,COMPLETE\n",
            options(),
        ),
        (
            "a.csv",
            "case,action,lifecycle\n1,pay,start\n1,pay,complete\n",
            options().with_lifecycle(),
        ),
        ("a.log", "a b\n\nc\n", options().pattern(".*")),
        ("a.runs", "# one run\na b", options()),
    ] {
        assert_eq!(gaps(name, text, options.clone()), [[]], "{text}");
        assert_eq!(read(name, text, options).unwrap().1, [""; 0], "{text}");
    }
}

#[test]
fn content_without_an_event_is_an_error_and_an_empty_log_is_not() {
    let options = LogOptions::new;
    for (name, text, options) in [
        ("a.log", "noise\n", options().pattern("EV (a)")),
        ("a.csv", "case,action\n,a\n", options()),
        ("a.jsonl", "{\"case\":1}\n{\"action\":\"a\"}\n", options()),
        (
            "a.xes",
            "<log><objects/><events><event id=\"e\"/></events></log>",
            options(),
        ),
        ("a.xes", "<log><event/></log>", options()),
    ] {
        let error = read(name, text, options).unwrap_err();
        assert!(
            matches!(error.kind(), LogErrorKind::NoEvents),
            "{text}: {error}"
        );
    }

    for (name, text) in [
        ("a.runs", "# none\n"),
        ("a.csv", "case,action\n"),
        ("a.jsonl", "\n"),
        ("a.xes", "<log><extension/></log>"),
    ] {
        assert_eq!(runs(name, text, options()), "");
    }
}

#[test]
fn a_last_line_that_was_cut_short_is_left_out() {
    for (name, text, expected) in [
        (
            "a.jsonl",
            "{\"case\":1,\"action\":\"a\"}\n{\"case\":1,\"act",
            "1: [a]",
        ),
        ("a.jsonl", "[\"a\"]\n[\"a\", \"b", ": [a]"),
        ("a.runs", "a\nb f(1", ": [a]"),
        ("a.csv", "case,action,x\n1,a,1\n1,pa", "1: [a]"),
        ("a.csv", "case,action\n1,a\n1,\"pa", "1: [a]"),
    ] {
        let (runs, warnings) = read(name, text, LogOptions::new()).unwrap();
        assert_eq!(runs, expected);
        assert!(warnings[0].contains("was cut short"), "{warnings:?}");
    }
    assert!(read("a.jsonl", "[\"a\"]\n[\"a\",]", LogOptions::new()).is_err());
}

#[test]
fn what_is_certain_comes_before_an_error() {
    let options = LogOptions::new;
    let cut = xes(&[&[""], &["", ""]]).replace("</trace></log>", "");
    for (name, text, options, certain) in [
        (
            "a.csv",
            "case,action\n1,a\n1,b,c\n",
            options(),
            &["[a]"][..],
        ),
        (
            "a.jsonl",
            "{\"case\":1,\"action\":\"a\"}\n{oops\n",
            options(),
            &["[a]"],
        ),
        ("a.xes", &cut, options(), &["[a]", "[a, a]"]),
        (
            "a.csv",
            "case,action\n1,a\naction,case\nb,1\n",
            options(),
            &["[a]"],
        ),
        // These would be misread, or need not be the starts of their runs.
        ("a.csv", "case,action,time\n1,b,2\n1,a,1\n", options(), &[]),
        (
            "a.csv",
            "case,action,t\n1,b,2\n1,a,1,x\n",
            options().order(Order::By("t".into())),
            &[],
        ),
        (
            "a.xes",
            &xes(&[&[""], &[""]]),
            options().fields(["typo"]),
            &[],
        ),
        (
            "a.jsonl",
            "[{\"action\":\"a\",\"key\":1}]\n",
            options().fields(["typo"]),
            &[],
        ),
    ] {
        assert_eq!(until_error(name, text, options).0, certain, "{text}");
    }
}

#[test]
fn a_key_is_chosen_by_events_and_never_changes() {
    let late = "{\"event\":\"startup\"}\n{\"case\":1,\"event\":\"log\",\"action\":\"bad\"}\n";
    assert_eq!(runs("a.jsonl", late, LogOptions::new()), "1: [bad]");

    let (runs, error) = until_error(
        "a.jsonl",
        &late.replacen('{', "{\"case\":1,", 1),
        LogOptions::new(),
    );
    assert!(
        runs.is_empty() && matches!(error.kind(), LogErrorKind::AmbiguousKeys(..)),
        "{error}"
    );
}

#[test]
fn the_gaps_of_several_files() {
    let folder = tempfile::tempdir().unwrap();
    let paths = [("a", "1,read\n,lost\n2,x"), ("b", "1,login")].map(|(name, rows)| {
        let path = folder.path().join(format!("{name}.csv"));
        std::fs::write(&path, format!("case,action\n{rows}\n")).unwrap();
        path
    });

    let lost = || GapKind::WithoutCase(1);
    let continued = || GapKind::Continued("1".into());
    assert_eq!(
        gaps_of(Log::open(&paths, LogOptions::new())),
        [vec![lost(), continued()], vec![lost()], vec![continued()]]
    );
    assert_eq!(
        gaps_of(Log::open(
            paths.iter().rev(),
            LogOptions::new().join_files()
        )),
        [[lost()], [lost()]]
    );
}

/// Gives one line, and fails the test if more is asked for.
struct OneLine(bool);

impl std::io::Read for OneLine {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        assert!(!std::mem::replace(&mut self.0, true), "it waits for more");
        (&b"a b\n"[..]).read(out)
    }
}

#[test]
fn a_line_is_read_without_waiting_for_a_full_buffer() {
    let mut log = Log::from_reader(OneLine(false), "a.runs", LogOptions::new()).unwrap();
    assert_eq!(log.next().unwrap().unwrap().actions().len(), 2);
}
