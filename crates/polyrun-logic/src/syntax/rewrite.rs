//! Variables, substitution, negation and weakening.

use std::sync::Arc;

use polyrun_core::engine::{IndexSet, Slot, Var};
use polyrun_core::tree::Set;

use super::{Binder, Fixpoint, Form, Formula, Modality, Quantifier, Regex, Tree};

impl Regex {
    pub(crate) fn visit_data(&mut self, visit: &mut dyn FnMut(&mut Var)) {
        self.change_sets(&mut |set| set.visit_vars(&mut |_, var| visit(var)));
    }

    fn change_sets(&mut self, change: &mut dyn FnMut(&mut Set)) {
        match self {
            Regex::Set(set) => change(set),
            Regex::Sequence(parts) | Regex::Choice(parts) => {
                for part in parts {
                    part.change_sets(change);
                }
            }
            Regex::Star(body) | Regex::Plus(body) => body.change_sets(change),
        }
    }
}

impl Tree {
    /// Changes the sets of actions of this operator, but not of its operands.
    pub(crate) fn change_own_sets(&mut self, change: &mut dyn FnMut(&mut Set)) {
        match &mut self.form {
            Form::Modal(_, regex, _) => regex.change_sets(change),
            Form::Named(application, _) => {
                for argument in &mut application.arguments {
                    change(argument);
                }
            }
            _ => {}
        }
    }

    /// Visits the data variables of this operator, but not of its operands.
    pub(crate) fn visit_own_data(&mut self, visit: &mut dyn FnMut(&mut Var)) {
        match &mut self.form {
            Form::Variable(_, args) => {
                for arg in args {
                    arg.visit_vars(visit);
                }
            }
            Form::Modal(..) | Form::Named(..) => {
                self.change_own_sets(&mut |set| set.visit_vars(&mut |_, var| visit(var)));
            }
            Form::Val(guard) => guard.visit_vars(visit),
            Form::Quantified(head, _) => visit(&mut head.variable),
            Form::Fix(binder, _) => {
                for (_, first) in &mut binder.parameters {
                    first.visit_vars(visit);
                }
                for (var, _) in &mut binder.parameters {
                    visit(var);
                }
            }
            _ => {}
        }
    }

    /// Each occurrence of a data variable in the text of the tree, from the outside in.
    pub(crate) fn data_variables(&self) -> Vec<Var> {
        let mut variables = Vec::new();
        self.clone().rewrite(&mut |tree| {
            tree.visit_own_data(&mut |var| variables.push(var.clone()));
            if let Form::Named(..) = tree.form {
                *tree = Tree::tt();
            }
        });
        variables
    }

    /// Whether it is or has an operator that `is_wanted`.
    pub(crate) fn has(&self, is_wanted: &impl Fn(&Form) -> bool) -> bool {
        is_wanted(&self.form) || self.children().iter().any(|child| child.has(is_wanted))
    }

    /// Calls `visit` on each subformula, with the variables that are bound around it.
    pub(crate) fn walk<'a>(
        &'a self,
        bound: &mut Vec<&'a str>,
        visit: &mut impl FnMut(&'a Tree, &[&str]),
    ) {
        visit(self, bound);

        let depth = bound.len();
        if let Form::Fix(binder, _) = &self.form {
            bound.push(&binder.name);
        }
        for child in self.children() {
            child.walk(bound, visit);
        }
        bound.truncate(depth);
    }

    /// Replaces this operator with its dual.
    pub(crate) fn dualise(&mut self) {
        match &mut self.form {
            Form::Constant(truth) => *truth = !*truth,
            Form::Junction(junction, _) => *junction = junction.dual(),
            Form::Modal(modality, ..) => *modality = modality.dual(),
            Form::Fix(binder, _) => binder.fixpoint = binder.fixpoint.dual(),
            Form::Val(guard) => *guard = guard.clone().negated(),
            Form::Quantified(head, _) => head.quantifier = head.quantifier.dual(),
            Form::Named(application, _) => application.is_negated = !application.is_negated,
            Form::Variable(..) | Form::Not(_) => {}
        }
    }

    /// Applies `change` to each operator, outermost first.
    pub(crate) fn rewrite(&mut self, change: &mut impl FnMut(&mut Tree)) {
        change(self);
        for child in self.children_mut() {
            child.rewrite(change);
        }
    }

    /// Restores the flat form of a junction whose operands were replaced.
    pub(crate) fn flatten(&mut self) {
        if let Form::Junction(junction, operands) = &mut self.form {
            *self = Tree::junction(*junction, std::mem::take(operands), self.span);
        }
    }

    /// Calls `change` on each free occurrence of `variable`.
    fn change_free(&mut self, variable: &str, change: &mut dyn FnMut(&mut Tree)) {
        match &self.form {
            Form::Variable(name, _) if **name == *variable => change(self),
            Form::Fix(binder, _) if *binder.name == *variable => {}
            _ => {
                for child in self.children_mut() {
                    child.change_free(variable, change);
                }
                self.flatten();
            }
        }
    }

    /// Gives this fixed point's variable a name that occurs nowhere below it.
    fn rename_binder(&mut self, new: &Arc<str>) {
        if let Form::Fix(binder, body) = &mut self.form {
            let old = std::mem::replace(&mut binder.name, new.clone());
            body.change_free(&old, &mut |occurrence| {
                if let Form::Variable(name, _) = &mut occurrence.form {
                    *name = new.clone();
                }
            });
        }
    }

    /// Numbers each bound variable by where it is bound, so that its name does not count.
    fn make_anonymous(&mut self, depth: usize, data: &mut Vec<Slot>) {
        let outer = data.len();
        self.forget_name();
        self.rename_binder(&format!("#{depth}").into());
        self.visit_own_data(&mut |var| {
            let position = data
                .iter()
                .position(|slot| *slot == var.slot())
                .unwrap_or_else(|| {
                    data.push(var.slot());
                    data.len() - 1
                });
            *var = Var::in_slot(Slot::new(position), "".into());
        });

        for child in self.children_mut() {
            child.make_anonymous(depth + 1, data);
        }
        data.truncate(outer);
    }
}

impl Formula {
    pub(super) fn rewritten(&self, mut change: impl FnMut(&mut Tree)) -> Formula {
        let mut tree = Tree::clone(&self.tree);
        tree.rewrite(&mut change);
        Formula {
            tree: Arc::new(tree),
            ..self.clone()
        }
    }

    /// The variables that no fixed point binds, in order of first occurrence.
    pub fn free_variables(&self) -> Vec<&str> {
        let mut free: IndexSet<&str> = IndexSet::default();
        self.tree.walk(&mut Vec::new(), &mut |tree, bound| {
            if let Form::Variable(name, _) = &tree.form
                && !bound.contains(&&**name)
            {
                free.insert(name);
            }
        });
        free.into_iter().collect()
    }

    /// Whether every variable is bound.
    pub fn is_closed(&self) -> bool {
        self.free_variables().is_empty()
    }

    /// Whether a fixed point binds a variable that one around it binds too. The inner one wins.
    pub fn has_shadowing(&self) -> bool {
        let mut found = false;
        self.tree.walk(&mut Vec::new(), &mut |tree, bound| {
            found |= matches!(&tree.form, Form::Fix(binder, _) if bound.contains(&&*binder.name));
        });
        found
    }

    /// Whether the two differ in the names of bound variables at most.
    pub fn is_alpha_equivalent(&self, other: &Formula) -> bool {
        let anonymous = |formula: &Formula| {
            let mut tree = Tree::clone(&formula.tree);
            tree.make_anonymous(0, &mut Vec::new());
            tree
        };
        anonymous(self) == anonymous(other)
    }

    /// This formula with `replacement` for each free `variable`. Binders that would capture a
    /// variable of the replacement are renamed.
    #[must_use]
    pub fn substitute(&self, variable: &str, replacement: &Formula) -> Formula {
        let exposed = replacement.free_variables();
        let mut taken: IndexSet<String> = IndexSet::from_iter([variable.to_owned()]);
        taken.extend(exposed.iter().map(|name| (*name).to_owned()));
        self.tree.walk(&mut Vec::new(), &mut |tree, _| {
            if let Form::Fix(Binder { name, .. }, _) | Form::Variable(name, _) = &tree.form {
                taken.insert(name.to_string());
            }
        });

        let mut tree = Tree::clone(&self.tree);
        tree.rewrite(&mut |tree| {
            if let Form::Fix(binder, _) = &tree.form
                && exposed.contains(&&*binder.name)
            {
                let mut name = binder.name.to_string();
                while !taken.insert(name.clone()) {
                    name.push('\'');
                }
                tree.rename_binder(&name.into());
            }
        });

        tree.change_free(variable, &mut |occurrence| {
            *occurrence = Tree::clone(&replacement.tree)
        });
        Formula {
            tree: Arc::new(tree),
            source: "".into(),
            notes: None,
        }
    }

    /// The dual formula, which holds exactly where this one does not. Free variables stay as they are.
    #[must_use]
    pub fn negation(&self) -> Formula {
        self.rewritten(Tree::dualise)
    }

    /// The formula with `tt` for each `<R>f` and `exists x. f`, and `max` for each `min`. Whatever
    /// violates the result violates the original.
    #[must_use]
    pub fn weakened(&self) -> Formula {
        self.rewritten(|tree| {
            if matches!(tree.form, Form::Named(..)) && tree.has(&is_beyond_safety) {
                tree.forget_name();
            }
            match &mut tree.form {
                Form::Fix(binder, _) => binder.fixpoint = Fixpoint::Greatest,
                form if is_beyond_safety(form) => *form = Form::Constant(true),
                _ => {}
            }
        })
    }
}

fn is_beyond_safety(form: &Form) -> bool {
    match form {
        Form::Modal(modality, ..) => *modality == Modality::Possibly,
        Form::Fix(binder, _) => binder.fixpoint == Fixpoint::Least,
        Form::Quantified(head, _) => head.quantifier == Quantifier::Exists,
        _ => false,
    }
}
