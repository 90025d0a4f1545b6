//! The passes that make the second run shorter, or more like the first.

use super::Shrinker;
use crate::law::Ground;
use crate::pair::{Pair, Way};
use crate::player::Fallback;

/// Plays the same run twice. If that differs too, the law was not to blame.
pub(super) async fn drop_law<S>(shrinker: &mut Shrinker<'_, '_, S>) {
    if shrinker.pair().ground == Ground::Repeat {
        return;
    }
    let pair = Pair {
        ground: Ground::Repeat,
        meeting: 1,
        way: Way::Same,
        ..shrinker.pair().clone()
    };
    // The second run then has all the steps of the first, which other passes make up for.
    shrinker.attempt(&pair, Fallback::Skip, usize::MAX).await;
}

/// Lets the second run start from the view, in place of its steps to it.
pub(super) async fn rebuild<S>(shrinker: &mut Shrinker<'_, '_, S>) {
    if shrinker.pair().ground == Ground::State && shrinker.system.rebuild.is_some() {
        let pair = Pair {
            ground: Ground::Rebuild,
            ..shrinker.pair().with_way(Way::Rebuilt)
        };
        shrinker.attempt_shorter(&pair).await;
    }
}

/// Moves the meeting past steps that both runs play. A rebuilt run is then spared them, and any other may drop them.
pub(super) async fn meet_later<S>(shrinker: &mut Shrinker<'_, '_, S>) {
    if !matches!(shrinker.pair().ground, Ground::State | Ground::Rebuild) {
        return;
    }
    for meeting in (shrinker.pair().meeting + 1..shrinker.pair().steps.len()).rev() {
        let mut pair = shrinker.pair().clone();
        if let Way::Steps(steps) = &mut pair.way {
            steps.extend(pair.steps[pair.meeting..meeting].iter().map(|step| step.id));
        }
        pair.meeting = meeting;
        if shrinker.attempt_simpler(&pair).await {
            return;
        }
    }
}

/// Takes the ways that are one change nearer to the first run, for as long as one of them shows the fault.
pub(super) async fn simplify<S>(shrinker: &mut Shrinker<'_, '_, S>) {
    let mut turn = 0;
    while let Some(way) = simpler(shrinker.pair()).into_iter().nth(turn) {
        let pair = shrinker.pair().with_way(way);
        if !shrinker.attempt_simpler(&pair).await {
            turn += 1;
        }
        if shrinker.is_spent() {
            return;
        }
    }
}

fn simpler(pair: &Pair) -> Vec<Way> {
    match &pair.way {
        Way::Same | Way::Without(_) | Way::Rebuilt => Vec::new(),
        Way::Order(order) => straighter(order).map(Way::Order).collect(),
        Way::Cuts(cuts) => shorter(cuts).map(Way::Cuts).collect(),
        // Steps have their numbers in the order of the first run.
        Way::Steps(steps) if pair.ground == Ground::Lanes => {
            straighter(steps).map(Way::Steps).collect()
        }
        Way::Steps(steps) => shorter(steps)
            .chain(straighter(steps))
            .map(Way::Steps)
            .collect(),
    }
}

/// `items` without its first half, without its second, and without each one.
fn shorter<T: Clone>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    let (front, back) = items.split_at(items.len() / 2);
    let halves = [front, back]
        .into_iter()
        .filter(|_| items.len() > 2)
        .map(<[T]>::to_vec);
    halves.chain(
        (0..items.len()).map(|position| [&items[..position], &items[position + 1..]].concat()),
    )
}

/// `items` with each two neighbours put right that are out of order.
fn straighter<T: Clone + Ord>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    let crossed = (1..items.len()).filter(|position| items[position - 1] > items[*position]);
    crossed.map(|position| {
        let mut items = items.to_vec();
        items.swap(position - 1, position);
        items
    })
}
