//! Plays the two runs of a pair, one after the other, and says whether they are worth showing to the driver.
//!
//! # Invariants
//! - An answer is compared only if both runs have met, and have since played the same steps, less the reads that the law
//!   lets the second run omit. So an input's answer is compared only with that of an equal input from the same state.
//! - Only one system exists at a time, since two may share a file. The exception is the law about `==`.

mod comparison;
mod first;
mod second;

use crate::pair::{Pair, Suspect, Way};
use crate::player::{Arrangement, Fallback, Player};
use crate::system::System;
pub(crate) use first::{First, Meeting, are_independent};
pub(crate) use second::meet;

/// How a second run is to meet a first.
#[derive(Clone, Debug)]
pub(crate) struct Approach {
    /// The position of the meeting among those of the first run.
    pub(crate) meeting: usize,
    pub(crate) way: Way,
    /// The answers after which the second run stops.
    pub(crate) horizon: usize,
}

impl Approach {
    /// By this `way` to the only meeting, and from there to the end.
    pub(crate) fn whole(way: Way) -> Approach {
        Approach {
            meeting: 0,
            way,
            horizon: usize::MAX,
        }
    }
}

/// What has come of a second run.
pub(crate) enum Outcome<'a> {
    /// It has not met the first.
    Apart,
    /// It has met the first by this way, and no answer differs.
    Agreed {
        way: Way,
        has_compared: bool,
    },
    Suspect(Box<Suspect<'a>>),
}

/// Plays `pair` again, and gives what has gone wrong this time.
pub(crate) async fn replay<'a, S>(
    system: &System<'a, S>,
    pair: &Pair,
    fallback: Fallback,
) -> Option<Box<Suspect<'a>>> {
    let script = async |player: &mut Player<'_, 'a, S>| {
        let (before, after) = pair.steps.split_at(pair.meeting.min(pair.steps.len()));
        for step in before {
            player.play(step, fallback, Arrangement::Plain).await;
        }
        let meeting = Meeting::here(player, pair.ground).await;
        for step in after {
            player.play(step, fallback, Arrangement::Plain).await;
        }
        vec![meeting]
    };
    let first = match First::play(system, pair.ground, script).await {
        Ok(first) => first,
        Err(suspect) => return Some(suspect),
    };

    let (outcome, _) = meet(system, &first, &Approach::whole(pair.way.clone())).await;
    first.end().await;
    match outcome {
        Outcome::Suspect(suspect) => Some(suspect),
        _ => None,
    }
}
