//! A derivation cut into straight stretches, for people to read.

use std::collections::{BTreeMap, VecDeque};
use std::fmt;

use polyrun_core::engine::{Attribute, Dot};

use crate::{Derivation, Step};

/// An item of a list whose middle may be left out.
#[derive(Clone, Copy, Debug)]
pub enum Line<T> {
    /// An item.
    Shown(T),
    /// This many items are left out here.
    Elided(usize),
}

/// The items, or the first and the last few if there are many.
pub fn elide<T>(mut items: impl Iterator<Item = T>) -> Vec<Line<T>> {
    const EDGE: usize = 6;
    let mut lines: Vec<Line<T>> = items.by_ref().take(EDGE).map(Line::Shown).collect();

    // Nothing is left out unless that saves more than `EDGE` items.
    let mut tail = VecDeque::new();
    let mut elided = 0;
    for item in items {
        tail.push_back(item);
        if tail.len() > 2 * EDGE {
            tail.pop_front();
            elided += 1;
        }
    }
    if elided > 0 {
        tail.drain(..EDGE);
        lines.push(Line::Elided(elided + EDGE));
    }

    lines.extend(tail.into_iter().map(Line::Shown));
    lines
}

/// The same, but the items at the sorted `positions` are shown too, with one on either side.
pub fn elide_around<T>(
    items: impl ExactSizeIterator<Item = T>,
    positions: &[usize],
) -> Vec<Line<T>> {
    const SHOWN_WHOLE: usize = 18;
    const EDGE: usize = 3;
    const MOST_POSITIONS: usize = 8;
    let length = items.len();
    if positions.is_empty() || length <= SHOWN_WHOLE {
        return elide(items);
    }

    let positions = &positions[positions.len().saturating_sub(MOST_POSITIONS)..];
    let matters = |position: usize| {
        position < EDGE
            || position + EDGE >= length
            || positions.iter().any(|other| other.abs_diff(position) <= 1)
    };
    let mut lines = Vec::new();
    for (position, item) in items.enumerate() {
        match lines.last_mut() {
            _ if matters(position) || (matters(position - 1) && matters(position + 1)) => {
                lines.push(Line::Shown(item))
            }
            Some(Line::Elided(count)) => *count += 1,
            _ => lines.push(Line::Elided(1)),
        }
    }
    lines
}

/// Steps of which each is the only premise of the one before, and no other step's.
#[derive(Debug)]
pub struct Stretch {
    /// The numbers of the steps.
    pub lines: Vec<Line<usize>>,
    /// The first steps of the stretches that follow.
    pub next: Vec<usize>,
}

impl fmt::Display for Step<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.rule())?;
        if let Some(action) = self.action() {
            write!(f, " {action}")?;
        }
        if let Some(value) = self.value() {
            write!(f, " {value}")?;
        }
        Ok(())
    }
}

impl Derivation {
    /// The stretches, by their first step.
    #[doc(hidden)]
    pub fn stretches(&self) -> BTreeMap<usize, Stretch> {
        let continues = self.continuing_steps();
        let premises = |number: usize| {
            self.step(number)
                .into_iter()
                .flat_map(|step| step.premises())
        };
        let follower = |number: &usize| {
            let next = premises(*number).next()?;
            (next > *number && continues.get(next) == Some(&true)).then_some(next)
        };

        let mut stretches = BTreeMap::new();
        for first in (0..continues.len()).filter(|number| !continues[*number]) {
            let mut last = first;
            let steps = std::iter::successors(Some(first), follower);
            let lines = elide(steps.inspect(|number| last = *number));
            stretches.insert(
                first,
                Stretch {
                    lines,
                    next: premises(last).collect(),
                },
            );
        }
        stretches
    }

    /// For each step, whether it is the only premise of one step, and no premise of another.
    fn continuing_steps(&self) -> Vec<bool> {
        let mut is_used = vec![false; self.steps().len()];
        let mut continues = is_used.clone();
        for (number, step) in self.steps().enumerate() {
            for premise in step.premises() {
                if premise > number && premise < is_used.len() {
                    continues[premise] = !is_used[premise] && step.premises().len() == 1;
                    is_used[premise] = true;
                }
            }
        }
        continues
    }

    /// The derivation in DOT, from the conclusion down. Long stretches are elided.
    pub fn to_dot(&self) -> String {
        let mut dot = Dot::new("derivation", &[Attribute::Shape("box")]);
        for (first, stretch) in self.stretches() {
            let mut previous = String::new();
            for line in stretch.lines {
                let (name, label) = match line {
                    Line::Shown(number) => {
                        let Some(step) = self.step(number) else {
                            continue;
                        };
                        (format!("s{number}"), format!("{number}: {step}"))
                    }
                    Line::Elided(count) => (format!("e{first}"), format!("… {count} steps …")),
                };
                dot.node(&name, &[Attribute::Label(label)]);
                if !previous.is_empty() {
                    dot.edge(&previous, &name, &[]);
                }
                previous = name;
            }

            for next in stretch.next {
                dot.edge(&previous, format_args!("s{next}"), &[]);
            }
        }
        dot.finish()
    }
}
