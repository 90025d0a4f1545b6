//! The lines of an `.aut` file.

use super::error::AutErrorKind;

/// The first line.
pub(super) struct Header {
    pub(super) initial: u64,
    pub(super) transitions: u64,
    pub(super) states: u64,
}

/// Any other line.
pub(super) struct Transition<'a> {
    pub(super) from: u64,
    pub(super) label: &'a str,
    pub(super) to: u64,
}

/// The lines that are not blank, trimmed. They are slices of `source`.
pub(super) fn lines(source: &str) -> impl Iterator<Item = &str> {
    let text = source
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    let ends = memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).chain([text.len()]);

    let mut start = 0;
    ends.filter_map(move |end| {
        let line = text[start..end].trim();
        start = end + 1;
        (!line.is_empty()).then_some(line)
    })
}

/// The three parts of `(first, middle, last)`. The middle may hold commas.
fn triple(text: &str) -> Option<[&str; 3]> {
    let inner = text.strip_prefix('(')?.strip_suffix(')')?;
    let first = inner.bytes().position(|byte| byte == b',')?;
    let last = inner.bytes().rposition(|byte| byte == b',')?;
    Some([
        &inner[..first],
        inner.get(first + 1..last)?.trim(),
        &inner[last + 1..],
    ])
}

fn number(text: &str, otherwise: AutErrorKind) -> Result<u64, AutErrorKind> {
    text.trim().parse().map_err(|_| {
        let is_distribution = text.contains('/')
            && text
                .chars()
                .all(|c| c.is_ascii_digit() || c == '/' || c.is_whitespace());
        if is_distribution {
            AutErrorKind::Probabilistic
        } else {
            otherwise
        }
    })
}

pub(super) fn read_header(line: &str) -> Result<Header, AutErrorKind> {
    let rest = line.strip_prefix("des").ok_or(AutErrorKind::Header)?;
    let [initial, transitions, states] = triple(rest.trim_start()).ok_or(AutErrorKind::Header)?;
    Ok(Header {
        initial: number(initial, AutErrorKind::Header)?,
        transitions: number(transitions, AutErrorKind::Header)?,
        states: number(states, AutErrorKind::Header)?,
    })
}

pub(super) fn read_transition(line: &str) -> Result<Transition<'_>, AutErrorKind> {
    let [from, label, to] = triple(line).ok_or(AutErrorKind::Transition)?;
    Ok(Transition {
        label: unquoted(label).ok_or(AutErrorKind::Transition)?,
        from: number(from, AutErrorKind::Transition)?,
        to: number(to, AutErrorKind::Transition)?,
    })
}

/// `None` if there is no label, or if its quote is not closed.
fn unquoted(label: &str) -> Option<&str> {
    if let Some(rest) = label.strip_prefix('"') {
        rest.strip_suffix('"')
    } else if let Some(rest) = label.strip_prefix('“') {
        rest.strip_suffix('”')
    } else {
        (!label.is_empty()).then_some(label)
    }
}
