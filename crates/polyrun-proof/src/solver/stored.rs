//! What the solvers are given, and what they give back.

use polyrun_core::Origin;
use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::engine::{NodeId, Path, Trie};
use polyrun_logic::LogicError;

use crate::history::{EdgeIx, End};
use crate::{Certificate, Derivation};

/// A trace of the trie, at whose end the monitor may have reached `no`.
#[derive(Clone, Copy)]
pub(super) struct Stored<'a> {
    pub(super) alphabet: &'a Alphabet,
    pub(super) history: &'a Trie,
    pub(super) trace: &'a [ActionId],
    pub(super) path: &'a Path,
    /// How many of its first actions are deterministic. The flag holds down to that depth.
    pub(super) deterministic: usize,
    /// Each of its `no`s above this depth has been added before, or is spent.
    pub(super) earliest: usize,
    /// The depths, in order, at which its `no` is spent.
    pub(super) spent: &'a [usize],
}

/// Why a trie is rejected.
#[derive(Debug)]
pub(super) struct Explanation {
    /// The nodes at which the derivation ends, sorted. Their traces are the witness.
    pub(super) ends: Vec<NodeId>,
    pub(super) derivation: Derivation,
}

/// Something could not be evaluated on the graph, or a limit was passed.
#[derive(Debug)]
pub(super) struct Stuck {
    pub(super) cause: LogicError,
    /// The edge that was being taken, if any.
    pub(super) edge: Option<EdgeIx>,
}

/// A certificate, and for each trace of its witness, where that came from and where it ends in the history.
#[derive(Debug)]
pub(crate) struct Witnessed {
    pub(crate) certificate: Box<Certificate>,
    pub(crate) origins: Vec<Origin>,
    pub(crate) ends: Vec<End>,
}
