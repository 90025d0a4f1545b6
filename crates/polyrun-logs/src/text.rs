//! Text as people save it.

use std::borrow::Cow;
use std::io::{BufRead, Read};

use polyrun_core::{Limit, Limits};
use unicode_normalization::UnicodeNormalization;

use crate::input::Input;
use crate::{LogError, LogWarning};

/// UTF-8, with each byte that is not valid read as Windows-1252.
pub(crate) fn decode_leniently(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes)
        .map(Cow::Borrowed)
        .unwrap_or_else(|_| {
            let parts = bytes.utf8_chunks().flat_map(|chunk| {
                [
                    chunk.valid().into(),
                    encoding_rs::WINDOWS_1252
                        .decode_without_bom_handling(chunk.invalid())
                        .0,
                ]
            });
            Cow::Owned(parts.collect())
        })
}

/// One spelling for text that looks the same: accents composed, and no-break spaces as spaces.
#[inline]
pub(crate) fn normalise(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        Cow::Borrowed(text)
    } else {
        compose(text)
    }
}

fn compose(text: &str) -> Cow<'static, str> {
    Cow::Owned(
        text.nfc()
            .map(|c| {
                if matches!(c, '\u{a0}' | '\u{202f}') {
                    ' '
                } else {
                    c
                }
            })
            .collect(),
    )
}

/// What is left of a name without letter case, width and punctuation.
pub(crate) fn skeleton(text: &str) -> String {
    text.nfkc()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Reads a whole specification, model or certificate the way that logs are read: gzipped or not,
/// in UTF-8, UTF-16 or Windows-1252, with any line ends. Errors and the warning mention `name`.
///
/// Accents are composed, as they are in the actions of logs, so that the two compare equal.
pub fn read_text(
    reader: impl Read + Send,
    name: &str,
    limits: &Limits,
) -> Result<(String, Option<LogWarning>), LogError> {
    let streaming = limits
        .with(Limit::LineLength, u64::MAX)
        .with(Limit::InputSize, u64::MAX);
    let mut input = Input::new(Box::new(reader), None, &streaming)
        .map_err(|kind| LogError::new(name, None, kind))?;
    let mut text = String::new();
    input
        .by_ref()
        .take(limits.get(Limit::TextSize) as u64)
        .read_to_string(&mut text)
        .map_err(|error| LogError::new(name, None, error))?;
    if !input
        .fill_buf()
        .map_err(|error| LogError::new(name, None, error))?
        .is_empty()
    {
        return Err(LogError::new(name, None, limits.exceeded(Limit::TextSize)));
    }
    if let Cow::Owned(normal) = normalise(&text) {
        text = normal;
    }
    Ok((
        text,
        input
            .saw_windows_1252
            .then(|| LogWarning::Windows1252(name.to_owned())),
    ))
}
