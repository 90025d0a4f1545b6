//! An inspection as a page, with the runs drawn as a tree.

use std::fmt;

use polyrun_report::engine::{clipped, count, escaped, page_start, trace_text};

use super::text::{MOST_ACTIONS, described};
use super::tree::Branch;
use super::{Inspection, MOST_SHOWN};

/// A branch is drawn if it has one of this many runs, and is among the first few of its fork.
const SMALLEST_SHARE: u64 = 100;
const MOST_SIDES: usize = 8;
const DEEPEST: usize = 12;

impl Inspection {
    /// The inspection as a self-contained HTML page, on which the larger branches of the runs are drawn as a tree.
    pub fn to_html(&self) -> String {
        fmt::from_fn(|f| self.write_html(f)).to_string()
    }

    fn write_html(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{}\n<p class=\"totals\">{}</p>",
            page_start("polyrun inspection"),
            self.totals()
        )?;
        for (heading, lines) in self.shown_layouts().iter().map(described) {
            writeln!(f, "<h3>{}</h3><ul>", escaped(heading))?;
            for line in lines {
                writeln!(f, "<li>{}</li>", escaped(line))?;
            }
            writeln!(f, "</ul>")?;
        }
        for warning in &self.warnings {
            writeln!(f, "<p>Warning: {}</p>", escaped(warning))?;
        }

        if let Some(trunk) = self.trunk() {
            writeln!(f, "<h2>Where runs fork</h2>\n<div class=\"outline\"><ul>")?;
            self.write_branch(f, &trunk, trunk.runs, 0)?;
            writeln!(f, "</ul></div>")?;
        }

        writeln!(
            f,
            "<h2>Actions</h2>\n<table><thead><tr><th class=\"number\">events<th class=\"number\">runs<th>action</thead>"
        )?;
        for action in self.counts().iter().take(MOST_ACTIONS) {
            writeln!(
                f,
                "<tbody><tr><td class=\"number\">{}<td class=\"number\">{}<td>{}</tbody>",
                action.events,
                action.runs,
                escaped(clipped(&action.action))
            )?;
        }

        writeln!(
            f,
            "</table>\n<h2>Commonest variants</h2>\n<table><thead><tr><th class=\"number\">runs<th>actions</thead>"
        )?;
        for (trace, runs) in self.variants().take(MOST_SHOWN) {
            writeln!(
                f,
                "<tbody><tr><td class=\"number\">{runs}<td>{}</tbody>",
                escaped(trace_text(&trace))
            )?;
        }
        writeln!(f, "</table>\n</body>\n</html>")
    }

    fn write_branch(
        &self,
        f: &mut fmt::Formatter<'_>,
        branch: &Branch,
        all_runs: u64,
        depth: usize,
    ) -> fmt::Result {
        let text = match (self.actions_of(branch), depth) {
            (actions, _) if !actions.is_empty() => escaped(trace_text(&actions)),
            (_, 0) => "(the start)".to_owned(),
            _ => "(the run ends)".to_owned(),
        };
        write!(
            f,
            "<li><meter value=\"{}\" max=\"{all_runs}\"></meter> <b>{}</b> {text}",
            branch.runs, branch.runs
        )?;

        let children = self.children(branch);
        let is_drawn = |child: &&Branch| depth < DEEPEST && child.runs * SMALLEST_SHARE >= all_runs;
        let (drawn, others) = children.split_at(
            children
                .iter()
                .take(MOST_SIDES)
                .take_while(is_drawn)
                .count(),
        );
        if !children.is_empty() {
            writeln!(f, "<ul>")?;
            for child in drawn {
                self.write_branch(f, child, all_runs, depth + 1)?;
            }
            if !others.is_empty() {
                let runs: u64 = others.iter().map(|child| child.runs).sum();
                writeln!(
                    f,
                    "<li class=\"elided\">{} in {}</li>",
                    count(runs, "run"),
                    count(others.len() as u64, "smaller way")
                )?;
            }
            f.write_str("</ul>")?;
        }
        writeln!(f, "</li>")
    }
}
