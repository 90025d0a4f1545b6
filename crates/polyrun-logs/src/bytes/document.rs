//! Whole texts, decoded as logs are.

use std::borrow::Cow;
use std::io::{BufRead, Read};

use polyrun_core::{Limit, Limits};

use crate::bytes::input::Input;
use crate::error::{LogError, LogErrorKind};
use crate::text::normalise;
use crate::warning::LogWarning;

/// Reads a whole specification, model or certificate the way that logs are read: gzipped or not,
/// in UTF-8, UTF-16 or Windows-1252, with any line ends. Errors and the warning mention `name`.
///
/// Accents are composed, as they are in the actions of logs, so that the two compare equal.
///
/// # Errors
/// If `reader` fails, gives no text, or gives more than [`Limit::TextSize`].
pub fn read_text(
    reader: impl Read + Send,
    name: &str,
    limits: &Limits,
) -> Result<(String, Option<LogWarning>), LogError> {
    let failed = |kind: LogErrorKind| LogError::new(name, None, kind);
    let streaming = limits
        .with(Limit::LineLength, u64::MAX)
        .with(Limit::InputSize, u64::MAX);
    let mut input = Input::new(Box::new(reader), None, &streaming).map_err(failed)?;

    let mut text = read_all(&mut input, limits).map_err(failed)?;
    if let Cow::Owned(normal) = normalise(&text) {
        text = normal;
    }

    let warning = input
        .saw_windows_1252
        .then(|| LogWarning::Windows1252(name.to_owned()));
    Ok((text, warning))
}

fn read_all(input: &mut Input<'_>, limits: &Limits) -> Result<String, LogErrorKind> {
    let mut text = String::new();
    input
        .take(limits.get(Limit::TextSize) as u64)
        .read_to_string(&mut text)?;
    if !input.fill_buf()?.is_empty() {
        return Err(limits.exceeded(Limit::TextSize).into());
    }
    Ok(text)
}
