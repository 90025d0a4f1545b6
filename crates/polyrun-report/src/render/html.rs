//! A report as one page that needs no script and no other file.

use std::fmt::{self, Display};

use polyrun_core::engine::HashSet;
use polyrun_proof::Derivation;
use polyrun_proof::engine::Line;

use super::difference::Difference;
use super::folding::folded;
use super::listing::Side;
use super::tree::Branch;
use super::{clipped, count, elision};
use crate::{Evidence, PropertyReport, Report};

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n",
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<style>\n",
    include_str!("report.css"),
    "</style>"
);

/// A page up to its heading, which is our own text.
pub fn page_start(title: &'static str) -> String {
    format!("{HEAD}\n<title>{title}</title>\n</head>\n<body>\n<h1>{title}</h1>")
}

/// The most places in one run at which it is shown to meet another.
const MOST_MARKS: usize = 20;

/// `text` as HTML in which every character stands for itself.
pub fn escaped(text: impl Display) -> String {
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
    if let Some(difference) = evidence.difference() {
        write_difference(f, &difference)?;
    }
    if evidence.merges().is_empty() {
        write_tree(f, evidence)?;
    } else {
        write_meetings(f, evidence)?;
    }
    for sentence in evidence.account().into_iter().chain(evidence.ending()) {
        writeln!(f, "<p>{}</p>", escaped(sentence))?;
    }
    writeln!(f, "<p>{}</p>", evidence.meaning())
}

fn write_difference(f: &mut fmt::Formatter<'_>, difference: &Difference) -> fmt::Result {
    writeln!(
        f,
        "<p>{}</p>\n<table class=\"difference\">",
        Difference::HEADING
    )?;
    for (title, text) in difference.facts() {
        writeln!(
            f,
            "<tr><th>{title}</th><td colspan=\"2\">{}</td></tr>",
            escaped(text)
        )?;
    }
    for (answer, place) in &difference.answers {
        let [before, differing, after] = answer.parts().map(escaped);
        writeln!(
            f,
            "<tr><th>answer</th><td><code>{before}<mark>{differing}</mark>{after}</code></td>\
             <td class=\"origin\">{}</td></tr>",
            escaped(place)
        )?;
    }
    writeln!(f, "</table>")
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
        let is_shown = evidence.shown_in(number);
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
            for action in folded(&trace[start..end], &is_shown[start..end]) {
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
    for action in evidence.texts_of(branch) {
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

fn write_listings(f: &mut fmt::Formatter<'_>, property: &PropertyReport) -> fmt::Result {
    for (heading, violations) in property.listings() {
        let columns = if violations[0].is_fork() {
            "<th>after<th>side<th class=\"number\">runs<th>the first"
        } else {
            "<th>run<th>up to the violation"
        };
        writeln!(
            f,
            "<details open><summary>{heading}</summary><div class=\"listing\"><table>\n<thead><tr><th class=\"number\">#{columns}</thead>"
        )?;
        for (number, listed) in (1..).zip(violations) {
            let rows = listed.witness().len();
            write!(
                f,
                "<tbody><tr><td class=\"number\" rowspan=\"{rows}\">{number}"
            )?;
            for (
                position,
                Side {
                    actions,
                    runs,
                    origin,
                },
            ) in listed.sides().enumerate()
            {
                let (actions, origin) = (escaped(actions), escaped(origin));
                match (listed.is_fork(), position) {
                    (false, _) => {
                        write!(f, "<td class=\"origin\">{origin}<td>{actions}")?;
                        continue;
                    }
                    (true, 0) => write!(f, "<td rowspan=\"{rows}\">{}", escaped(listed.trunk()))?,
                    (true, _) => f.write_str("<tr>")?,
                }
                write!(
                    f,
                    "<td>{actions}<td class=\"number\">{runs}<td class=\"origin\">{origin}"
                )?;
            }
            writeln!(f, "</tbody>")?;
        }
        writeln!(f, "</table></div></details>")?;
    }
    Ok(())
}

/// A row for each property, with a link to its section.
fn write_summary(f: &mut fmt::Formatter<'_>, properties: &[PropertyReport]) -> fmt::Result {
    writeln!(
        f,
        "<table>\n<thead><tr><th>property<th>verdict<th class=\"number\">violating runs<th class=\"number\">forking states</thead>"
    )?;
    for (number, property) in properties.iter().enumerate() {
        let verdict = &property.verdict;
        let runs = property.deciding_runs().filter(|_| verdict.is_violated());
        let forks = property
            .violations()
            .map(|all| all.iter().filter(|listed| listed.is_fork()).count() as u64);
        let [runs, forks] = [runs, forks].map(|number| {
            number
                .filter(|number| *number > 0)
                .map(|number| number.to_string())
                .unwrap_or_default()
        });
        writeln!(
            f,
            "<tbody><tr class=\"{verdict}\"><td><a href=\"#p{number}\">{}</a><td><span class=\"verdict\">{verdict}</span><td class=\"number\">{runs}<td class=\"number\">{forks}</tbody>",
            escaped(&property.name)
        )?;
    }
    writeln!(f, "</table>")
}

fn write_property(
    f: &mut fmt::Formatter<'_>,
    number: usize,
    property: &PropertyReport,
) -> fmt::Result {
    let name = escaped(&property.name);
    let verdict = &property.verdict;
    writeln!(f, "<section class=\"{verdict}\" id=\"p{number}\">")?;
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
        write_listings(f, property)?;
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
            escaped(property.comparisons().join(" "))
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
            "{}\n<p class=\"totals\">{}</p>",
            page_start("polyrun report"),
            escaped(self.summary())
        )?;
        write_summary(f, &self.properties)?;
        write_list(f, "Warnings", &self.warnings)?;
        for (number, property) in self.properties.iter().enumerate() {
            write_property(f, number, property)?;
        }
        writeln!(f, "</body>\n</html>")
    }
}
