//! One representative for each class of structurally equivalent systems.
//!
//! With every `new` moved to the top, a system is a multiset of actors and messages, up to a
//! renaming of private names. Parts that share no name are numbered separately and then sorted.
//! Within a connected group, names that their surroundings tell apart are numbered at once. Where
//! none is, each candidate is tried and the least result wins.
//!
//! In `new a, b. a<b> | b[0]`, only `b` is the address of an actor, so both are numbered at once.
//! In the ring `new a, b. a<b> | b<a>` nothing tells them apart, so each is tried as the first.
//!
//! # Invariants
//! - No choice depends on the old number of a name, or on the order of the parts, except between
//!   candidates that are all tried.
//! - Numbering a group leaves `numbers` as it was.
//!
//! # Cost
//! This is graph canonisation, so it is exponential at worst, and has a budget.

use std::collections::BTreeMap;

use polyrun_core::engine::HashMap;

use crate::term::{Op, Term, hash_of};

/// Parts that may be visited before ties are broken arbitrarily. Past that, two equivalent systems
/// can be different states, which costs time and memory but changes no verdict.
const BUDGET: usize = 200_000;
/// The depth of the search at which ties are broken in the same way.
const DEEPEST: usize = 64;

/// An actor or a message: a hash without its private names, and those names in order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Part {
    outline: u64,
    names: Vec<u32>,
}

impl Part {
    fn of(term: &Term) -> Part {
        let mut names = Vec::new();
        term.private_names(&mut names);
        Part {
            outline: term.outline(),
            names,
        }
    }
}

/// One way to number the names of a group.
#[derive(Default)]
struct Numbering {
    /// The names, in the order of their new numbers.
    order: Vec<u32>,
    /// The parts with those numbers, sorted.
    code: Vec<Part>,
}

struct Search {
    parts: Vec<Part>,
    /// The new number of each name that has one so far.
    numbers: Vec<Option<u32>>,
    budget: usize,
}

/// Renumbers the private names of `parts` from 0 and sorts them; gives the number of names.
pub(crate) fn canonicalise(parts: &mut [Term]) -> u32 {
    let private: Vec<Part> = parts
        .iter()
        .filter(|term| term.has_private())
        .map(Part::of)
        .collect();
    let largest = private.iter().flat_map(|part| &part.names).max();
    let numbers = vec![None; largest.map_or(0, |name| *name as usize + 1)];
    let all: Vec<usize> = (0..private.len()).collect();

    let mut search = Search {
        parts: private,
        numbers,
        budget: BUDGET,
    };
    let order = search.number_groups(&all, 0, 0);
    debug_assert!(search.numbers.iter().all(Option::is_none));
    search.assign(&order, 0);

    for term in parts.iter_mut() {
        *term = term.rename(&|name| Op::Private(search.number(name).unwrap_or(name)));
    }
    parts.sort_unstable();
    order.len() as u32
}

impl Search {
    fn number(&self, name: u32) -> Option<u32> {
        self.numbers[name as usize]
    }

    /// Numbers `names` from `first`.
    fn assign(&mut self, names: &[u32], first: u32) {
        for (name, number) in names.iter().zip(first..) {
            self.numbers[*name as usize] = Some(number);
        }
    }

    fn unassign(&mut self, names: &[u32]) {
        for name in names {
            self.numbers[*name as usize] = None;
        }
    }

    fn unnumbered(&self, part: usize) -> impl Iterator<Item = u32> + '_ {
        self.parts[part]
            .names
            .iter()
            .copied()
            .filter(|name| self.number(*name).is_none())
    }

    /// The parts that have unnumbered names, in groups that share none.
    fn groups(&self, parts: &[usize]) -> Vec<Vec<usize>> {
        let mut users: HashMap<u32, Vec<usize>> = HashMap::default();
        for (position, part) in parts.iter().enumerate() {
            for name in self.unnumbered(*part) {
                users.entry(name).or_default().push(position);
            }
        }

        let mut is_placed = vec![false; parts.len()];
        let mut groups = Vec::new();
        for start in 0..parts.len() {
            if is_placed[start] || self.unnumbered(parts[start]).next().is_none() {
                continue;
            }

            let mut group = Vec::new();
            let mut pending = vec![start];
            while let Some(position) = pending.pop() {
                if std::mem::replace(&mut is_placed[position], true) {
                    continue;
                }
                group.push(parts[position]);
                for name in self.unnumbered(parts[position]) {
                    pending.extend(users.remove(&name).unwrap_or_default());
                }
            }
            groups.push(group);
        }
        groups
    }

    /// The order of the unnumbered names of `parts`, whose numbers will start at `first`.
    fn number_groups(&mut self, parts: &[usize], first: u32, depth: usize) -> Vec<u32> {
        let mut numberings = Vec::new();
        for group in self.groups(parts) {
            numberings.push(self.number_group(&group, first, depth));
        }

        numberings.sort_by(|left, right| left.code.cmp(&right.code));
        numberings
            .into_iter()
            .flat_map(|numbering| numbering.order)
            .collect()
    }

    /// The unnumbered names of `group`, by a digest of the places in which each stands.
    fn classes(&self, group: &[usize]) -> BTreeMap<u64, Vec<u32>> {
        let mut digests: BTreeMap<u32, u64> = BTreeMap::new();
        for part in group {
            let Part { outline, names } = &self.parts[*part];
            let known = names
                .iter()
                .fold(*outline, |hash, name| hash_of((hash, self.number(*name))));
            for (position, name) in names.iter().enumerate() {
                if self.number(*name).is_none() {
                    // A sum, so that the order of the parts does not count.
                    let digest = digests.entry(*name).or_default();
                    *digest = digest.wrapping_add(hash_of((known, position)));
                }
            }
        }

        let mut classes: BTreeMap<u64, Vec<u32>> = BTreeMap::new();
        for (name, digest) in digests {
            classes.entry(digest).or_default().push(name);
        }
        classes
    }

    /// The choices of names to number next.
    fn candidates(&self, group: &[usize], depth: usize) -> Vec<Vec<u32>> {
        let classes = self.classes(group);
        if self.budget == 0 || depth >= DEEPEST {
            return vec![classes.into_values().flatten().collect()];
        }

        let singles = classes.values().filter(|names| names.len() == 1);
        let told_apart: Vec<u32> = singles.flatten().copied().collect();
        match classes.values().min_by_key(|names| names.len()) {
            Some(tied) if told_apart.is_empty() => tied.iter().map(|name| vec![*name]).collect(),
            _ => vec![told_apart],
        }
    }

    /// The parts of `group` with their new numbers.
    fn code(&self, group: &[usize]) -> Vec<Part> {
        let mut code = Vec::with_capacity(group.len());
        for part in group {
            let Part { outline, names } = &self.parts[*part];
            let names = names.iter().filter_map(|name| self.number(*name)).collect();
            code.push(Part {
                outline: *outline,
                names,
            });
        }
        code.sort_unstable();
        code
    }

    fn number_group(&mut self, group: &[usize], first: u32, depth: usize) -> Numbering {
        self.budget = self.budget.saturating_sub(group.len());

        let mut best: Option<Numbering> = None;
        for mut order in self.candidates(group, depth) {
            self.assign(&order, first);
            order.extend(self.number_groups(group, first + order.len() as u32, depth + 1));

            self.assign(&order, first);
            let code = self.code(group);
            self.unassign(&order);

            if best.as_ref().is_none_or(|best| code < best.code) {
                best = Some(Numbering { order, code });
            }
            if self.budget == 0 {
                break;
            }
        }
        best.unwrap_or_default()
    }
}
