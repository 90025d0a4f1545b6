//! Definitions, and the formulas that their uses stand for.

use std::sync::Arc;

use polyrun_core::Span;
use polyrun_core::engine::{HashMap, Notes, Slot};
use polyrun_core::tree::{Set, Var};

use super::{Form, Tree};

/// `define name(A, B) = body`
#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) name: Arc<str>,
    pub(crate) parameters: Vec<Arc<str>>,
    /// A closed formula, in which a parameter stands as the action of its name.
    pub(crate) body: Tree,
    /// Where it stands in its text; `None` for a named pattern.
    pub(crate) offset: Option<usize>,
    /// What the body names, other than its parameters.
    pub(crate) notes: Notes,
    /// For each parameter, whether it stands under a `!` somewhere.
    pub(crate) is_negated: Vec<bool>,
}

impl PartialEq for Definition {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.parameters, &self.body) == (&other.name, &other.parameters, &other.body)
    }
}

impl Eq for Definition {}

/// The use of a named pattern or of a definition, such as `response(request, answer)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Application {
    pub(crate) definition: Arc<Definition>,
    pub(crate) arguments: Vec<Set>,
    pub(crate) is_negated: bool,
}

impl Definition {
    /// The position of the parameter that `set` is.
    pub(crate) fn parameter(&self, set: &Set) -> Option<usize> {
        let Set::Atom(atom) = set else { return None };
        let name = atom.name()?;
        self.parameters
            .iter()
            .position(|parameter| **parameter == *name)
    }
}

impl Application {
    /// The name of the pattern or the definition.
    pub fn name(&self) -> &str {
        &self.definition.name
    }

    /// The set of actions for each parameter.
    pub fn arguments(&self) -> &[Set] {
        &self.arguments
    }

    /// Whether it stands under an odd number of negations.
    pub fn is_negated(&self) -> bool {
        self.is_negated
    }

    /// Whether it uses one of the named patterns, and not a definition of the user's.
    pub fn is_named_pattern(&self) -> bool {
        self.definition.offset.is_none()
    }

    /// The size of the [expansion](Self::expand), which is not built.
    pub(crate) fn size(&self) -> usize {
        let sizes: Vec<usize> = self.arguments.iter().map(Set::size).collect();
        let mut size = 0_usize;
        self.definition.body.clone().rewrite(&mut |tree| {
            size += 1;
            tree.change_own_sets(&mut |set| {
                size += set.size();
                set.rewrite(&mut |part| {
                    size += self
                        .definition
                        .parameter(part)
                        .map_or(0, |position| sizes[position]);
                });
            });
        });
        size
    }

    /// The formula that it stands for, all of it at `span`. The variables of the definition are
    /// exchanged for those that `invent` gives, so that they capture none of the arguments'.
    pub(crate) fn expand(self, span: Span, mut invent: impl FnMut(&Var) -> Var) -> Tree {
        let mut renamed: HashMap<Slot, Var> = HashMap::default();
        let mut body = self.definition.body.clone();
        body.rewrite(&mut |tree| {
            tree.span = span;
            tree.visit_own_data(&mut |var| {
                *var = renamed
                    .entry(var.slot())
                    .or_insert_with(|| invent(var))
                    .clone();
            });
            tree.change_own_sets(&mut |set| {
                set.rewrite(&mut |part| {
                    if let Some(position) = self.definition.parameter(part) {
                        *part = self.arguments[position].clone();
                    }
                });
            });
        });

        Tree {
            form: Form::Named(self, Box::new(body)),
            span,
        }
    }
}

impl Tree {
    /// The user's definitions that it needs, directly or not, each after those that it uses.
    pub(in crate::syntax) fn definitions(&self) -> Vec<&Definition> {
        let mut definitions: Vec<&Definition> = Vec::new();
        self.walk(&mut Vec::new(), &mut |tree, _| {
            if let Form::Named(application, _) = &tree.form
                && !application.is_named_pattern()
            {
                definitions.push(&application.definition);
            }
        });
        definitions.sort_by_key(|definition| (definition.offset, &definition.name));
        definitions.dedup();
        definitions
    }

    /// If this is the use of a definition: replaces it with what it stands for.
    pub(crate) fn forget_name(&mut self) {
        while let Form::Named(_, body) = &mut self.form {
            *self = std::mem::replace(body, Tree::tt());
        }
    }
}
