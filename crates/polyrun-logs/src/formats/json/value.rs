//! JSON values as cells. They stay as they are written, so that no long number loses digits.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::LazyLock;

use polyrun_core::{Constructor, Limit, Limits, Value};
use regex::{Captures, Regex};
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::actions::{Cell, value_of};
use crate::columns::Role;
use crate::error::LogErrorKind;
use crate::text::{normalise, trim};

pub(super) type Object<'a> = BTreeMap<String, &'a RawValue>;

/// Reads `text`, which lies on one line.
pub(super) fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, LogErrorKind> {
    serde_json::from_str(text).map_err(|error| {
        LogErrorKind::Json(error.to_string().replace(" at line 1 column", " at column"))
    })
}

/// Python writes `NaN` and `Infinity` bare, which JSON does not allow. They are read as text.
pub(crate) fn quote_non_numbers(line: &str) -> Cow<'_, str> {
    static TOKENS: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"("(?:[^"\\]|\\.)*")|NaN|-?Infinity"#).expect("a valid pattern")
    });
    if !line.contains("NaN") && !line.contains("Infinity") {
        return Cow::Borrowed(line);
    }

    TOKENS.replace_all(line, |found: &Captures<'_>| match found.get(1) {
        Some(string) => string.as_str().to_owned(),
        None => format!("\"{}\"", &found[0]),
    })
}

/// The members of an object, or the items of an array under their numbers.
fn members(raw: &RawValue) -> Option<Object<'_>> {
    if raw.get().starts_with('{') {
        return parse(raw.get()).ok();
    }
    let items: Vec<&RawValue> = parse(raw.get()).ok()?;
    Some(
        items
            .into_iter()
            .enumerate()
            .map(|(number, item)| (number.to_string(), item))
            .collect(),
    )
}

/// The value at a dotted path. A key may have dots of its own, and a number indexes an array.
pub(super) fn at_path<'a>(object: &Object<'a>, path: &str) -> Option<&'a RawValue> {
    if let Some(value) = object.get(path) {
        return Some(value);
    }
    path.match_indices('.').find_map(|(dot, _)| {
        let inner = members(object.get(&path[..dot])?)?;
        at_path(&inner, &path[dot + 1..])
    })
}

/// An array is a tuple, and an object is a tuple of pairs, sorted by key.
fn typed(raw: &RawValue, depth: usize) -> Result<Value, LogErrorKind> {
    const DEEPEST: u64 = 30;
    let text = raw.get();
    if text.starts_with('"') {
        let text: String = parse(text)?;
        return Ok(Value::from(&*normalise(&text)));
    }
    if !text.starts_with(['[', '{']) {
        return Ok(value_of(text));
    }
    Limits::default()
        .with(Limit::Nesting, DEEPEST)
        .check(Limit::Nesting, depth)?;

    let mut parts = Vec::new();
    if text.starts_with('[') {
        for item in parse::<Vec<&RawValue>>(text)? {
            parts.push(typed(item, depth + 1)?);
        }
    } else {
        for (key, item) in parse::<Object<'_>>(text)? {
            let pair = [key.as_str().into(), typed(item, depth + 1)?];
            parts.push(Value::compound(Constructor::Tuple, pair));
        }
    }
    Ok(Value::compound(Constructor::Tuple, parts))
}

pub(super) fn cell(raw: &RawValue, role: Role) -> Result<Cell<'_>, LogErrorKind> {
    let text = raw.get();
    let owned = |text: String| Cell {
        text: text.into(),
        typed: None,
    };
    if text == "null" {
        return Ok(Cell::default());
    }
    if role == Role::Field {
        return Ok(Cell {
            typed: Some(typed(raw, 0)?),
            ..Cell::default()
        });
    }

    if let Some(inner) = text
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
    {
        if !inner.contains('\\') {
            return Ok(Cell::plain(inner));
        }
        return Ok(owned(trim(&parse::<String>(text)?).to_owned()));
    }

    // The case `12.0` is the case `12`.
    if matches!(role, Role::Case | Role::Action)
        && text.contains(['.', 'e', 'E'])
        && let Value::Int(number) = value_of(text)
    {
        return Ok(owned(number.to_string()));
    }
    Ok(Cell::plain(text))
}
