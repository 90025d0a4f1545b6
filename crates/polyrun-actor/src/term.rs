//! Values, patterns, behaviours and actors as one kind of tree.
//!
//! Variables have no names, so terms that differ only in them are equal. Only closed terms are ever
//! substituted, so nothing is shifted.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use polyrun_core::index_type;

index_type!(
    /// An atom or a public address.
    pub(crate) Word
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Op {
    Word(Word),
    Int(i64),
    Tuple,
    /// A name under `new`.
    Private(u32),
    /// The n-th private name that was revealed to an observer.
    Revealed(u32),
    /// The variable that was bound this many bindings before the innermost.
    Variable(u32),
    /// In a pattern: its n-th distinct variable.
    Binder(u32),
    Wildcard,
    Stop,
    /// Address, message, continuation.
    Send,
    /// Branches.
    Receive,
    /// Pattern, and a continuation under this many bindings.
    Branch(u32),
    /// Child, and a continuation under one binding.
    Spawn,
    /// A continuation under one binding.
    OwnAddress,
    /// A body under one binding.
    Rec(Pace),
    /// Address, behaviour, and the mailbox from its head.
    Actor,
    /// Address, message.
    InTransit,
}

/// Whether a loop can go round without reading a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Pace {
    Waits,
    Spins,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Term(Arc<Node>);

#[derive(Debug, PartialEq, Eq)]
struct Node {
    hash: u64,
    /// A hash in which all private names are alike.
    outline: u64,
    op: Op,
    size: u32,
    depth: u32,
    /// How many bindings around it the term needs.
    open: u32,
    has_private: bool,
    parts: Box<[Term]>,
}

impl Op {
    /// How many bindings are added around the part at `position`.
    pub(crate) fn bindings(self, position: usize) -> u32 {
        match (self, position) {
            (Op::Branch(count), 1) => count,
            (Op::Spawn, 1) | (Op::OwnAddress | Op::Rec(_), _) => 1,
            _ => 0,
        }
    }
}

pub(crate) fn hash_of(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

impl Term {
    pub(crate) fn new(op: Op, parts: impl IntoIterator<Item = Term>) -> Term {
        let is_private = matches!(op, Op::Private(_));
        let mut node = Node {
            hash: hash_of(op),
            outline: hash_of(if is_private { Op::Private(0) } else { op }),
            op,
            size: 1,
            depth: 1,
            open: if let Op::Variable(distance) = op {
                distance + 1
            } else {
                0
            },
            has_private: is_private,
            parts: parts.into_iter().collect(),
        };

        for (position, Term(part)) in node.parts.iter().enumerate() {
            node.hash = hash_of((node.hash, part.hash));
            node.outline = hash_of((node.outline, part.outline));
            node.size = node.size.saturating_add(part.size);
            node.depth = node.depth.max(part.depth + 1);
            node.open = node
                .open
                .max(part.open.saturating_sub(op.bindings(position)));
            node.has_private |= part.has_private;
        }
        Term(Arc::new(node))
    }

    pub(crate) fn leaf(op: Op) -> Term {
        Term::new(op, [])
    }

    pub(crate) fn op(&self) -> Op {
        self.0.op
    }

    pub(crate) fn parts(&self) -> &[Term] {
        &self.0.parts
    }

    pub(crate) fn size(&self) -> usize {
        self.0.size as usize
    }

    pub(crate) fn depth(&self) -> usize {
        self.0.depth as usize
    }

    pub(crate) fn outline(&self) -> u64 {
        self.0.outline
    }

    pub(crate) fn has_private(&self) -> bool {
        self.0.has_private
    }

    /// Whether an operator that `is_wanted` occurs in the term.
    pub(crate) fn mentions(&self, is_wanted: &impl Fn(Op) -> bool) -> bool {
        is_wanted(self.op()) || self.parts().iter().any(|part| part.mentions(is_wanted))
    }

    /// The term with closed `values` for its free variables, the last for the innermost.
    pub(crate) fn substitute(&self, values: &[Term]) -> Term {
        self.substitute_under(0, values)
    }

    fn substitute_under(&self, bindings: u32, values: &[Term]) -> Term {
        match self.op() {
            _ if self.0.open <= bindings => self.clone(),
            Op::Variable(distance) => {
                values[values.len() - 1 - (distance - bindings) as usize].clone()
            }
            op => Term::new(
                op,
                self.parts().iter().enumerate().map(|(position, part)| {
                    part.substitute_under(bindings + op.bindings(position), values)
                }),
            ),
        }
    }

    /// The term with each private name replaced. What does not change stays shared.
    pub(crate) fn rename(&self, new: &impl Fn(u32) -> Op) -> Term {
        match self.op() {
            _ if !self.has_private() => self.clone(),
            Op::Private(name) if new(name) == self.op() => self.clone(),
            Op::Private(name) => Term::leaf(new(name)),
            op => {
                let parts: Vec<Term> = self.parts().iter().map(|part| part.rename(new)).collect();
                if parts
                    .iter()
                    .zip(self.parts())
                    .all(|(new, old)| Arc::ptr_eq(&new.0, &old.0))
                {
                    self.clone()
                } else {
                    Term::new(op, parts)
                }
            }
        }
    }

    /// Appends each occurrence of a private name, from left to right.
    pub(crate) fn private_names(&self, names: &mut Vec<u32>) {
        match self.op() {
            Op::Private(name) => names.push(name),
            _ if self.has_private() => {
                for part in self.parts() {
                    part.private_names(names);
                }
            }
            _ => {}
        }
    }
}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// Actors come before messages, in the order of their addresses. Hashes only break ties, and where
/// they are equal the structure decides.
impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |term: &Term| (term.op(), term.parts().first().map(Term::op), term.0.hash);
        key(self).cmp(&key(other)).then_with(|| {
            if self == other {
                Ordering::Equal
            } else {
                self.parts().cmp(other.parts())
            }
        })
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
