//! Sorts, and the variables that are declared with them.

use std::collections::BTreeSet;

use super::cursor::Parsed;
use super::error::SyntaxErrorKind;
use super::notes::{SortedPlace, Suspicion};
use super::reader::{Dialect, Reader};
use crate::pattern::{Atom, Env, Expr, Sort, Var};

/// The sorts of mCRL2 whose values we cannot work with.
const REFUSED: [&str; 7] = ["List", "Set", "Bag", "FSet", "FBag", "Real", "struct"];

/// The sort of just these `members`, if there are some, and they are all constants.
pub(super) fn sort_of_values(members: &[Expr]) -> Option<Sort> {
    let constant = |member: &Expr| {
        let has_variable = member.has(&|part| matches!(part, Expr::Var(_)));
        member
            .evaluate(&Env::default())
            .ok()
            .filter(|_| !has_variable)
    };
    let values: BTreeSet<_> = members.iter().map(constant).collect::<Option<_>>()?;
    (!values.is_empty()).then(|| Sort::Values(values.into()))
}

impl<K: From<SyntaxErrorKind>> Reader<'_, K> {
    /// Reads the name of a sort, or its values in braces.
    pub fn sort(&mut self) -> Parsed<Sort, K> {
        let start = self.cursor.offset();
        if self.dialect == Dialect::Mcrl2 {
            self.refuse_any(&REFUSED)?;
        } else if self.cursor.eat("{") {
            return self.values_of_sort(start);
        }

        let sort = Sort::of_name(self.cursor.name("a sort")?);
        if let Sort::Named(name) = &sort {
            let span = self.cursor.span_from(start);
            self.notes
                .suspect(Suspicion::UndefinedSort(name.to_string()), span);
        }
        if self.cursor.eat("->") {
            return Err(self
                .cursor
                .error_from(SyntaxErrorKind::Unsupported("->"), start));
        }
        Ok(sort)
    }

    fn values_of_sort(&mut self, start: usize) -> Parsed<Sort, K> {
        let members = self.expressions("}")?;
        match sort_of_values(&members) {
            Some(sort) => Ok(sort),
            None => {
                self.cursor.rewind(start);
                Err(self.cursor.expected("at least one value, and no variable"))
            }
        }
    }

    /// Reads `x, y: Nat, z.` after a quantifier, and brings the variables into scope.
    pub fn quantified_variables(&mut self) -> Parsed<Vec<(Var, Option<Sort>)>, K> {
        let mut variables: Vec<(Var, Option<Sort>)> = Vec::new();
        let mut unsorted = 0;
        loop {
            let start = self.cursor.offset();
            let name = self.variable_name()?;
            let var = self.bind(name, self.cursor.span_from(start));
            self.sorts.remove(&var.slot());
            variables.push((var, None));

            if self.cursor.eat(":") {
                let sort = self.sort()?;
                for (var, own) in &mut variables[unsorted..] {
                    self.declare_sort(var, &sort);
                    *own = Some(sort.clone());
                }
                unsorted = variables.len();
            }
            if !self.cursor.eat(",") {
                break;
            }
        }

        if self.dialect == Dialect::Mcrl2 && unsorted < variables.len() {
            self.cursor.expect(":")?;
        }
        self.cursor.expect(".")?;
        Ok(variables)
    }

    /// Notes that `var`, which has just come into scope, has `sort`.
    pub fn declare_sort(&mut self, var: &Var, sort: &Sort) {
        self.sorts.insert(var.slot(), sort.clone());
    }

    /// Notes where `atom` has variables of a model's sorts.
    pub(super) fn note_sorted_places(&mut self, atom: &Atom) {
        for var in atom.references() {
            if let Some(Sort::Named(sort)) = self.sorts.get(&var.slot()) {
                self.notes.sorted_places.push(SortedPlace {
                    sort: sort.clone(),
                    atom: atom.without_constants(),
                    slot: var.slot(),
                });
            }
        }
    }
}
