//! Reads `.hml` and `.mcf` files.

use std::str::FromStr;

use polyrun_core::engine::{Dialect, HashMap};
use polyrun_core::{Declarations, Limits, Span};

use super::property::{Language, Property};
use super::{Reading, Spec};
use crate::error::{LogicError, LogicErrorKind};
use crate::graph::Graph;
use crate::parser::{Parsed, Parser};

/// The name of a property that is written without one.
const UNNAMED: &str = "formula";

impl Spec {
    /// Reads a `.hml` specification.
    ///
    /// # Errors
    /// If the text is not a specification with at least one property, or passes one of `limits`.
    pub fn parse(source: &str, limits: &Limits) -> Result<Spec, LogicError> {
        let mut parser = Parser::new(source, limits, Dialect::Formula);
        let mut declarations = Declarations::new();
        let mut properties = Vec::new();
        let mut names = HashMap::default();

        while !parser.cursor().is_at_end() {
            // A specification may have a definition of this name, from before it was a keyword.
            let is_defined = parser.cursor().at("readonly") && parser.defined("readonly").is_some();
            let is_declaration = !is_defined && parser.reader.declaration(&mut declarations)?;
            if !is_declaration && !parser.definition()? {
                properties.push(parser.property(&mut names)?);
            }
            parser.cursor().end_statement()?;
        }

        for property in &properties {
            Graph::new(&property.formula, limits)?;
        }
        Spec::new(declarations, properties)
    }

    /// Reads one of mCRL2's `.mcf` files. Its reading is [`Reading::Strong`].
    ///
    /// # Errors
    /// If the text is not such a formula, or passes one of `limits`.
    pub fn parse_mcf(source: &str, limits: &Limits) -> Result<Spec, LogicError> {
        let formula = Parser::new(source, limits, Dialect::Mcrl2).whole(|parser| {
            parser.cursor().eat("form");
            let tree = parser.formula()?;
            parser.cursor().eat(";");
            Ok(tree)
        })?;
        Graph::new(&formula, limits)?;

        let property = Property {
            name: UNNAMED.to_owned(),
            formula,
            language: Language::Formula,
        };
        Ok(Spec {
            declarations: Declarations::new(),
            properties: vec![property],
            reading: Reading::Strong,
        })
    }

    /// Reads declarations alone, such as `deterministic r; fresh open(?);`.
    ///
    /// # Errors
    /// If the text holds anything else, or passes one of `limits`.
    pub fn parse_declarations(source: &str, limits: &Limits) -> Result<Declarations, LogicError> {
        Parser::new(source, limits, Dialect::Formula)
            .reader
            .declarations()
    }
}

impl FromStr for Spec {
    type Err = LogicError;

    fn from_str(source: &str) -> Result<Spec, LogicError> {
        Spec::parse(source, &Limits::default())
    }
}

impl<'a> Parser<'a> {
    /// Reads `property name = formula`, `monitor name = monitor`, or a bare formula. `names` has the
    /// places of the names so far.
    fn property(&mut self, names: &mut HashMap<&'a str, Span>) -> Parsed<Property> {
        let cursor = self.cursor();
        let language = if cursor.eat("monitor") {
            Language::Monitor
        } else {
            Language::Formula
        };
        let is_named = language == Language::Monitor || cursor.eat("property");

        let start = cursor.offset();
        let name = if is_named {
            cursor.name("the name of the property")?
        } else {
            UNNAMED
        };
        if let Some(first) = names.insert(name, cursor.span_from(start)) {
            let error = cursor.error_from(LogicErrorKind::Redefined(name.to_owned()), start);
            return Err(error.against(cursor.source(), first));
        }
        if is_named {
            cursor.expect("=")?;
        }

        let formula = match language {
            Language::Formula => self.property_formula()?,
            Language::Monitor => self.read(Parser::monitor)?,
        };
        Ok(Property {
            name: name.to_owned(),
            formula,
            language,
        })
    }
}
