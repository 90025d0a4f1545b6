//! Names, and the quoting of words that would be misread as source.

use std::fmt::{self, Write};
use std::sync::Arc;

use super::printable::write_escaped;

pub(crate) fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

/// The length in bytes of the name at the start of `text`, or 0. A leading `'` is CCS's co-name.
pub(crate) fn name_length(text: &str) -> usize {
    let body = text.strip_prefix('\'').unwrap_or(text);
    if !body.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return 0;
    }
    text.find(|c: char| !is_name_char(c)).unwrap_or(text.len())
}

/// Whether `text` is one name.
pub fn is_name(text: &str) -> bool {
    !text.is_empty() && name_length(text) == text.len()
}

/// Words that mean something else wherever a value can stand.
const RESERVED: &[&str] = &["_", "true", "false"];

/// Decides which words are quoted when something is printed as source.
#[derive(Clone, Copy, Debug)]
pub struct Style<'a> {
    /// Words that mean something else at the start of an action.
    pub keywords: &'static [&'static str],
    /// Names of variables: a constant spelled like one must be quoted.
    pub variables: &'a [Arc<str>],
}

impl Style<'_> {
    /// For a label or a value.
    pub const PLAIN: Style<'static> = Style {
        keywords: &[],
        variables: &[],
    };
    /// For a formula, a declaration or a `.runs` file.
    pub const SOURCE: Style<'static> = Style {
        keywords: &["any", "ε"],
        variables: &[],
    };
    /// For a monitor.
    pub const MONITOR: Style<'static> = Style {
        keywords: &["any", "no", "end", "rec"],
        variables: &[],
    };

    /// For what stands inside an action.
    pub(crate) fn inner(self) -> Self {
        Style {
            keywords: &[],
            ..self
        }
    }

    pub(crate) fn write_word(&self, f: &mut fmt::Formatter<'_>, word: &str) -> fmt::Result {
        let is_taken = RESERVED.contains(&word)
            || self.keywords.contains(&word)
            || self.variables.iter().any(|variable| **variable == *word);
        if is_name(word) && !is_taken {
            return f.write_str(word);
        }

        f.write_char('"')?;
        for c in word.chars() {
            if c == '"' || c == '\\' {
                f.write_char('\\')?;
            }
            write_escaped(f, c)?;
        }
        f.write_char('"')
    }
}

/// Writes `items` with `separator` between them.
pub fn write_joined<T>(
    f: &mut fmt::Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    separator: &str,
    mut write: impl FnMut(&mut fmt::Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    for (position, item) in items.into_iter().enumerate() {
        if position > 0 {
            f.write_str(separator)?;
        }
        write(f, item)?;
    }
    Ok(())
}

/// Writes `inside`, in parentheses if they are needed.
pub fn write_grouped(
    f: &mut fmt::Formatter<'_>,
    needs_parentheses: bool,
    inside: impl FnOnce(&mut fmt::Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    if !needs_parentheses {
        return inside(f);
    }
    f.write_char('(')?;
    inside(f)?;
    f.write_char(')')
}
