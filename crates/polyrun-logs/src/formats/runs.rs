//! `.runs`: a line of actions separated by blanks.

use polyrun_core::engine::Cursor;
use polyrun_core::{Action, Limits, SyntaxErrorKind};

use super::source::{Found, LineFormat, is_comment};
use crate::cases::case::Case;
use crate::cases::context::Context;
use crate::error::LogErrorKind;
use crate::events::number::LogAction;

#[derive(Debug)]
pub(super) struct Runs;

/// Where an action ends.
#[derive(PartialEq)]
enum Scan {
    Length(usize),
    Unclosed,
    ClosesNothing,
}

/// Finds the end of the first action of `line`. Blanks inside brackets and quotes do not end it.
fn scan_action(line: &str) -> Scan {
    // Most actions are plain words, which need no decoding.
    let is_special = |byte: u8| !byte.is_ascii_alphanumeric() && byte != b'_';
    let plain = line.bytes().position(is_special).unwrap_or(line.len());

    let mut depth = 0_usize;
    let mut closing_quote = None;
    let mut chars = line[plain..].char_indices();
    while let Some((position, c)) = chars.next() {
        match (closing_quote, c) {
            (Some(_), '\\') => _ = chars.next(),
            (Some(close), _) if c == close => closing_quote = None,
            (Some(_), _) => {}
            (None, '"') => closing_quote = Some('"'),
            (None, '“') => closing_quote = Some('”'),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') if depth == 0 => return Scan::ClosesNothing,
            (None, ')' | ']' | '}') => depth -= 1,
            (None, _) if depth == 0 && c.is_whitespace() => return Scan::Length(plain + position),
            (None, _) => {}
        }
    }

    if depth > 0 || closing_quote.is_some() {
        return Scan::Unclosed;
    }
    Scan::Length(line.len())
}

/// The text of `word`, if it is one quotation.
fn unquoted(word: &str, limits: &Limits) -> Option<String> {
    if !word.starts_with(['"', '“']) {
        return None;
    }
    let mut cursor = Cursor::<SyntaxErrorKind>::new(word, limits);
    let text = cursor.quoted().ok()??;
    cursor.is_at_end().then_some(text)
}

impl LineFormat for Runs {
    fn read(
        &mut self,
        mut line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        if is_comment(line) {
            return Ok(None);
        }

        let mut run = Case::new(number);
        while !line.is_empty() {
            let Scan::Length(length) = scan_action(line) else {
                return Err(LogErrorKind::Unbalanced);
            };
            let (word, rest) = line.split_at(length);
            // Mostly one blank follows, and then a letter.
            line = match rest.as_bytes() {
                [b' ', b'!'..=b'~', ..] => &rest[1..],
                _ => rest.trim_start(),
            };
            if word == "ε" {
                continue;
            }

            let action = match Action::end_from_label(word) {
                Some(end) => LogAction::Spelled(end),
                None => {
                    let text = unquoted(word, &context.options.limits);
                    context.actions.of_label(text.as_deref().unwrap_or(word))?
                }
            };
            context.add_action(&mut run, action, number)?;
        }
        Ok(Some(("".into(), run)))
    }

    fn is_cut(&self, mut line: &str) -> bool {
        while !line.is_empty() && !is_comment(line) {
            match scan_action(line) {
                Scan::Length(length) => line = line[length..].trim_start(),
                scan => return scan == Scan::Unclosed,
            }
        }
        false
    }
}
