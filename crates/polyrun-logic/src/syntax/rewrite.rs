//! Variables, substitution, negation and weakening.

use std::cell::RefCell;
use std::sync::Arc;

use polyrun_core::Span;
use polyrun_core::engine::{IndexSet, Slot, Var};

use super::{Fixpoint, Form, Formula, Junction, Modality, Regex, Tree};

type Names = IndexSet<Arc<str>>;

impl Regex {
    fn visit_data(&mut self, visit: &mut dyn FnMut(&mut Var)) {
        match self {
            Regex::Set(set) => {
                let visit = RefCell::new(visit);
                *set = set.map_vars(&mut |var| visit.borrow_mut()(var), &mut |var| {
                    visit.borrow_mut()(var)
                });
            }
            Regex::Sequence(parts) | Regex::Choice(parts) => {
                parts.iter_mut().for_each(|part| part.visit_data(visit))
            }
            Regex::Star(body) | Regex::Plus(body) => body.visit_data(visit),
        }
    }
}

impl Tree {
    /// Visits the data variables of this operator, but not of its operands.
    fn visit_own_data(&mut self, visit: &mut dyn FnMut(&mut Var)) {
        match &mut self.form {
            Form::Variable(_, args) => args
                .iter_mut()
                .for_each(|arg| arg.visit_vars(&mut |var| visit(var))),
            Form::Modal(_, regex, _) => regex.visit_data(visit),
            Form::Fix(binder, _) => {
                binder
                    .parameters
                    .iter_mut()
                    .for_each(|(_, first)| first.visit_vars(&mut |var| visit(var)));
                binder.parameters.iter_mut().for_each(|(var, _)| visit(var));
            }
            _ => {}
        }
    }

    pub(super) fn visit_data(&mut self, visit: &mut dyn FnMut(&mut Var)) {
        self.visit_own_data(visit);
        self.children_mut()
            .iter_mut()
            .for_each(|child| child.visit_data(visit));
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
        self.children()
            .iter()
            .for_each(|child| child.walk(bound, visit));
        bound.truncate(depth);
    }

    pub(crate) fn free_occurrences(&self) -> Vec<(&Arc<str>, Span)> {
        let mut free = Vec::new();
        self.walk(&mut Vec::new(), &mut |tree, bound| match &tree.form {
            Form::Variable(name, _) if !bound.contains(&&**name) => free.push((name, tree.span)),
            _ => {}
        });
        free
    }

    /// Replaces this operator with its dual.
    pub(crate) fn dualise(&mut self) {
        match &mut self.form {
            Form::Constant(truth) => *truth = !*truth,
            Form::Junction(junction, _) => {
                *junction = if *junction == Junction::And {
                    Junction::Or
                } else {
                    Junction::And
                }
            }
            Form::Modal(modality, ..) => {
                *modality = if *modality == Modality::Possibly {
                    Modality::Necessarily
                } else {
                    Modality::Possibly
                };
            }
            Form::Fix(binder, _) => {
                binder.fixpoint = if binder.fixpoint == Fixpoint::Least {
                    Fixpoint::Greatest
                } else {
                    Fixpoint::Least
                };
            }
            Form::Variable(..) | Form::Not(_) => {}
        }
    }

    /// Applies `change` to each operator, outermost first.
    fn rewrite(&mut self, change: &mut impl FnMut(&mut Tree)) {
        change(self);
        self.children_mut()
            .iter_mut()
            .for_each(|child| child.rewrite(change));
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
            Form::Variable(name, _) if **name == *variable => return change(self),
            Form::Fix(binder, _) if *binder.name == *variable => return,
            _ => self
                .children_mut()
                .iter_mut()
                .for_each(|child| child.change_free(variable, change)),
        }
        self.flatten();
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
        self.rename_binder(&format!("#{depth}").into());
        self.visit_own_data(&mut |var| {
            let position = data
                .iter()
                .position(|slot| *slot == var.slot)
                .unwrap_or_else(|| {
                    data.push(var.slot);
                    data.len() - 1
                });
            *var = Var {
                slot: Slot::new(position),
                name: "".into(),
            };
        });
        self.children_mut()
            .iter_mut()
            .for_each(|child| child.make_anonymous(depth + 1, data));
        data.truncate(outer);
    }
}

impl Formula {
    fn rewritten(&self, mut change: impl FnMut(&mut Tree)) -> Formula {
        let mut tree = Tree::clone(&self.tree);
        tree.rewrite(&mut change);
        self.with_tree(tree)
    }

    /// The variables that no fixed point binds, in order of first occurrence.
    pub fn free_variables(&self) -> Vec<&str> {
        let free: IndexSet<&str> = self
            .tree
            .free_occurrences()
            .into_iter()
            .map(|(name, _)| &**name)
            .collect();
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
        let mut taken: Names = exposed
            .iter()
            .copied()
            .chain([variable])
            .chain(self.free_variables())
            .map(Into::into)
            .collect();
        self.tree.walk(&mut Vec::new(), &mut |tree, _| {
            taken.extend(if let Form::Fix(binder, _) = &tree.form {
                Some(binder.name.clone())
            } else {
                None
            });
        });
        let mut tree = Tree::clone(&self.tree);
        tree.rewrite(&mut |tree| {
            let Form::Fix(binder, _) = &tree.form else {
                return;
            };
            if exposed.contains(&&*binder.name) {
                let mut name = binder.name.to_string();
                while !taken.insert(name.as_str().into()) {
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
        }
    }

    /// The dual formula, which holds exactly where this one does not. Free variables stay as they are.
    #[must_use]
    pub fn negation(&self) -> Formula {
        self.rewritten(Tree::dualise)
    }

    /// The formula with `tt` for each `<R>f` and `max` for each `min`. Whatever violates the
    /// result violates the original.
    #[must_use]
    pub fn weakened(&self) -> Formula {
        self.rewritten(|tree| match &mut tree.form {
            Form::Modal(Modality::Possibly, ..) => tree.form = Form::Constant(true),
            Form::Fix(binder, _) => binder.fixpoint = Fixpoint::Greatest,
            _ => {}
        })
    }
}
