//! The operators of formulas that have to do with values: quantifiers, `val` and parameters.

use polyrun_core::tree::{Expr, Sort};
use polyrun_core::{Limit, Span, SyntaxErrorKind};

use super::{Parsed, Parser, Rule};
use crate::error::LogicErrorKind;
use crate::syntax::{Form, Quantification, Quantifier, Tree};

/// A parameter of a fixed point, before it is in scope.
pub(super) struct Parameter<'a> {
    pub(super) name: &'a str,
    pub(super) span: Span,
    /// Only mCRL2 gives one.
    pub(super) sort: Option<Sort>,
    pub(super) first: Expr,
}

impl<'a> Parser<'a> {
    /// Reads the variables and the `body` of a quantifier, whose keyword stands at `keyword`.
    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        keyword: Span,
        body: Rule<'a>,
    ) -> Parsed<Tree> {
        let mark = self.reader.scope.mark();
        let variables = self.reader.quantified_variables()?;
        let span = self.cursor().span_from(keyword.range().start);

        // Each variable after the first is a further level of the tree.
        for _ in 1..variables.len() {
            self.cursor().descend()?;
        }
        let mut tree = body(self)?;
        for _ in 1..variables.len() {
            self.cursor().ascend();
        }
        self.reader.scope.take(mark);

        for (variable, sort) in variables.into_iter().rev() {
            let head = Quantification::new(quantifier, variable, sort);
            tree = Tree {
                form: Form::Quantified(head, Box::new(tree)),
                span,
            };
        }
        Ok(tree)
    }

    /// Reads the guard of a `val`, which has been read since `start`.
    pub(super) fn val(&mut self, start: usize) -> Parsed<Tree> {
        let form = Form::Val(self.reader.val()?);
        Ok(Tree {
            form,
            span: self.cursor().span_from(start),
        })
    }

    /// Reads `(n = 0, …)`, or mCRL2's `(n: Nat = 0, …)`, if it is next.
    pub(super) fn parameters(&mut self) -> Parsed<Vec<Parameter<'a>>> {
        let mut parameters: Vec<Parameter<'a>> = Vec::new();
        if !self.cursor().eat("(") {
            return Ok(parameters);
        }

        loop {
            let start = self.cursor().offset();
            let name = self.reader.variable_name()?;
            let span = self.cursor().span_from(start);
            if parameters.iter().any(|earlier| earlier.name == name) {
                let kind = LogicErrorKind::Redefined(name.to_owned());
                return Err(self.cursor().error(kind, span));
            }
            self.cursor().check(Limit::Nesting, parameters.len())?;

            let mut sort = None;
            if self.is_mcrl2() {
                self.cursor().expect(":")?;
                sort = Some(self.reader.sort()?);
            }
            self.cursor().expect("=")?;
            let first = self.reader.parameter_value(sort.as_ref())?;
            parameters.push(Parameter {
                name,
                span,
                sort,
                first,
            });
            if !self.cursor().eat(",") {
                break;
            }
        }

        self.cursor().expect(")")?;
        Ok(parameters)
    }

    /// Reads the arguments of a fixed point's variable, if there are any.
    pub(super) fn call_arguments(&mut self, sorts: &[Option<Sort>]) -> Parsed<Vec<Expr>> {
        let mut arguments = Vec::new();
        if !self.cursor().eat("(") {
            return Ok(arguments);
        }

        let mut has_more = !self.cursor().at(")");
        while has_more {
            let sort = sorts.get(arguments.len()).and_then(Option::as_ref);
            let argument = self.reader.parameter_value(sort)?;
            self.reader.notes.add_argument(&argument);
            arguments.push(argument);
            has_more = self.cursor().eat(",");
        }
        self.cursor().expect(")")?;
        Ok(arguments)
    }

    /// Fails, by name, at the start of one of mCRL2's timed or quantitative formulas.
    pub(super) fn refuse_quantities(&mut self) -> Parsed<()> {
        self.reader.refuse_time_and_probability()?;
        let start = self.cursor().offset();
        if self.cursor().integer().is_some() {
            let kind = SyntaxErrorKind::Unsupported("a number as a formula");
            return Err(self.cursor().error_from(kind, start));
        }
        Ok(())
    }
}
