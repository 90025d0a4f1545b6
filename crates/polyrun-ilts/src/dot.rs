//! Finite systems as Graphviz pictures.

use std::fmt::{self, Display};

use polyrun_core::{Kind, Printable};

use crate::{Ilts, Lts, StateId};

/// `text` as a DOT string in which every character stands for itself. Long text is cut.
pub fn dot_string(text: impl Display) -> String {
    const LONGEST: usize = 200;
    let text = Printable(text).to_string();
    let ellipsis = if text.chars().nth(LONGEST).is_some() {
        "…"
    } else {
        ""
    };
    let escaped = format!("{text:.LONGEST$}")
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;");
    format!("\"{escaped}{ellipsis}\"")
}

impl Lts {
    /// The system in DOT. Internal steps are dashed, silent ones dotted, and so are open states.
    /// `describe` names the states.
    pub fn to_dot(&self, describe: impl Fn(StateId) -> String) -> String {
        let picture = fmt::from_fn(|f| {
            writeln!(
                f,
                "digraph system {{\n  node [shape=box, style=rounded];\n  start [shape=point];"
            )?;
            writeln!(f, "  start -> {};", self.initial().index())?;
            for state in self.states() {
                let style = if self.is_open(state) {
                    ", style=dotted"
                } else {
                    ""
                };
                writeln!(
                    f,
                    "  {} [label={}{style}];",
                    state.index(),
                    dot_string(describe(state))
                )?;
            }
            for (from, label, to) in self.transitions() {
                let label = self.label(label);
                let style = match label.kind() {
                    Kind::Silent => ", style=dotted",
                    Kind::Internal => ", style=dashed",
                    _ => "",
                };
                writeln!(
                    f,
                    "  {} -> {} [label={}{style}];",
                    from.index(),
                    to.index(),
                    dot_string(label.action())
                )?;
            }
            writeln!(f, "}}")
        });
        picture.to_string()
    }
}
