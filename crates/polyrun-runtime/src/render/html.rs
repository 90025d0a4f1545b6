//! A report as one page that needs no script and no other file.

use std::fmt::{self, Display};

use polyrun_core::engine::HashSet;
use polyrun_proof::Derivation;
use polyrun_proof::engine::Line;

use super::{action_texts, clipped, count, elision};
use crate::{Evidence, Report};

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n",
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>polyrun report</title>\n<style>\n",
    include_str!("report.css"),
    "</style>\n</head>\n<body>\n<h1>polyrun report</h1>"
);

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
    items
        .iter()
        .try_for_each(|item| writeln!(f, "<li>{}</li>", escaped(item)))?;
    writeln!(f, "</ul>")
}

fn write_witness(f: &mut fmt::Formatter<'_>, evidence: &Evidence) -> fmt::Result {
    let (branches, mut open) = (evidence.branches(), 0);
    writeln!(f, "<div class=\"tree\"><ul>")?;
    for branch in &branches {
        (branch.level..open).try_for_each(|_| f.write_str("</ul></li>"))?;
        write!(
            f,
            "<li><div class=\"stretch{}\">",
            if branch.forks == 0 { " leaf" } else { "" }
        )?;
        if branch.level == 0 {
            f.write_str("<span class=\"start\">start</span>")?;
        }
        action_texts(evidence.actions_of(branch))
            .iter()
            .try_for_each(|action| write!(f, "<code>{}</code>", escaped(action)))?;
        evidence
            .note_on(branch)
            .map_or(Ok(()), |note| write!(f, "<small>{}</small>", escaped(note)))?;
        writeln!(
            f,
            "</div>{}",
            if branch.forks == 0 { "</li>" } else { "<ul>" }
        )?;
        open = branch.level + usize::from(branch.forks > 0);
    }
    writeln!(f, "{}</ul></div>", "</ul></li>".repeat(open))?;
    if let undrawn @ 1.. = evidence.undrawn(&branches) {
        writeln!(f, "<p>… and {}.</p>", count(undrawn as u64, "more run"))?;
    }
    writeln!(f, "<p>{}</p>", evidence.meaning())
}

fn write_derivation(f: &mut fmt::Formatter<'_>, derivation: &Derivation) -> fmt::Result {
    const MOST_STRETCHES: usize = 2_000;
    writeln!(
        f,
        "<details><summary>Derivation: {}, each checked</summary>",
        count(derivation.steps().len() as u64, "step")
    )?;
    let (stretches, mut written) = (derivation.stretches(), HashSet::default());
    // `None` closes the stretch whose premises came before it.
    let mut pending = vec![Some(0)];
    while let Some(next) = pending.pop() {
        let Some(first) = next else {
            writeln!(f, "</details>")?;
            continue;
        };
        let Some(stretch) = stretches
            .get(&first)
            .filter(|_| written.len() < MOST_STRETCHES && written.insert(first))
        else {
            writeln!(f, "<p>Continues at step {first}.</p>")?;
            continue;
        };
        write!(f, "<details open><summary>from step {first}</summary><ol>")?;
        for line in &stretch.lines {
            match line {
                Line::Shown(number) => derivation.step(*number).map_or(Ok(()), |step| {
                    write!(
                        f,
                        "<li value=\"{number}\"><code>{}</code></li>",
                        escaped(clipped(&step))
                    )
                })?,
                Line::Elided(skipped) => {
                    write!(f, "<li class=\"elided\">{}</li>", elision(*skipped))?
                }
            }
        }
        writeln!(f, "</ol>")?;
        pending.extend(
            [None]
                .into_iter()
                .chain(stretch.next.iter().rev().copied().map(Some)),
        );
    }
    writeln!(f, "</details>")
}

impl Report {
    /// The report as a self-contained HTML page: each witness as a tree, its assumptions, and a
    /// derivation that folds.
    pub fn to_html(&self) -> String {
        let page = fmt::from_fn(|f| {
            writeln!(
                f,
                "{HEAD}\n<p class=\"totals\">{}</p>",
                escaped(self.totals())
            )?;
            for property in &self.properties {
                let verdict = &property.verdict;
                writeln!(
                    f,
                    "<section class=\"{verdict}\">\n<h2>{} <span class=\"verdict\">{verdict}</span></h2>",
                    escaped(&property.name)
                )?;
                writeln!(f, "<pre>{}</pre>", escaped(clipped(&property.formula)))?;
                if let Some(evidence) = verdict.evidence() {
                    write_witness(f, evidence)?;
                    write_list(f, "This assumes that", &evidence.assumed())?;
                    write_derivation(f, evidence.certificate().derivation())?;
                } else {
                    writeln!(f, "<p>{}</p>", property.caveat())?;
                }
                writeln!(f, "</section>")?;
            }
            write_list(f, "Warnings", &self.warnings)?;
            writeln!(f, "</body>\n</html>")
        });
        page.to_string()
    }
}
