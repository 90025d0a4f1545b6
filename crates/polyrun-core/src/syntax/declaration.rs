//! Declarations, and the sets that they list.

use std::mem;
use std::str::FromStr;

use super::cursor::{Cursor, Parsed};
use super::error::{SyntaxError, SyntaxErrorKind};
use super::reader::{Dialect, Reader};
use crate::limits::Limits;
use crate::pattern::{ActionSet, Atom, Declarations, Occurrence};

impl<K: From<SyntaxErrorKind>> Reader<'_, K> {
    /// Reads the rest of the input as declarations.
    pub fn declarations(&mut self) -> Parsed<Declarations, K> {
        let mut declarations = Declarations::new();
        while self.declaration(&mut declarations)? && self.cursor.eat(";") {}
        self.cursor.expect_end()?;
        Ok(declarations)
    }

    /// Reads a declaration into `declarations` if one is next, without its semicolon.
    pub fn declaration(&mut self, declarations: &mut Declarations) -> Parsed<bool, K> {
        let declare = if self.cursor.eat("deterministic") {
            Declarations::deterministic
        } else if self.cursor.eat("internal") {
            Declarations::internal
        } else if self.cursor.eat("silent") {
            Declarations::silent
        } else if self.cursor.eat("checkpoint") {
            Declarations::checkpoint
        } else if self.eat_readonly() {
            Declarations::readonly
        } else if self.cursor.eat("independent") {
            self.independent_actions(declarations)?;
            return Ok(true);
        } else if self.cursor.eat("fresh") {
            self.fresh_patterns(declarations)?;
            return Ok(true);
        } else {
            return Ok(false);
        };

        let actions = self.declared_set()?;
        *declarations = declare(mem::take(declarations), &actions);
        Ok(true)
    }

    /// Reads the word `readonly`, unless it is an action with which a CCS term starts.
    fn eat_readonly(&mut self) -> bool {
        let start = self.cursor.offset();
        if !self.cursor.eat("readonly") {
            return false;
        }

        let has_arguments = self.cursor.source()[start..]
            .trim_start()
            .starts_with("readonly(");
        if has_arguments || self.cursor.at(".") {
            self.cursor.rewind(start);
            return false;
        }
        true
    }

    /// Reads sets of actions separated by commas.
    fn declared_set(&mut self) -> Parsed<ActionSet, K> {
        let outer = mem::replace(&mut self.dialect, Dialect::Declaration);
        let mut sets = Vec::new();
        loop {
            sets.push(ActionSet::resolved(self.set()?));
            self.scope.take(0);
            if !self.cursor.eat(",") {
                break;
            }
        }

        self.dialect = outer;
        Ok(ActionSet::union(sets))
    }

    /// Reads patterns with marks, and sets without, separated by commas.
    fn independent_actions(&mut self, declarations: &mut Declarations) -> Parsed<(), K> {
        const WHAT: &str = "an action with `?` for each argument that names its lane, or a set without `?` and guards";
        let outer = mem::replace(&mut self.dialect, Dialect::Fresh);
        loop {
            let start = self.cursor.offset();
            for set in ActionSet::resolved(self.set()?).alternatives() {
                let has_stray_mark =
                    set.as_atom().is_none() && !set.variables(Occurrence::Binder).is_empty();
                if has_stray_mark || set.uses_data() {
                    self.cursor.rewind(start);
                    return Err(self.cursor.expected(WHAT));
                }
                declarations.add_independent(&set);
            }

            if !self.cursor.eat(",") {
                break;
            }
        }
        self.dialect = outer;
        Ok(())
    }

    fn fresh_patterns(&mut self, declarations: &mut Declarations) -> Parsed<(), K> {
        let outer = mem::replace(&mut self.dialect, Dialect::Fresh);
        loop {
            declarations.add_fresh(self.fresh_pattern()?);
            if !self.cursor.eat(",") {
                break;
            }
        }

        self.dialect = outer;
        Ok(())
    }

    fn fresh_pattern(&mut self) -> Parsed<Atom, K> {
        const WHAT: &str = "an action with `?` for each fresh argument, such as `open(?)`";
        let start = self.cursor.offset();
        let atom = self.atom()?;

        let marks_nothing = atom == atom.generalised();
        if marks_nothing {
            self.cursor.rewind(start);
            return Err(self.cursor.expected(WHAT));
        }
        Ok(atom)
    }
}

impl ActionSet {
    pub(super) fn parse(source: &str, limits: &Limits) -> Result<Self, SyntaxError> {
        let mut reader = Reader::new(Cursor::new(source, limits), Dialect::Declaration);
        let set = reader.declared_set()?;
        reader.cursor.expect_end()?;
        Ok(set)
    }
}

impl FromStr for ActionSet {
    type Err = SyntaxError;

    fn from_str(source: &str) -> Result<Self, SyntaxError> {
        ActionSet::parse(source, &Limits::default())
    }
}

impl FromStr for Declarations {
    type Err = SyntaxError;

    fn from_str(source: &str) -> Result<Self, SyntaxError> {
        Reader::new(Cursor::new(source, &Limits::default()), Dialect::Formula).declarations()
    }
}

crate::serde_as_text!(ActionSet);
crate::serde_as_text!(Declarations);
