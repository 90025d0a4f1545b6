//! Whether a formula carries a fresh name across a checkpoint.
//!
//! Names are numbered anew there, so `#1` before a checkpoint and `#1` after it are different values. A
//! formula that compared them could give a false alarm.
//!
//! A variable *may be a name* if it stands in a fresh argument, or in a guard or a call with one that may.
//! It is *in use* from where it is first mentioned, or shared by the sides of a fork, for as long as it can
//! be read. Until then a quantified variable stands for any value, and has nothing to carry.

use polyrun_core::engine::{Atom, Expr, HashSet, IndexSet, Occurrence, Var, samples};
use polyrun_core::tree::Set;
use polyrun_core::{ActionSet, Declarations, Diagnostic, Kind};

use super::{Graph, Node, NodeIx};
use crate::{LogicError, LogicErrorKind};

fn variables_of(expr: &Expr) -> Vec<Var> {
    let mut variables = Vec::new();
    expr.clone()
        .visit_vars(&mut |var| variables.push(var.clone()));
    variables
}

/// Whether some action that `set` may hold is a checkpoint of this kind. In doubt, one is.
fn may_hold_checkpoint(set: &ActionSet, kind: Kind, declarations: &Declarations) -> bool {
    let atoms = declarations.sets().chain([set]).flat_map(ActionSet::atoms);
    samples(atoms).is_none_or(|actions| {
        actions.iter().any(|action| {
            set.may_contain(action)
                && declarations.kind(action) == kind
                && declarations.why_checkpoint(action).is_some()
        })
    })
}

impl Graph {
    /// Fails if a checkpoint may have a fresh argument, or at a modality that may carry a fresh name across
    /// a checkpoint.
    pub fn check_checkpoints(&self, declarations: &Declarations) -> Result<(), LogicError> {
        if !declarations.has_checkpoints() || !declarations.has_fresh() {
            return Ok(());
        }

        let checkpoints = declarations.checkpoint_actions();
        for fresh in declarations.fresh_patterns() {
            let actions =
                samples(checkpoints.atoms().into_iter().chain([fresh])).unwrap_or_default();
            if actions
                .iter()
                .any(|action| fresh.may_match(action) && checkpoints.contains(action))
            {
                return Err(Diagnostic::new(LogicErrorKind::FreshCheckpoint(
                    fresh.to_string(),
                )));
            }
        }

        let has_internal = may_hold_checkpoint(&ActionSet::any(), Kind::Internal, declarations);
        let mut crosses = vec![None; self.labels.len()];
        for variable in self.possible_names(declarations) {
            for node in self.uses_of(&variable) {
                let Node::Modal(_, label, next) = *self.node(node) else {
                    continue;
                };
                let is_live = |at: NodeIx| self.live(at).contains(&variable.slot());
                let crosses = *crosses[label.index()].get_or_insert_with(|| {
                    may_hold_checkpoint(self.label(label), Kind::External, declarations)
                });

                if (crosses && is_live(next)) || (has_internal && is_live(node)) {
                    return Err(self.error(
                        LogicErrorKind::CarriedName(variable.name().to_owned()),
                        node,
                    ));
                }
            }
        }
        Ok(())
    }

    /// The variables that `node` binds or reads itself.
    fn mentions(&self, node: &Node) -> Vec<Var> {
        match node {
            Node::Modal(_, label, _) => [Occurrence::Binder, Occurrence::Use]
                .map(|kind| self.label(*label).variables(kind))
                .concat(),
            Node::Unless(guard, _) => variables_of(guard),
            Node::Call(_, arguments) => arguments
                .iter()
                .flat_map(|(parameter, argument)| {
                    variables_of(argument)
                        .into_iter()
                        .chain([parameter.clone()])
                })
                .collect(),
            _ => Vec::new(),
        }
    }

    fn possible_names(&self, declarations: &Declarations) -> IndexSet<Var> {
        let mut names = IndexSet::default();
        let mut groups: Vec<Vec<Var>> = Vec::new();
        for label in self.labels() {
            let is_fresh = |atom: &&Atom| {
                declarations
                    .fresh_patterns()
                    .any(|fresh| fresh.head() == atom.head())
            };
            let may_be_fresh =
                label.atoms().iter().any(is_fresh) || label.holds_others() != Some(false);
            label.tree().clone().rewrite(&mut |set| {
                for atom in set.own_atoms_mut() {
                    for fresh in declarations.fresh_patterns() {
                        names.extend(atom.variables_renamed_by(fresh).into_iter().cloned());
                    }
                }
                match set {
                    Set::When(_, guard) => groups.push(variables_of(guard)),
                    Set::Action(var) if may_be_fresh => _ = names.insert(var.clone()),
                    _ => {}
                }
            });
        }

        for node in &self.nodes {
            match node {
                Node::Unless(guard, _) => groups.push(variables_of(guard)),
                Node::Call(_, arguments) => {
                    for (parameter, argument) in arguments.iter() {
                        groups.push([variables_of(argument), vec![parameter.clone()]].concat());
                    }
                }
                _ => {}
            }
        }

        let mut next = 0;
        while let Some(name) = names.get_index(next).cloned() {
            next += 1;
            names.extend(
                groups
                    .extract_if(.., |group| group.contains(&name))
                    .flatten(),
            );
        }
        names
    }

    /// The nodes at which `variable` is in use.
    fn uses_of(&self, variable: &Var) -> Vec<NodeIx> {
        let is_live = |node: NodeIx| self.live(node).contains(&variable.slot());
        let mut uses = Vec::new();
        let mut seen = HashSet::default();

        // From its quantifier, the variable is followed before it is in use.
        let mut pending: Vec<(NodeIx, bool)> = Vec::new();
        for (number, node) in self.nodes() {
            match node {
                Node::Quantified(quantified, body) if quantified.variable() == variable => {
                    pending.push((*body, false))
                }
                _ if self.mentions(node).contains(variable) => pending.push((number, true)),
                _ => {}
            }
        }

        while let Some((node, was_in_use)) = pending.pop() {
            let is_in_use = was_in_use || matches!(self.node(node), Node::Or(..));
            if !seen.insert((node, is_in_use)) {
                continue;
            }
            if is_in_use {
                uses.push(node);
            }
            let successors = self.node(node).successors().into_iter();
            pending.extend(
                successors
                    .filter(|next| is_live(*next))
                    .map(|next| (next, is_in_use)),
            );
        }
        uses
    }
}
