//! logfmt: a line of `key=value` pairs is read as an object of JSON Lines is.

use std::borrow::Cow;

use super::Json;
use super::value::{Record, parse};
use crate::cases::context::Context;
use crate::error::LogErrorKind;
use crate::formats::source::{Found, LineFormat, is_comment};

#[derive(Debug)]
pub(crate) struct Logfmt(Json);

type Pair<'a> = (&'a str, Cow<'a, str>);

/// A value at the start of `text`, and what follows it; `None` if its quote is not closed.
fn split_value(text: &str) -> Option<(Cow<'_, str>, &str)> {
    let Some(quoted) = text.strip_prefix('"') else {
        let (value, rest) = text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()));
        return Some((value.into(), rest));
    };

    let mut is_escaped = false;
    let length = quoted.find(|c: char| {
        let is_end = c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        is_end
    })?;

    // The escapes are JSON's. Where they are not, as in a Windows path, they stay as they are.
    let unescaped = parse::<String>(&text[..length + 2]).ok();
    Some((
        unescaped.map_or(quoted[..length].into(), Cow::Owned),
        &quoted[length + 1..],
    ))
}

/// The pairs of `line`, and the number of its other words.
fn pairs(mut line: &str) -> Result<(Vec<Pair<'_>>, usize), LogErrorKind> {
    let mut pairs = Vec::new();
    let mut words = 0;
    while !line.is_empty() {
        let (key, rest) = line.split_at(
            line.find(|c: char| c == '=' || c.is_whitespace())
                .unwrap_or(line.len()),
        );
        line = rest;
        if let Some(rest) = rest.strip_prefix('=') {
            let (value, rest) = split_value(rest).ok_or(LogErrorKind::Unbalanced)?;
            line = rest;
            if !key.is_empty() {
                pairs.push((key, value));
            }
        } else {
            words += 1;
        }
        line = line.trim_start();
    }
    Ok((pairs, words))
}

/// Whether `line` is mostly pairs.
pub(crate) fn is_logfmt(line: &str) -> bool {
    pairs(line).is_ok_and(|(pairs, words)| {
        pairs.len() > 2 * words && !pairs[0].0.contains([',', ';', '('])
    })
}

impl Logfmt {
    pub(crate) fn new(context: &mut Context) -> Logfmt {
        context.columns.allow_actions(&["msg", "message"]);
        Logfmt(Json::new(context))
    }
}

impl LineFormat for Logfmt {
    fn read(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        if is_comment(line) {
            return Ok(None);
        }

        let mut record = Record::default();
        for (key, value) in pairs(line)?.0 {
            record.push_cell(key, &value);
        }
        if record.is_empty() {
            context.file.omissions.without_action += 1;
        } else {
            self.0.record(&record.to_object(), number, context)?;
        }
        Ok(None)
    }

    fn describe(&self, context: &mut Context) {
        self.0.describe(context);
    }

    fn is_cut(&self, line: &str) -> bool {
        pairs(line).is_err()
    }

    fn missing(&self, context: &Context) -> Option<LogErrorKind> {
        self.0.missing(context)
    }
}
