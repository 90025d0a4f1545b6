//! Histories as Graphviz pictures.

use polyrun_core::engine::{Attribute, Dot};
use polyrun_core::{Action, History};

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
    let plain = [
        Attribute::Shape("circle"),
        Attribute::Label(String::new()),
        Attribute::Width(0.15),
    ];
    let mut dot = Dot::new("history", &plain);
    dot.start();

    let mut ancestors = vec![Dot::START.to_owned()];
    for (number, branch) in branches.iter().enumerate() {
        if branch.end_of.is_some() {
            let note = note(branch).unwrap_or_default();
            dot.node(
                number,
                &[
                    Attribute::Shape("doublecircle"),
                    Attribute::OuterLabel(note),
                ],
            );
        }

        let actions = &traces[branch.trace][branch.range.clone()];
        let label = if actions.is_empty() {
            String::new()
        } else {
            trace_text(actions)
        };
        dot.edge(&ancestors[branch.level], number, &[Attribute::Label(label)]);

        ancestors.truncate(branch.level + 1);
        ancestors.push(number.to_string());
    }
    dot.finish()
}
