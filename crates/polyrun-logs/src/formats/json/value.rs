//! JSON values as cells. They stay as they are written, so that no long number loses digits.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::LazyLock;

use polyrun_core::engine::HashMap;
use polyrun_core::{Constructor, Limit, LimitError, Value};
use regex::{Captures, Regex};
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;

use crate::error::LogErrorKind;
use crate::events::actions::Cell;
use crate::events::columns::Role;
use crate::text::{normalise, trim};

/// The members of an object. JSON lets a key stand twice, and does not say which value then counts.
#[derive(Default)]
pub(super) struct Object<'a>(BTreeMap<String, Option<&'a RawValue>>);

impl<'a> Object<'a> {
    pub(super) fn keys(&self) -> impl Iterator<Item = &String> {
        self.0.keys()
    }

    /// Adds a member, unless there is one with that key.
    pub(super) fn add(&mut self, key: &str, value: &'a RawValue) {
        if !self.has(key) {
            self.set(key, value);
        }
    }

    pub(super) fn set(&mut self, key: &str, value: &'a RawValue) {
        self.0.insert(key.to_owned(), Some(value));
    }

    /// The members that have one value.
    pub(super) fn iter(&self) -> impl Iterator<Item = (&str, &'a RawValue)> {
        self.0
            .iter()
            .filter_map(|(key, value)| Some((key.as_str(), (*value)?)))
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.0.contains_key(key)
    }

    /// It fails if the key has two different values.
    pub(super) fn get(&self, key: &str) -> Result<Option<&'a RawValue>, LogErrorKind> {
        match self.0.get(key) {
            Some(None) => Err(LogErrorKind::AmbiguousColumn(key.to_owned())),
            found => Ok(found.copied().flatten()),
        }
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<Self, A::Error> {
        while let Some((key, value)) = members.next_entry::<String, &RawValue>()? {
            let known = self.0.entry(key).or_insert(Some(value));
            if known.is_some_and(|known| !std::ptr::eq(known, value) && known.get() != value.get())
            {
                *known = None;
            }
        }
        Ok(self)
    }
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object::default())
    }
}

/// Columns that have been gathered from several places, or converted. Of two with one key, the later counts.
#[derive(Clone, Default)]
pub(super) struct Record(Vec<(String, Box<RawValue>)>);

impl Record {
    pub(super) fn push(&mut self, key: &str, value: &RawValue) {
        self.0.push((key.to_owned(), value.to_owned()));
    }

    pub(super) fn push_value(&mut self, key: &str, value: &impl Serialize) {
        self.0
            .extend(serde_json::value::to_raw_value(value).map(|raw| (key.to_owned(), raw)));
    }

    /// Adds a value of a format in which all are text. It is read as a cell of a table is.
    pub(super) fn push_cell(&mut self, key: &str, text: &str) {
        match trim(text) {
            "" => self.push(key, RawValue::NULL),
            text => self.push_value(key, &Value::from_cell(text)),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn add_to<'a>(&'a self, object: &mut Object<'a>) {
        for (key, value) in &self.0 {
            object.set(key, value);
        }
    }

    /// Here a key that stands twice, with two values, has none.
    pub(super) fn to_object(&self) -> Object<'_> {
        let mut object = Object::default();
        for (key, value) in &self.0 {
            let known = object.0.entry(key.clone()).or_insert(Some(value));
            *known = known.filter(|known| known.get() == value.get());
        }
        object
    }
}

/// Reads `text`.
pub(super) fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, LogErrorKind> {
    serde_json::from_str(text).map_err(|error| {
        LogErrorKind::Json(error.to_string().replace(" at line 1 column", " at column"))
    })
}

/// Python writes `NaN` and `Infinity` bare, which JSON does not allow. They are read as text.
pub(super) fn quote_non_numbers(line: &str) -> Cow<'_, str> {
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
    let numbered = items
        .into_iter()
        .enumerate()
        .map(|(number, item)| (number.to_string(), Some(item)));
    Some(Object(numbered.collect()))
}

/// The value at a dotted path. A key may have dots of its own, and a number indexes an array.
pub(super) fn at_path<'a>(
    object: &Object<'a>,
    path: &str,
) -> Result<Option<&'a RawValue>, LogErrorKind> {
    if object.has(path) {
        return object.get(path);
    }
    for (dot, _) in path.match_indices('.') {
        if let Some(inner) = object.get(&path[..dot])?.and_then(members)
            && let Some(value) = at_path(&inner, &path[dot + 1..])?
        {
            return Ok(Some(value));
        }
    }
    Ok(None)
}

/// An array is a tuple, and an object is a tuple of pairs, sorted by key. `shape` gets what the
/// result forgets: which tuples were objects, and whether a `null` had quotes.
fn typed(raw: &RawValue, depth: u64, shape: &mut Vec<u8>) -> Result<Value, LogErrorKind> {
    const DEEPEST: u64 = 30;
    let text = raw.get();
    if text.starts_with('"') {
        let text: String = parse(text)?;
        if text == "null" {
            shape.push(b'"');
        }
        return Ok(Value::from(&*normalise(&text)));
    }
    if text.starts_with(['[', '{', 'n']) {
        shape.push(text.as_bytes()[0]);
    }
    if !text.starts_with(['[', '{']) {
        return Ok(Value::from_cell(text));
    }
    if depth > DEEPEST {
        return Err(LimitError::fixed(Limit::Nesting, DEEPEST).into());
    }

    let mut parts = Vec::new();
    if text.starts_with('[') {
        for item in parse::<Vec<&RawValue>>(text)? {
            parts.push(typed(item, depth + 1, shape)?);
        }
    } else {
        for (key, item) in parse::<Object<'_>>(text)?.0 {
            let item = item.ok_or_else(|| LogErrorKind::AmbiguousColumn(key.clone()))?;
            let pair = [
                Value::from(&*normalise(&key)),
                typed(item, depth + 1, shape)?,
            ];
            parts.push(Value::compound(Constructor::Tuple, pair));
        }
    }
    Ok(Value::compound(Constructor::Tuple, parts))
}

/// Makes the arguments of actions, and sees to it that different ones stay different.
#[derive(Debug, Default)]
pub(super) struct Fields {
    shapes: HashMap<Value, Vec<u8>>,
}

impl Fields {
    pub(super) fn cell(&mut self, raw: &RawValue) -> Result<Cell<'static>, LogErrorKind> {
        if raw.get() == "null" {
            return Ok(Cell::default());
        }

        let mut shape = Vec::new();
        let value = typed(raw, 0, &mut shape)?;
        if value.as_compound().is_some()
            && *self
                .shapes
                .entry(value.clone())
                .or_insert_with(|| shape.clone())
                != shape
        {
            return Err(LogErrorKind::AmbiguousValue(format!(
                "{:.60}",
                value.to_string()
            )));
        }
        Ok(Cell {
            typed: Some(value),
            ..Cell::default()
        })
    }
}

/// The cell of anything but an argument: only its text counts.
pub(super) fn name_cell(raw: &RawValue, role: Role) -> Result<Cell<'_>, LogErrorKind> {
    let text = raw.get();
    let owned = |text: String| Cell {
        text: text.into(),
        typed: None,
    };
    if text == "null" {
        return Ok(Cell::default());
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
        && text.contains(['.', '+'])
        && let Value::Int(number) = Value::from_cell(text)
    {
        return Ok(owned(number.to_string()));
    }
    Ok(Cell::plain(text))
}
