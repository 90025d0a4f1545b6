//! Finds the forks that break an axiom, whatever lies beyond the part of a system that was explored.
//!
//! A fork breaks an axiom if some pairs of states are all *apart*: not bisimilar. In a whole system, any two classes
//! are. In a part, two classes may differ only in how far they were explored. There, two states are apart if one has a
//! move such that each move of the other with the same label leads to a state that is apart from its target. An open
//! state is apart from none, since it could do anything. So `s.0` and `a.0` are apart at once, `b.s.0` and `b.a.0`
//! because of that, and `b.s.0` is not apart from `b.?`.
//!
//! # Invariants
//! - A rule's `missing` counts its premises that are not known to be apart, and it waits at each of those.
//! - Each pair that is not known to be apart is in the queue, or has had all its rules listed.
//!
//! # Cost
//! Pairs can be as many as the square of the states, so the search has a budget. It takes the pairs nearest to the
//! initial state first. Past the budget it still finds the pairs that are apart at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use polyrun_core::engine::IndexMap;

use super::quotient::Quotient;
use crate::LabelId;
use crate::system::bisimulation::Move;

/// The most premises that are looked at.
const BUDGET: usize = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Axiom {
    Determinism(LabelId),
    Confluence,
}

/// Two moves of a class.
pub(super) type Branching = (usize, [Move; 2]);

/// Two classes.
type Pair = (usize, usize);

#[derive(Clone, Copy)]
enum Conclusion {
    /// The pair at this position is apart.
    Apart(usize),
    Broken(Axiom, Branching),
}

struct Rule {
    conclusion: Conclusion,
    missing: usize,
}

#[derive(Default)]
struct Question {
    is_apart: bool,
    /// The positions of the rules that need it.
    waiting: Vec<usize>,
}

struct Refuter<'a> {
    quotient: &'a Quotient<'a>,
    is_whole: bool,
    pairs: IndexMap<Pair, Question>,
    rules: Vec<Rule>,
    /// Positions in `pairs`, each after the later of its two representatives.
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    work: usize,
    broken: IndexMap<Axiom, Branching>,
}

/// For each axiom that `quotient` is found to break, a branching that does.
pub(super) fn broken_axioms(quotient: &Quotient<'_>) -> IndexMap<Axiom, Branching> {
    let mut refuter = Refuter {
        quotient,
        is_whole: quotient.lts.cut_by().is_none(),
        pairs: IndexMap::default(),
        rules: Vec::new(),
        queue: BinaryHeap::new(),
        work: 0,
        broken: IndexMap::default(),
    };
    for (number, class) in &quotient.classes {
        refuter.doubt_determinism(*number);
        refuter.doubt_confluence(*number);
        refuter.search(class.representative.index());
    }
    refuter.search(usize::MAX);
    refuter.broken
}

impl Refuter<'_> {
    fn has_budget(&self) -> bool {
        self.work < BUDGET
    }

    fn doubt_determinism(&mut self, class: usize) {
        for moves in self.quotient.moves_by_label(class) {
            let Some(label) = moves[0].label else {
                continue;
            };
            let axiom = Axiom::Determinism(label);

            // To be apart is not transitive, so each move is compared with all the later ones while the budget lasts.
            for (position, one) in moves.iter().enumerate() {
                let compared = if self.has_budget() { moves.len() } else { 1 };
                for other in moves[position + 1..].iter().take(compared) {
                    if self.broken.contains_key(&axiom) {
                        break;
                    }
                    let conclusion = Conclusion::Broken(axiom, (class, [*one, *other]));
                    self.add_rule(conclusion, [(one.block, other.block)]);
                }
            }
        }
    }

    fn doubt_confluence(&mut self, class: usize) {
        let quotient = self.quotient;
        for silent in quotient.moves(class, None) {
            for other in &quotient.classes[&class].moves {
                if self.broken.contains_key(&Axiom::Confluence) {
                    return;
                }

                // Each of these is a way to close the diamond, if it is known.
                let ways = |from: usize, label: Option<LabelId>| {
                    (!quotient.is_open(from)).then(|| quotient.moves(from, label))
                };
                let (after_silent, after_other) =
                    match (ways(silent.block, other.label), ways(other.block, None)) {
                        _ if silent == other => continue,
                        (Some([]), _) | (_, Some([])) => (&[][..], &[][..]),
                        (Some(after_silent), Some(after_other)) => (after_silent, after_other),
                        _ => continue,
                    };

                let meets = |step: &Move| {
                    let found = after_other.binary_search_by_key(&step.block, |step| step.block);
                    found.is_ok()
                };
                if !after_silent.iter().any(meets) {
                    let ends = after_silent
                        .iter()
                        .flat_map(|one| after_other.iter().map(|two| (one.block, two.block)));
                    let branching = (class, [*silent, *other]);
                    self.add_rule(Conclusion::Broken(Axiom::Confluence, branching), ends);
                }
            }
        }
    }

    /// Takes in that `conclusion` holds if all of `premises` are apart.
    fn add_rule(&mut self, conclusion: Conclusion, premises: impl IntoIterator<Item = Pair>) {
        // In a whole system the callers have made sure that each premise is two classes, which are therefore apart.
        if self.is_whole {
            return self.conclude(conclusion);
        }

        let mut missing = Vec::new();
        for (one, other) in premises {
            self.work += 1;
            if one == other || self.quotient.is_open(one) || self.quotient.is_open(other) {
                return;
            }
            if self.have_same_labels(one, other) {
                if !self.has_budget() {
                    return;
                }
                missing.push((one.min(other), one.max(other)));
            }
        }

        missing.retain(|pair| !self.pairs.get(pair).is_some_and(|known| known.is_apart));
        if missing.is_empty() {
            return self.conclude(conclusion);
        }
        for pair in &missing {
            self.wait_for(*pair, self.rules.len());
        }
        let missing = missing.len();
        self.rules.push(Rule {
            conclusion,
            missing,
        });
    }

    fn have_same_labels(&self, one: usize, other: usize) -> bool {
        let labels = |class: usize| {
            let moves = self.quotient.moves_by_label(class);
            moves.map(|moves| moves[0].label)
        };
        labels(one).eq(labels(other))
    }

    fn wait_for(&mut self, pair: Pair, rule: usize) {
        let known = self.pairs.len();
        let entry = self.pairs.entry(pair);
        let position = entry.index();
        entry.or_default().waiting.push(rule);

        if position == known {
            let distance = |class: usize| self.quotient.classes[&class].representative.index();
            let later = distance(pair.0).max(distance(pair.1));
            self.queue.push(Reverse((later, position)));
        }
    }

    /// Lists the rules of the pairs whose states have numbers up to `last`.
    fn search(&mut self, last: usize) {
        let quotient = self.quotient;
        while let Some(&Reverse((later, position))) = self.queue.peek()
            && later <= last
            && self.has_budget()
        {
            self.queue.pop();
            let (&(one, other), _) = self.pairs.get_index(position).expect("pairs stay");
            for (mover, answerer) in [(one, other), (other, one)] {
                for step in &quotient.classes[&mover].moves {
                    let answers = quotient.moves(answerer, step.label).iter();
                    let targets = answers.map(|answer| (step.block, answer.block));
                    self.add_rule(Conclusion::Apart(position), targets);
                }
            }
        }
    }

    fn conclude(&mut self, conclusion: Conclusion) {
        let mut pending = vec![conclusion];
        while let Some(conclusion) = pending.pop() {
            let position = match conclusion {
                Conclusion::Apart(position) => position,
                Conclusion::Broken(axiom, branching) => {
                    self.broken.entry(axiom).or_insert(branching);
                    continue;
                }
            };

            self.pairs[position].is_apart = true;
            for rule in std::mem::take(&mut self.pairs[position].waiting) {
                let rule = &mut self.rules[rule];
                rule.missing -= 1;
                if rule.missing == 0 {
                    pending.push(rule.conclusion);
                }
            }
        }
    }
}
