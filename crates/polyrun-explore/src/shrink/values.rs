//! The passes that simplify the argument of a step, in both runs.

use fastrand::Rng;

use super::Shrinker;
use crate::datum::Datum;
use crate::draw::{Draw, Move};
use crate::handles::Named;
use crate::law::Ground;
use crate::meet;
use crate::pair::{Pair, Way};
use crate::sequence::Alignment;

/// The other orders or cuts that are tried for a changed sequence, where the old ones no longer show the fault.
const ARRANGEMENTS: usize = 4;

/// Lets the strategy of each step shrink its argument, as proptest would.
pub(super) async fn simplify<S>(shrinker: &mut Shrinker<'_, '_, S>) {
    let mut position = 0;
    while let Some(step) = shrinker.pair().steps.get(position) {
        let is_again = !step.draw.moves.is_empty();
        let (earlier, gains) = (shrinker.best.clone(), shrinker.gains);
        descend(shrinker, position).await;

        // A strategy never goes back below a value that has failed, although the other steps may have changed since. So
        // it starts anew in each round, and may then end higher than before.
        let is_smaller = size(shrinker.pair(), position) < size(&earlier.pair, position);
        if is_again && !is_smaller && shrinker.best.length() == earlier.length() {
            (shrinker.best, shrinker.gains) = (earlier, gains);
        }
        position += 1;
    }
}

/// How large the argument at `position` looks. Strategies do not say which of two values is simpler.
fn size(pair: &Pair, position: usize) -> Option<(usize, String)> {
    let text = format!("{:?}", pair.steps.get(position)?.argument.as_ref()?.value);
    Some((text.len(), text))
}

/// Goes down the tree of the argument at `position`, from its top.
async fn descend<S>(shrinker: &mut Shrinker<'_, '_, S>, position: usize) {
    let played = &shrinker.best.runs[0].played[position];
    let (id, mut draw) = (played.step.id, Draw::new(played.step.draw.seed));
    let Some(mut tree) = played.source.as_ref().and_then(|source| source.tree(&draw)) else {
        return;
    };
    let current = |shrinker: &Shrinker<'_, '_, S>| {
        let step = shrinker
            .pair()
            .steps
            .get(position)
            .filter(|step| step.id == id)?;
        Some(step.argument.as_ref()?.value.clone())
    };

    let mut next = Move::Simplify;
    while let Some(old) = current(shrinker)
        && !shrinker.is_spent()
        && tree.make(next)
    {
        draw.moves.push(next);
        let new = tree.value();
        let has_fault =
            new.is_same_input(&old) || replace(shrinker, position, &draw, (&new, None)).await;
        next = if has_fault {
            Move::Simplify
        } else {
            Move::Complicate
        };
    }
}

/// Drops items from the batches and streams of which the user allows any part.
pub(super) async fn drop_items<S>(shrinker: &mut Shrinker<'_, '_, S>) {
    let system = shrinker.system;
    let (mut position, mut item) = (1, 0);
    while let Some(step) = shrinker.pair().steps.get(position) {
        let operation = system.operation(step.operation);
        let pieces = operation.pieces.as_ref().filter(|_| operation.is_anywhere);
        let sequence = pieces.zip(step.argument.as_ref());
        let Some((pieces, whole)) =
            sequence.filter(|(pieces, whole)| item < pieces.length(&whole.value))
        else {
            (position, item) = (position + 1, 0);
            continue;
        };

        let rest = pieces.select(
            &whole.value,
            &[0..item, item + 1..pieces.length(&whole.value)],
        );
        let (draw, argument) = (step.draw.clone(), Some(Named::plain(rest.clone())));
        if !replace(shrinker, position, &draw, (&rest, argument)).await {
            item += 1;
        }
    }
}

/// Tries the best pair with another `value` at `position`: the `argument`, or else what `draw` gives.
async fn replace<S>(
    shrinker: &mut Shrinker<'_, '_, S>,
    position: usize,
    draw: &Draw,
    (value, argument): (&Datum, Option<Named>),
) -> bool {
    let mut pair = shrinker.pair().clone();
    let step = &mut pair.steps[position];
    step.draw = draw.clone();
    let old = std::mem::replace(&mut step.argument, argument);

    let is_arranged = [
        Ground::AnyOrder(step.operation),
        Ground::AnySplit(step.operation),
    ]
    .contains(&pair.ground);
    let pieces = shrinker.system.operation(step.operation).pieces.as_deref();
    let (Some(pieces), Some(old), true) = (pieces, old, is_arranged) else {
        return shrinker.attempt_simpler(&pair).await;
    };

    realign(&mut pair, &Alignment::of(pieces, &old.value, value));
    let mut random = Rng::with_seed(draw.moves.len() as u64);
    for _ in 0..=ARRANGEMENTS {
        if shrinker.attempt_simpler(&pair).await {
            return true;
        }
        pair.way = match pair.way {
            Way::Order(_) => Way::Order(meet::order(pieces.length(value), &mut random)),
            _ => Way::Cuts(meet::cuts(pieces.length(value), &mut random)),
        };
    }
    false
}

/// Keeps the order, or the cuts, with the items that they were chosen for.
fn realign(pair: &mut Pair, alignment: &Alignment) {
    match &mut pair.way {
        Way::Order(order) => {
            *order = order
                .iter()
                .filter_map(|item| alignment.item(*item))
                .collect()
        }
        Way::Cuts(cuts) => *cuts = cuts.iter().map(|cut| alignment.cut(*cut)).collect(),
        _ => {}
    }
}
