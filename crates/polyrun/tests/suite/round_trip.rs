//! Random runs with awkward values, written in every format and printed by a program, are read back
//! as the same history. The writers here share nothing with the readers.

use fastrand::Rng;
use polyrun::logs::{Log, LogOptions};
use polyrun::{Action, History, Options, Program, Value};
use polyrun_testkit::{Tally, verifier};

/// How a value is spelled, and what it is.
#[derive(Clone, Copy, Debug)]
enum Awkward {
    Integer(&'static str, i64),
    /// A number that is no 64-bit integer.
    Number(&'static str),
    Truth(bool),
    Text(&'static str),
}

use Awkward::{Integer, Number, Text, Truth};

const VALUES: &[Awkward] = &[
    Integer("7", 7),
    Integer("7.0", 7),
    Integer("-1.2E+01", -12),
    Integer("9007199254740992", 1 << 53),
    Integer("9007199254740993.0", (1 << 53) + 1),
    Integer("-9223372036854775808", i64::MIN),
    Number("9223372036854775808"),
    Number("4734567890123456.3"),
    Number("4734567890123456.4"),
    Number("1.1"),
    Number("1.10"),
    Number("12e3"),
    Number("1e400"),
    Truth(true),
    Truth(false),
    Text("007"),
    Text("+7"),
    Text("True"),
    Text("NaN"),
    Text("null"),
    Text("_"),
    Text("ε"),
    Text("a@b.c"),
    Text("two words"),
    Text("f(1)"),
    Text("a,b;c|d"),
    Text("say \"hi\""),
    Text("“so”"),
    Text("back\\slash\\n"),
    Text("<&amp;'>"),
    Text("#50%"),
    Text("café 東京 \u{200f}x"),
];
const NAMES: &[&str] = &["open", "any", "check ticket", "naïve"];

type Event = (&'static str, Awkward);

impl Awkward {
    fn value(self) -> Value {
        match self {
            Integer(_, number) => number.into(),
            Truth(truth) => truth.into(),
            Number(text) | Text(text) => text.into(),
        }
    }

    fn bare(self) -> String {
        match self {
            Truth(truth) => truth.to_string(),
            Integer(text, _) | Number(text) | Text(text) => text.to_owned(),
        }
    }

    /// As JSON and a label both write it.
    fn literal(self) -> String {
        match self {
            Text(text) => serde_json::to_string(text).unwrap(),
            other => other.bare(),
        }
    }
}

fn label((name, value): &Event) -> String {
    format!("\"{name}\"({})", value.literal())
}

fn object(case: usize, (name, value): &Event) -> String {
    format!(
        "{{\"case\":{case},\"action\":\"{name}\",\"v\":{}}}\n",
        value.literal()
    )
}

fn free_text(case: usize, (name, value): &Event) -> String {
    format!("[{case}] {name} := {}\n", value.bare())
}

const PATTERN: &str = r"^\[(?<case>\d+)\] (?<action>.+?) := (?<v>.*)$";

fn row(case: usize, (name, value): &Event) -> String {
    format!("{case},{name},\"{}\"\n", value.bare().replace('"', "\"\""))
}

fn xes_event((name, value): &Event) -> String {
    let element = match value {
        Integer(..) | Number(_) => "float",
        Truth(_) => "boolean",
        Text(_) => "string",
    };
    let text = value
        .bare()
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('"', "&quot;");
    format!(
        "<event><string key=\"concept:name\" value=\"{name}\"/><{element} key=\"v\" value=\"{text}\"/></event>"
    )
}

/// The events of all runs, each run's first before any run's second.
fn interleaved(runs: &[Vec<Event>], write: fn(usize, &Event) -> String) -> String {
    let mut text = String::new();
    for position in 0..runs.iter().map(Vec::len).max().unwrap() {
        for (case, run) in runs.iter().enumerate() {
            text.extend(run.get(position).map(|event| write(case, event)));
        }
    }
    text
}

fn files(runs: &[Vec<Event>]) -> Vec<(&'static str, String, LogOptions)> {
    let labels = |run: &Vec<Event>| run.iter().map(label).collect::<Vec<_>>();
    let each_run = |write: &dyn Fn(&Vec<Event>) -> String| {
        runs.iter().map(|run| write(run) + "\n").collect::<String>()
    };
    let traces = each_run(&|run| {
        format!(
            "<trace>{}</trace>",
            run.iter().map(xes_event).collect::<String>()
        )
    });

    let field = || LogOptions::new().fields(["v"]);
    vec![
        (
            "a.runs",
            each_run(&|run| labels(run).join(" ")),
            LogOptions::new(),
        ),
        (
            "a.jsonl",
            each_run(&|run| serde_json::to_string(&labels(run)).unwrap()),
            LogOptions::new(),
        ),
        ("a.jsonl", interleaved(runs, object), field()),
        (
            "a.csv",
            format!("case,action,v\n{}", interleaved(runs, row)),
            field(),
        ),
        ("a.xes", format!("<log>{traces}</log>"), field()),
        (
            "a.log",
            interleaved(runs, free_text),
            field().pattern(PATTERN),
        ),
    ]
}

/// The history of a program that prints the n-th of `runs` in its n-th execution.
fn printed(
    runs: &[Vec<Event>],
    write: fn(usize, &Event) -> String,
    options: LogOptions,
) -> History {
    let folder = tempfile::tempdir().unwrap();
    for (number, run) in (1..).zip(runs) {
        let text: String = run.iter().map(|event| write(number, event)).collect();
        std::fs::write(folder.path().join(number.to_string()), text).unwrap();
    }

    let arguments = [
        "-c",
        "cat \"$0/$POLYRUN_RUN\"",
        folder.path().to_str().unwrap(),
    ];
    let program = Program::new("sh", arguments)
        .runs(runs.len() as u64)
        .output(options);
    let mut verifier = verifier("[any*.never]ff", &Options::new());
    program.run(&mut verifier, |_| {}).unwrap();
    verifier.history()
}

#[test]
fn every_format_and_a_program_give_the_same_history() {
    let mut random = Rng::with_seed(1);
    let tally = Tally::of(200);
    for round in tally.rounds() {
        let mut runs: Vec<Vec<Event>> = vec![Vec::new(); random.usize(1..5)];
        for run in &mut runs {
            for _ in 0..random.usize(1..6) {
                let value = *random.choice(VALUES).unwrap();
                tally.count(format!("{value:?}"));
                run.push((random.choice(NAMES).unwrap(), value));
            }
        }
        let action = |(name, value): &Event| Action::new(name, [value.value()]);
        let expected: History = runs.iter().map(|run| run.iter().map(action)).collect();

        for (name, text, options) in files(&runs) {
            let log = Log::from_reader(text.as_bytes(), name, options).unwrap();
            let read: History = log.map(|run| run.unwrap().actions().to_vec()).collect();
            assert_eq!(read, expected, "{text}");
        }

        // A property that spells the first run as the log does is violated by it.
        let spelled: Vec<String> = runs[0].iter().map(label).collect();
        let mut verifier = verifier(&format!("[{}]ff", spelled.join(".")), &Options::new());
        assert!(
            verifier
                .add_run(runs[0].iter().map(action))
                .unwrap()
                .is_violated(),
            "{spelled:?}"
        );

        if round % 5 == 0 {
            let field = || LogOptions::new().fields(["v"]);
            assert_eq!(
                printed(&runs, |_, event| label(event) + "\n", LogOptions::new()),
                expected
            );
            assert_eq!(printed(&runs, object, field()), expected);
            assert_eq!(
                printed(&runs, free_text, field().pattern(PATTERN)),
                expected
            );
        }
    }

    let kinds: Vec<String> = VALUES.iter().map(|value| format!("{value:?}")).collect();
    tally.reached(&kinds.iter().map(String::as_str).collect::<Vec<_>>(), 20);
}
