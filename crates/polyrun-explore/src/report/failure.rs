//! Two short runs that disagree, or one that panics.

use std::fmt;
use std::io;
use std::path::Path;

use polyrun_core::Printable;
use polyrun_proof::Assumption;
use polyrun_report::engine::{Marked, count, differing_parts};
use polyrun_runtime::Evidence;
use polyrun_runtime::seeds::{REPLAY, Seed};

use super::code::{calls, statements};
use crate::datum::Datum;
use crate::law::{Ground, Law};
use crate::pair::{Suspect, Symptom};
use crate::player::Phase;
use crate::shrink::Rate;
use crate::system::System;

const RUNS: [&str; 2] = ["first", "second"];

/// A longer answer gets the part that differs marked.
const LONGEST_UNMARKED: usize = 24;

/// What an exploration has found, shrunk. It prints as the report of a failed test.
#[derive(Clone)]
pub struct Failure {
    headline: String,
    answers: Option<[String; 2]>,
    code: String,
    length: usize,
    /// The first is the one by which the runs met.
    laws: Vec<Law>,
    evidence: Evidence,
    seed: Seed,
    steps: u64,
    rate: Rate,
    /// What has become of the attempt to save its seed.
    saving: Option<String>,
}

fn printed(value: &Datum) -> String {
    Printable(format!("{value:?}")).to_string()
}

/// The question and the answers of a suspect, and the last line of its code.
struct Ending {
    headline: String,
    answers: Option<[String; 2]>,
    assertion: String,
}

impl Ending {
    fn of<S>(system: &System<'_, S>, suspect: &Suspect<'_>) -> Ending {
        let views = || {
            system
                .view
                .map(|view| &system.operation(view).name)
                .map_or_else(String::new, |name| {
                    format!("assert_eq!(first.{name}(), second.{name}());")
                })
        };
        match &suspect.symptom {
            Symptom::Answers => Ending::of_answers(system, suspect),
            Symptom::Views(own) => Ending {
                headline: match suspect.pair.ground {
                    Ground::Equality => "Two systems are `==`, but their views differ.",
                    _ => "A rebuilt system does not have the view that it was built from.",
                }
                .to_owned(),
                answers: Some(own.each_ref().map(|view| printed(&view.value))),
                assertion: views(),
            },
            Symptom::Unequal => Ending {
                headline: "Two systems have equal views, but are not `==`.".to_owned(),
                answers: None,
                assertion: "assert!(first == second);".to_owned(),
            },
            Symptom::Panic => Ending::of_panic(suspect),
        }
    }

    fn of_answers<S>(system: &System<'_, S>, suspect: &Suspect<'_>) -> Ending {
        let last = [0, 1].map(|run| {
            suspect.runs[run]
                .played
                .last()
                .expect("a question has been asked")
        });
        let [one, other] = [0, 1].map(|run| calls(system, last[run], RUNS[run]).concat());
        let question = one.split_once('.').map_or("", |(_, question)| question);
        Ending {
            headline: format!("Two runs that should agree give different answers to `{question}`."),
            answers: Some(last.map(|played| {
                played
                    .answer
                    .as_ref()
                    .map(|answer| printed(&answer.value))
                    .unwrap_or_default()
            })),
            assertion: format!("assert_eq!({one}, {other});"),
        }
    }

    fn of_panic(suspect: &Suspect<'_>) -> Ending {
        let run = suspect.runs.last().expect("some run has panicked");
        let panic = run.panic.as_ref().expect("the last run has panicked");
        let place = panic
            .place
            .as_ref()
            .map(|place| format!(" at {place}"))
            .unwrap_or_default();
        let when = match run.phase {
            Phase::Step => "The last of these steps panics.",
            Phase::Draw => "Then drawing the next input panics.",
            Phase::View => "Then taking the view panics.",
            Phase::Compare => "Then `==` panics.",
            Phase::Drop => "Then dropping the system panics.",
        };
        Ending {
            headline: format!("A run panics{place}: {}", Printable(&panic.message)),
            answers: None,
            assertion: format!("// {when}"),
        }
    }
}

impl Failure {
    /// The report on `suspect`, which was `found` by a seed after so many steps.
    pub(crate) fn new<S>(
        system: &System<'_, S>,
        suspect: &Suspect<'_>,
        evidence: Evidence,
        (seed, steps): (Seed, u64),
        rate: Rate,
    ) -> Failure {
        let Ending {
            headline,
            answers,
            assertion,
        } = Ending::of(system, suspect);
        let is_panic = matches!(suspect.symptom, Symptom::Panic);
        let shown = &suspect.runs[if is_panic { suspect.runs.len() - 1 } else { 0 }..];

        let mut paragraphs = Vec::new();
        for (run, name) in shown.iter().zip(RUNS) {
            let asked = usize::from(matches!(suspect.symptom, Symptom::Answers));
            paragraphs
                .push(statements(system, &run.played[..run.played.len() - asked], name).join("\n"));
        }
        paragraphs.push(assertion);

        // The proof knows best what it rests on.
        let is_determinism =
            |assumption: &Assumption| matches!(assumption, Assumption::Deterministic(_));
        let assumptions = evidence.assumptions();
        let mut laws = Vec::new();
        if !assumptions.iter().all(is_determinism) {
            laws.push(suspect.pair.ground.law(system));
        }
        if assumptions.iter().any(is_determinism) {
            laws.push(Law::Deterministic);
        }

        Failure {
            headline,
            answers,
            code: paragraphs.join("\n\n"),
            length: shown.iter().map(|run| run.length()).sum(),
            laws,
            evidence,
            seed,
            steps,
            rate,
            saving: None,
        }
    }

    /// The laws that it rests on, the one by which its runs met first. A panic rests on none.
    pub fn laws(&self) -> &[Law] {
        &self.laws
    }

    /// Its runs as the body of a test, in which each step is a method of its name.
    pub fn code(&self) -> &str {
        &self.code
    }

    /// The steps of its runs together, with the question and without the constructors.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The two answers in their `Debug` forms, if it is a difference between answers or views.
    pub fn answers(&self) -> Option<[&str; 2]> {
        Some(self.answers.as_ref()?.each_ref().map(String::as_str))
    }

    /// The proof, whose certificate the checker has accepted.
    pub fn evidence(&self) -> &Evidence {
        &self.evidence
    }

    /// The seed that [repeats](crate::Explorer::replay) it.
    pub fn seed(&self) -> u64 {
        self.seed.get()
    }

    /// The steps that had been played when it was found, before any shrinking.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The share of its replays that showed it. It is below 1 for a flaky one.
    pub fn rate(&self) -> f64 {
        f64::from(self.rate.shown) / f64::from(self.rate.replays)
    }

    pub(crate) fn headline(&self) -> &str {
        &self.headline
    }

    pub(crate) fn note_saving(&mut self, path: &Path, outcome: io::Result<()>) {
        self.saving = Some(match outcome {
            Ok(()) => format!(
                "It is saved in {}, and is tried first from now on.",
                path.display()
            ),
            Err(cause) => format!("It could not be saved in {}: {cause}", path.display()),
        });
    }
}

fn write_answers(f: &mut fmt::Formatter<'_>, answers: &[String; 2]) -> fmt::Result {
    let is_long = answers.iter().any(|answer| answer.len() > LONGEST_UNMARKED);
    let differing = differing_parts(&answers[0], &answers[1]);
    for ((answer, part), run) in answers.iter().zip(differing).zip(RUNS) {
        let label = format!("{run}:");
        if is_long && answers[0] != answers[1] {
            let marked = Marked::new(answer, part);
            writeln!(
                f,
                "  {label:<8}{}\n  {:<8}{}",
                marked.text(),
                "",
                marked.carets()
            )?;
        } else {
            writeln!(f, "  {label:<8}{answer}")?;
        }
    }
    if answers[0] == answers[1] {
        writeln!(
            f,
            "They print alike, but are not equal, or name different handles."
        )?;
    }
    Ok(())
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.headline)?;
        if let Some(answers) = &self.answers {
            write_answers(f, answers)?;
        }

        writeln!(f)?;
        for line in self.code.lines() {
            writeln!(f, "{}{line}", if line.is_empty() { "" } else { "    " })?;
        }

        if !self.laws.is_empty() {
            writeln!(
                f,
                "\nThat is a bug, unless one of these laws is not meant to hold:"
            )?;
            for law in &self.laws {
                writeln!(f, "  - {law}")?;
            }
        }

        let Rate { shown, replays } = self.rate;
        if shown < replays {
            write!(
                f,
                "\nIt is flaky: it showed in {shown} of {}.",
                count(replays.into(), "replay")
            )?;
        }
        write!(
            f,
            "\nIt was found after {}. {REPLAY}={} repeats it.",
            count(self.steps, "step"),
            self.seed
        )?;
        match &self.saving {
            Some(saving) => write!(f, "\n{saving}"),
            None => Ok(()),
        }
    }
}

polyrun_core::debug_as_display!(Failure);
