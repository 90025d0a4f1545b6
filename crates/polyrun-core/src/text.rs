//! Names, quoting, and text that is safe on a terminal.

use std::fmt::{self, Write};

/// Shows a value with its control and direction characters escaped, so that text from a log
/// cannot drive a terminal or forge a line of a report.
#[derive(Clone, Copy, Debug)]
pub struct Printable<T>(pub T);

pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

fn write_escaped(f: &mut fmt::Formatter<'_>, c: char) -> fmt::Result {
    match c {
        '\n' => f.write_str("\\n"),
        '\r' => f.write_str("\\r"),
        '\t' => f.write_str("\\t"),
        c if is_unprintable(c) => write!(f, "\\u{{{:x}}}", u32::from(c)),
        c => f.write_char(c),
    }
}

impl<T: fmt::Display> fmt::Display for Printable<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .to_string()
            .chars()
            .try_for_each(|c| write_escaped(f, c))
    }
}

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
    pub variables: &'a [std::sync::Arc<str>],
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
        if is_name(word)
            && !RESERVED.contains(&word)
            && !self.keywords.contains(&word)
            && !self.variables.iter().any(|v| **v == *word)
        {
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
