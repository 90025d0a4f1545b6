//! Specification files: declarations and named properties.

use std::fmt;
use std::str::FromStr;

use polyrun_core::engine::{Dialect, HashMap};
use polyrun_core::{Declarations, Diagnostic, Limits, Span};

use crate::graph::Graph;
use crate::parser::{Parser, Rule};
use crate::{Formula, LogicError, LogicErrorKind};

/// The name of a property that is written without one.
const UNNAMED: &str = "formula";

/// A closed formula, or a monitor written by hand, with its name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Property {
    name: String,
    formula: Formula,
    is_monitor: bool,
}

impl Property {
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
        self.is_monitor
    }
}

/// How a specification sees the labels of a model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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
/// ```
/// let spec: polyrun_logic::Spec = "deterministic r; property p = [r]([s]ff || [a]ff);".parse()?;
/// assert_eq!(spec.properties()[0].name(), "p");
/// # Ok::<(), polyrun_logic::LogicError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Spec {
    declarations: Declarations,
    properties: Vec<Property>,
    reading: Reading,
}

impl Spec {
    /// Reads a `.hml` specification.
    pub fn parse(source: &str, limits: &Limits) -> Result<Spec, LogicError> {
        let mut parser = Parser::new(source, limits, Dialect::Formula);
        let mut spec = Spec {
            declarations: Declarations::new(),
            properties: Vec::new(),
            reading: Reading::Weak,
        };
        let mut places: HashMap<&str, Span> = HashMap::default();
        while !parser.reader.cursor.rest().is_empty() {
            if !parser.reader.declaration(&mut spec.declarations)? {
                let cursor = &mut parser.reader.cursor;
                let is_monitor = cursor.eat("monitor");
                let is_named = is_monitor || cursor.eat("property");
                let start = cursor.offset();
                let name = if is_named {
                    cursor.name("the name of the property")?
                } else {
                    UNNAMED
                };
                let span = cursor.span_from(start);
                if let Some(first) = places.insert(name, span) {
                    return Err(cursor
                        .error(LogicErrorKind::Redefined(name.to_owned()), span)
                        .against(source, first));
                }
                if is_named {
                    cursor.expect("=")?;
                }
                let rule: Rule<'_> = if is_monitor {
                    Parser::monitor
                } else {
                    Parser::formula
                };
                let formula = parser.read(rule)?;
                spec.properties.push(Property {
                    name: name.to_owned(),
                    formula,
                    is_monitor,
                });
            }
            if !parser.reader.cursor.rest().is_empty() {
                parser.reader.cursor.expect(";")?;
            }
        }
        spec.validated(limits)
    }

    /// Reads one of mCRL2's `.mcf` files that has no data variables. Its reading is [`Reading::Strong`].
    pub fn parse_mcf(source: &str, limits: &Limits) -> Result<Spec, LogicError> {
        let formula = Parser::new(source, limits, Dialect::Mcrl2).whole(|parser| {
            parser.reader.cursor.eat("form");
            let tree = parser.formula()?;
            parser.reader.cursor.eat(";");
            Ok(tree)
        })?;
        let properties = vec![Property {
            name: UNNAMED.to_owned(),
            formula,
            is_monitor: false,
        }];
        Spec {
            declarations: Declarations::new(),
            properties,
            reading: Reading::Strong,
        }
        .validated(limits)
    }

    /// Reads declarations alone, such as `deterministic r; fresh open(?);`.
    pub fn parse_declarations(source: &str, limits: &Limits) -> Result<Declarations, LogicError> {
        let mut reader = Parser::new(source, limits, Dialect::Formula).reader;
        let mut declarations = Declarations::new();
        while reader.declaration(&mut declarations)? && reader.cursor.eat(";") {}
        reader.cursor.expect_end().map(|()| declarations)
    }

    fn validated(self, limits: &Limits) -> Result<Spec, LogicError> {
        for property in &self.properties {
            Graph::new(&property.formula, limits)?;
        }
        if self.properties.is_empty() {
            Err(Diagnostic::new(LogicErrorKind::NoProperty))
        } else {
            Ok(self)
        }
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

impl FromStr for Spec {
    type Err = LogicError;

    fn from_str(source: &str) -> Result<Spec, LogicError> {
        Spec::parse(source, &Limits::default())
    }
}

/// Prints the specification as a `.hml` file. The reading is not part of that format.
impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.declarations)?;
        self.properties.iter().try_for_each(
            |Property {
                 name,
                 formula,
                 is_monitor,
             }| {
                if *is_monitor {
                    writeln!(
                        f,
                        "monitor {name} = {};",
                        fmt::from_fn(|f| formula.write_monitor(f))
                    )
                } else {
                    writeln!(f, "property {name} = {formula};")
                }
            },
        )
    }
}
