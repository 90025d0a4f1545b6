//! The answers of the sides of forks, indexed by their values.
//!
//! # Invariants
//! - Each list of answers is in the order in which they were added.
//! - An answer is listed once for each unknown that its fork shares, under its value for that; or once in
//!   all, if there are none.

use polyrun_core::engine::{Env, HashMap, IndexSet, NodeId};
use polyrun_core::{Value, index_type};
use polyrun_logic::engine::NodeIx;
use smallvec::SmallVec;

use super::{Answer, AnswerIx};

index_type!(pub(super) ForkIx);

/// A disjunction, with the values of its variables, at a node of the history.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct ForkKey {
    pub(super) at: NodeId,
    pub(super) is_woken: bool,
    pub(super) node: NodeIx,
    pub(super) env: Env,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct SideIx {
    fork: ForkIx,
    is_right: bool,
}

impl SideIx {
    pub(super) fn new(fork: ForkIx, side: usize) -> SideIx {
        SideIx {
            fork,
            is_right: side == 1,
        }
    }

    pub(super) fn fork(self) -> ForkIx {
        self.fork
    }

    pub(super) fn is_right(self) -> bool {
        self.is_right
    }

    pub(super) fn other(self) -> SideIx {
        SideIx {
            is_right: !self.is_right,
            ..self
        }
    }
}

/// Some of the answers of a side.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Heading {
    All,
    /// Those in which the shared unknown at this position is still unknown.
    Unknown(u32),
    /// Those in which it has this value.
    Known(u32, Box<Value>),
}

fn headings(answer: &Answer) -> impl Iterator<Item = Heading> + '_ {
    let shared = (0..).zip(answer.valuations.shared());
    let by_value = shared.map(|(position, value)| match value.as_unseen() {
        Some(_) => Heading::Unknown(position),
        None => Heading::Known(position, Box::new(value.clone())),
    });
    by_value.chain([Heading::All])
}

#[derive(Clone, Debug, Default)]
pub(super) struct Table {
    forks: IndexSet<ForkKey>,
    answers: Vec<(SideIx, Answer)>,
    lists: HashMap<(SideIx, Heading), SmallVec<[AnswerIx; 4]>>,
}

impl Table {
    pub(super) fn fork(&mut self, key: ForkKey) -> ForkIx {
        ForkIx::new(self.forks.insert_full(key).0)
    }

    pub(super) fn answer(&self, answer: AnswerIx) -> &Answer {
        &self.answers[answer.index()].1
    }

    /// The numbers of forks and of answers.
    pub(super) fn size(&self) -> (usize, usize) {
        (self.forks.len(), self.answers.len())
    }

    /// Goes back to when it had this [`size`](Self::size).
    pub(super) fn shrink_to(&mut self, (forks, answers): (usize, usize)) {
        while self.answers.len() > answers {
            self.remove_latest();
        }
        self.forks.truncate(forks);
    }

    pub(super) fn answers_of(&self, side: SideIx) -> &[AnswerIx] {
        self.list(side, Heading::All)
    }

    fn list(&self, side: SideIx, heading: Heading) -> &[AnswerIx] {
        self.lists
            .get(&(side, heading))
            .map_or(&[], SmallVec::as_slice)
    }

    /// Adds `answer`, unless `side` has one that covers it.
    pub(super) fn add(&mut self, side: SideIx, answer: Answer) -> Option<AnswerIx> {
        let lists = headings(&answer).map(|heading| self.list(side, heading));
        let alike = lists.min_by_key(|list| list.len()).unwrap_or_default();
        if alike
            .iter()
            .any(|known| self.answer(*known).valuations.covers(&answer.valuations))
        {
            return None;
        }

        let number = AnswerIx::new(self.answers.len());
        for heading in headings(&answer) {
            self.lists.entry((side, heading)).or_default().push(number);
        }
        self.answers.push((side, answer));
        Some(number)
    }

    pub(super) fn remove_latest(&mut self) {
        let Some((side, answer)) = self.answers.pop() else {
            return;
        };
        for heading in headings(&answer) {
            let key = (side, heading);
            let list = self.lists.entry(key.clone()).or_default();
            list.pop();
            if list.is_empty() {
                self.lists.remove(&key);
            }
        }
    }

    /// The answers of `side` that may have the same values as `answer`, latest first.
    pub(super) fn partners(&self, side: SideIx, answer: AnswerIx) -> Vec<AnswerIx> {
        let lists = headings(self.answer(answer)).filter_map(|heading| match heading {
            Heading::All => Some([self.list(side, heading), &[]]),
            Heading::Unknown(_) => None,
            Heading::Known(position, _) => Some([
                self.list(side, heading),
                self.list(side, Heading::Unknown(position)),
            ]),
        });
        let fewest = lists.min_by_key(|[known, unknown]| known.len() + unknown.len());
        let mut partners = fewest.unwrap_or_default().concat();
        partners.reverse();
        partners
    }
}
