//! A witness as a Mermaid sequence diagram.

use polyrun_core::engine::IndexSet;
use polyrun_core::{Action, Printable};
use polyrun_proof::engine::{Line, elide};

use super::elision;
use crate::Evidence;

/// Everything that Mermaid could read as syntax becomes a character code.
fn escaped(text: impl std::fmt::Display) -> String {
    let plain = |c: char| c.is_alphanumeric() || " ,.?!()_…".contains(c);
    format!("{:.200}", Printable(text).to_string())
        .chars()
        .map(|c| {
            if plain(c) {
                c.to_string()
            } else {
                format!("#{};", u32::from(c))
            }
        })
        .collect()
}

/// `p0` is the environment and `p1` the system. A trace does not say which actor sent a message.
fn message(action: &Action, addresses: &mut IndexSet<String>) -> String {
    let mut participant =
        |address: &polyrun_core::Value| 2 + addresses.insert_full(address.to_string()).0;
    match (action.name(), action.args()) {
        (None, [to, payload]) if action.is_input() => {
            format!("p0->>p{}: {}", participant(to), escaped(payload))
        }
        (None, [to, payload]) => format!("p1->>p{}: {}", participant(to), escaped(payload)),
        (Some("com"), [to, payload]) => format!("p1-->>p{}: {}", participant(to), escaped(payload)),
        _ => format!("Note over p1: {}", escaped(action)),
    }
}

impl Evidence {
    /// The witness as a Mermaid sequence diagram: the shared start once, and an `alt` block at each fork.
    pub fn to_mermaid(&self) -> String {
        let (mut lines, mut addresses, mut open) = (Vec::new(), IndexSet::default(), 0);
        for branch in self.branches() {
            lines.extend((branch.level..open).map(|_| "end".to_owned()));
            let note = escaped(
                self.note_on(&branch)
                    .unwrap_or_else(|| "several runs".to_owned()),
            );
            lines.extend((branch.level > 0).then(|| {
                format!(
                    "{} {note}",
                    if branch.level > open { "alt" } else { "else" }
                )
            }));
            open = branch.level;
            lines.extend(elide(self.actions_of(&branch).iter()).into_iter().map(
                |line| match line {
                    Line::Shown(action) => message(action, &mut addresses),
                    Line::Elided(skipped) => format!("Note over p1: {}", elision(skipped)),
                },
            ));
        }
        lines.extend((0..open).map(|_| "end".to_owned()));
        let names = ["environment", "system"]
            .into_iter()
            .chain(addresses.iter().map(String::as_str));
        let participants = names
            .enumerate()
            .map(|(number, name)| format!("participant p{number} as {}", escaped(name)));
        participants
            .chain(lines)
            .fold("sequenceDiagram\n".to_owned(), |diagram, line| {
                diagram + "  " + &line + "\n"
            })
    }
}
