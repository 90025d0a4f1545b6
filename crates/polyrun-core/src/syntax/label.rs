//! Actions from their labels. Every text is one: what is not a term stands for itself.
//!
//! No text is taken for the [end](Action::end) of a run, so that a system cannot end a run by what it logs.
//! Serde has to tell the two apart in a string: there `$end(0)` is the end, and a text that would be read
//! so, after any backslashes, gets one more backslash.

use std::convert::Infallible;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::cursor::Cursor;
use super::error::SyntaxErrorKind;
use super::reader::{Dialect, Reader};
use crate::action::view::View;
use crate::action::{Action, Head, Value, label_limits};

fn is_word(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// The action of `label`, if it is a word with words and integers for arguments, and no blanks. Most labels with a new
/// id are, and the parser takes several times as long.
fn read_flat_term(label: &str) -> Option<Action> {
    let (name, arguments) = label.strip_suffix(')')?.split_once('(')?;
    let is_flat =
        |argument: &str| is_word(argument) || matches!(View::of_cell(argument), View::Int(_));
    if !is_word(name) || !arguments.split(',').all(is_flat) {
        return None;
    }
    Some(Action::new(
        name,
        arguments.split(',').map(Value::from_cell),
    ))
}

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
        read_flat_term(label)
            .or_else(|| read_term(label).filter(|action| !action.is_end()))
            .unwrap_or_else(|| Action::from_parts(Head::Name(label.into()), []))
    }
}

impl FromStr for Action {
    type Err = Infallible;

    fn from_str(label: &str) -> Result<Self, Infallible> {
        Ok(Action::from(label))
    }
}

#[doc(hidden)]
impl Action {
    /// The end of a run that prints as `label`, if there is one.
    #[inline]
    pub fn end_from_label(label: &str) -> Option<Action> {
        if !label.starts_with("$end(") {
            return None;
        }
        read_term(label).filter(|action| action.is_end() && action.to_string() == label)
    }

    /// Whether serde writes it as its label, and reads that label as [`Action::from`] does.
    pub fn is_serialised_plainly(&self) -> bool {
        let label = self.name().filter(|_| self.args().is_empty());
        !self.is_end() && !label.is_some_and(is_like_an_end)
    }

    /// What serde writes.
    pub fn serialised(&self) -> String {
        if self.is_end() || self.is_serialised_plainly() {
            return self.to_string();
        }
        format!("\\{self}")
    }
}

fn is_like_an_end(label: &str) -> bool {
    Action::end_from_label(label.trim_start_matches('\\')).is_some()
}

impl Serialize for Action {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.serialised())
    }
}

impl<'de> Deserialize<'de> for Action {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let label = String::deserialize(deserializer)?;
        if let Some(end) = Action::end_from_label(&label) {
            return Ok(end);
        }

        let escaped = label.strip_prefix('\\').filter(|rest| is_like_an_end(rest));
        Ok(Action::from(escaped.unwrap_or(&label)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flat_term_is_read_as_the_parser_reads_it() {
        let pieces = "a Ab x_1 _ _a any when true false True tt ff tau max forall val single end in not and or 0 7 -7 -0 007 +7 \
            1_000 1e3 1.5 0x1f 7a 9223372036854775807 9223372036854775808 -9223372036854775808 é a-b a.b () f(1)";
        let pieces: Vec<&str> = pieces.split(' ').chain(["", " a"]).collect();

        let mut flat = 0;
        for first in &pieces {
            for second in &pieces {
                for label in [format!("{first}({second})"), format!("f({first},{second})")] {
                    if let Some(action) = read_flat_term(&label) {
                        assert_eq!(Some(action), read_term(&label), "{label}");
                        flat += 1;
                    }
                }
            }
        }
        assert!(flat > 1_000, "{flat}");
    }
}
