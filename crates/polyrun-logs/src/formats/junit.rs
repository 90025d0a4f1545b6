//! JUnit XML, with the reruns that Surefire and nextest add.
//!
//! A `testcase` is one attempt, which has failed if it has a `failure` or an `error`. Each `flakyFailure` or
//! `flakyError` is an earlier attempt that failed, and each `rerunFailure` or `rerunError` a later one.

use std::collections::VecDeque;

use polyrun_core::{Action, Limit, Value};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::source::{Found, Source};
use super::xes::{explained, xml_attribute};
use crate::bytes::input::Input;
use crate::cases::case::Case;
use crate::cases::context::Context;
use crate::error::LogErrorKind;
use crate::text::{normalise, trim};

/// The test that is being read.
struct Test {
    class: String,
    name: String,
    line: u64,
    /// How many elements are around it.
    depth: usize,
    outcome: (&'static str, u64),
    /// The lines of the attempts that failed before it, and after it.
    earlier: Vec<u64>,
    later: Vec<u64>,
}

#[derive(Default)]
struct Report {
    /// For each open element, its name if it is a suite.
    open: Vec<Option<String>>,
    has_root: bool,
    test: Option<Test>,
    runs: VecDeque<(Box<str>, Case)>,
}

pub(super) struct Junit<'a> {
    reader: Reader<Input<'a>>,
    buffer: Vec<u8>,
    report: Report,
}

fn invalid(cause: &str) -> LogErrorKind {
    LogErrorKind::Junit(cause.to_owned())
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Result<Option<String>, LogErrorKind> {
    let value = xml_attribute(element, name)?;
    Ok(value
        .map(|value| normalise(trim(&value)).into_owned())
        .filter(|value| !value.is_empty()))
}

impl Report {
    fn open(
        &mut self,
        element: &BytesStart<'_>,
        line: u64,
        context: &Context,
    ) -> Result<(), LogErrorKind> {
        let tag = element.local_name().into_inner();
        if self.open.is_empty() && !matches!(tag, "testsuites" | "testsuite") {
            return Err(invalid(&format!(
                "expected <testsuites> or <testsuite>, found <{tag:.40}>"
            )));
        }
        self.has_root = true;

        match (&mut self.test, tag) {
            (None, "testcase") => self.test = Some(self.new_test(element, line)?),
            (Some(test), _) if self.open.len() > test.depth + 1 => {}
            (Some(test), "failure" | "error") => test.outcome = ("fail", line),
            (Some(test), "skipped") if test.outcome.0 != "fail" => test.outcome = ("skip", line),
            (Some(test), "flakyFailure" | "flakyError") => test.earlier.push(line),
            (Some(test), "rerunFailure" | "rerunError") => test.later.push(line),
            _ => {}
        }

        self.open.push(if tag == "testsuite" {
            attribute(element, "name")?
        } else {
            None
        });
        Ok(context
            .options
            .limits
            .check(Limit::Nesting, self.open.len())?)
    }

    fn new_test(&self, element: &BytesStart<'_>, line: u64) -> Result<Test, LogErrorKind> {
        let suite = || self.open.iter().rev().find_map(Clone::clone);
        let status = attribute(element, "status")?;
        let was_left_out = matches!(status.as_deref(), Some("notrun" | "disabled" | "skipped"));
        Ok(Test {
            class: attribute(element, "classname")?
                .or_else(suite)
                .unwrap_or_default(),
            name: attribute(element, "name")?.ok_or_else(|| invalid("a <testcase> has no name"))?,
            line,
            depth: self.open.len(),
            outcome: (if was_left_out { "skip" } else { "pass" }, line),
            earlier: Vec::new(),
            later: Vec::new(),
        })
    }

    fn close(&mut self, context: &mut Context) -> Result<(), LogErrorKind> {
        self.open.pop();
        let Some(test) = self.test.take_if(|test| test.depth == self.open.len()) else {
            return Ok(());
        };

        let start = context.actions.add(Action::new(
            "test",
            [Value::from(&*test.class), Value::from(&*test.name)],
        ))?;
        let failed = |line: &u64| ("fail", *line);
        let attempts = test
            .earlier
            .iter()
            .map(failed)
            .chain([test.outcome])
            .chain(test.later.iter().map(failed));
        for (number, (outcome, line)) in (1..).zip(attempts) {
            let mut run = Case::new(test.line);
            let outcome = context.actions.of_label(outcome)?;
            context.add_action(&mut run, start.clone(), test.line)?;
            context.add_action(&mut run, outcome, line)?;

            let has_others = test.earlier.len() + test.later.len() > 0;
            let name = if has_others {
                format!("{}, attempt {number}", test.name)
            } else {
                test.name.clone()
            };
            self.runs.push_back((name.into(), run));
        }
        context.file.has_events = true;
        Ok(())
    }
}

impl<'a> Junit<'a> {
    pub(super) fn new(input: Input<'a>) -> Self {
        Junit {
            reader: Reader::from_reader(input),
            buffer: Vec::new(),
            report: Report::default(),
        }
    }

    fn read(&mut self, context: &mut Context) -> Result<Found, LogErrorKind> {
        while self.report.runs.is_empty() {
            self.buffer.clear();
            self.reader.get_mut().start_record();
            let line = self.reader.get_mut().line();

            match self
                .reader
                .read_event_into(&mut self.buffer)
                .map_err(explained)?
            {
                Event::Start(element) => self.report.open(&element, line, context)?,
                Event::End(_) => self.report.close(context)?,
                Event::Empty(element) => {
                    self.report.open(&element, line, context)?;
                    self.report.close(context)?;
                }
                Event::Eof if !self.report.has_root => {
                    return Err(invalid("there is no <testsuite>"));
                }
                Event::Eof if !self.report.open.is_empty() => {
                    return Err(invalid(
                        "the file ends inside an element; it may be cut short",
                    ));
                }
                Event::Eof => break,
                _ => {}
            }
        }
        Ok(self.report.runs.pop_front())
    }
}

impl Source for Junit<'_> {
    fn next_run(&mut self, context: &mut Context) -> Result<Found, LogErrorKind> {
        self.read(context).map_err(|kind| match kind {
            LogErrorKind::Xes(cause) => LogErrorKind::Junit(cause),
            other => other,
        })
    }

    fn line(&mut self) -> u64 {
        self.reader.get_mut().line()
    }

    fn saw_windows_1252(&self) -> bool {
        self.reader.get_ref().saw_windows_1252
    }
}
