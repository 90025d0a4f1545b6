//! The data that actions carry.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::text::{Style, write_joined};

/// An argument of an action.
///
/// An integer, a boolean or a text serialises as itself. The others serialise as `{"tuple": […]}`,
/// `{"list": […]}`, `{"term": [name, […]]}` and `{"fresh": n}`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "Record", into = "Record")]
#[non_exhaustive]
pub enum Value {
    /// A 64-bit integer.
    Int(i64),
    /// `true` or `false`.
    Bool(bool),
    /// Text. The constant `ok` and the text `"ok"` are the same value.
    Text(Arc<str>),
    /// A tuple, a list or a constructor term. See [`Value::compound`] and [`Value::as_compound`].
    #[non_exhaustive]
    Compound(Constructor, Arc<[Value]>),
    /// A `fresh` argument after renaming: the n-th distinct one of its run, counted from 0.
    #[non_exhaustive]
    Name(u32),
    /// The value of a quantified variable that no action has: the n-th of them, counted from 0. It
    /// equals nothing else.
    #[non_exhaustive]
    Unseen(u32),
    /// A `fresh` argument of a run that is too long to number its names. As of a [`Name`](Self::Name), a monitor
    /// can tell only what it equals. No report has one.
    #[non_exhaustive]
    Opaque(Arc<Value>),
}

/// What holds the parts of a compound value together.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Constructor {
    /// `{a, b}`
    Tuple,
    /// `[a, b]`
    List,
    /// `name(a, b)`
    Term(Arc<str>),
}

impl Value {
    /// A compound value. A term without arguments is its name.
    pub fn compound(constructor: Constructor, parts: impl IntoIterator<Item = Value>) -> Self {
        let parts: Arc<[Value]> = parts.into_iter().collect();
        match constructor {
            Constructor::Term(name) if parts.is_empty() => Value::Text(name),
            constructor => Value::Compound(constructor, parts),
        }
    }

    /// The constructor and the parts, if the value is compound.
    pub fn as_compound(&self) -> Option<(&Constructor, &[Value])> {
        if let Value::Compound(constructor, parts) = self {
            Some((constructor, parts))
        } else {
            None
        }
    }

    /// The [unseen](Self::Unseen) value with this number.
    #[doc(hidden)]
    pub fn unseen(number: u32) -> Value {
        Value::Unseen(number)
    }

    /// Its number, if it is [unseen](Self::Unseen).
    #[inline]
    pub fn as_unseen(&self) -> Option<u32> {
        match self {
            Value::Unseen(number) => Some(*number),
            _ => None,
        }
    }

    /// Whether it stands for a `fresh` argument.
    #[inline]
    pub(crate) fn is_fresh(&self) -> bool {
        matches!(self, Value::Name(_) | Value::Opaque(_))
    }

    /// A digest of the places at which it has fresh names; 0 if it has none. Two values with the
    /// same digest can always be compared.
    #[doc(hidden)]
    pub fn name_places(&self) -> u64 {
        let mut places = 0_u64;
        let mut place = 0;
        self.walk(&mut |part| {
            place += 1;
            if part.is_fresh() {
                places = places
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                    .wrapping_add(place);
            }
        });
        places
    }

    pub(crate) fn depth(&self) -> usize {
        if let Value::Compound(_, parts) = self {
            1 + parts.iter().map(Value::depth).max().unwrap_or(0)
        } else {
            0
        }
    }

    /// Calls `visit` on this value and on each value inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Value)) {
        visit(self);
        if let Value::Compound(_, parts) = self {
            for part in parts.iter() {
                part.walk(visit);
            }
        }
    }

    pub(crate) fn write(&self, f: &mut fmt::Formatter<'_>, style: Style<'_>) -> fmt::Result {
        match self {
            Value::Int(number) => write!(f, "{number}"),
            Value::Bool(truth) => write!(f, "{truth}"),
            Value::Text(text) => style.write_word(f, text),
            Value::Compound(constructor, parts) => constructor.write_around(f, |f| {
                write_joined(f, parts.iter(), ",", |f, part| part.write(f, style))
            }),
            Value::Name(number) => write!(f, "#{}", u64::from(*number) + 1),
            Value::Unseen(number) => write!(f, "?{}", u64::from(*number) + 1),
            Value::Opaque(original) => original.write(f, style),
        }
    }
}

impl Constructor {
    pub(crate) fn write_around(
        &self,
        f: &mut fmt::Formatter<'_>,
        parts: impl FnOnce(&mut fmt::Formatter<'_>) -> fmt::Result,
    ) -> fmt::Result {
        if let Constructor::Term(name) = self {
            Style::PLAIN.write_word(f, name)?;
        }
        let (open, close) = self.brackets();
        f.write_str(open)?;
        parts(f)?;
        f.write_str(close)
    }

    pub(crate) fn brackets(&self) -> (&'static str, &'static str) {
        match self {
            Constructor::Tuple => ("{", "}"),
            Constructor::List => ("[", "]"),
            Constructor::Term(_) => ("(", ")"),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, Style::PLAIN)
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Value::Int(number)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Value::Bool(truth)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Value::Text(text.into())
    }
}

/// A value as it is serialised.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[serde(expecting = "a 64-bit integer, a boolean, a text, or a compound value")]
enum Record {
    Tuple(Vec<Value>),
    List(Vec<Value>),
    Term(String, Vec<Value>),
    Fresh(u32),
    /// Only a derivation has one, and reads it for itself.
    #[serde(skip_deserializing)]
    Unseen(u32),
    #[serde(untagged)]
    Int(i64),
    #[serde(untagged)]
    Bool(bool),
    #[serde(untagged)]
    Text(String),
}

impl From<Value> for Record {
    fn from(value: Value) -> Self {
        match value {
            Value::Int(number) => Record::Int(number),
            Value::Bool(truth) => Record::Bool(truth),
            Value::Text(text) => Record::Text(text.to_string()),
            Value::Compound(Constructor::Tuple, parts) => Record::Tuple(parts.to_vec()),
            Value::Compound(Constructor::List, parts) => Record::List(parts.to_vec()),
            Value::Compound(Constructor::Term(name), parts) => {
                Record::Term(name.to_string(), parts.to_vec())
            }
            Value::Name(number) => Record::Fresh(number),
            Value::Unseen(number) => Record::Unseen(number),
            Value::Opaque(original) => Value::clone(&original).into(),
        }
    }
}

impl From<Record> for Value {
    fn from(record: Record) -> Self {
        match record {
            Record::Int(number) => Value::Int(number),
            Record::Bool(truth) => Value::Bool(truth),
            Record::Text(text) => Value::Text(text.into()),
            Record::Tuple(parts) => Value::compound(Constructor::Tuple, parts),
            Record::List(parts) => Value::compound(Constructor::List, parts),
            Record::Term(name, parts) => Value::compound(Constructor::Term(name.into()), parts),
            Record::Fresh(number) => Value::Name(number),
            Record::Unseen(number) => Value::Unseen(number),
        }
    }
}
