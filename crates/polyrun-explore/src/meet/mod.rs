//! Chooses the ways by which second runs are to meet a first.

mod shortcuts;
mod subject;

use fastrand::Rng;

use crate::handles::StepId;
use crate::law::Ground;
use crate::pair::Way;
use crate::player::Played;
use crate::system::{OperationIx, Role, System};
use crate::trial::{Approach, First, Meeting, are_independent};
use shortcuts::Shortcuts;

/// The second runs for one batch or stream. A new first run would cost a step for each item too.
const ARRANGEMENTS: usize = 2;

/// The second runs for one system whose `==` is checked.
const COMPARISONS: usize = 4;

/// Gives the approaches to one first run, one by one.
pub(crate) struct Approaches {
    given: usize,
    /// For the laws that look for another way to a view.
    shortcuts: Option<Shortcuts>,
}

impl Approaches {
    pub(crate) fn new<S>(system: &System<'_, S>, first: &First<'_, S>) -> Approaches {
        let has_shortcuts = matches!(first.ground, Ground::State | Ground::Equality);
        Approaches {
            given: 0,
            shortcuts: has_shortcuts.then(|| Shortcuts::new(system, first)),
        }
    }

    pub(crate) fn next<'a, S>(
        &mut self,
        system: &System<'a, S>,
        first: &First<'a, S>,
        random: &mut Rng,
    ) -> Option<Approach> {
        let turn = self.given;
        self.given += 1;
        let length_of = |operation: OperationIx| {
            let played = first
                .record
                .played
                .iter()
                .find(|played| played.step.operation == operation)?;
            let pieces = system.operation(operation).pieces.as_ref()?;
            Some(pieces.length(&played.step.argument.as_ref()?.value))
        };

        let way = match first.ground {
            Ground::Rebuild => {
                // Where no answer follows, the next meeting is as good, and a step nearer to one.
                let is_answered = |meeting: &Meeting<S>| {
                    let next = first.record.played.get(meeting.position);
                    next.is_some_and(|next| system.operation(next.step.operation).has_answers)
                };
                let meeting = (turn..first.meetings.len()).find(|meeting| {
                    is_answered(&first.meetings[*meeting]) || random.u8(..8) == 0
                })?;
                self.given = meeting + 1;
                return Some(brief(system, first, (meeting, Way::Rebuilt), random));
            }
            Ground::Equality if turn == 0 && system.rebuild.is_some() => Way::Rebuilt,
            Ground::Equality if turn >= COMPARISONS => return None,
            Ground::State | Ground::Equality => {
                let (meeting, steps) = self.shortcuts.as_mut()?.next(system, first, random)?;
                return Some(brief(system, first, (meeting, Way::Steps(steps)), random));
            }
            Ground::AnyOrder(batch) if turn < ARRANGEMENTS => {
                Way::Order(order(length_of(batch)?, random))
            }
            Ground::AnySplit(stream) if turn < ARRANGEMENTS => {
                Way::Cuts(cuts(length_of(stream)?, random))
            }
            Ground::Repeat if turn == 0 => Way::Same,
            Ground::Read(read) if turn == 0 => {
                Way::Without(omitted(system, &first.record.played, read, random))
            }
            Ground::Lanes if turn == 0 => Way::Steps(across_lanes(system, first, random)?),
            Ground::Reset(_) if turn == 0 => Way::Steps(Vec::new()),
            _ => return None,
        };
        Some(Approach::whole(way))
    }

    /// Notes that the latest second run has met the first by `way`.
    pub(crate) fn note_meeting(&mut self, way: Way) {
        if let (Some(shortcuts), Way::Steps(steps)) = (&mut self.shortcuts, way) {
            shortcuts.note_meeting(steps);
        }
    }
}

/// An approach to one of many meetings. A stale cache shows at once and may be gone after the next input, so most second
/// runs stop soon, which leaves steps for all the meetings. Other hidden state shows only later, so some go on.
fn brief<S>(
    system: &System<'_, S>,
    first: &First<'_, S>,
    (meeting, way): (usize, Way),
    random: &mut Rng,
) -> Approach {
    let queries = system
        .operations
        .iter()
        .filter(|operation| operation.role == Role::Query)
        .count();

    // A way of steps is seldom found, and has cost as many as it has.
    let (chances, paid) = match &way {
        Way::Steps(steps) => (4, steps.len()),
        _ => (first.meetings.len().max(4), 0),
    };
    let horizon = match random.usize(..chances) {
        0 => usize::MAX,
        1..=3 => 4 * (1 + queries) + paid,
        _ => queries.max(1),
    };
    Approach {
        meeting,
        way,
        horizon,
    }
}

/// Some steps of the operation `read`, for the second run to omit.
fn omitted<S>(
    system: &System<'_, S>,
    played: &[Played<'_>],
    read: OperationIx,
    random: &mut Rng,
) -> Vec<StepId> {
    let mut reads: Vec<StepId> = played
        .iter()
        .filter(|played| played.step.operation == read)
        .map(|played| played.step.id)
        .collect();

    // If its last time stays, a query is compared with itself. But that may also undo what the earlier ones did.
    if system.role(read) == Role::Query && random.bool() {
        reads.pop();
    }

    if random.bool() {
        random.shuffle(&mut reads);
        reads.truncate(reads.len().div_ceil(2));
    }
    reads
}

/// Another order of so many items. A bug may need two that are far apart to change places, or only two neighbours.
pub(crate) fn order(length: usize, random: &mut Rng) -> Vec<usize> {
    let mut order: Vec<usize> = (0..length).collect();
    match random.u8(..4) {
        0 => order.reverse(),
        1 if length > 1 => {
            let item = order.remove(random.usize(1..length));
            order.insert(random.usize(..item), item);
        }
        _ => random.shuffle(&mut order),
    }
    order
}

/// Cuts in so many items. One that comes twice, or stands at either end, gives an empty part.
pub(crate) fn cuts(length: usize, random: &mut Rng) -> Vec<usize> {
    let mut cuts: Vec<usize> = match random.u8(..4) {
        0 => (1..length).step_by(random.usize(1..=3)).collect(),
        1 => vec![random.usize(..=length)],
        _ => (0..random.usize(1..=2 + length / 4))
            .map(|_| random.usize(..=length))
            .collect(),
    };
    if cuts.is_empty() || random.bool() {
        let doubled: Vec<usize> = cuts.iter().copied().filter(|_| random.bool()).collect();
        cuts.extend(doubled);
        cuts.push(random.usize(..=length));
    }
    cuts.sort_unstable();
    cuts
}

/// The way of `first` in another order that keeps each lane's own; `None` if there is none.
fn across_lanes<'a, S>(
    system: &System<'a, S>,
    first: &First<'a, S>,
    random: &mut Rng,
) -> Option<Vec<StepId>> {
    let lanes = first.lanes(system, &first.meetings[0]);
    let mut order: Vec<usize> = Vec::new();
    for (position, lane) in lanes.iter().enumerate() {
        let passable = order
            .iter()
            .rev()
            .take_while(|earlier| are_independent(&lanes[**earlier], lane));
        let passed = random.usize(..=passable.count());
        order.insert(order.len() - passed, position);
    }

    let ids = order
        .iter()
        .map(|position| first.record.played[1 + position].step.id);
    (!order.is_sorted()).then(|| ids.collect())
}
