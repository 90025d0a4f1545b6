//! The same sets on a graph, where a node may have several parents, and cycles.
//!
//! The flag is always up: what a nondeterministic step leads to is private to one run, and so is one state.
//! A change goes back along every edge into its node. Sets only grow, so that ends, at the least solution.

use std::convert::Infallible;

use polyrun_core::alphabet::Alphabet;
use polyrun_core::engine::{HashMap, NodeId};
use polyrun_logic::engine::{Node, NodeIx, Premises, prove};
use polyrun_monitor::engine::{Class, Classes};
use smallvec::smallvec;

use super::equations::Solution;
use super::{EMPTY, SetIx, Sets};
use crate::derivation::Instance;
use crate::history::{EdgeIx, View};
use crate::{Derivation, Rule};

/// That a part of the monitor rejects at a node.
type Goal = (NodeId, NodeIx);

impl Sets {
    /// Takes in the `new` edges, which are best given last first. Says whether the set of the root changed.
    pub(in crate::solver) fn add_edges(
        &mut self,
        classes: &Classes,
        new: impl Iterator<Item = EdgeIx>,
        view: View<'_>,
    ) -> bool {
        self.begin_update(view.edges.node_count(), classes);
        let at_root = self.set_at(NodeId::ROOT);

        let mut pending = Vec::new();
        for first in new {
            let mut next = Some(first);
            while let Some(edge) = next.map(|edge| view.edges.get(edge)) {
                let class = classes.by_id()[edge.action.index()];
                let gained = self.cached_pull_back(classes, self.set_at(edge.to), class, true);
                let old = self.set_at(edge.from);
                let set = self.union(old, gained);
                if set != old {
                    self.of_node.set(edge.from.index(), set.index());
                    self.journal.sets.push((edge.from, old));
                    pending.extend(view.incoming(edge.from));
                }
                next = pending.pop();
            }
        }
        self.set_at(NodeId::ROOT) != at_root
    }

    #[inline]
    fn set_at(&self, node: NodeId) -> SetIx {
        self.set_of(node).max(EMPTY)
    }

    pub(in crate::solver) fn rejects_at_root(&mut self) -> bool {
        self.root_rejects(&[])
    }

    /// The root rejects. The sets do not say which reason came first, so a search among what rejects finds a
    /// proof that is not circular.
    pub(in crate::solver) fn derive_on_graph<'a>(
        &self,
        classes: &Classes,
        view: View<'_>,
        alphabet: &'a Alphabet,
    ) -> Derivation {
        let graph = &self.equations.graph;
        let base = self.equations.base(true);
        let mut solutions: HashMap<SetIx, Solution> = HashMap::default();
        let mut rejects = |(at, node): Goal| {
            let set = self.set_at(at);
            let solution = solutions.entry(set).or_insert_with(|| {
                self.equations
                    .solve(base, self.members(set).iter().copied())
            });
            base.find(solution, node).is_some()
        };

        let rules = |&(at, node): &Goal, out: &mut Vec<(Instance<'a>, Premises<Goal>)>| {
            match *graph.node(node) {
                Node::And(left, right) => {
                    out.push((Rule::ParAL.into(), smallvec![(at, left)]));
                    out.push((Rule::ParAR.into(), smallvec![(at, right)]));
                }
                Node::Or(left, right) => {
                    out.push((Rule::ParO.into(), smallvec![(at, left), (at, right)]))
                }
                Node::Fix(_, body) => out.push((Rule::Rec.into(), smallvec![(at, body)])),
                Node::Modal(_, label, next) => {
                    for edge in view
                        .outgoing(at)
                        .into_iter()
                        .map(|edge| view.edges.get(edge))
                    {
                        let (rule, premise) = match classes.by_id()[edge.action.index()] {
                            Class::UNSEEN => (Rule::ActI, node),
                            class if classes.labels(class).contains(&label) => (Rule::Act, next),
                            _ => continue,
                        };
                        let instance = Instance {
                            rule,
                            action: Some(alphabet.action(edge.action)),
                            position: Some(edge.sighting),
                        };
                        out.push((instance, smallvec![(edge.to, premise)]));
                    }
                }
                _ => out.push((Rule::No.into(), smallvec![])),
            }
            out.retain(|(_, premises)| premises.iter().all(|premise| rejects(*premise)));
            Ok::<(), Infallible>(())
        };

        let Ok(proof) = prove((NodeId::ROOT, graph.root()), rules);
        proof.as_ref().map(Derivation::of_proof).unwrap_or_default()
    }
}
