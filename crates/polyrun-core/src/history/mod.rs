//! Sets of traces, and the numbering of actions that keeps them small.

mod alphabet;
mod branches;
mod gap;
mod ids;
pub mod leb128;
mod lines;
mod origin;
mod origins;
mod trie;

use std::borrow::Borrow;
use std::fmt;

use crate::action::Action;
use crate::collections::{IndexSet, intern};
use crate::text::write_joined;

pub use alphabet::{Alphabet, AlphabetError};
pub use gap::{Gap, GapKind};
pub use ids::{ActionId, NodeId};
pub use lines::EventLines;
pub use origin::Origin;
pub use origins::{OriginIx, Origins};
pub use trie::{Children, Path, Trie};

/// A finite set of traces, stored so that common prefixes are shared.
///
/// It prints as a `.runs` file, and serialises as a list of lists of actions.
///
/// ```
/// use polyrun_core::History;
/// let mut history = History::from_iter([["r", "s"]]);
/// history.merge(&History::from_iter([["r", "s"], ["r", "a"]]));
/// assert_eq!(history.to_string(), "r s\nr a\n");
/// ```
#[derive(Clone, Default)]
pub struct History {
    actions: IndexSet<Action>,
    trie: Trie,
}

impl History {
    /// The history without traces.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a trace, and says whether it is new.
    pub fn insert(&mut self, trace: impl IntoIterator<Item = impl Borrow<Action>>) -> bool {
        let mut ids = Vec::new();
        for action in trace {
            ids.push(ActionId::new(intern(&mut self.actions, action.borrow())));
        }
        self.trie.insert(&ids, &mut Path::default())
    }

    /// Whether `trace` is one of the traces. A mere prefix of one is not.
    pub fn contains(&self, trace: &[Action]) -> bool {
        let mut ids = Vec::with_capacity(trace.len());
        for action in trace {
            let Some(position) = self.actions.get_index_of(action) else {
                return false;
            };
            ids.push(ActionId::new(position));
        }
        self.trie
            .find(&ids)
            .is_some_and(|node| self.trie.is_end(node))
    }

    /// Adds the traces of `other`: set union.
    pub fn merge(&mut self, other: &History) {
        for trace in other.traces() {
            self.insert(trace);
        }
    }

    /// The number of traces.
    pub fn len(&self) -> usize {
        self.trie.len()
    }

    /// Whether there is no trace, not even the empty one.
    pub fn is_empty(&self) -> bool {
        self.trie.is_empty()
    }

    /// The traces. Their order depends only on the order in which they were added.
    pub fn traces(&self) -> impl Iterator<Item = Vec<Action>> + '_ {
        self.trie.ends().map(|end| {
            self.trie
                .trace(end)
                .iter()
                .map(|id| self.actions[id.index()].clone())
                .collect()
        })
    }
}

impl<T: IntoIterator<Item: Into<Action>>> FromIterator<T> for History {
    fn from_iter<I: IntoIterator<Item = T>>(traces: I) -> Self {
        let mut history = History::new();
        for trace in traces {
            history.insert(trace.into_iter().map(Into::<Action>::into));
        }
        history
    }
}

impl PartialEq for History {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.traces().all(|trace| other.contains(&trace))
    }
}

impl Eq for History {}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for trace in self.traces() {
            write_joined(f, &trace, " ", |f, action| action.quoted().fmt(f))?;
            f.write_str(if trace.is_empty() { "ε\n" } else { "\n" })?;
        }
        Ok(())
    }
}

impl fmt::Debug for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.traces()).finish()
    }
}

impl serde::Serialize for History {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.traces())
    }
}

impl<'de> serde::Deserialize<'de> for History {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::<Vec<Action>>::deserialize(deserializer).map(History::from_iter)
    }
}
