//! Distributed traces: OTLP/JSON, and the JSON of Jaeger and of Zipkin.
//!
//! Each span or log record becomes an object with its own members, the attributes of itself and of what is
//! around it, and three columns that are the same in all the formats: `traceId`, `name` and `start`.
//!
//! The levels around the spans are read as they come, so a file may be of any size. Only where attributes are
//! written after the spans that they are about do those have to wait.

use std::collections::BTreeMap;

use polyrun_core::engine::Decimal;
use serde_json::value::RawValue;

use super::scanner::Scanner;
use super::sink::Sink;
use super::value::{Object, Record, at_path, parse, quote_non_numbers};
use crate::error::LogErrorKind;
use crate::options::{Format, LogOptions, Order};

/// Of two spans that start together, the longer is taken first: a parent lasts longer than its child.
const TIE_BREAK: &str = " shortness";

/// `options`, with what they leave open filled in for a format of spans.
pub(crate) fn with_defaults(mut options: LogOptions) -> LogOptions {
    for (columns, default) in [
        (&mut options.case, "traceId"),
        (&mut options.action, "name"),
    ] {
        if columns.is_empty() {
            columns.push(default.to_owned());
        }
    }
    if options.order == Order::Checked {
        options.order = Order::ByEach(vec!["start".to_owned(), TIE_BREAK.to_owned()]);
    }
    options
}

/// An object around spans.
struct Level {
    /// The keys of the arrays of the next level.
    children: &'static [&'static str],
    /// The key of what it says about all of them.
    context: Option<&'static str>,
}

const OTLP: [Level; 3] = [
    Level {
        children: &["resourceSpans", "resourceLogs", "batches"],
        context: None,
    },
    Level {
        children: &[
            "scopeSpans",
            "scopeLogs",
            "instrumentationLibrarySpans",
            "instrumentationLibraryLogs",
        ],
        context: Some("resource"),
    },
    Level {
        children: &["spans", "logRecords"],
        context: Some("scope"),
    },
];

const JAEGER: [Level; 1] = [Level {
    children: &["spans"],
    context: Some("processes"),
}];

/// What the levels around a span say about it.
#[derive(Clone, Default)]
struct Around {
    attributes: Record,
    /// Jaeger's processes, by their ids.
    processes: BTreeMap<String, Record>,
}

struct Walk<'a, 'b> {
    format: Format,
    sink: &'a mut Sink<'b>,
}

/// Reads one value at the top of a file.
pub(super) fn read(
    scanner: &mut Scanner<'_>,
    format: Format,
    sink: &mut Sink<'_>,
) -> Result<(), LogErrorKind> {
    let levels: &[Level] = match format {
        Format::Otlp => &OTLP,
        Format::Jaeger => &JAEGER,
        _ => &[],
    };
    Walk { format, sink }.value(scanner, levels, &Around::default(), 0)
}

impl Walk<'_, '_> {
    /// Reads an object of the first of `levels`, or a span if there are none; or an array of those.
    fn value(
        &mut self,
        scanner: &mut Scanner<'_>,
        levels: &[Level],
        around: &Around,
        depth: usize,
    ) -> Result<(), LogErrorKind> {
        const DEEPEST: usize = 16;
        match (scanner.peek()?, levels) {
            _ if depth > DEEPEST => Err(LogErrorKind::Json(
                "spans are not nested this deep".to_owned(),
            )),
            (Some(b'['), _) => {
                scanner.items(|scanner| self.value(scanner, levels, around, depth + 1))
            }
            (Some(b'n'), _) => parse(&scanner.value()?),
            (_, []) => {
                let line = scanner.line;
                self.span(&parse(&quote_non_numbers(&scanner.value()?))?, around, line)
            }
            (_, [level, inner @ ..]) => {
                let mut around = around.clone();
                let mut has_context = level.context.is_none();
                let mut waiting = Vec::new();
                scanner.members(|scanner, key| {
                    let is_children = level.children.contains(&key.as_str());
                    if is_children && has_context {
                        return self.value(scanner, inner, &around, depth + 1);
                    }
                    // The query services of Jaeger wrap their answers.
                    if depth == 0 && (key == "data" || key == "result") {
                        return self.value(scanner, levels, &around, depth + 1);
                    }

                    scanner.peek()?;
                    let (line, text) = (scanner.line, scanner.value()?);
                    if is_children {
                        waiting.push((line, text));
                    } else if level.context == Some(&key) {
                        has_context = true;
                        around.add(&key, &text)?;
                    }
                    Ok(())
                })?;

                for (line, text) in waiting {
                    let (limits, text) = (self.sink.context.options.limits, text + " ");
                    self.value(
                        &mut Scanner::new(&mut text.as_bytes(), line, &limits),
                        inner,
                        &around,
                        depth + 1,
                    )?;
                }
                Ok(())
            }
        }
    }

    fn span(&mut self, span: &Object<'_>, around: &Around, line: u64) -> Result<(), LogErrorKind> {
        let mut attributes = Record::default();
        let (name, start, duration) = match self.format {
            Format::Otlp => {
                add_pairs(&mut attributes, span.get("attributes")?)?;
                let body = at_path(span, "body.stringValue")?;
                let start = number(span, "startTimeUnixNano")?
                    .or(number(span, "timeUnixNano")?)
                    .or(number(span, "observedTimeUnixNano")?);
                let duration = number(span, "endTimeUnixNano")?
                    .zip(start)
                    .map(|(end, start)| end.saturating_sub(start));
                (
                    span.get("name")?.or(body).or(span.get("eventName")?),
                    start,
                    duration,
                )
            }
            Format::Jaeger => {
                if let Some(process) = span.get("process")? {
                    add_process(&mut attributes, process)?;
                }
                add_pairs(&mut attributes, span.get("tags")?)?;
                (
                    span.get("operationName")?,
                    number(span, "startTime")?,
                    number(span, "duration")?,
                )
            }
            _ => {
                add_zipkin_tags(&mut attributes, span)?;
                (
                    span.get("name")?,
                    number(span, "timestamp")?,
                    number(span, "duration")?,
                )
            }
        };

        let Some(start) = start.or((!self.sink.context.columns.is_sorted()).then_some(0)) else {
            self.sink.context.file.omissions.untimed_spans += 1;
            return Ok(());
        };
        let mut common = Record::default();
        common.push("name", name.unwrap_or(RawValue::NULL));
        common.push_value("start", &start);
        common.push_value("duration", &duration);
        common.push_value(TIE_BREAK, &duration.unwrap_or(0).saturating_neg());
        if let Some(id) = text(span, "traceId")?.or(text(span, "traceID")?) {
            // An id is hexadecimal in either case, and one of zeros is none.
            let is_valid = !id.bytes().all(|byte| byte == b'0');
            let is_hexadecimal = id.bytes().all(|byte| byte.is_ascii_hexdigit());
            common.push_value(
                "traceId",
                &is_valid.then(|| {
                    if is_hexadecimal {
                        id.to_ascii_lowercase()
                    } else {
                        id
                    }
                }),
            );
        }

        let mut object = Object::default();
        around.attributes.add_to(&mut object);
        if let Some(process) = text(span, "processID")?.and_then(|id| around.processes.get(&id)) {
            process.add_to(&mut object);
        }
        attributes.add_to(&mut object);
        for (key, value) in span
            .iter()
            .filter(|(key, _)| !matches!(*key, "attributes" | "tags" | "traceID"))
        {
            object.add(key, value);
        }
        common.add_to(&mut object);
        self.sink.record(&object, line)
    }
}

impl Around {
    /// Takes in `text`, which is a resource, a scope, or the processes.
    fn add(&mut self, key: &str, text: &str) -> Result<(), LogErrorKind> {
        let Some(object) = parse::<Option<Object<'_>>>(text)? else {
            return Ok(());
        };
        if key != "processes" {
            return add_pairs(&mut self.attributes, object.get("attributes")?);
        }
        for (id, process) in object.iter() {
            add_process(self.processes.entry(id.to_owned()).or_default(), process)?;
        }
        Ok(())
    }
}

fn text(object: &Object<'_>, key: &str) -> Result<Option<String>, LogErrorKind> {
    object.get(key)?.map_or(Ok(None), |raw| parse(raw.get()))
}

/// A time or a duration, which may stand in quotes. 0 means that it is not known.
fn number(object: &Object<'_>, key: &str) -> Result<Option<i128>, LogErrorKind> {
    let Some(text) = object
        .get(key)?
        .map(|raw| raw.get().trim_matches('"'))
        .filter(|text| *text != "null")
    else {
        return Ok(None);
    };
    let number = Decimal::parse(text).and_then(|number| number.scaled(0));
    let number = number.ok_or_else(|| LogErrorKind::UnreadableTime(format!("{text:.60}")))?;
    Ok(Some(number.units).filter(|units| *units != 0))
}

/// Adds a list of objects with a `key` and a `value`.
fn add_pairs(record: &mut Record, list: Option<&RawValue>) -> Result<(), LogErrorKind> {
    let pairs: Option<Vec<Object<'_>>> = list.map_or(Ok(None), |list| parse(list.get()))?;
    for pair in pairs.unwrap_or_default() {
        if let (Some(key), Some(value)) = (text(&pair, "key")?, pair.get("value")?) {
            record.push(&key, &untagged(value, 0)?);
        }
    }
    Ok(())
}

/// OTLP wraps each value in an object that names its type, and writes integers in quotes.
fn untagged(value: &RawValue, depth: usize) -> Result<Box<RawValue>, LogErrorKind> {
    const DEEPEST: usize = 30;
    if !value.get().starts_with('{') || depth > DEEPEST {
        return Ok(value.to_owned());
    }
    let object: Object<'_> = parse(value.get())?;
    let Some((kind, inner)) = object.iter().next() else {
        return Ok(RawValue::NULL.to_owned());
    };

    let values = || {
        at_path(&parse(inner.get())?, "values")?.map_or(Ok(Vec::new()), |values| {
            parse::<Vec<&RawValue>>(values.get())
        })
    };
    let text = match kind {
        "intValue" => inner.get().trim_matches('"').to_owned(),
        "arrayValue" => {
            let items = values()?
                .into_iter()
                .map(|item| Ok(untagged(item, depth + 1)?.get().to_owned()));
            format!(
                "[{}]",
                items
                    .collect::<Result<Vec<String>, LogErrorKind>>()?
                    .join(",")
            )
        }
        "kvlistValue" => {
            let mut members = Vec::new();
            for pair in values()? {
                let pair: Object<'_> = parse(pair.get())?;
                if let (Some(key), Some(value)) = (pair.get("key")?, pair.get("value")?) {
                    members.push(format!("{key}:{}", untagged(value, depth + 1)?));
                }
            }
            format!("{{{}}}", members.join(","))
        }
        _ => return Ok(inner.to_owned()),
    };
    parse(&text)
}

fn add_process(record: &mut Record, process: &RawValue) -> Result<(), LogErrorKind> {
    let Some(process) = parse::<Option<Object<'_>>>(process.get())? else {
        return Ok(());
    };
    record.push(
        "service.name",
        process.get("serviceName")?.unwrap_or(RawValue::NULL),
    );
    add_pairs(record, process.get("tags")?)
}

/// Zipkin's tags are all text, so each is read as a cell is.
fn add_zipkin_tags(record: &mut Record, span: &Object<'_>) -> Result<(), LogErrorKind> {
    record.push(
        "service.name",
        at_path(span, "localEndpoint.serviceName")?.unwrap_or(RawValue::NULL),
    );
    let tags: Option<Object<'_>> = span
        .get("tags")?
        .map_or(Ok(None), |tags| parse(tags.get()))?;
    for (key, value) in tags.iter().flat_map(Object::iter) {
        match parse::<String>(value.get()) {
            Ok(text) => record.push_cell(key, &text),
            Err(_) => record.push(key, value),
        }
    }
    Ok(())
}
