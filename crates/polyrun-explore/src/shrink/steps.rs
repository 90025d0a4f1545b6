//! The passes that take steps out of both runs.

use super::Shrinker;
use crate::draw::Draw;
use crate::handles::StepId;
use crate::law::Ground;
use crate::pair::{Pair, Way};
use crate::player::Step;
use crate::system::{Arguments, Role};

/// The pairs of steps take time in the square of this.
const LONGEST_FOR_TWO: usize = 48;

/// The arguments that are tried for a query at one place.
const ARGUMENTS: u64 = 8;

/// Drops ever shorter stretches, down to single steps.
pub(super) async fn drop_stretches<S>(shrinker: &mut Shrinker<'_, '_, S>) {
    // A structure that doubles its size shows the same fault only a power of two earlier.
    let mut width = shrinker.pair().steps.len().next_power_of_two() / 2;
    while width > 0 {
        let mut start = 1;
        while start + width <= shrinker.pair().steps.len() {
            let pair = shrinker
                .pair()
                .without(|position| (start..start + width).contains(&position));
            if !shrinker.attempt_shorter(&pair).await {
                start += width.div_ceil(4);
            }
        }
        width /= 2;
    }
}

/// Drops two steps at once, such as a push and the pop that makes up for it. Under `state`, either may also go from
/// the second run alone.
pub(super) async fn drop_two<S>(shrinker: &mut Shrinker<'_, '_, S>) {
    let (mut one, mut other) = (1, 2);
    while (one + 2..=LONGEST_FOR_TWO).contains(&shrinker.pair().steps.len()) {
        let mut has_shrunk = false;
        for pair in without_two(shrinker.pair(), [one, other]) {
            has_shrunk = has_shrunk || shrinker.attempt_shorter(&pair).await;
        }
        if !has_shrunk {
            other += 1;
        }
        if other >= shrinker.pair().steps.len() {
            (one, other) = (one + 1, one + 2);
        }
    }
}

fn without_two(pair: &Pair, two: [usize; 2]) -> Vec<Pair> {
    let mut pairs = vec![pair.without(|position| two.contains(&position))];
    let (Way::Steps(way), Ground::State) = (&pair.way, pair.ground) else {
        return pairs;
    };

    for omitted in [&two[..], &two[..1], &two[1..]] {
        let is_omitted = |id: &StepId| {
            omitted
                .iter()
                .any(|position| pair.steps[*position].id == *id)
        };
        let shorter: Vec<StepId> = way.iter().copied().filter(|id| !is_omitted(id)).collect();
        if shorter.len() + omitted.len() == way.len() {
            let rest =
                pair.without(|position| two.contains(&position) && !omitted.contains(&position));
            pairs.push(rest.with_way(Way::Steps(shorter)));
        }
    }
    pairs
}

/// Ends the runs with a query that may see at once what took several more steps to show.
pub(super) async fn ask_earlier<S>(shrinker: &mut Shrinker<'_, '_, S>) {
    let unused = shrinker
        .pair()
        .steps
        .iter()
        .map(|step| step.id.index() + 1)
        .max();
    for end in shrinker.pair().meeting..shrinker.pair().steps.len().saturating_sub(1) {
        for query in shrinker.system.having(&[Role::Query, Role::Final]) {
            let has_arguments =
                !matches!(shrinker.system.operation(query).arguments, Arguments::None);
            for seed in 0..if has_arguments { ARGUMENTS } else { 1 } {
                let mut pair = shrinker.pair().without(|position| position >= end);
                pair.steps.push(Step {
                    id: StepId::new(unused.unwrap_or(0)),
                    operation: query,
                    draw: Draw::new(seed),
                    argument: None,
                });
                if shrinker.attempt_shorter(&pair).await {
                    return;
                }
            }
        }
    }
}
