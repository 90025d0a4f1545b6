//! Specifications: declarations and named properties.

mod parse;
mod property;

use std::collections::BTreeSet;
use std::fmt;

use polyrun_core::engine::HashSet;
use polyrun_core::{Declarations, Diagnostic, Value};
use serde::{Deserialize, Serialize};

use crate::error::{LogicError, LogicErrorKind};

pub use property::Property;

/// How a specification sees the labels of a model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Reading {
    /// Formulas pass over silent and internal steps.
    #[default]
    Weak,
    /// Every label is external, `tau` included, as in mCRL2.
    Strong,
}

/// Declarations and at least one property: the contents of a `.hml` or `.mcf` file.
///
/// It serialises with the fields `declarations`, `properties` and `reading`.
///
/// ```
/// let spec: polyrun_logic::Spec = "deterministic r; property p = [r]([s]ff || [a]ff);".parse()?;
/// assert_eq!(spec.properties()[0].name(), "p");
/// # Ok::<(), polyrun_logic::LogicError>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Spec {
    declarations: Declarations,
    properties: Vec<Property>,
    reading: Reading,
}

impl Spec {
    /// A specification with the [`Reading::Weak`] reading.
    ///
    /// ```
    /// use polyrun_logic::tree::{Set, Tree};
    /// use polyrun_logic::{Declarations, Formula, Limits, Property, Spec};
    ///
    /// let idle = Formula::new(&Tree::necessarily(Set::Any, Tree::ff()), &Limits::default())?;
    /// let spec = Spec::new(Declarations::new(), [Property::new("idle", idle)?])?;
    /// assert_eq!(spec.to_string(), "property idle = [any]ff;\n");
    /// # Ok::<(), polyrun_logic::LogicError>(())
    /// ```
    ///
    /// # Errors
    /// If there is no property, or if two have one name.
    pub fn new(
        declarations: Declarations,
        properties: impl IntoIterator<Item = Property>,
    ) -> Result<Spec, LogicError> {
        let properties: Vec<Property> = properties.into_iter().collect();
        if properties.is_empty() {
            return Err(Diagnostic::new(LogicErrorKind::NoProperty));
        }

        let mut names: HashSet<&str> = HashSet::default();
        for property in &properties {
            if !names.insert(property.name()) {
                return Err(Diagnostic::new(LogicErrorKind::Redefined(
                    property.name().to_owned(),
                )));
            }
        }
        Ok(Spec {
            declarations,
            properties,
            reading: Reading::Weak,
        })
    }

    /// The specification with more declarations.
    #[must_use]
    pub fn declare(self, more: &Declarations) -> Spec {
        Spec {
            declarations: self.declarations.union(more),
            ..self
        }
    }

    /// The specification with other declarations in place of its own.
    #[must_use]
    pub fn with_declarations(self, declarations: Declarations) -> Spec {
        Spec {
            declarations,
            ..self
        }
    }

    /// The specification with `values` for the sort called `name`, as in `forall d: D.` Without them,
    /// a model's labels show what a sort has.
    ///
    /// # Errors
    /// If no property has such a sort, or `values` is empty.
    pub fn with_sort(
        mut self,
        name: &str,
        values: impl IntoIterator<Item = Value>,
    ) -> Result<Spec, LogicError> {
        let values: BTreeSet<Value> = values.into_iter().collect();
        let has_sort = |property: &Property| property.formula.named_sorts().contains(name);
        if values.is_empty() || !self.properties.iter().any(has_sort) {
            return Err(Diagnostic::new(LogicErrorKind::UnknownSort(
                name.to_owned(),
            )));
        }

        for property in &mut self.properties {
            property.formula = property.formula.with_sort(name, &values);
        }
        Ok(self)
    }

    /// The specification with the [`Reading::Strong`] reading, and without the `internal` and
    /// `silent` declarations that it has so far.
    #[must_use]
    pub fn strong(self) -> Spec {
        Spec {
            declarations: self.declarations.all_external(),
            reading: Reading::Strong,
            ..self
        }
    }

    /// What is declared about actions.
    pub fn declarations(&self) -> &Declarations {
        &self.declarations
    }

    /// The properties, in the order of the source.
    pub fn properties(&self) -> &[Property] {
        &self.properties
    }

    /// How the labels of a model are seen.
    pub fn reading(&self) -> Reading {
        self.reading
    }
}

/// Prints the specification as a `.hml` file. The reading is not part of that format.
impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.declarations)?;
        for property in &self.properties {
            let keyword = if property.is_monitor() {
                "monitor"
            } else {
                "property"
            };
            writeln!(f, "{keyword} {} = {};", property.name(), property.text())?;
        }
        Ok(())
    }
}

#[derive(Deserialize)]
struct Unchecked {
    declarations: Declarations,
    properties: Vec<Property>,
    reading: Reading,
}

impl TryFrom<Unchecked> for Spec {
    type Error = LogicError;

    fn try_from(parts: Unchecked) -> Result<Spec, LogicError> {
        Ok(Spec {
            reading: parts.reading,
            ..Spec::new(parts.declarations, parts.properties)?
        })
    }
}
