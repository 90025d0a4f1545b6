//! The same random specifications and runs go through every entry point, and must give the same report.
//!
//! A route may differ only as "One answer by every route" in `docs/live.md` says. Each such difference is taken
//! out here, beside a comment that names it.

use fastrand::Rng;
use polyrun::proof::Prover;
use polyrun::store::Store;
use polyrun::{Action, Error, Limit, Limits, Options, Report, Spec, Verifier};
use polyrun_testkit::data::{self, Pair};
use polyrun_testkit::{Tally, observed, quantified, spec};
use serde_json::{Value, json};

use crate::support::Folder;

/// A specification, its runs, and the limits that are not at their defaults.
#[derive(Debug)]
struct Job {
    text: String,
    runs: Vec<Vec<Action>>,
    limits: Vec<(Limit, u64)>,
}

/// The generator also writes quantifiers that the parser refuses.
fn accepted_with_quantifiers(random: &mut Rng) -> String {
    loop {
        let text = quantified::safety(random).with_data;
        if text.parse::<Spec>().is_ok() {
            return text;
        }
    }
}

impl Job {
    fn random(random: &mut Rng, tally: &Tally) -> Job {
        const PLAIN: &str = "deterministic any; internal i;";
        let (kind, declarations, formulas, runs) = match random.u8(..5) {
            0 => {
                let formulas = [(); 2].map(|()| Pair::safety(random).expanded);
                ("no data", PLAIN.to_owned(), formulas, data::runs(random))
            }
            1 => {
                let formulas = [(); 2].map(|()| Pair::safety(random).with_data);
                let declarations = "deterministic !c; internal i; silent b(2);".to_owned();
                ("data", declarations, formulas, data::runs(random))
            }
            2 => {
                let formulas = [(); 2].map(|()| accepted_with_quantifiers(random));
                let runs = quantified::runs(random);
                ("quantifiers", PLAIN.to_owned(), formulas, runs)
            }
            kind => {
                let (kind, merges) = match kind {
                    3 => ("fresh names", ""),
                    _ => ("merges", random.choice(observed::MERGES).unwrap()),
                };
                let alone = ["absence(b)", "forall x. precedence(req(x), ok(x))"];
                let formulas = [observed::formula(random), alone[random.usize(..2)].into()];
                let runs = observed::runs(&observed::system(random), random);
                let declarations = format!("{} {merges}", observed::BASICS);
                (kind, declarations, formulas, runs)
            }
        };
        tally.count(kind);

        let limit = match random.u8(..8) {
            0 => Some((Limit::Cache, 0)),
            1 | 2 => Some((Limit::History, random.u64(..12))),
            3 => Some((Limit::Obligations, random.u64(1..5))),
            _ => None,
        };
        let [first, second] = formulas;
        Job {
            text: format!("{declarations} property p = {first}; property q = {second};"),
            runs,
            limits: Vec::from_iter(limit),
        }
    }

    fn limits(&self) -> Limits {
        let set = |limits: Limits, (limit, value): &(Limit, u64)| limits.with(*limit, *value);
        self.limits.iter().fold(Limits::default(), set)
    }

    /// Whether a live run on the graph has explained a violation by other events. It does that at the event, where a
    /// whole run is taken at once, and may complete several.
    fn has_other_witness(&self, whole: &[Value], live: &[Value]) -> bool {
        let is_on_graph = observed::MERGES
            .iter()
            .any(|merges| self.text.contains(merges));
        let mut pairs = whole.iter().zip(live);
        is_on_graph && pairs.any(|(whole, live)| whole["witness"] != live["witness"])
    }

    fn verifier(&self) -> Verifier {
        let options = Options::new().approximate().limits(&self.limits());
        Verifier::with_options(&spec(&self.text), &options).unwrap()
    }

    /// A folder with the job as files, and the options of the command that go with them.
    fn files(&self) -> (Folder, String) {
        let mut lines = String::new();
        for run in &self.runs {
            let labels: Vec<String> = run.iter().map(Action::to_string).collect();
            lines += &format!("ε {}\n", labels.join(" "));
        }

        let mut options = "s.hml --json --approximate".to_owned();
        for (limit, value) in &self.limits {
            options += &format!(" --limit {limit}={value}");
        }
        let folder = Folder::with(&[("s.hml", &self.text), ("l.runs", &lines)]);
        (folder, options)
    }
}

/// What a route has found, and whether some property failed on the way.
#[derive(Debug, PartialEq)]
struct Answer {
    report: Value,
    has_failed: bool,
}

impl Answer {
    fn of(report: &Report, errors: &[Error]) -> Answer {
        Answer::of_json(json!(report.brief()), !errors.is_empty())
    }

    fn of_json(mut report: Value, has_failed: bool) -> Answer {
        // Only a log or a program has files, lines and cases, and warnings about how it was read.
        for property in report["properties"].as_array_mut().unwrap() {
            for origin in property["origins"].as_array_mut().unwrap() {
                *origin = json!([origin["run"], origin["event"]]);
            }
        }
        for warning in report["warnings"].as_array_mut().unwrap() {
            *warning = warning
                .as_str()
                .unwrap()
                .replace("l.runs, line", "run")
                .replace("case POLYRUN_RUN=", "run ")
                .into();
        }
        report["stopped"] = Value::Null;
        let mut answer = Answer { report, has_failed };
        answer.drop_warnings("has a single action");
        answer
    }

    fn drop_warnings(&mut self, part: &str) {
        let warnings = self.report["warnings"].as_array_mut().unwrap();
        warnings.retain(|warning| !warning.as_str().unwrap().contains(part));
    }

    /// The answer without these fields, of the report or of its properties.
    fn without(&self, fields: &[&str]) -> Answer {
        let mut report = self.report.clone();
        for field in fields {
            report.as_object_mut().unwrap().remove(*field);
            for property in report["properties"].as_array_mut().unwrap() {
                property.as_object_mut().unwrap().remove(*field);
            }
        }
        Answer { report, ..*self }
    }

    fn properties(&self) -> &[Value] {
        self.report["properties"].as_array().unwrap()
    }

    fn has_uncertified_verdict(&self) -> bool {
        let mut properties = self.properties().iter();
        properties.any(|property| property.get("window").is_some())
    }

    fn has_full_history(&self) -> bool {
        self.report["warnings"].to_string().contains("`history`")
    }
}

/// With `stops`, no run is added once every property has its verdict.
fn by_whole_runs(job: &Job, mut verifier: Verifier, stops: bool) -> Answer {
    let mut errors = Vec::new();
    for run in &job.runs {
        if !(stops && verifier.is_decided()) {
            errors.extend(verifier.add_run(run).err());
        }
    }
    Answer::of(&verifier.report(), &errors)
}

fn by_live_runs(job: &Job) -> Answer {
    let live = job.verifier().share();
    let mut errors = Vec::new();
    for events in &job.runs {
        let mut run = live.open_run();
        errors.extend(events.iter().filter_map(|event| run.observe(event).err()));
        errors.extend(run.finish().err());
    }
    Answer::of(&live.report(), &errors)
}

/// The fields of a property that say how it is violated.
const EXPLANATION: [&str; 5] = ["witness", "origins", "merges", "assumes", "declarations"];

/// What a live route may lack, given what the whole runs show.
fn compare_live(job: &Job, whole: &Answer, live: &Answer, tally: &Tally) {
    // Past the budget, a violation may be missed, with a warning. It is never made up.
    if live.has_full_history() {
        tally.count("full history");
        for (whole, live) in whole.properties().iter().zip(live.properties()) {
            let is_missed = live["verdict"] == "inconclusive";
            assert!(is_missed || live["verdict"] == whole["verdict"], "{job:?}");
        }
        return;
    }

    // A live run goes on after a violation. So it may meet a failure that whole runs are spared, or only warn of.
    if live.has_failed {
        tally.count("failed live");
        let verdicts = |answer: &Answer| answer.without(&["warnings"]).report["properties"].clone();
        return assert_eq!(verdicts(live), verdicts(whole), "{job:?}");
    }
    if job.has_other_witness(whole.properties(), live.properties()) {
        tally.count("another witness");
        let without = |answer: &Answer| answer.without(&EXPLANATION);
        return assert_eq!(without(live), without(whole), "{job:?}");
    }
    assert_eq!(live, whole, "{job:?}");
    tally.count("same report");
}

fn compare_provers(job: &Job, whole: &Answer, tally: &Tally) {
    let spec = spec(&job.text);
    for (property, expected) in spec.properties().iter().zip(whole.properties()) {
        // A prover does not approximate.
        let (formula, declarations) = (property.formula(), spec.declarations());
        let Ok(mut prover) = Prover::new("p", formula, declarations, &job.limits()) else {
            continue;
        };
        for events in &job.runs {
            if let Ok(mut run) = prover.open_run() {
                let _ = events
                    .iter()
                    .try_for_each(|event| prover.observe(&mut run, event).map(drop));
            }
        }

        let is_violated = expected["verdict"] == "violated";
        assert_eq!(prover.certificate().is_some(), is_violated, "{job:?}");
        tally.count("prover");
    }
}

fn compare_stored(job: &Job, whole: &Answer, folder: &Folder) {
    let store = || Store::open(folder.path("h.db"), Some("v1")).unwrap();
    let mut writer = job.verifier();
    writer.attach(store()).unwrap();
    let written = writer.batch(|writer| {
        job.runs
            .iter()
            .try_for_each(|run| writer.add_run(run).map(drop))
    });
    written.unwrap();
    assert_eq!(&Answer::of(&writer.report(), &[]), whole, "{job:?}");

    // Stored runs are not counted, and each is stored once, so none seems to have come again.
    let mut reader = job.verifier();
    reader.attach(store()).unwrap();
    let counts = [
        "runs",
        "events",
        "violating_runs",
        "satisfying_runs",
        "revisited_fork_states",
        "forks",
        "warnings",
    ];
    let read = Answer::of(&reader.report(), &[]);
    assert_eq!(read.without(&counts), whole.without(&counts), "{job:?}");
}

fn by_command(folder: &Folder, words: &str, more: &[&str]) -> Answer {
    let outcome = folder.run(words, more);
    let report = serde_json::from_str(&outcome.out).unwrap_or_else(|_| panic!("{outcome:?}"));
    Answer::of_json(report, outcome.status == 2)
}

fn compare_watch(job: &Job, whole: &Answer, folder: &Folder, options: &str, tally: &Tally) {
    let mut command = folder.command(&format!("watch {options} --format runs --keep-going"), &[]);
    command.stdin(std::fs::File::open(folder.path("l.runs")).unwrap());
    let out = String::from_utf8(command.output().unwrap().stdout).unwrap();
    let lines: Vec<Value> = out
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();

    // It prints each violation in place of the report.
    if lines[0].get("properties").is_some() {
        // With a window, a run that has ended is not kept as a trace, so fewer states seem to have been compared.
        let mut report = Answer::of_json(lines[0].clone(), false);
        let mut whole = whole.without(&[]);
        for answer in [&mut report, &mut whole] {
            answer.drop_warnings("hardly compared");
            answer.drop_warnings("nothing was compared");
        }
        let counts = ["traces", "fork_states", "revisited_fork_states", "forks"];
        return compare_live(
            job,
            &whole.without(&counts),
            &report.without(&counts),
            tally,
        );
    }
    for expected in whole.properties() {
        let first = lines.iter().find(|line| line["name"] == expected["name"]);
        if first.is_some() || job.limits.is_empty() {
            let is_violated = expected["verdict"] == "violated";
            assert_eq!(first.is_some(), is_violated, "{job:?}");
        }
        if let Some(first) = first.filter(|_| job.limits.is_empty())
            && !job.has_other_witness(std::slice::from_ref(expected), std::slice::from_ref(first))
        {
            for field in ["witness", "assumes", "declarations"] {
                assert_eq!(first[field], expected[field], "{job:?}");
            }
        }
    }
}

#[test]
fn every_route_gives_the_same_report() {
    let mut random = Rng::with_seed(22);
    let tally = Tally::of(600);
    for _ in tally.rounds() {
        let job = Job::random(&mut random, &tally);
        let whole = by_whole_runs(&job, job.verifier(), false);
        for property in whole.properties() {
            tally.count(property["verdict"].as_str().unwrap());
            if property["witness"].as_array().unwrap().len() > 1 {
                tally.count("several traces");
            }
        }

        // After an error, the command prints a report only if it has a verdict.
        if whole.has_failed {
            tally.count("failed");
            let live = by_live_runs(&job);

            // Where only the certificate passes a limit, a live run gives its verdict without one.
            if live.has_uncertified_verdict() {
                tally.count("uncertified");
                let limits = Vec::new();
                let unlimited = Job { limits, ..job };
                let unlimited = by_whole_runs(&unlimited, unlimited.verifier(), false);
                for (live, expected) in live.properties().iter().zip(unlimited.properties()) {
                    let is_missed = live["verdict"] == "inconclusive";
                    assert!(
                        is_missed || live["verdict"] == expected["verdict"],
                        "{live}"
                    );
                }
                continue;
            }
            assert!(live.has_failed, "{job:?}");
            compare_live(&job, &whole, &live, &tally);
            continue;
        }
        compare_live(&job, &whole, &by_live_runs(&job), &tally);
        compare_provers(&job, &whole, &tally);

        let (folder, options) = job.files();
        compare_stored(&job, &whole, &folder);
        let analysed = by_command(&folder, &format!("analyse {options} l.runs"), &[]);
        assert_eq!(analysed, whole, "{job:?}");
        compare_watch(&job, &whole, &folder, &options, &tally);

        // `run` stops at the last verdict.
        if cfg!(unix) {
            let script = r#"sed -n "${POLYRUN_RUN}p" l.runs | tr ' ' '\n' | sed 1d"#;
            let words = format!("run {options} --runs {} -- sh -c", job.runs.len());
            let stopped = by_whole_runs(&job, job.verifier(), true);
            assert_eq!(by_command(&folder, &words, &[script]), stopped, "{job:?}");
        }
    }

    let kinds = ["no data", "data", "quantifiers", "fresh names", "merges"];
    tally.reached(&kinds, 60);
    tally.reached(
        &["violated", "inconclusive", "several traces", "prover"],
        40,
    );
    tally.reached(&["full history", "failed"], 10);
    tally.reached(&["same report"], 400);
}
