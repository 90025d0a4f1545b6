//! Finds out whether a history violates a claim. Each new `no` updates what is known, and no history is read again.
//!
//! | | without data | with data |
//! | --- | --- | --- |
//! | on the [trie] | a [set of prefixes](sets) at each node | the [values for which each side of a fork has failed](answers) |
//! | on the [graph] | the same sets, spread back along the edges | the same answers, with obligations tabled at each node |
//!
//! A formula with data that only asks each state to agree with itself has a [solver of its own](agreement) on both.
//!
//! Each solver can `add` what is new, `explain` a rejection, and `undo` the addition that led to it.
//!
//! A rejected history stays rejected, so that could only ever be news once. To find the next violation, the `no` or
//! the edge that completed one is *spent*: the solver is put back as it was, and does not count it. The next
//! violation is then a rejection that needs nothing spent. After `x a` and `x b` under `[x]([a]ff || [b]ff)`, the
//! `b` is spent: another `x b` is a violation again, and another `x a` is not.

mod agreement;
mod answers;
mod graph;
mod sets;
mod stored;
mod trie;

pub(crate) use answers::derive_alone;
pub(crate) use graph::GraphSolver;
pub(crate) use stored::Witnessed;
pub(crate) use trie::{Nos, TrieSolver};
