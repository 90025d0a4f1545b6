//! A report as one page that needs no script and no other file.

use std::fmt::{self, Display};

use polyrun_core::engine::HashSet;
use polyrun_proof::Derivation;
use polyrun_proof::engine::Line;

use super::tree::Branch;
use super::{action_texts, clipped, count, elision};
use crate::{Evidence, PropertyReport, Report};

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n",
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>polyrun report</title>\n<style>\n",
    include_str!("report.css"),
    "</style>\n</head>\n<body>\n<h1>polyrun report</h1>"
);

/// The most places in one run at which it is shown to meet another.
const MOST_MARKS: usize = 20;

fn escaped(text: impl Display) -> String {
    text.to_string()
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

fn write_list(f: &mut fmt::Formatter<'_>, title: &str, items: &[impl Display]) -> fmt::Result {
    if items.is_empty() {
        return Ok(());
    }
    writeln!(f, "<h3>{title}</h3>\n<ul>")?;
    for item in items {
        writeln!(f, "<li>{}</li>", escaped(item))?;
    }
    writeln!(f, "</ul>")
}

fn write_witness(f: &mut fmt::Formatter<'_>, evidence: &Evidence) -> fmt::Result {
    if evidence.merges().is_empty() {
        write_tree(f, evidence)?;
    } else {
        write_meetings(f, evidence)?;
    }
    if let Some(account) = evidence.account() {
        writeln!(f, "<p>{}</p>", escaped(account))?;
    }
    writeln!(f, "<p>{}</p>", evidence.meaning())
}

/// The runs side by side, with a mark where each meets another.
fn write_meetings(f: &mut fmt::Formatter<'_>, evidence: &Evidence) -> fmt::Result {
    writeln!(
        f,
        "<p>{}</p>\n<div class=\"tree\"><ul>",
        evidence.runs_heading()
    )?;
    for (number, (_, origin)) in evidence.observed_runs().into_iter().enumerate() {
        write!(
            f,
            "<li><div class=\"stretch leaf\"><span class=\"start\">run {}</span>",
            number + 1
        )?;
        let mut passed = evidence.certificate().skipped(number);
        if passed > 0 {
            write!(f, "<code>{}</code>", elision(passed))?;
        }

        let trace = &evidence.witness()[number];
        let mut start = 0;
        for end in evidence
            .meetings_in(number)
            .into_iter()
            .take(MOST_MARKS)
            .chain([trace.len()])
        {
            if start > 0 {
                write!(f, "<span class=\"meeting\">after event {passed}</span>")?;
            }
            for action in action_texts(&trace[start..end]) {
                write!(f, "<code>{}</code>", escaped(action))?;
            }
            passed = passed.saturating_add((end - start) as u64);
            start = end;
        }
        writeln!(f, "<small>{}</small></div></li>", escaped(origin))?;
    }
    writeln!(f, "</ul></div>")?;

    if let Some(others) = evidence.other_runs() {
        writeln!(f, "<p>{others}.</p>")?;
    }
    write_list(
        f,
        "These are taken to be one state",
        &evidence.meeting_texts(),
    )
}

fn write_tree(f: &mut fmt::Formatter<'_>, evidence: &Evidence) -> fmt::Result {
    const CLOSE_FORK: &str = "</ul></li>";
    let branches = evidence.branches();
    writeln!(f, "<div class=\"tree\"><ul>")?;

    let mut open_forks = 0;
    for branch in &branches {
        for _ in branch.level..open_forks {
            f.write_str(CLOSE_FORK)?;
        }
        write_branch(f, evidence, branch)?;
        open_forks = branch.level + usize::from(branch.forks > 0);
    }
    writeln!(f, "{}</ul></div>", CLOSE_FORK.repeat(open_forks))?;

    let undrawn = evidence.undrawn(&branches);
    if undrawn > 0 {
        writeln!(f, "<p>… and {}.</p>", count(undrawn as u64, "more run"))?;
    }
    Ok(())
}

/// A branch that forks is left open, for the list of those that follow it.
fn write_branch(f: &mut fmt::Formatter<'_>, evidence: &Evidence, branch: &Branch) -> fmt::Result {
    let (class, end) = if branch.forks == 0 {
        ("stretch leaf", "</li>")
    } else {
        ("stretch", "<ul>")
    };
    write!(f, "<li><div class=\"{class}\">")?;

    if branch.level == 0 {
        f.write_str("<span class=\"start\">start</span>")?;
    }
    for action in action_texts(evidence.actions_of(branch)) {
        write!(f, "<code>{}</code>", escaped(action))?;
    }
    if let Some(note) = evidence.note_on(branch) {
        write!(f, "<small>{}</small>", escaped(note))?;
    }
    writeln!(f, "</div>{end}")
}

fn write_derivation(f: &mut fmt::Formatter<'_>, derivation: &Derivation) -> fmt::Result {
    const MOST_STRETCHES: usize = 2_000;
    enum Task {
        /// Write the stretch that starts at this step, and those below it.
        Open(usize),
        Close,
    }

    let steps = count(derivation.steps().len() as u64, "step");
    writeln!(
        f,
        "<details><summary>Derivation: {steps}, each checked</summary>"
    )?;

    let stretches = derivation.stretches();
    let mut written = HashSet::default();
    let mut tasks = vec![Task::Close, Task::Open(0)];
    while let Some(task) = tasks.pop() {
        let Task::Open(first) = task else {
            writeln!(f, "</details>")?;
            continue;
        };

        if let Some(stretch) = stretches.get(&first)
            && written.len() < MOST_STRETCHES
            && written.insert(first)
        {
            write!(f, "<details open><summary>from step {first}</summary>")?;
            write_steps(f, derivation, &stretch.lines)?;
            tasks.push(Task::Close);
            tasks.extend(stretch.next.iter().rev().copied().map(Task::Open));
        } else {
            writeln!(f, "<p>Continues at step {first}.</p>")?;
        }
    }
    Ok(())
}

fn write_steps(
    f: &mut fmt::Formatter<'_>,
    derivation: &Derivation,
    lines: &[Line<usize>],
) -> fmt::Result {
    f.write_str("<ol>")?;
    for line in lines {
        match *line {
            Line::Shown(number) => {
                let Some(step) = derivation.step(number) else {
                    continue;
                };
                let step = escaped(clipped(&step));
                write!(f, "<li value=\"{number}\"><code>{step}</code></li>")?;
            }
            Line::Elided(skipped) => write!(f, "<li class=\"elided\">{}</li>", elision(skipped))?,
        }
    }
    writeln!(f, "</ol>")
}

fn write_property(f: &mut fmt::Formatter<'_>, property: &PropertyReport) -> fmt::Result {
    let name = escaped(&property.name);
    let verdict = &property.verdict;
    writeln!(f, "<section class=\"{verdict}\">")?;
    writeln!(
        f,
        "<h2>{name} <span class=\"verdict\">{verdict}</span></h2>"
    )?;
    writeln!(f, "<pre>{}</pre>", escaped(clipped(&property.formula)))?;

    if let Some(share) = property.share() {
        writeln!(f, "<p>{share}</p>")?;
    }
    if let Some(evidence) = verdict.evidence() {
        write_witness(f, evidence)?;
        write_list(f, "This assumes that", &evidence.assumed())?;
        write_derivation(f, evidence.certificate().derivation())?;
    } else if let Some(window) = verdict.window() {
        writeln!(f, "<p>One run shows it ({}):</p>", escaped(window.origin()))?;
        writeln!(f, "<pre>{}</pre>", escaped(window.lines().join("\n")))?;
        writeln!(f, "<p>{}</p>", window.meaning().join(" "))?;
        write_list(f, "This assumes that", &window.assumed())?;
    } else {
        writeln!(
            f,
            "<p>{} {}</p>",
            property.caveat(),
            property.comparisons().unwrap_or_default()
        )?;
    }
    writeln!(f, "</section>")
}

impl Report {
    /// The report as a self-contained HTML page: each witness as a tree, its assumptions, and a
    /// derivation that folds.
    pub fn to_html(&self) -> String {
        fmt::from_fn(|f| self.write_html(f)).to_string()
    }

    fn write_html(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{HEAD}\n<p class=\"totals\">{}</p>",
            escaped(self.summary())
        )?;
        for property in &self.properties {
            write_property(f, property)?;
        }
        write_list(f, "Warnings", &self.warnings)?;
        writeln!(f, "</body>\n</html>")
    }
}
