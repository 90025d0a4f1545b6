//! Why each obligation of a run is there.
//!
//! A *fact* says that an obligation holds after a prefix of the run, and links to the facts that
//! gave rise to it. When an obligation fails, the analysis follows those causes back towards the
//! start of the run.
//!
//! # Invariants
//! - Facts are in the order of their depths, and a cause is no deeper than its effect.
//! - An obligation has at most one fact at a depth, and only its latest fact can be parked.

use std::ops::{Index, IndexMut};

use polyrun_core::index_type;
use polyrun_logic::engine::Obligation;
use smallvec::SmallVec;

use super::binders::Binders;

index_type!(
    /// A fact of one run. The number holds until the next step.
    pub FactIx
);
index_type!(LinkIx);

const NO_FACT: FactIx = FactIx::new(usize::MAX);
const NO_LINK: LinkIx = LinkIx::new(usize::MAX);

/// What has become of a fact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    Plain,
    /// It also stands for the same obligation after every later prefix so far.
    Parked,
    /// The analysis has taken it in, with its causes.
    Analysed,
}

/// An obligation that holds after a prefix of a run.
#[derive(Clone, Debug)]
pub struct Fact {
    /// The obligation.
    pub obligation: Obligation,
    /// The length of the prefix.
    pub depth: u64,
    pub(super) standing: Standing,
    pub(super) binders: Binders,
    first_link: LinkIx,
}

/// An entry in a fact's list of causes.
#[derive(Clone, Copy, Debug)]
struct Link {
    cause: FactIx,
    next: LinkIx,
}

#[derive(Debug, Default)]
pub(super) struct Trail {
    facts: Vec<Fact>,
    links: Vec<Link>,
    /// The newest fact of each obligation. An entry counts only if that fact agrees, so a new run
    /// need not clear it.
    latest: Vec<FactIx>,
}

impl Trail {
    pub(super) fn clear(&mut self) {
        self.facts.clear();
        self.links.clear();
    }

    pub(super) fn len(&self) -> usize {
        self.facts.len()
    }

    pub(super) fn parked(&self) -> impl Iterator<Item = FactIx> + '_ {
        let all = (0..self.len()).map(FactIx::new);
        all.filter(|fact| self[*fact].standing == Standing::Parked)
    }

    pub(super) fn latest(&self, obligation: Obligation) -> Option<FactIx> {
        let fact = *self.latest.get(obligation.index())?;
        (self.facts.get(fact.index())?.obligation == obligation).then_some(fact)
    }

    pub(super) fn add(&mut self, obligation: Obligation, depth: u64, binders: Binders) -> FactIx {
        debug_assert!(self.facts.last().is_none_or(|last| last.depth <= depth));
        let fact = FactIx::new(self.facts.len());
        self.facts.push(Fact {
            obligation,
            depth,
            standing: Standing::Plain,
            binders,
            first_link: NO_LINK,
        });

        if self.latest.len() <= obligation.index() {
            self.latest.resize(obligation.index() + 1, NO_FACT);
        }
        self.latest[obligation.index()] = fact;
        fact
    }

    pub(super) fn link(&mut self, fact: FactIx, cause: FactIx) {
        debug_assert!(self[cause].depth <= self[fact].depth);
        let link = LinkIx::new(self.links.len());
        let next = std::mem::replace(&mut self[fact].first_link, link);
        self.links.push(Link { cause, next });
    }

    pub(super) fn causes(&self, fact: FactIx) -> impl Iterator<Item = FactIx> + '_ {
        let first = self.links.get(self[fact].first_link.index());
        std::iter::successors(first, |link| self.links.get(link.next.index()))
            .map(|link| link.cause)
    }

    /// For each fact, whether it is one of `roots`, or a cause of one that is yet to be analysed.
    fn needed(&self, mut roots: Vec<FactIx>) -> Vec<bool> {
        let mut is_needed = vec![false; self.len()];
        while let Some(fact) = roots.pop() {
            if is_needed[fact.index()] {
                continue;
            }
            is_needed[fact.index()] = true;
            if self[fact].standing != Standing::Analysed {
                roots.extend(self.causes(fact));
            }
        }
        is_needed
    }

    /// Drops the facts that led to nothing that is parked or in `roots`, and renumbers `roots`.
    /// `rename` gives the obligations of the others their new numbers.
    pub(super) fn collect_garbage(
        &mut self,
        roots: [&mut Vec<FactIx>; 2],
        mut rename: impl FnMut(Obligation) -> Obligation,
    ) {
        let listed = roots.iter().flat_map(|facts| facts.iter().copied());
        let is_needed = self.needed(self.parked().chain(listed).collect());
        let all = (0..self.len()).map(FactIx::new);
        let kept: Vec<FactIx> = all.filter(|fact| is_needed[fact.index()]).collect();

        let mut new = Trail::default();
        let mut numbers = vec![NO_FACT; self.len()];
        for old in &kept {
            let fact = &mut self[*old];
            let binders = std::mem::take(&mut fact.binders);
            let number = new.add(rename(fact.obligation), fact.depth, binders);
            new[number].standing = fact.standing;
            numbers[old.index()] = number;
        }

        for old in kept {
            if self[old].standing != Standing::Analysed {
                // The latest link is first in a list, so this keeps their order.
                let causes: SmallVec<[FactIx; 4]> = self.causes(old).collect();
                for cause in causes.into_iter().rev() {
                    new.link(numbers[old.index()], numbers[cause.index()]);
                }
            }
        }

        for fact in roots.into_iter().flatten() {
            *fact = numbers[fact.index()];
        }
        *self = new;
    }
}

impl Index<FactIx> for Trail {
    type Output = Fact;

    #[inline]
    fn index(&self, fact: FactIx) -> &Fact {
        &self.facts[fact.index()]
    }
}

impl IndexMut<FactIx> for Trail {
    #[inline]
    fn index_mut(&mut self, fact: FactIx) -> &mut Fact {
        &mut self.facts[fact.index()]
    }
}
