//! Why each obligation of the current run is there.
//!
//! When an obligation fails, the analysis follows its causes back towards the start of the run.

use polyrun_core::index_type;
use polyrun_logic::engine::Obligation;

index_type!(
    /// A fact of the current run.
    pub FactIx
);

const NO_LINK: u32 = u32::MAX;

/// An obligation that holds after a prefix of the current run.
#[derive(Clone, Copy, Debug)]
pub struct Fact {
    /// The obligation.
    pub obligation: Obligation,
    depth: u32,
    first_link: u32,
    /// Whether it also stands for the same obligation after every later prefix so far.
    pub(super) is_parked: bool,
}

impl Fact {
    /// The length of the prefix.
    pub fn depth(&self) -> usize {
        self.depth as usize
    }
}

#[derive(Debug, Default)]
pub(super) struct Trail {
    pub(super) facts: Vec<Fact>,
    /// Lists of causes: a fact, and the next link.
    links: Vec<(FactIx, u32)>,
    /// The newest fact of each obligation. An entry counts only if that fact agrees, so a new run
    /// need not clear it.
    latest: Vec<FactIx>,
}

impl Trail {
    pub(super) fn clear(&mut self) {
        self.facts.clear();
        self.links.clear();
    }

    pub(super) fn latest(&self, obligation: Obligation) -> Option<FactIx> {
        let fact = *self.latest.get(obligation.index())?;
        (self.facts.get(fact.index())?.obligation == obligation).then_some(fact)
    }

    pub(super) fn add(&mut self, obligation: Obligation, depth: usize) -> FactIx {
        let fact = FactIx::new(self.facts.len());
        self.facts.push(Fact {
            obligation,
            depth: depth as u32,
            first_link: NO_LINK,
            is_parked: false,
        });
        if self.latest.len() <= obligation.index() {
            self.latest
                .resize(obligation.index() + 1, FactIx::new(usize::MAX));
        }
        self.latest[obligation.index()] = fact;
        fact
    }

    pub(super) fn link(&mut self, fact: FactIx, cause: FactIx) {
        let next = std::mem::replace(
            &mut self.facts[fact.index()].first_link,
            self.links.len() as u32,
        );
        self.links.push((cause, next));
    }

    pub(super) fn causes(&self, fact: FactIx) -> impl Iterator<Item = FactIx> + '_ {
        let first = self.links.get(self.facts[fact.index()].first_link as usize);
        std::iter::successors(first, |link| self.links.get(link.1 as usize)).map(|link| link.0)
    }

    /// Drops the facts that caused nothing that is parked or in `roots`, and renumbers `roots`.
    pub(super) fn collect_garbage(&mut self, roots: [&mut Vec<FactIx>; 2]) {
        let mut is_kept = vec![false; self.facts.len()];
        let all = || (0..self.facts.len()).map(FactIx::new);
        let mut pending: Vec<FactIx> = all()
            .filter(|fact| self.facts[fact.index()].is_parked)
            .collect();
        roots.iter().for_each(|facts| pending.extend(facts.iter()));
        while let Some(fact) = pending.pop() {
            if !std::mem::replace(&mut is_kept[fact.index()], true) {
                pending.extend(self.causes(fact));
            }
        }
        let kept = || all().filter(|fact| is_kept[fact.index()]);
        let mut new = Trail::default();
        let mut numbers = vec![FactIx::new(0); self.facts.len()];
        for old in kept() {
            let fact = self.facts[old.index()];
            numbers[old.index()] = new.add(fact.obligation, fact.depth());
            new.facts[numbers[old.index()].index()].is_parked = fact.is_parked;
        }
        kept().for_each(|old| {
            self.causes(old)
                .for_each(|cause| new.link(numbers[old.index()], numbers[cause.index()]))
        });
        roots
            .into_iter()
            .flatten()
            .for_each(|fact| *fact = numbers[fact.index()]);
        *self = new;
    }
}
