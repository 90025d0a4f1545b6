//! JSON that spans lines: any number of values, of which each array is read an item at a time.

use std::collections::VecDeque;

use super::scanner::Scanner;
use super::value::{Object, quote_non_numbers};
use super::{Json, spans};
use crate::cases::case::Case;
use crate::cases::context::Context;
use crate::error::LogErrorKind;
use crate::formats::source::{Found, LineFormat, Source};
use crate::bytes::input::Input;
use crate::options::Format;

pub(crate) struct Document<'a> {
    input: Input<'a>,
    format: Format,
    json: Json,
    /// `None` until the file has been read. The runs that are arrays come before its error.
    runs: Option<VecDeque<(Box<str>, Case)>>,
    error: Option<LogErrorKind>,
    line: u64,
}

/// Where the events of a document go.
pub(super) struct Sink<'a> {
    json: &'a mut Json,
    pub(super) context: &'a mut Context,
    runs: VecDeque<(Box<str>, Case)>,
    /// The line of the event that is being interpreted.
    line: Option<u64>,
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
    fn value(&mut self, text: &str, line: u64) -> Result<(), LogErrorKind> {
        let text = quote_non_numbers(text);
        self.at(line, |json, context| match text.as_bytes()[0] {
            b'[' => json.array(&text, line, context),
            _ => json.event(&text, line, context).map(|()| None),
        })
    }

    /// An array of objects and arrays is a list of those values. One of labels is a run.
    fn array(&mut self, scanner: &mut Scanner<'_>) -> Result<(), LogErrorKind> {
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

    fn read(&mut self, scanner: &mut Scanner<'_>, format: Format) -> Result<(), LogErrorKind> {
        while let Some(first) = scanner.peek()? {
            let line = scanner.line;
            match (first, format) {
                (b'[' | b'{', Format::Otlp | Format::Jaeger | Format::Zipkin) => {
                    spans::read(scanner, format, self)?
                }
                (b'[', _) => self.array(scanner)?,
                (b'{', _) => self.value(&scanner.value()?, line)?,
                (b'"' | b']' | b'}' | b',', _) => {
                    return Err(LogErrorKind::Json(
                        "expected an object or an array".to_owned(),
                    ));
                }
                (banner, _) => {
                    scanner.skip_line()?;
                    self.context.file.omissions.without_action +=
                        u64::from(!b"#/`".contains(&banner));
                }
            }
        }
        Ok(())
    }
}

impl<'a> Document<'a> {
    pub(crate) fn new(mut input: Input<'a>, format: Format, context: &Context) -> Self {
        input.unbound_records();
        Document {
            input,
            format,
            json: Json::new(context),
            runs: None,
            error: None,
            line: 1,
        }
    }
}

impl Source for Document<'_> {
    fn next_run(&mut self, context: &mut Context) -> Result<Found, LogErrorKind> {
        let runs = self.runs.get_or_insert_with(|| {
            let mut scanner = Scanner::new(&mut self.input, 1, &context.options.limits);
            let mut sink = Sink {
                json: &mut self.json,
                context,
                runs: VecDeque::new(),
                line: None,
            };
            self.error = sink.read(&mut scanner, self.format).err();
            self.line = sink.line.unwrap_or(scanner.line);
            sink.json.describe(sink.context);
            sink.runs
        });

        match runs.pop_front() {
            Some(run) => Ok(Some(run)),
            None => self.error.take().map_or(Ok(None), Err),
        }
    }

    fn missing(&self, context: &Context) -> Option<LogErrorKind> {
        self.json.missing(context)
    }

    fn line(&mut self) -> u64 {
        self.line
    }

    fn saw_windows_1252(&self) -> bool {
        self.input.saw_windows_1252
    }
}
