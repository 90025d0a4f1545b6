//! Pushes quantifiers inward, as far as the meaning allows.
//!
//! `forall u, f. [any*]([login(u)]p && [open(f)]q)` becomes
//! `[any*]((forall u. [login(u)]p) && (forall f. [open(f)]q))`. The model checker then meets each
//! value of a variable only in the states that name it, and the two variables never together.

use polyrun_core::Span;
use polyrun_core::tree::Var;

use super::{Form, Formula, Junction, Quantification, Regex, Tree};

impl Formula {
    /// An equivalent formula, in which each quantifier covers as little as it can.
    pub(crate) fn with_quantifiers_inward(&self) -> Formula {
        let mut tree = Tree::clone(&self.tree);
        push_all(&mut tree);
        Formula {
            tree: tree.into(),
            ..self.clone()
        }
    }
}

fn push_all(tree: &mut Tree) {
    for child in tree.children_mut() {
        push_all(child);
    }
    if let Form::Quantified(head, body) = &mut tree.form {
        let pushing = Pushing {
            head,
            span: tree.span,
        };
        *tree = pushing.over(std::mem::replace(body, Tree::tt()));
    }
}

/// One quantifier on its way in.
struct Pushing<'a> {
    head: &'a Quantification,
    span: Span,
}

impl Pushing<'_> {
    fn is_used_in(&self, tree: &Tree) -> bool {
        tree.data_variables().contains(&self.head.variable)
    }

    fn is_used_in_regex(&self, regex: &Regex) -> bool {
        let mut is_used = false;
        regex
            .clone()
            .visit_data(&mut |var: &mut Var| is_used |= *var == self.head.variable);
        is_used
    }

    fn stopped_at(&self, body: Tree) -> Tree {
        Tree {
            form: Form::Quantified(self.head.clone(), Box::new(body)),
            span: self.span,
        }
    }

    /// The quantifier over `body`. No sort is empty, so one that binds nothing can go.
    fn over(&self, mut body: Tree) -> Tree {
        if !self.is_used_in(&body) {
            return body;
        }

        body.forget_name();
        let span = body.span;
        let quantifier = self.head.quantifier;
        match body.form {
            Form::Junction(junction, operands) => self.over_junction(junction, operands, span),
            Form::Modal(modality, regex, next) if modality == quantifier.modality() => {
                self.over_modality(regex, *next, span)
            }
            Form::Quantified(inner, next) if inner.quantifier == quantifier => {
                let pushed = self.over((*next).clone());
                let has_moved =
                    !matches!(&pushed.form, Form::Quantified(head, _) if head == self.head);
                let around = |body: Tree| Tree {
                    form: Form::Quantified(inner, Box::new(body)),
                    span,
                };
                if has_moved {
                    around(pushed)
                } else {
                    self.stopped_at(around(*next))
                }
            }
            form => self.stopped_at(Tree { form, span }),
        }
    }

    fn over_junction(&self, junction: Junction, operands: Vec<Tree>, span: Span) -> Tree {
        if junction == self.head.quantifier.junction() {
            let each = operands.into_iter().map(|operand| self.over(operand));
            return Tree::junction(junction, each.collect(), span);
        }

        let (mut inside, mut outside): (Vec<Tree>, Vec<Tree>) = operands
            .into_iter()
            .partition(|operand| self.is_used_in(operand));
        outside.push(match inside.len() {
            1 => self.over(inside.remove(0)),
            _ => self.stopped_at(Tree::junction(junction, inside, span)),
        });
        Tree::junction(junction, outside, span)
    }

    fn over_modality(&self, regex: Regex, next: Tree, span: Span) -> Tree {
        let modality = self.head.quantifier.modality();
        let modal = |regex: Regex, next: Tree| Tree {
            form: Form::Modal(modality, regex, Box::new(next)),
            span,
        };
        if !self.is_used_in_regex(&regex) {
            return modal(regex, self.over(next));
        }

        match regex {
            Regex::Sequence(mut parts) if !self.is_used_in_regex(&parts[0]) => {
                let free = parts
                    .iter()
                    .take_while(|part| !self.is_used_in_regex(part))
                    .count();
                let rest = Regex::Sequence(parts.split_off(free));
                modal(Regex::Sequence(parts), self.stopped_at(modal(rest, next)))
            }
            Regex::Choice(parts) if matches!(next.form, Form::Constant(_)) => {
                let each = parts
                    .into_iter()
                    .map(|part| self.over(modal(part, next.clone())));
                Tree::junction(modality.junction(), each.collect(), span)
            }
            regex => self.stopped_at(modal(regex, next)),
        }
    }
}
