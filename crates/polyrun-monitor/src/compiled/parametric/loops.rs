//! Finds the obligations that most events leave as they are.
//!
//! An obligation *loops* if an action that matches none of its atoms leads back to it and nowhere
//! else. `[(!close(x))*.open(x)]ff` does: only `close(x)` and `open(x)` can change anything.

use polyrun_core::engine::IndexMap;
use polyrun_logic::LogicError;
use polyrun_logic::engine::{LabelIx, Obligation, Obligations, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Part {
    obligation: Obligation,
    /// Whether a disjunction lies on the way to it.
    is_under_or: bool,
}

/// What an obligation unfolds to without an action.
pub(super) struct Unfolding {
    start: Obligation,
    /// Each part, with the position of the one that unfolded to it. The start is first.
    parts: IndexMap<Part, usize>,
}

impl Unfolding {
    pub(super) fn of(obligations: &mut Obligations, start: Obligation) -> Result<Self, LogicError> {
        let first = Part {
            obligation: start,
            is_under_or: false,
        };
        let mut parts = IndexMap::from_iter([(first, 0)]);

        let mut position = 0;
        while let Some((&part, _)) = parts.get_index(position) {
            let shape = obligations.shape(part.obligation)?;
            let is_under_or = part.is_under_or || matches!(shape, Shape::Or(..));
            for obligation in shape.operands() {
                let operand = Part {
                    obligation,
                    is_under_or,
                };
                parts.entry(operand).or_insert(position);
            }
            position += 1;
        }
        Ok(Unfolding { start, parts })
    }

    /// The prefixes, with their labels.
    pub(super) fn prefixes<'a>(
        &'a self,
        obligations: &'a Obligations,
    ) -> impl Iterator<Item = (Obligation, LabelIx)> + 'a {
        self.parts
            .keys()
            .filter_map(|part| match obligations.known_shape(part.obligation)? {
                Shape::Modal(_, label) => Some((part.obligation, label)),
                _ => None,
            })
    }

    /// If the start loops: the position of a prefix that leads back to it.
    ///
    /// A loop under a disjunction does not count, since each round of it needs another run as well.
    /// Nor does one that cannot be evaluated: stepping it will report that, at the right event.
    pub(super) fn find_loop(&self, obligations: &mut Obligations) -> Option<usize> {
        let mut found = None;
        for (position, part) in self.parts.keys().enumerate() {
            let label = match obligations.known_shape(part.obligation)? {
                Shape::Constant(false) => return None,
                Shape::Modal(_, label) => label,
                _ => continue,
            };

            let graph = obligations.graph();
            let (node, env) = obligations.parts(part.obligation);
            if !graph.label(label).matches_others(env).ok()? {
                continue;
            }

            let continuation = graph.node(*node).successors()[0];
            let next = obligations.enter(continuation, part.obligation).ok()?;
            if part.is_under_or || next != self.start {
                return None;
            }
            found = Some(position);
        }
        found
    }
}

/// The obligations from one that loops to the prefix that leads back to it.
pub fn loop_of(
    obligations: &mut Obligations,
    start: Obligation,
) -> Result<Vec<Obligation>, LogicError> {
    let unfolding = Unfolding::of(obligations, start)?;

    let mut path = Vec::new();
    let mut next = unfolding.find_loop(obligations);
    while let Some((part, before)) = next.and_then(|position| unfolding.parts.get_index(position)) {
        path.push(part.obligation);
        next = if next == Some(0) { None } else { Some(*before) };
    }

    path.reverse();
    Ok(path)
}
