//! JSON that spans lines: any number of values, of which each array is read an item at a time.

use std::collections::VecDeque;

use super::scanner::Scanner;
use super::sink::Sink;
use super::{Json, spans};
use crate::bytes::input::Input;
use crate::cases::case::Case;
use crate::cases::context::Context;
use crate::error::LogErrorKind;
use crate::formats::source::{Found, LineFormat, Source};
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
            self.error = read(&mut sink, &mut scanner, self.format).err();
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

fn read(
    sink: &mut Sink<'_>,
    scanner: &mut Scanner<'_>,
    format: Format,
) -> Result<(), LogErrorKind> {
    while let Some(first) = scanner.peek()? {
        let line = scanner.line;
        match (first, format) {
            (b'[' | b'{', Format::Otlp | Format::Jaeger | Format::Zipkin) => {
                spans::read(scanner, format, sink)?
            }
            (b'[', _) => sink.array(scanner)?,
            (b'{', _) => sink.value(&scanner.value()?, line)?,
            (b'"' | b']' | b'}' | b',', _) => {
                return Err(LogErrorKind::Json(
                    "expected an object or an array".to_owned(),
                ));
            }
            (banner, _) => {
                scanner.skip_line()?;
                sink.context.file.omissions.without_action += u64::from(!b"#/`".contains(&banner));
            }
        }
    }
    Ok(())
}
