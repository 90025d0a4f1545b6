//! Histories as Graphviz pictures.

use std::fmt;

use polyrun_core::{Action, History};
use polyrun_ilts::engine::dot_string;

use super::trace_text;
use super::tree::{Branch, branches};
use crate::Evidence;

/// `history` in DOT, as a tree with a double circle where a trace ends. Long stretches are elided.
pub fn history_to_dot(history: &History) -> String {
    let traces: Vec<Vec<Action>> = history.traces().collect();
    draw(&traces, &branches(&traces, usize::MAX), |_| None)
}

impl Evidence {
    /// The witness in DOT, with the run that each trace came from.
    pub fn to_dot(&self) -> String {
        draw(self.witness(), &self.branches(), |branch| {
            self.note_on(branch)
        })
    }
}

fn draw(
    traces: &[Vec<Action>],
    branches: &[Branch],
    note: impl Fn(&Branch) -> Option<String>,
) -> String {
    let picture = fmt::from_fn(|f| {
        writeln!(
            f,
            "digraph history {{\n  node [shape=circle, label=\"\", width=0.15];\n  start [shape=point];"
        )?;
        let mut ancestors = vec!["start".to_owned()];
        for (number, branch) in branches.iter().enumerate() {
            ancestors.truncate(branch.level + 1);
            if branch.end_of.is_some() {
                writeln!(
                    f,
                    "  {number} [shape=doublecircle, xlabel={}];",
                    dot_string(note(branch).unwrap_or_default())
                )?;
            }
            let label = if branch.range.is_empty() {
                String::new()
            } else {
                trace_text(&traces[branch.trace][branch.range.clone()])
            };
            writeln!(
                f,
                "  {} -> {number} [label={}];",
                ancestors[branch.level],
                dot_string(label)
            )?;
            ancestors.push(number.to_string());
        }
        writeln!(f, "}}")
    });
    picture.to_string()
}
