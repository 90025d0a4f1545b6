//! Reports and pictures. Users' text is escaped for each medium, and long stretches are elided.

mod conformance;
mod difference;
mod dot;
mod folding;
mod html;
mod listing;
mod marked;
mod merges;
mod mermaid;
mod model;
mod sentences;
mod story;
mod text;
mod tree;
mod window;

use std::fmt::Display;

use polyrun_core::{Action, Printable};
use polyrun_proof::engine::{Line, elide, elide_around};

pub use dot::history_to_dot;
pub use html::{escaped, page_start};
pub use marked::{Marked, differing_parts};

/// `1 run`, `2 runs`.
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// At most a screenful of `text`, safe for a terminal.
pub fn clipped(text: &impl Display) -> String {
    const LONGEST: usize = 2_000;
    let text = text.to_string();
    let ellipsis = if text.chars().nth(LONGEST).is_some() {
        " …"
    } else {
        ""
    };
    format!("{}{ellipsis}", Printable(format_args!("{text:.LONGEST$}")))
}

fn elision(skipped: impl Display) -> String {
    format!("… {skipped} more …")
}

/// The actions as people read them, with the middle of a long list left out.
fn action_texts<'a>(actions: impl IntoIterator<Item = &'a Action>) -> Vec<String> {
    elide(actions.into_iter())
        .into_iter()
        .map(line_text)
        .collect()
}

/// The same, with the actions at the sorted `positions` kept.
fn texts_around(actions: &[Action], positions: &[usize]) -> Vec<String> {
    elide_around(actions.iter(), positions)
        .into_iter()
        .map(line_text)
        .collect()
}

fn line_text(line: Line<&Action>) -> String {
    match line {
        Line::Shown(action) => clipped(action),
        Line::Elided(skipped) => elision(skipped),
    }
}

/// A trace on one line.
pub fn trace_text(trace: &[Action]) -> String {
    if trace.is_empty() {
        "(no action)".to_owned()
    } else {
        action_texts(trace).join(" → ")
    }
}
