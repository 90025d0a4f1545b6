//! Monitors, read as the formulas that reverse synthesis gives them.

use polyrun_core::{Span, SyntaxErrorKind};

use super::{Parsed, Parser};
use crate::syntax::{Fixpoint, Form, Quantifier, Tree};

impl Parser<'_> {
    pub(crate) fn monitor(&mut self) -> Parsed<Tree> {
        self.junctions(Self::monitor_operand, &[])
    }

    fn monitor_operand(&mut self) -> Parsed<Tree> {
        self.count_operator()?;
        self.cursor().descend()?;

        let tree = if let Some(span) = self.operator(&["no"]) {
            Ok(Tree {
                form: Form::Constant(false),
                span,
            })
        } else if let Some(span) = self.operator(&["end"]) {
            Ok(Tree {
                form: Form::Constant(true),
                span,
            })
        } else if let Some(span) = self.operator(&["rec"]) {
            self.fixpoint(Fixpoint::Greatest, span, Self::monitor)
        } else if self.at_prefix() {
            self.prefix()
        } else if let Some(span) = self.quantifier_of_monitor() {
            self.quantified(Quantifier::Forall, span, Self::monitor)
        } else if self.cursor().eat("(") {
            self.parenthesised(Self::monitor)
        } else {
            self.variable_of_monitor()
        };

        self.cursor().ascend();
        tree
    }

    /// Reads `forall`, unless it is the variable of a `rec`.
    fn quantifier_of_monitor(&mut self) -> Option<Span> {
        let start = self.cursor().offset();
        let keyword = self.operator(&["forall"])?;
        if self.cursor().peek_name().is_none() {
            self.cursor().rewind(start);
            return None;
        }
        Some(keyword)
    }

    /// A definition is a formula, so a monitor cannot use one.
    fn variable_of_monitor(&mut self) -> Parsed<Tree> {
        let tree = self.variable()?;
        if let Form::Named(application, _) = &tree.form {
            let kind = SyntaxErrorKind::Expected(
                "a monitor",
                format!("the formula `{:.40}`", application.name()),
            );
            return Err(self.cursor().error(kind, tree.span));
        }
        Ok(tree)
    }

    /// Whether a set of actions is next. A name or a parenthesis starts one if a dot follows it.
    fn at_prefix(&mut self) -> bool {
        let start = self.cursor().offset();
        self.cursor().eat_name();
        if self.cursor().eat("(") {
            self.skip_to_closing_parenthesis();
        }

        // What starts with neither can only be a set.
        let cursor = self.cursor();
        let found = cursor.offset() == start || cursor.rest().starts_with(['.', '?', '!']);
        cursor.rewind(start);
        found
    }

    /// Errors are left for when the text is read in earnest.
    fn skip_to_closing_parenthesis(&mut self) {
        let cursor = self.cursor();
        let mut depth = 1_usize;
        while depth > 0
            && let Some(c) = cursor.rest().chars().next()
        {
            match cursor.quoted() {
                Err(_) => return,
                Ok(Some(_)) => continue,
                Ok(None) => cursor.advance(c.len_utf8()),
            }
            match c {
                '(' => depth += 1,
                ')' => depth -= 1,
                _ => {}
            }
        }
    }

    fn prefix(&mut self) -> Parsed<Tree> {
        let start = self.cursor().offset();
        let mark = self.reader.scope.mark();
        let set = self.reader.simple_set()?;
        let span = self.cursor().span_from(start);
        self.cursor().expect(".")?;

        let body = self.monitor_operand()?;
        self.reader.scope.take(mark);
        Ok(Tree {
            span,
            ..Tree::necessarily(set, body)
        })
    }
}
