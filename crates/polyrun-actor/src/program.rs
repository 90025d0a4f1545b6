//! A system whose names are resolved: what stays the same while it runs.

use polyrun_core::engine::IndexSet;
use polyrun_core::{Constructor, Value};

use crate::term::{Op, Term, Word};

/// A message that the environment may send.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub(crate) to: Term,
    pub(crate) message: Term,
    pub(crate) times: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Program {
    /// Atoms and public addresses.
    pub(crate) words: IndexSet<String>,
    /// The public addresses that are known from the start.
    pub(crate) addresses: Vec<Word>,
    pub(crate) observers: Vec<Word>,
    /// The addresses that only inputs introduce.
    pub(crate) newcomers: Vec<Word>,
    pub(crate) inputs: Vec<Input>,
    /// The first actors and messages in transit.
    pub(crate) parts: Vec<Term>,
    /// Revealed names are this, and a number.
    pub(crate) revealed_prefix: String,
}

impl Program {
    /// A closed term without private names, as an action shows it.
    pub(crate) fn value(&self, term: &Term) -> Value {
        match term.op() {
            Op::Word(word) => Value::from_cell(&self.words[word.index()]),
            Op::Int(number) => Value::Int(number),
            Op::Revealed(number) => format!("{}{}", self.revealed_prefix, u64::from(number) + 1)
                .as_str()
                .into(),
            _ => Value::compound(
                Constructor::Tuple,
                term.parts().iter().map(|part| self.value(part)),
            ),
        }
    }

    /// A newcomer counts from the start: nothing can be addressed to it before an input brings it.
    pub(crate) fn is_observer(&self, address: &Term) -> bool {
        let Op::Word(word) = address.op() else {
            return false;
        };
        self.observers.contains(&word) || self.newcomers.contains(&word)
    }
}
