//! A witness as a Mermaid sequence diagram.

use polyrun_core::engine::IndexSet;
use polyrun_core::{Action, Printable, Value};
use polyrun_proof::engine::{Line, elide};

use super::elision;
use crate::Evidence;

/// Everything that Mermaid could read as syntax becomes a character code.
fn escaped(text: impl std::fmt::Display) -> String {
    const LONGEST: usize = 200;
    let mut escaped = String::new();
    for c in Printable(text).to_string().chars().take(LONGEST) {
        if c.is_alphanumeric() || " ,.?!()_…/-".contains(c) {
            escaped.push(c);
        } else {
            escaped += &format!("#{};", u32::from(c));
        }
    }
    escaped
}

/// `p0` is the environment and `p1` the system. A trace does not say which actor sent a message.
fn message(action: &Action, addresses: &mut IndexSet<String>) -> String {
    let mut participant = |address: &Value| 2 + addresses.insert_full(address.to_string()).0;
    match (action.name(), action.args()) {
        (None, [to, payload]) if action.is_input() => {
            format!("p0->>p{}: {}", participant(to), escaped(payload))
        }
        (None, [to, payload]) => format!("p1->>p{}: {}", participant(to), escaped(payload)),
        (Some("com"), [to, payload]) => format!("p1-->>p{}: {}", participant(to), escaped(payload)),
        _ => format!("Note over p1: {}", escaped(action)),
    }
}

/// The lines that open a branch. Mermaid breaks the long words of a label anywhere, even inside a
/// character code, and never those of a note. So only short, plain words go in the label. A note
/// over one participant is as wide as its text.
fn heading(keyword: &str, origin: Option<String>) -> Vec<String> {
    const LONGEST_WORD: usize = 10;
    let Some(origin) = origin.map(escaped) else {
        return vec![format!("{keyword} several runs")];
    };
    if !origin.contains('#') && origin.split(' ').all(|word| word.len() <= LONGEST_WORD) {
        return vec![format!("{keyword} {origin}")];
    }
    vec![
        format!("{keyword} one run"),
        format!("Note over p1: {origin}"),
    ]
}

impl Evidence {
    /// The witness as a Mermaid sequence diagram: the shared start once, and an `alt` block at each fork.
    pub fn to_mermaid(&self) -> String {
        let mut addresses = IndexSet::default();
        let lines = self.mermaid_lines(&mut addresses);

        let mut diagram = "sequenceDiagram\n".to_owned();
        let names = ["environment", "system"]
            .into_iter()
            .chain(addresses.iter().map(String::as_str));
        for (number, name) in names.enumerate() {
            diagram += &format!("  participant p{number} as {}\n", escaped(name));
        }
        for line in lines {
            diagram += &format!("  {line}\n");
        }
        diagram
    }

    fn mermaid_lines(&self, addresses: &mut IndexSet<String>) -> Vec<String> {
        let mut lines = Vec::new();
        let mut open_blocks = 0;
        for branch in self.branches() {
            for _ in branch.level..open_blocks {
                lines.push("end".to_owned());
            }
            if branch.level > 0 {
                let keyword = if branch.level > open_blocks {
                    "alt"
                } else {
                    "else"
                };
                lines.extend(heading(keyword, self.note_on(&branch)));
            }
            open_blocks = branch.level;

            for line in elide(self.actions_of(&branch).iter()) {
                lines.push(match line {
                    Line::Shown(action) => message(action, addresses),
                    Line::Elided(skipped) => format!("Note over p1: {}", elision(skipped)),
                });
            }
        }

        for _ in 0..open_blocks {
            lines.push("end".to_owned());
        }
        for sentence in self.meeting_texts() {
            lines.push(format!("Note over p1: one state, {}", escaped(sentence)));
        }
        lines
    }
}
