//! Takes the values of a JSON document, whose formats differ in where those stand.

use std::collections::VecDeque;

use super::Json;
use super::scanner::Scanner;
use super::value::{Object, quote_non_numbers};
use crate::cases::case::Case;
use crate::cases::context::Context;
use crate::error::LogErrorKind;
use crate::formats::source::{Found, LineFormat};

/// Where the events of a document go.
pub(super) struct Sink<'a> {
    pub(super) json: &'a mut Json,
    pub(super) context: &'a mut Context,
    pub(super) runs: VecDeque<(Box<str>, Case)>,
    /// The line of the event that is being interpreted.
    pub(super) line: Option<u64>,
}

impl Sink<'_> {
    /// Runs `take` for the value that starts on `line`.
    fn at(
        &mut self,
        line: u64,
        take: impl FnOnce(&mut Json, &mut Context) -> Result<Found, LogErrorKind>,
    ) -> Result<(), LogErrorKind> {
        self.line = Some(line);
        if let Some(run) = take(self.json, self.context)? {
            self.context.file.has_events = true;
            self.runs.push_back(run);
        }
        if self.context.feed.is_some() {
            self.context
                .pass_on(Some(line), self.json.missing(self.context))?;
        }
        self.line = None;
        Ok(())
    }

    pub(super) fn record(&mut self, object: &Object<'_>, line: u64) -> Result<(), LogErrorKind> {
        self.at(line, |json, context| {
            json.record(object, line, context).map(|()| None)
        })
    }

    /// An object is an event, and an array a run.
    pub(super) fn value(&mut self, text: &str, line: u64) -> Result<(), LogErrorKind> {
        let text = quote_non_numbers(text);
        self.at(line, |json, context| match text.as_bytes()[0] {
            b'[' => json.array(&text, line, context),
            _ => json.event(&text, line, context).map(|()| None),
        })
    }

    /// An array of objects and arrays is a list of those values. One of labels is a run.
    pub(super) fn array(&mut self, scanner: &mut Scanner<'_>) -> Result<(), LogErrorKind> {
        let start = scanner.line;
        let mut labels = Vec::new();
        let mut has_values = false;
        scanner.items(|scanner| {
            let is_value = matches!(scanner.peek()?, Some(b'{' | b'['));
            if !is_value && has_values {
                return Err(LogErrorKind::Json(
                    "expected an object or an array, like the items before".to_owned(),
                ));
            }

            let line = scanner.line;
            let text = scanner.value()?;
            if is_value && labels.is_empty() {
                has_values = true;
                return self.value(&text, line);
            }
            labels.push(text);
            Ok(())
        })?;

        if labels.is_empty() {
            return Ok(());
        }
        self.value(&format!("[{}]", labels.join(",")), start)
    }
}
