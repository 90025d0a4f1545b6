//! One named property.

use std::fmt;

use polyrun_core::engine::check_name;
use polyrun_core::{Diagnostic, Limits};
use polyrun_ilts::Lts;
use serde::{Deserialize, Serialize};

use crate::error::LogicError;
use crate::graph::Graph;
use crate::syntax::Formula;

/// The language that a property is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Language {
    Formula,
    Monitor,
}

/// A closed formula, or a monitor written by hand, with its name.
///
/// It serialises with the fields `name`, `language` (`formula` or `monitor`) and `text`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Record", into = "Record")]
pub struct Property {
    pub(super) name: String,
    pub(super) formula: Formula,
    pub(super) language: Language,
}

impl Property {
    /// The property `name = formula`.
    ///
    /// # Errors
    /// If a specification could not spell `name`, or if the formula is not closed.
    pub fn new(name: &str, formula: Formula) -> Result<Property, LogicError> {
        check_name(name, &[]).map_err(|kind| Diagnostic::new(kind.into()))?;
        Graph::of(&formula)?;
        Ok(Property {
            name: name.to_owned(),
            formula,
            language: Language::Formula,
        })
    }

    /// The name. A bare formula is called `formula`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The formula; for a monitor, its reverse synthesis.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    /// Whether it was written as `monitor name = …;`.
    pub fn is_monitor(&self) -> bool {
        self.language == Language::Monitor
    }

    /// The property with the values that `lts` shows for the sorts that have not been given any.
    #[must_use]
    pub fn with_guessed_sorts(&self, lts: &Lts, limits: &Limits) -> Property {
        Property {
            formula: self.formula.with_guessed_sorts(lts, limits),
            ..self.clone()
        }
    }

    /// What stands after its `=`.
    pub(super) fn text(&self) -> String {
        match self.language {
            Language::Formula => self.formula.to_string(),
            Language::Monitor => fmt::from_fn(|f| self.formula.write_monitor(f)).to_string(),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Record {
    name: String,
    language: Language,
    text: String,
}

impl From<Property> for Record {
    fn from(property: Property) -> Self {
        Record {
            text: property.text(),
            name: property.name,
            language: property.language,
        }
    }
}

impl TryFrom<Record> for Property {
    type Error = LogicError;

    fn try_from(
        Record {
            name,
            language,
            text,
        }: Record,
    ) -> Result<Self, LogicError> {
        let formula = match language {
            Language::Formula => Formula::parse(&text, &Limits::default())?,
            Language::Monitor => Formula::parse_monitor(&text, &Limits::default())?,
        };
        Ok(Property {
            language,
            ..Property::new(&name, formula)?
        })
    }
}
