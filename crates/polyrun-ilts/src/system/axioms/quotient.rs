//! A system with its bisimilar states merged.

use polyrun_core::engine::IndexMap;

use crate::system::bisimulation::{Move, Signature};
use crate::{LabelId, Lts, StateId};

/// A class of bisimilar states.
pub(super) struct Class {
    /// Its first state.
    pub(super) representative: StateId,
    pub(super) moves: Signature,
}

pub(super) struct Quotient<'a> {
    pub(super) lts: &'a Lts,
    pub(super) class_of: Vec<usize>,
    /// In the order of their representatives.
    pub(super) classes: IndexMap<usize, Class>,
}

impl<'a> Quotient<'a> {
    pub(super) fn new(lts: &'a Lts) -> Self {
        let class_of = lts.bisimilarity();
        let mut classes = IndexMap::default();
        for state in lts.states() {
            classes
                .entry(class_of[state.index()])
                .or_insert_with(|| Class {
                    representative: state,
                    moves: lts.signature(state, &class_of),
                });
        }
        Quotient {
            lts,
            class_of,
            classes,
        }
    }

    /// Whether the moves of `class` are unknown.
    pub(super) fn is_open(&self, class: usize) -> bool {
        self.lts.is_open(self.classes[&class].representative)
    }

    /// The moves of `class` that have `label`.
    pub(super) fn moves(&self, class: usize, label: Option<LabelId>) -> &[Move] {
        let moves = &self.classes[&class].moves;
        let start = moves.partition_point(|step| step.label < label);
        let end = moves.partition_point(|step| step.label <= label);
        &moves[start..end]
    }

    /// The moves of `class`, label by label.
    pub(super) fn moves_by_label(&self, class: usize) -> impl Iterator<Item = &[Move]> {
        self.classes[&class]
            .moves
            .chunk_by(|one, other| one.label == other.label)
    }

    /// A transition of the representative of `class` that is the move `wanted`.
    pub(super) fn transition(&self, class: usize, wanted: Move) -> (LabelId, StateId) {
        let edges = self.lts.outgoing(self.classes[&class].representative);
        *edges
            .iter()
            .find(|edge| self.lts.move_of(**edge, &self.class_of) == wanted)
            .expect("a signature is made from these edges")
    }
}
