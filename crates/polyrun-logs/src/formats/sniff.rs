//! Tells the format of a file from its first lines, where its name does not, or only tells its family.

use std::sync::LazyLock;

use regex::Regex;
use serde::de::IgnoredAny;

use super::json::{is_logfmt, is_tracing, json_in};
use super::source::is_comment;
use crate::error::{Foreign, LogErrorKind};
use crate::options::Format;
use crate::text::{trim, without_colours};

/// The lines that may be a banner.
const MOST_LINES: usize = 50;

/// The lines of a stream that are waited for.
const MOST_AWAITED: usize = 10;

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("a valid pattern")
}

/// Whether `start` tells as much as more of a stream would.
pub(super) fn is_enough(start: &str, expected: Option<Format>) -> bool {
    let whole = &start[..start.rfind('\n').map_or(0, |end| end + 1)];
    let is_telling = |line: &str| {
        line.contains(':') && json_in(line).is_some()
            || line.starts_with("[\"")
            || line.contains("<test")
            || line.contains("<log")
            || is_logfmt(line)
    };
    let mut lines = whole.lines().map(trim).filter(|line| !line.is_empty());
    lines.clone().count() >= MOST_AWAITED
        || lines.any(|line| expected.is_some() || is_telling(line) || line.contains(','))
}

/// The format of the file with this `start`, of which its name or the user has `expected` one.
pub(super) fn format_of(start: &str, expected: Option<Format>) -> Result<Format, LogErrorKind> {
    let start = without_colours(start);
    let lines: Vec<&str> = start
        .lines()
        .map(trim)
        .filter(|line| !line.is_empty() && !is_comment(line))
        .take(MOST_LINES)
        .collect();
    let Some(first) = lines.first() else {
        return expected.ok_or(LogErrorKind::UnknownFormat);
    };

    if first.starts_with('<')
        && matches!(expected, None | Some(Format::Runs | Format::Xes))
        && let Some(format) = of_xml(&start)?
    {
        return Ok(format);
    }
    if expected == Some(Format::Xes) {
        return Ok(Format::Xes);
    }

    // The lines of a `.runs` file may have anything but this.
    static JSON_START: LazyLock<Regex> =
        LazyLock::new(|| pattern(r#"^(\[\s*)*(\{\s*"[^"]*"\s*:|\[\s*"[^"]*"\s*,)"#));
    let candidates = if expected == Some(Format::Runs) {
        &lines[..1]
    } else {
        &lines[..]
    };
    for line in candidates {
        let is_whole_object = |json: &&str| {
            expected != Some(Format::Runs)
                && !is_logfmt(line)
                && json.starts_with('{')
                && line.ends_with('}')
        };
        let json = if line.starts_with(['[', '{']) {
            json_in(line)
        } else {
            json_in(line).filter(is_whole_object)
        };
        let rest = json.map(|json| &start[json.as_ptr().addr() - start.as_ptr().addr()..]);
        if let (Some(json), Some(rest)) = (json, rest)
            && (expected != Some(Format::Runs) || JSON_START.is_match(rest))
        {
            return of_json(json, rest, expected);
        }
    }

    let count = |is_like: fn(&str) -> bool| lines.iter().filter(|line| is_like(line)).count();
    match expected {
        Some(format) => Ok(format),
        None if 2 * count(is_logfmt) >= lines.len() => Ok(Format::Logfmt),
        None if first.contains([',', ';', '\t'])
            && !first.contains(", ")
            && !first.contains('(') =>
        {
            Ok(Format::Csv)
        }
        None => Err(LogErrorKind::UnknownFormat),
    }
}

pub(super) fn of_xml(start: &str) -> Result<Option<Format>, LogErrorKind> {
    static ROOT: LazyLock<Regex> = LazyLock::new(|| pattern(r"<(\w+:)?(log|testsuites?)[\s>/]"));
    if start.contains("<object-types") || (start.contains("<events>") && start.contains("omap")) {
        return Err(LogErrorKind::Foreign(Foreign::Ocel));
    }
    Ok(ROOT.captures(start).map(|root| {
        if &root[2] == "log" {
            Format::Xes
        } else {
            Format::Junit
        }
    }))
}

/// `line` is the first that is JSON, and `rest` starts with it.
fn of_json(line: &str, rest: &str, expected: Option<Format>) -> Result<Format, LogErrorKind> {
    static OTLP: LazyLock<Regex> = LazyLock::new(|| {
        pattern(
            r#"^\[?\s*\{\s*("result"\s*:\s*\{\s*)?"(resourceSpans|resourceLogs|batches)"\s*:\s*\["#,
        )
    });
    let has = |key: &str| rest.contains(&format!("\"{key}\""));
    let is_lines = expected == Some(Format::JsonLines);

    if rest.contains("\"ocel:global")
        || rest.contains("\"ocel:events\"")
        || (has("objectTypes") || has("eventTypes"))
            && (has("events") || has("objects"))
            && !is_lines
    {
        return Err(LogErrorKind::Foreign(Foreign::Ocel));
    }
    let is_whole = serde_json::from_str::<IgnoredAny>(line).is_ok();
    Ok(if OTLP.is_match(rest) {
        Format::Otlp
    } else if has("spans") && has("traceID") && has("operationName") {
        Format::Jaeger
    } else if is_tracing(line) {
        Format::Tracing
    } else if is_lines {
        Format::JsonLines
    } else if has("traceId")
        && (has("localEndpoint")
            || (rest.starts_with('[') && has("id") && has("timestamp") && has("name")))
    {
        Format::Zipkin
    } else if is_whole && !line.starts_with("[[") && line != "[]" {
        Format::JsonLines
    } else {
        Format::Json
    })
}
