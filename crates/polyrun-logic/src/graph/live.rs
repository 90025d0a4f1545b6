//! Which data variables can still be read at each node: liveness, as a compiler computes it.
//!
//! In `[open(?x)][close(x)][done]ff`, `x` is live at `[close(x)]` alone. Forgetting it after that
//! makes the obligations for all values of `x` one.

use polyrun_core::ActionSet;
use polyrun_core::engine::{Expr, Occurrence, Slot, Var};

use super::{Graph, Node, NodeIx};

/// The slots that a node reads from before it, and those that it sets.
#[derive(Default)]
struct Effect {
    reads: Vec<Slot>,
    writes: Vec<Slot>,
}

impl Graph {
    pub(super) fn find_live_variables(&mut self) {
        let has_values = |node: &Node| {
            matches!(
                node,
                Node::Call(..) | Node::Unless(..) | Node::Quantified(..)
            )
        };
        if !self.nodes.iter().any(has_values) && !self.labels.iter().any(ActionSet::uses_data) {
            return;
        }

        let effects: Vec<Effect> = self.nodes.iter().map(|node| self.effect(node)).collect();
        let mut pending: Vec<(NodeIx, Slot)> = Vec::new();
        for (position, effect) in effects.iter().enumerate() {
            for slot in &effect.reads {
                pending.push((NodeIx::new(position), *slot));
            }
        }

        // A slot is live back from where it is read, up to where it is set.
        let predecessors = self.predecessors();
        self.live = vec![Vec::new(); self.nodes.len()];
        while let Some((node, slot)) = pending.pop() {
            let live = &mut self.live[node.index()];
            let Err(position) = live.binary_search(&slot) else {
                continue;
            };
            live.insert(position, slot);

            for before in &predecessors[node.index()] {
                if !effects[before.index()].writes.contains(&slot) {
                    pending.push((*before, slot));
                }
            }
        }
    }

    fn effect(&self, node: &Node) -> Effect {
        let mut effect = Effect::default();
        match node {
            Node::Modal(_, label, _) => {
                let set = self.label(*label);
                effect.writes = set
                    .variables(Occurrence::Binder)
                    .iter()
                    .map(Var::slot)
                    .collect();
                effect.reads = set
                    .variables(Occurrence::Use)
                    .iter()
                    .map(Var::slot)
                    .collect();
                effect.reads.retain(|slot| !effect.writes.contains(slot));
            }
            Node::Call(_, arguments) => {
                for (parameter, argument) in arguments.iter() {
                    argument
                        .clone()
                        .visit_vars(&mut |var| effect.reads.push(var.slot()));
                    effect.writes.push(parameter.slot());
                }
            }
            Node::Unless(guard, _) => {
                Expr::clone(guard).visit_vars(&mut |var| effect.reads.push(var.slot()))
            }
            Node::Quantified(quantified, _) => effect.writes.push(quantified.variable().slot()),
            _ => {}
        }
        effect
    }
}
