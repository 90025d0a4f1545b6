//! Finite systems through serde.

use std::sync::Arc;

use polyrun_core::LimitError;
use polyrun_core::engine::{IndexSet, intern};
use serde::{Deserialize, Serialize};

use super::{Adjacency, Label, LabelId, Lts, StateId};
use crate::Ilts;

/// Each state has a list of its own, so that memory follows the input and never a count in it.
#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    initial: usize,
    labels: Vec<Label>,
    /// For each state, the label and the target of each transition.
    states: Vec<Vec<(usize, usize)>>,
    open: Vec<usize>,
    cut_by: Option<LimitError>,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum RecordError {
    #[error("state {0} does not exist")]
    NoSuchState(usize),
    #[error("label {0} does not exist")]
    NoSuchLabel(usize),
    #[error("there are `open` states, but no limit in `cut_by`")]
    OpenWithoutCause,
}

impl From<Lts> for Record {
    fn from(lts: Lts) -> Self {
        let edges = |state: StateId| {
            lts.outgoing(state)
                .iter()
                .map(|(label, to)| (label.index(), to.index()))
                .collect()
        };
        Record {
            initial: lts.initial().index(),
            states: lts.states().map(edges).collect(),
            open: lts.open.ones().collect(),
            cut_by: lts.cut_by,
            labels: lts.labels,
        }
    }
}

impl TryFrom<Record> for Lts {
    type Error = RecordError;

    fn try_from(record: Record) -> Result<Self, RecordError> {
        let state = |number: usize| {
            if number >= record.states.len() {
                return Err(RecordError::NoSuchState(number));
            }
            Ok(StateId::new(number))
        };
        for number in &record.open {
            state(*number)?;
        }
        if !record.open.is_empty() && record.cut_by.is_none() {
            return Err(RecordError::OpenWithoutCause);
        }

        // A label that is listed twice becomes one, or its nondeterminism would go unseen.
        let mut labels: IndexSet<Label> = IndexSet::default();
        let ids: Vec<LabelId> = record
            .labels
            .iter()
            .map(|label| LabelId::new(intern(&mut labels, label)))
            .collect();

        let mut adjacency = Adjacency::with_capacity(0);
        for transitions in &record.states {
            let mut edges: IndexSet<(LabelId, StateId)> = IndexSet::default();
            for (label, to) in transitions {
                let label = ids.get(*label).ok_or(RecordError::NoSuchLabel(*label))?;
                edges.insert((*label, state(*to)?));
            }
            edges.sort_by_key(|(label, _)| *label);
            for (label, to) in edges {
                adjacency.push(label, to);
            }
            adjacency.end_state();
        }

        Ok(Lts {
            labels: labels.into_iter().collect(),
            adjacency: Arc::new(adjacency),
            initial: state(record.initial)?,
            open: record.open.iter().copied().collect(),
            cut_by: record.cut_by,
        })
    }
}
