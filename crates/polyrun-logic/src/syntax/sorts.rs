//! Gives the sorts of a model their values.

use std::collections::BTreeSet;
use std::sync::Arc;

use polyrun_core::engine::{IndexMap, IndexSet};
use polyrun_core::tree::{Expr, Set, Sort};
use polyrun_core::{Limits, Value};
use polyrun_ilts::Lts;

use super::{Form, Formula, Tree};

impl Tree {
    /// Calls `change` on the sorts of this operator, but not of its operands.
    fn change_own_sorts(&mut self, change: &mut dyn FnMut(&mut Sort)) {
        let mut in_guard = |guard: &mut Expr| {
            guard.rewrite(&mut |expr| {
                if let Expr::In(_, sort) = expr {
                    change(sort);
                }
            });
        };
        self.change_own_sets(&mut |set| {
            set.rewrite(&mut |part| {
                if let Set::When(_, guard) = part {
                    in_guard(guard);
                }
            });
        });

        match &mut self.form {
            Form::Val(guard) => in_guard(guard),
            Form::Quantified(head, _) => head.sort.iter_mut().for_each(change),
            _ => {}
        }
    }
}

impl Formula {
    /// The names of the sorts whose values have not been given.
    pub(crate) fn named_sorts(&self) -> IndexSet<Arc<str>> {
        let mut names = IndexSet::default();
        Tree::clone(&self.tree).rewrite(&mut |tree| {
            tree.change_own_sorts(&mut |sort| {
                if let Sort::Named(name) = sort {
                    names.insert(name.clone());
                }
            });
        });
        names
    }

    /// The formula with `values`, of which there is at least one, for the sort called `name`.
    #[must_use]
    pub fn with_sort(&self, name: &str, values: &BTreeSet<Value>) -> Formula {
        if !self.named_sorts().contains(name) {
            return self.clone();
        }

        let given = Sort::Values(Arc::new(values.clone()));
        let mut formula = self.rewritten(|tree| {
            tree.forget_name();
            tree.change_own_sorts(&mut |sort| {
                if matches!(sort, Sort::Named(own) if **own == *name) {
                    *sort = given.clone();
                }
            });
        });
        if let Some(notes) = &mut formula.notes {
            Arc::make_mut(notes).define_sort(name);
        }
        formula
    }

    /// For each sort whose values have not been given: those that the labels of `lts` show where its
    /// variables stand.
    #[doc(hidden)]
    pub fn guess_sorts(&self, lts: &Lts, limits: &Limits) -> IndexMap<Arc<str>, BTreeSet<Value>> {
        let mut guesses: IndexMap<Arc<str>, BTreeSet<Value>> = self
            .named_sorts()
            .into_iter()
            .map(|name| (name, BTreeSet::new()))
            .collect();
        if guesses.is_empty() {
            return guesses;
        }

        let (_, notes) = self.notes(limits).unwrap_or_default();
        for action in lts.labels().iter().flat_map(|label| label.action().parts()) {
            for place in &notes.sorted_places {
                let mut shown = Vec::new();
                let fits = place.atom.offered(&action, |var, value| {
                    if var.slot() == place.slot {
                        shown.push(value.clone());
                    }
                });
                if let (Ok(true), Some(values)) = (fits, guesses.get_mut(&place.sort)) {
                    values.extend(shown);
                }
            }
        }
        guesses
    }

    /// The formula in which each sort that has not been given values has those that the labels of `lts` show where its
    /// variables stand, if they show any.
    #[must_use]
    pub fn with_guessed_sorts(&self, lts: &Lts, limits: &Limits) -> Formula {
        let mut formula = self.clone();
        for (name, values) in self.guess_sorts(lts, limits) {
            if !values.is_empty() {
                formula = formula.with_sort(&name, &values);
            }
        }
        formula
    }
}
