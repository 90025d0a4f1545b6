//! The fields of events and spans, as values.
//!
//! A string is one value however it is recorded: as `x`, `%x` or `?x`. It is read as a log's cell would be.

use std::fmt;

use polyrun_core::Value;
use tracing::field::{Field, Visit};

/// Fields by name. Where a name comes twice, the first counts.
pub(super) type Fields = Vec<(&'static str, Value)>;

pub(super) fn find<'a>(fields: &'a Fields, name: &str) -> Option<&'a Value> {
    fields
        .iter()
        .find(|(own, _)| *own == name)
        .map(|(_, value)| value)
}

/// The string whose `Debug` form is `quoted`, if there is one.
pub(super) fn unquote(quoted: &str) -> Option<String> {
    let mut rest = quoted.strip_prefix('"')?.strip_suffix('"')?;
    let mut text = String::new();
    while let Some((plain, escaped)) = rest.split_once('\\') {
        text += plain;
        let (letter, after) = escaped.split_at_checked(1)?;
        rest = after;
        text.push(match letter {
            "n" => '\n',
            "r" => '\r',
            "t" => '\t',
            "0" => '\0',
            "u" => {
                let (digits, after) = rest.strip_prefix('{')?.split_once('}')?;
                rest = after;
                char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
            }
            _ => letter.chars().next()?,
        });
    }
    text += rest;
    (format!("{text:?}") == quoted).then_some(text)
}

/// Visits fields as text, which is only made on demand.
pub(super) struct Texts<F>(pub(super) F);

impl<F: FnMut(&'static str, &dyn Fn() -> String)> Visit for Texts<F> {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.0(field.name(), &|| {
            let text = format!("{value:?}");

            // A string may have quotes of its own. Its `Display` form obeys a precision, and its `Debug` form does not.
            unquote(&text)
                .filter(|_| format!("{value:.0?}") == text)
                .unwrap_or(text)
        });
    }

    /// With the digits that a log would have, and never an exponent.
    fn record_f64(&mut self, field: &Field, value: f64) {
        self.0(field.name(), &|| value.to_string());
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.0(field.name(), &|| value.to_owned());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_debug_form_of_a_string_is_unquoted() {
        for text in ["", "a", "\"", "\\", "\\n", "a\n\t\r\0\u{1b}\u{301}é'b"] {
            assert_eq!(unquote(&format!("{text:?}")).as_deref(), Some(text));
        }
        for other in [
            "a",
            "\"",
            "\"a\" or \"b\"",
            "\"\\\"",
            "\"\\é\"",
            "\"\\u{d800}\"",
        ] {
            assert_eq!(unquote(other), None);
        }
    }
}
