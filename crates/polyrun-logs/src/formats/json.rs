//! JSON Lines: an array is a run, and an object is an event.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::LazyLock;

use polyrun_core::engine::IndexSet;
use polyrun_core::{Constructor, Limit, Value};
use regex::{Captures, Regex};
use serde_json::value::RawValue;

use super::{Context, Filed, Found, LineFormat, is_comment};
use crate::LogErrorKind;
use crate::actions::{Cell, value_of};
use crate::cases::Case;
use crate::columns::{Role, Wanted};
use crate::input::trim;
use crate::text::normalise;

/// Values stay as they are written, so that no long number loses digits and merges with another.
type Object<'a> = BTreeMap<String, &'a RawValue>;

fn invalid(error: serde_json::Error) -> LogErrorKind {
    LogErrorKind::Json(error.to_string().replace(" at line 1 column", " at column"))
}

/// Python writes `NaN` and `Infinity` bare, which JSON does not allow. They are read as text.
pub(crate) fn quote_non_numbers(line: &str) -> Cow<'_, str> {
    static TOKENS: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"("(?:[^"\\]|\\.)*")|NaN|-?Infinity"#).expect("a valid pattern")
    });
    if !line.contains("NaN") && !line.contains("Infinity") {
        return Cow::Borrowed(line);
    }
    TOKENS.replace_all(line, |found: &Captures<'_>| {
        if found.get(1).is_some() {
            found[0].to_owned()
        } else {
            format!("\"{}\"", &found[0])
        }
    })
}

/// The value at a dotted path. A key may have dots of its own, and a number indexes an array.
fn at_path<'a>(object: &Object<'a>, path: &str) -> Option<&'a RawValue> {
    object.get(path).copied().or_else(|| {
        path.match_indices('.').find_map(|(dot, _)| {
            let inner = object.get(&path[..dot])?.get();
            let items = || {
                Some(
                    serde_json::from_str::<Vec<&RawValue>>(inner)
                        .ok()?
                        .into_iter()
                        .enumerate()
                        .map(|(n, item)| (n.to_string(), item))
                        .collect(),
                )
            };
            at_path(
                &serde_json::from_str(inner).ok().or_else(items)?,
                &path[dot + 1..],
            )
        })
    })
}

/// An array is a tuple, and an object is a tuple of pairs, sorted by key.
fn typed(raw: &RawValue, depth: usize) -> Result<Value, LogErrorKind> {
    const DEEPEST: usize = 30;
    let tuple =
        |parts: Result<Vec<Value>, LogErrorKind>| Ok(Value::compound(Constructor::Tuple, parts?));
    let text = raw.get();
    match text.as_bytes()[0] {
        b'[' | b'{' if depth > DEEPEST => Err(polyrun_core::Limits::default()
            .with(Limit::Nesting, DEEPEST as u64)
            .exceeded(Limit::Nesting)
            .into()),
        b'"' => Ok(Value::from(&*normalise(
            &serde_json::from_str::<String>(text).map_err(invalid)?,
        ))),
        b'[' => tuple(
            serde_json::from_str::<Vec<&RawValue>>(text)
                .map_err(invalid)?
                .iter()
                .map(|item| typed(item, depth + 1))
                .collect(),
        ),
        b'{' => {
            let pair = |(key, item): (&String, &&RawValue)| {
                tuple(typed(item, depth + 1).map(|item| vec![key.as_str().into(), item]))
            };
            tuple(
                serde_json::from_str::<Object<'_>>(text)
                    .map_err(invalid)?
                    .iter()
                    .map(pair)
                    .collect(),
            )
        }
        _ => Ok(value_of(text)),
    }
}

fn cell(raw: &RawValue, role: Role) -> Result<Cell<'_>, LogErrorKind> {
    let text = raw.get();
    Ok(
        match text
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'))
        {
            _ if text == "null" => Cell::default(),
            _ if role == Role::Field => Cell {
                typed: Some(typed(raw, 0)?),
                ..Cell::default()
            },
            Some(inner) if inner.contains('\\') => Cell {
                text: trim(&serde_json::from_str::<String>(text).map_err(invalid)?)
                    .to_owned()
                    .into(),
                typed: None,
            },
            Some(inner) => Cell::plain(inner),
            None if text.contains(['.', 'e', 'E'])
                && role != Role::Time
                && role != Role::Order
                && !text.starts_with(['[', '{']) =>
            {
                Cell {
                    text: if let Value::Int(number) = value_of(text) {
                        number.to_string().into()
                    } else {
                        text.into()
                    },
                    typed: None,
                }
            }
            None => Cell::plain(text),
        },
    )
}

/// The key of each wanted column, once an object has shown it.
#[derive(Debug)]
pub(crate) struct Keys {
    keys: Vec<Option<String>>,
    /// The keys of the first objects, for a message.
    seen: IndexSet<String>,
    has_events: bool,
}

impl Keys {
    pub(crate) fn new(wanted: &[Wanted]) -> Keys {
        Keys {
            keys: vec![None; wanted.len()],
            seen: IndexSet::default(),
            has_events: false,
        }
    }

    pub(crate) fn cells<'l>(
        &mut self,
        wanted: &[Wanted],
        line: &'l str,
    ) -> Result<Vec<Cell<'l>>, LogErrorKind> {
        const MOST_KEYS: usize = 10_000;
        let object: Object<'l> = serde_json::from_str(line).map_err(invalid)?;
        let has_new_keys = object.keys().any(|key| !self.seen.contains(key));
        if has_new_keys && self.seen.len() < MOST_KEYS {
            self.seen.extend(object.keys().cloned());
        }
        let names: Vec<&String> = object.keys().collect();
        let find = |(column, key): (&Wanted, &mut Option<String>)| {
            if let Some(raw) = key
                .as_ref()
                .or(column.name.as_ref())
                .and_then(|path| at_path(&object, path))
            {
                *key = key.take().or_else(|| column.name.clone());
                return cell(raw, column.role);
            }
            // A usual name, or the given one in another letter case. Once found, the choice stands.
            let found = match key {
                None if has_new_keys => column.find(&names)?.map(|position| names[position]),
                None => None,
                Some(key) => names
                    .iter()
                    .copied()
                    .find(|name| name.eq_ignore_ascii_case(key)),
            };
            *key = key.take().or(found.cloned());
            found.map_or(Ok(Cell::default()), |name| cell(object[name], column.role))
        };
        wanted.iter().zip(&mut self.keys).map(find).collect()
    }

    fn event(
        &mut self,
        object: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<(), LogErrorKind> {
        self.has_events = true;
        let cells = self.cells(&context.wanted, object)?;
        if let Some(Some(key)) = self.keys.last() {
            context.time_column.clone_from(key);
        }
        context.without_action += u64::from(context.file_event(&cells, number)? == Filed::NoAction);
        Ok(())
    }

    /// An array is a run, unless it holds events that name their cases: read as one run, those
    /// would be a false alarm in the making.
    fn array(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        let items: Vec<&RawValue> = serde_json::from_str(line).map_err(invalid)?;
        for object in items
            .iter()
            .map(|item| item.get())
            .filter(|item| item.starts_with('{'))
        {
            if !self.cells(&context.wanted, object)?[0].text.is_empty() {
                return items
                    .iter()
                    .try_for_each(|item| self.event(item.get(), number, context))
                    .map(|()| None);
            }
        }
        let mut run = Case::new(&context.file, number);
        for item in items {
            let action = match item.get().as_bytes()[0] {
                b'{' => context
                    .actions
                    .of_event(&context.wanted, &self.cells(&context.wanted, item.get())?)?,
                b'[' => return Err(LogErrorKind::JsonShape),
                _ => Some(cell(item, Role::Action)?.text)
                    .filter(|label| !label.is_empty())
                    .map(|label| context.actions.of_label(&label))
                    .transpose()?,
            };
            run.push(
                "",
                action.ok_or(LogErrorKind::NoAction)?,
                None,
                &mut context.clock,
                &context.options.limits,
            )?;
        }
        Ok(Some(("".into(), run)))
    }
}

impl LineFormat for Keys {
    fn read(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        match line {
            "[" | "{" => Err(LogErrorKind::JsonShape),
            _ if is_comment(line) || line.starts_with("//") => Ok(None),
            _ if line.starts_with('[') => self.array(&quote_non_numbers(line), number, context),
            _ if line.starts_with('{') => self
                .event(&quote_non_numbers(line), number, context)
                .map(|()| None),
            _ => Err(LogErrorKind::JsonShape),
        }
    }

    fn finish(&mut self, context: &mut Context) -> Result<(), LogErrorKind> {
        let missing =
            context.wanted.iter().zip(&self.keys).find(|(column, key)| {
                self.has_events && key.is_none() && column.role != Role::Time
            });
        missing.map_or(Ok(()), |(column, _)| {
            Err(column.missing(&self.seen.iter().collect::<Vec<_>>()))
        })
    }
}
