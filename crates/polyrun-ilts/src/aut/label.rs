//! Labels, written and read back.
//!
//! mCRL2 ends a label at its first `"`, so none is written inside one. Text that needs quotes gets
//! typographic ones, as in `put(“a b”)`; so does a whole label that would otherwise be misread.

use polyrun_core::engine::{Cursor, is_name};
use polyrun_core::{Action, Limits, Printable, SyntaxErrorKind, Value};

/// The labels that are silent.
pub(super) const SILENT: [&str; 2] = ["tau", "i"];

/// `source` with `“…”` for each `"…"`, and with codes for the quotes inside those.
fn requoted(source: &str) -> String {
    let mut text = String::new();
    let mut pieces = source.chars();
    let mut quotation: Option<String> = None;
    while let Some(c) = pieces.next() {
        match (&mut quotation, c) {
            (None, '"') => quotation = Some(String::new()),
            (None, _) => text.push(c),
            (Some(inner), '"') => {
                // A number such as `1.5` means the same without quotes.
                let bare = Action::from(&*format!("v({inner})"));
                if text.is_empty() || bare.args() != [Value::from(&**inner)] || is_name(inner) {
                    text += &format!("“{inner}”");
                } else {
                    text += inner;
                }
                quotation = None;
            }
            (Some(inner), '\\') => match pieces.next() {
                Some('"') => *inner += "\\u{22}",
                next => inner.extend([c].into_iter().chain(next)),
            },
            (Some(inner), '“' | '”') => *inner += &c.escape_unicode().to_string(),
            (Some(inner), _) => inner.push(c),
        }
    }
    text
}

/// The label of `action`, without a `"`.
pub(super) fn write_label(action: &Action) -> String {
    let plain = Printable(action).to_string();
    if !plain.contains('"') && read_label(&plain) == *action {
        return plain;
    }
    requoted(&action.quoted().to_string())
}

/// The action of a label with typographic quotes, if those are quotes in it.
fn read_requoted(text: &str) -> Option<Action> {
    let source = text.replace(['“', '”'], "\"");
    let term = Action::from(&*source);
    if !term.args().is_empty() {
        return Some(term);
    }

    let mut cursor = Cursor::<SyntaxErrorKind>::new(&source, &Limits::default());
    let whole = cursor.quoted().ok()??;
    cursor.is_at_end().then(|| Action::from(&*whole))
}

/// A label, with the parts of a multi-action `a|b` put in order.
pub(super) fn read_label(text: &str) -> Action {
    if text.contains('“')
        && !text.contains('"')
        && let Some(action) = read_requoted(text)
    {
        return action;
    }

    let parts: Vec<Action> = text
        .split('|')
        .map(|part| Action::from(part.trim()))
        .collect();
    if parts.len() > 1 && parts.iter().all(|part| part.name().is_some_and(is_name)) {
        Action::simultaneous(parts)
    } else {
        Action::from(text)
    }
}
