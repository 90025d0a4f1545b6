//! A derivation cut into straight stretches, for people to read.

use std::collections::BTreeMap;
use std::fmt;

use polyrun_ilts::engine::dot_string;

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
pub fn elide<T>(items: impl Iterator<Item = T>) -> Vec<Line<T>> {
    const EDGE: usize = 6;
    let (mut head, mut tail, mut elided) = (Vec::new(), std::collections::VecDeque::new(), 0);
    for item in items {
        if head.len() < EDGE {
            head.push(Line::Shown(item));
        } else {
            tail.push_back(item);
            elided += usize::from(tail.len() > 2 * EDGE && tail.pop_front().is_some());
        }
    }
    if elided > 0 {
        head.push(Line::Elided(elided + tail.drain(..EDGE).count()));
    }
    head.into_iter()
        .chain(tail.into_iter().map(Line::Shown))
        .collect()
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
        self.action()
            .map_or(Ok(()), |action| write!(f, " {action}"))
    }
}

impl Derivation {
    /// The stretches, by their first step.
    #[doc(hidden)]
    pub fn stretches(&self) -> BTreeMap<usize, Stretch> {
        let mut users = vec![0_u8; self.steps().len()];
        for (number, step) in self.steps().enumerate() {
            for premise in step.premises().filter(|premise| *premise > number) {
                users
                    .get_mut(premise)
                    .into_iter()
                    .for_each(|users| *users = users.saturating_add(step.premises().len() as u8));
            }
        }
        let premises = |number: usize| {
            self.step(number)
                .into_iter()
                .flat_map(|step| step.premises())
        };
        let stretch = |first: usize| {
            let follows = |number: &usize| {
                premises(*number)
                    .next()
                    .filter(|next| next > number && users.get(*next) == Some(&1))
            };
            let mut last = first;
            let lines =
                elide(std::iter::successors(Some(first), follows).inspect(|number| last = *number));
            (
                first,
                Stretch {
                    lines,
                    next: premises(last).collect(),
                },
            )
        };
        (0..users.len())
            .filter(|number| users[*number] != 1)
            .map(stretch)
            .collect()
    }

    /// The derivation in DOT, from the conclusion down. Long stretches are elided.
    pub fn to_dot(&self) -> String {
        let picture = fmt::from_fn(|f| {
            writeln!(f, "digraph derivation {{\n  node [shape=box];")?;
            for (first, Stretch { lines, next }) in self.stretches() {
                let mut previous: Option<String> = None;
                for line in lines {
                    let (name, label) = match line {
                        Line::Shown(number) => (
                            format!("s{number}"),
                            self.step(number)
                                .map_or_else(String::new, |step| format!("{number}: {step}")),
                        ),
                        Line::Elided(count) => (format!("e{first}"), format!("… {count} steps …")),
                    };
                    writeln!(f, "  {name} [label={}];", dot_string(label))?;
                    previous
                        .replace(name.clone())
                        .map_or(Ok(()), |previous| writeln!(f, "  {previous} -> {name};"))?;
                }
                next.iter().try_for_each(|next| {
                    writeln!(f, "  {} -> s{next};", previous.as_deref().unwrap_or(""))
                })?;
            }
            writeln!(f, "}}")
        });
        picture.to_string()
    }
}
