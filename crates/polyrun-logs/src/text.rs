//! Text as people save it.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex::Regex;
use unicode_normalization::UnicodeNormalization;

/// UTF-8, with each byte that is not valid read as Windows-1252.
pub(crate) fn decode_leniently(bytes: &[u8]) -> Cow<'_, str> {
    // This check is several times as quick as the standard library's.
    if let Some(text) =
        encoding_rs::UTF_8.decode_without_bom_handling_and_without_replacement(bytes)
    {
        return text;
    }

    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        let (guessed, _) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(chunk.invalid());
        text.push_str(chunk.valid());
        text.push_str(&guessed);
    }
    Cow::Owned(text)
}

/// Whether two names of cases are equal. That of a file's only run is empty, and on some processors `==` is slow
/// for empty texts, whose pointers dangle.
#[inline]
pub(crate) fn is_same_case(one: &str, other: &str) -> bool {
    one.len() == other.len() && (one.is_empty() || one == other)
}

/// Without blanks, padding, DOS's end mark, or the byte-order mark of a file that was appended.
#[inline]
pub(crate) fn trim(text: &str) -> &str {
    if let [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] | [] = text.as_bytes() {
        return text;
    }
    text.trim_matches(is_blank)
}

/// Whether [`trim`] takes `c` away.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\0' | '\u{1a}' | '\u{feff}' | '\u{200b}')
}

/// Without the codes that colour text, or do anything else, on a terminal.
#[inline]
pub(crate) fn without_colours(text: &str) -> Cow<'_, str> {
    static CODES: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"\x1b(\[[0-?]*[ -/]*[@-~]|\(B|\][^\x07\x1b]*(\x07|\x1b\\))")
            .expect("a valid pattern")
    });
    if !text.contains('\u{1b}') {
        return Cow::Borrowed(text);
    }
    CODES.replace_all(text, "")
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
