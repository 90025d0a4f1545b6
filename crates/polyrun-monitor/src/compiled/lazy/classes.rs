//! The columns of the lazy DFA: actions that a formula without data cannot tell apart.

use std::sync::Arc;

use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::engine::{HashMap, IndexSet};
use polyrun_core::{Action, Kind, index_type};
use polyrun_logic::engine::{Graph, LabelIx};

index_type!(
    /// The actions that are held by the same labels.
    pub Class
);

impl Class {
    /// The actions that formulas do not see.
    pub const UNSEEN: Class = Class::new(0);
}

/// The classes of one formula that have been met. Their numbers never change.
#[derive(Debug)]
pub struct Classes {
    graph: Arc<Graph>,
    /// The labels of each class, sorted; `None` for [`Class::UNSEEN`].
    labels: IndexSet<Option<Vec<LabelIx>>>,
    by_id: Vec<Class>,
    /// Some that `by_id` lacks.
    scattered: HashMap<ActionId, Class>,
    /// The events that have been covered.
    events: usize,
    unnamed: Option<Class>,
}

impl Classes {
    /// Knows [`Class::UNSEEN`] alone.
    pub fn new(graph: &Arc<Graph>) -> Classes {
        Classes {
            graph: graph.clone(),
            labels: IndexSet::from_iter([None]),
            by_id: Vec::new(),
            scattered: HashMap::default(),
            events: 0,
            unnamed: None,
        }
    }

    /// The number of classes so far.
    pub fn count(&self) -> usize {
        self.labels.len()
    }

    /// The labels that hold the actions of `class`, sorted.
    pub fn labels(&self, class: Class) -> &[LabelIx] {
        self.labels[class.index()].as_deref().unwrap_or(&[])
    }

    /// The class of each action that [`catch_up`](Self::catch_up) has seen, by its number.
    #[inline]
    pub fn by_id(&self) -> &[Class] {
        &self.by_id
    }

    /// Classifies the actions that are new in `alphabet`, which is the same at every call.
    #[inline]
    pub fn catch_up(&mut self, alphabet: &Alphabet) {
        for id in (self.by_id.len()..alphabet.actions().len()).map(ActionId::new) {
            let class = self.classify(alphabet.kind(id), alphabet.action(id));
            self.by_id.push(class);
        }
    }

    /// Classifies the actions of `events`, and says whether [`by_id`](Self::by_id) now has them. It only
    /// [catches up](Self::catch_up) once that costs little more than the events have: each of thousands of monitors may
    /// meet only a few of thousands of actions.
    #[inline]
    pub fn cover(&mut self, alphabet: &Alphabet, events: &[ActionId]) -> bool {
        const FEW: usize = 256;

        self.events += events.len();
        if alphabet.actions().len() <= FEW + self.events {
            self.catch_up(alphabet);
            return true;
        }

        for id in events {
            if self.of(*id).is_none() {
                let class = self.classify(alphabet.kind(*id), alphabet.action(*id));
                self.scattered.insert(*id, class);
            }
        }
        false
    }

    /// The class of an action that has been [covered](Self::cover).
    #[inline]
    pub fn of(&self, id: ActionId) -> Option<Class> {
        self.by_id
            .get(id.index())
            .or_else(|| self.scattered.get(&id))
            .copied()
    }

    /// The class of the external actions that match no pattern of the formula.
    pub(super) fn unnamed(&mut self) -> Class {
        *self.unnamed.get_or_insert_with(|| {
            let labels = self.graph.labels_holding_others().to_vec();
            Class::new(self.labels.insert_full(Some(labels)).0)
        })
    }

    #[cold]
    pub(super) fn classify(&mut self, kind: Kind, action: &Action) -> Class {
        if kind != Kind::External {
            return Class::UNSEEN;
        }
        let labels = self.graph.labels_holding(action);
        Class::new(self.labels.insert_full(Some(labels)).0)
    }
}
