//! Monitors, read as the formulas that reverse synthesis gives them.

use super::{Parsed, Parser};
use crate::syntax::{Fixpoint, Form, Modality, Regex, Tree};

impl Parser<'_> {
    pub(crate) fn monitor(&mut self) -> Parsed<Tree> {
        self.junctions(Self::monitor_operand, &[])
    }

    fn monitor_operand(&mut self) -> Parsed<Tree> {
        self.count_operator()?;
        self.reader.cursor.descend()?;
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
        } else if self.reader.cursor.eat("(") {
            self.monitor()
                .and_then(|tree| self.reader.cursor.expect(")").map(|()| tree))
        } else {
            self.variable()
        };
        self.reader.cursor.ascend();
        tree
    }

    /// Whether a set of actions is next. A name or a parenthesis starts one if a dot follows it.
    fn at_prefix(&mut self) -> bool {
        let cursor = &mut self.reader.cursor;
        let start = cursor.offset();
        cursor.advance(cursor.peek_name().map_or(0, str::len));
        let mut depth = usize::from(cursor.eat("("));
        let is_bare = cursor.offset() == start;
        while let Some(c) = cursor.rest().chars().next().filter(|_| depth > 0) {
            if !matches!(cursor.quoted(), Ok(None)) {
                // An unclosed quote is reported when it is read in earnest.
                depth = if cursor.rest().starts_with(['"', '“']) {
                    0
                } else {
                    depth
                };
                continue;
            }
            depth = depth + usize::from(c == '(') - usize::from(c == ')');
            cursor.advance(c.len_utf8());
        }
        let found = is_bare || cursor.rest().starts_with(['.', '?', '!']);
        cursor.rewind(start);
        found
    }

    fn prefix(&mut self) -> Parsed<Tree> {
        let (start, mark) = (self.reader.cursor.offset(), self.reader.scope.mark());
        let set = self.reader.simple_set()?;
        let span = self.reader.cursor.span_from(start);
        self.reader.cursor.expect(".")?;
        let body = self.monitor_operand()?;
        self.reader.scope.take(mark);
        Ok(Tree {
            form: Form::Modal(Modality::Necessarily, Regex::Set(set), Box::new(body)),
            span,
        })
    }
}
