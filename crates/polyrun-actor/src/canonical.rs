//! One representative for each class of structurally equivalent systems.
//!
//! With every `new` moved to the top, a system is a multiset of actors and messages, up to a
//! renaming of private names. Parts that share no name are numbered separately and then sorted.
//! Within a connected group, names that their surroundings tell apart are numbered at once. Where
//! none is, each candidate is tried and the least result wins.

use std::collections::BTreeMap;

use polyrun_core::engine::HashMap;

use crate::term::{Op, Term, hash_of};

/// Parts that may be visited before ties are broken arbitrarily. Past that, two equivalent systems
/// can be different states, which costs time and memory but changes no verdict.
const BUDGET: usize = 200_000;

/// An actor or a message: a hash without its private names, and those names in order.
struct Part {
    outline: u64,
    names: Vec<u32>,
}

/// Names in the order of their new numbers, and the parts as they look under that order.
struct Numbering {
    order: Vec<u32>,
    code: Vec<(u64, Vec<u32>)>,
}

struct Search {
    parts: Vec<Part>,
    /// The new number of each name that has one so far.
    numbers: Vec<Option<u32>>,
    budget: usize,
}

/// Renumbers the private names of `parts` from 0 and sorts them; gives the number of names.
pub(crate) fn canonicalise(parts: &mut [Term]) -> u32 {
    let describe = |term: &Term| {
        let mut names = Vec::new();
        term.private_names(&mut names);
        Part {
            outline: term.outline(),
            names,
        }
    };
    let private: Vec<Part> = parts
        .iter()
        .filter(|term| term.has_private())
        .map(describe)
        .collect();
    let bound = private
        .iter()
        .flat_map(|part| &part.names)
        .max()
        .map_or(0, |name| *name as usize + 1);
    let all: Vec<usize> = (0..private.len()).collect();
    let mut search = Search {
        parts: private,
        numbers: vec![None; bound],
        budget: BUDGET,
    };
    let order = search.number_groups(&all, 0, 0);
    search.assign(&order, Some(0));
    parts.iter_mut().for_each(|term| {
        *term = term.rename(&|name| Op::Private(search.numbers[name as usize].unwrap_or(name)))
    });
    parts.sort_unstable();
    order.len() as u32
}

impl Search {
    /// Numbers `names` from `first`, or takes their numbers away.
    fn assign(&mut self, names: &[u32], first: Option<u32>) {
        names.iter().zip(0..).for_each(|(name, offset)| {
            self.numbers[*name as usize] = first.map(|first| first + offset)
        });
    }

    fn unnumbered(&self, part: usize) -> impl Iterator<Item = u32> + '_ {
        self.parts[part]
            .names
            .iter()
            .copied()
            .filter(|name| self.numbers[*name as usize].is_none())
    }

    /// The parts that have unnumbered names, in groups that share none.
    fn groups(&self, parts: &[usize]) -> Vec<Vec<usize>> {
        let mut users: HashMap<u32, Vec<usize>> = HashMap::default();
        for (position, part) in parts.iter().enumerate() {
            self.unnumbered(*part)
                .for_each(|name| users.entry(name).or_default().push(position));
        }
        let mut is_placed = vec![false; parts.len()];
        let mut groups = Vec::new();
        for start in
            (0..parts.len()).filter(|position| self.unnumbered(parts[*position]).next().is_some())
        {
            let (mut group, mut pending) = (Vec::new(), vec![start]);
            while let Some(position) = pending.pop() {
                if !std::mem::replace(&mut is_placed[position], true) {
                    group.push(parts[position]);
                    pending.extend(
                        self.unnumbered(parts[position])
                            .filter_map(|name| users.remove(&name))
                            .flatten(),
                    );
                }
            }
            groups.extend((!group.is_empty()).then_some(group));
        }
        groups
    }

    fn number_groups(&mut self, parts: &[usize], first: u32, depth: usize) -> Vec<u32> {
        let mut numberings: Vec<Numbering> = self
            .groups(parts)
            .iter()
            .map(|group| self.number_group(group, first, depth))
            .collect();
        numberings.sort_by(|left, right| left.code.cmp(&right.code));
        numberings
            .into_iter()
            .flat_map(|numbering| numbering.order)
            .collect()
    }

    /// The unnumbered names of `group`, by a digest of the places in which each stands.
    fn classes(&self, group: &[usize]) -> BTreeMap<u64, Vec<u32>> {
        let mut digests: BTreeMap<u32, u64> = BTreeMap::new();
        for part in group.iter().map(|part| &self.parts[*part]) {
            let known = part.names.iter().fold(part.outline, |hash, name| {
                hash_of((hash, self.numbers[*name as usize]))
            });
            for (position, name) in part
                .names
                .iter()
                .enumerate()
                .filter(|(_, name)| self.numbers[**name as usize].is_none())
            {
                let digest = digests.entry(*name).or_default();
                *digest = digest.wrapping_add(hash_of((known, position)));
            }
        }
        let mut classes: BTreeMap<u64, Vec<u32>> = BTreeMap::new();
        digests
            .into_iter()
            .for_each(|(name, digest)| classes.entry(digest).or_default().push(name));
        classes
    }

    fn number_group(&mut self, group: &[usize], first: u32, depth: usize) -> Numbering {
        const DEEPEST: usize = 64;
        self.budget = self.budget.saturating_sub(group.len());
        let classes = self.classes(group);
        let distinct: Vec<u32> = classes
            .values()
            .filter(|names| names.len() == 1)
            .flatten()
            .copied()
            .collect();
        let starts: Vec<Vec<u32>> = match classes.values().min_by_key(|names| names.len()) {
            Some(tied) if self.budget > 0 && depth < DEEPEST && distinct.is_empty() => {
                tied.iter().map(|name| vec![*name]).collect()
            }
            _ if self.budget > 0 && depth < DEEPEST => vec![distinct],
            _ => vec![classes.into_values().flatten().collect()],
        };
        let mut best: Option<Numbering> = None;
        for mut order in starts {
            self.assign(&order, Some(first));
            order.extend(self.number_groups(group, first + order.len() as u32, depth + 1));
            self.assign(&order, Some(first));
            let code = |part: &Part| {
                (
                    part.outline,
                    part.names
                        .iter()
                        .filter_map(|name| self.numbers[*name as usize])
                        .collect(),
                )
            };
            let mut code: Vec<(u64, Vec<u32>)> =
                group.iter().map(|part| code(&self.parts[*part])).collect();
            code.sort_unstable();
            self.assign(&order, None);
            if best.as_ref().is_none_or(|best| code < best.code) {
                best = Some(Numbering { order, code });
            }
            if self.budget == 0 {
                break;
            }
        }
        best.unwrap_or(Numbering {
            order: Vec::new(),
            code: Vec::new(),
        })
    }
}
