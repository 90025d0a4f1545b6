//! Histories as Graphviz pictures.

use polyrun_core::engine::{Attribute, Dot};
use polyrun_core::{Action, History};

use super::tree::{Branch, branches};
use super::{elision, trace_text};
use crate::Evidence;

/// `history` in DOT, as a tree with a double circle where a trace ends. Long stretches are elided.
pub fn history_to_dot(history: &History) -> String {
    let traces: Vec<Vec<Action>> = history.traces().collect();
    draw(&traces, &branches(&traces, usize::MAX), |_| None)
}

impl Evidence {
    /// The witness in DOT, with the run that each trace came from.
    pub fn to_dot(&self) -> String {
        if !self.merges().is_empty() {
            return self.draw_meetings();
        }
        draw(self.witness(), &self.branches(), |branch| {
            self.note_on(branch)
        })
    }

    /// Each run by itself, and a dashed arrow where the proof goes over from one point to another.
    fn draw_meetings(&self) -> String {
        let name = |trace: usize, events: usize| format!("t{trace}e{events}");
        let mut dot = Dot::new("history", &plain_node());
        dot.start();

        for (number, (trace, origin)) in self.witness().iter().zip(self.origins()).enumerate() {
            let skipped = self.certificate().skipped(number);
            let before = if skipped > 0 {
                elision(skipped)
            } else {
                String::new()
            };
            dot.edge(Dot::START, name(number, 0), &[Attribute::Label(before)]);

            let mut start = 0;
            for end in self.meetings_in(number).into_iter().chain([trace.len()]) {
                if end > start {
                    dot.edge(
                        name(number, start),
                        name(number, end),
                        &[Attribute::Label(trace_text(&trace[start..end]))],
                    );
                }
                start = end;
            }
            dot.node(
                name(number, trace.len()),
                &[
                    Attribute::Shape("doublecircle"),
                    Attribute::OuterLabel(origin.to_string()),
                ],
            );
        }

        for merge in self.merges() {
            let [from, to] =
                [merge.from(), merge.to()].map(|point| name(point.trace(), point.events()));
            dot.edge(
                from,
                to,
                &[
                    Attribute::Style("dashed"),
                    Attribute::Label(format!("one state: {}", self.reason(merge))),
                ],
            );
        }
        dot.finish()
    }
}

fn plain_node() -> [Attribute; 3] {
    [
        Attribute::Shape("circle"),
        Attribute::Label(String::new()),
        Attribute::Width(0.15),
    ]
}

fn draw(
    traces: &[Vec<Action>],
    branches: &[Branch],
    note: impl Fn(&Branch) -> Option<String>,
) -> String {
    let mut dot = Dot::new("history", &plain_node());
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
