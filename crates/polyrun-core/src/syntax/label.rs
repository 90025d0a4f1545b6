//! Actions from their labels. Every text is one: what is not a term stands for itself.

use std::convert::Infallible;
use std::str::FromStr;

use super::cursor::Cursor;
use super::error::SyntaxErrorKind;
use super::reader::{Dialect, Reader};
use crate::action::{Action, Head, label_limits};

/// The action of `label`, if the whole of it is a term such as `f(1)` or `i?x`.
fn read_term(label: &str) -> Option<Action> {
    if !label.contains(['(', '?', '!']) {
        return None;
    }

    let cursor = Cursor::<SyntaxErrorKind>::for_label(label, &label_limits());
    let mut reader = Reader::new(cursor, Dialect::Label);
    let atom = reader.atom().ok()?;
    if !reader.cursor.is_at_end() {
        return None;
    }
    atom.to_action()
}

impl From<&str> for Action {
    fn from(label: &str) -> Self {
        read_term(label).unwrap_or_else(|| Action::from_parts(Head::Name(label.into()), []))
    }
}

impl FromStr for Action {
    type Err = Infallible;

    fn from_str(label: &str) -> Result<Self, Infallible> {
        Ok(Action::from(label))
    }
}

crate::serde_as_text!(Action);
