//! A second run: its way to the meeting, and the steps after it.

use super::comparison::{Comparison, compare};
use super::first::{First, Meeting, are_independent};
use super::{Approach, Outcome};
use crate::draw::Draw;
use crate::handles::{Named, StepId};
use crate::law::Ground;
use crate::pair::{Pair, Suspect, Symptom, Way};
use crate::player::{Arrangement, Fallback, Phase, Player, Record, Step};
use crate::system::{Role, System};

/// How a second run has ended, if it has not panicked.
enum Ending {
    Apart,
    Agreed {
        has_compared: bool,
    },
    /// The first run had played so many steps.
    Wrong(Symptom, usize),
}

struct Second<'f, 'a, S> {
    first: &'f First<'a, S>,
    meeting: &'f Meeting<S>,
    approach: &'f Approach,
}

/// Plays a second run against `first`. Gives also the number of its steps.
pub(crate) async fn meet<'a, S>(
    system: &System<'a, S>,
    first: &First<'a, S>,
    approach: &Approach,
) -> (Outcome<'a>, usize) {
    let meeting = &first.meetings[approach.meeting];
    let second = Second {
        first,
        meeting,
        approach,
    };
    let mut arrived = None;
    let script = async |player: &mut Player<'_, 'a, S>| {
        let from = second.go(player).await;
        arrived = Some(player.record.played.len());
        match from {
            Ok(from) => second.accompany(player, from).await,
            Err(ending) => ending,
        }
    };
    let (record, ending) = Player::run(system, script).await;
    let length = record.length();

    // Under `state`, a step that cannot be played is left out.
    let way = match &approach.way {
        Way::Steps(_) => {
            let played = &record.played[..arrived.unwrap_or(record.played.len())];
            Way::Steps(played.iter().skip(1).map(|played| played.step.id).collect())
        }
        other => other.clone(),
    };
    let outcome = match ending {
        Some(Ending::Apart) => Outcome::Apart,
        Some(Ending::Agreed { has_compared }) => Outcome::Agreed { way, has_compared },
        Some(Ending::Wrong(symptom, end)) => second.suspect(way, end, record, symptom),
        None => {
            let last = record
                .played
                .last()
                .and_then(|last| first.position_of(last.step.id));
            let end = last.map_or(0, |last| last + 1).max(meeting.position);
            second.suspect(way, end, record, Symptom::Panic)
        }
    };
    (outcome, length)
}

async fn play<S>(player: &mut Player<'_, '_, S>, step: &Step) -> bool {
    player.play(step, Fallback::Skip, Arrangement::Plain).await
}

impl<'a, S> Second<'_, 'a, S> {
    /// The suspect of the `second` run, and of the first up to the position `end`.
    fn suspect(&self, way: Way, end: usize, second: Record<'a>, symptom: Symptom) -> Outcome<'a> {
        let mut first = self.first.record.clone();
        first.played.truncate(end);
        first.view.clone_from(&self.meeting.view);
        let pair = Pair {
            ground: self.first.ground,
            steps: first.steps(),
            meeting: self.meeting.position.min(end),
            way,
        };
        Outcome::Suspect(Box::new(Suspect {
            pair,
            runs: vec![first, second],
            symptom,
        }))
    }

    /// Takes the run to the meeting, and gives the position of the first step that both are to play from there.
    async fn go(&self, player: &mut Player<'_, 'a, S>) -> Result<usize, Ending> {
        let (ground, played) = (self.first.ground, &self.first.record.played);
        let start = &played.first().ok_or(Ending::Apart)?.step;
        if self.approach.way != Way::Rebuilt {
            play(player, start).await;
        }

        match (&self.approach.way, ground) {
            (Way::Rebuilt, _) => self.rebuild(player, start.id).await?,
            (Way::Steps(steps), Ground::Lanes) => self.reorder(player, steps).await?,
            (Way::Steps(_), Ground::Reset(reset)) => {
                let last = self.first.way_to(self.meeting).last();
                last.filter(|last| last.step.operation == reset)
                    .ok_or(Ending::Apart)?;
            }
            (Way::Steps(steps), _) => {
                for position in steps.iter().filter_map(|id| self.first.position_of(*id)) {
                    play(player, &played[position].step).await;
                }
                if ground == Ground::State {
                    self.match_views(player).await?;
                }
            }
            _ => return Ok(1),
        }

        if ground == Ground::Equality {
            return Err(self.compare_systems(player).await);
        }
        Ok(self.meeting.position)
    }

    fn view(&self) -> Result<&Named, Ending> {
        self.meeting.view.as_ref().ok_or(Ending::Apart)
    }

    /// Starts the run from the view, with a step that has this `id`.
    async fn rebuild(&self, player: &mut Player<'_, 'a, S>, id: StepId) -> Result<(), Ending> {
        let (view, lens) = (self.view()?, player.system.view_handles());
        let step = Step {
            id,
            operation: player.system.rebuild.ok_or(Ending::Apart)?,
            draw: Draw::default(),
            argument: Some(view.clone()),
        };
        play(player, &step).await;
        player.record.view = Some(view.clone());

        // Without a lens the view does not say what has become of the old handles, so none is played again.
        let rebuilt = player.view().await;
        if let Some(lens) = lens {
            player.handles.inherit(view, &rebuilt, lens);
        }
        let rebuilt = player.handles.name(rebuilt, lens);
        if rebuilt.is_like(view, lens) || self.first.ground == Ground::Equality {
            return Ok(());
        }
        Err(Ending::Wrong(
            Symptom::Views([view.clone(), rebuilt]),
            self.meeting.position,
        ))
    }

    async fn match_views(&self, player: &mut Player<'_, 'a, S>) -> Result<(), Ending> {
        let lens = player.system.view_handles();
        let own = player.view().await;
        let own = player.handles.name(own, lens);
        if !own.is_like(self.view()?, lens) {
            return Err(Ending::Apart);
        }
        player.record.view = Some(own);

        // Without a lens the view speaks of keys, so a name may be used only where it has the same key in both runs.
        if lens.is_none() {
            player.handles.keep_common(&self.meeting.handles);
        }
        Ok(())
    }

    /// Plays the first run's way in the order of `steps`, if that differs from it only across lanes.
    async fn reorder(
        &self,
        player: &mut Player<'_, 'a, S>,
        steps: &[StepId],
    ) -> Result<(), Ending> {
        let (way, lanes) = (
            self.first.way_to(self.meeting),
            self.first.lanes(player.system, self.meeting),
        );
        let order: Vec<usize> = steps
            .iter()
            .filter_map(|id| self.first.position_of(*id)?.checked_sub(1))
            .collect();
        let keeps_lanes = order.iter().enumerate().all(|(turn, one)| {
            let mut overtaken = order[turn..].iter().filter(|other| *other < one);
            *one < way.len() && overtaken.all(|other| are_independent(&lanes[*one], &lanes[*other]))
        });
        if order.len() != way.len() || !keeps_lanes {
            return Err(Ending::Apart);
        }

        for played in order.into_iter().map(|position| &way[position]) {
            // After answers that differ as they may, such as two items of one priority, the states may differ too.
            let operation = player.system.operation(played.step.operation);
            if !play(player, &played.step).await
                || compare(operation, played, player.latest()) == Comparison::Allowed
            {
                return Err(Ending::Apart);
            }
        }
        Ok(())
    }

    async fn compare_systems(&self, player: &mut Player<'_, 'a, S>) -> Ending {
        let own = Named::plain(player.view().await);
        player.record.phase = Phase::Compare;
        let (Ok(view), Some(are_equal), Some(first), Some(second)) = (
            self.view(),
            player.system.equality,
            &self.meeting.system,
            &player.live,
        ) else {
            return Ending::Apart;
        };

        // A system with a NaN in it is not even `==` to itself.
        if !are_equal(first, first) {
            return Ending::Apart;
        }
        let symptom = match (view.value == own.value, are_equal(first, second)) {
            (true, false) => Symptom::Unequal,
            (false, true) => Symptom::Views([Named::plain(view.value.clone()), own]),
            _ => return Ending::Agreed { has_compared: true },
        };
        player.record.view = Some(view.clone());
        Ending::Wrong(symptom, self.meeting.position)
    }

    /// Plays the steps of the first run `from` a position on, up to the first that is answered differently.
    async fn accompany(&self, player: &mut Player<'_, 'a, S>, from: usize) -> Ending {
        let way = &self.approach.way;

        // Until the runs have differed, a comparison would not put the law to the test.
        let mut has_differed = matches!(way, Way::Same | Way::Steps(_) | Way::Rebuilt);
        let mut compared = 0;
        for (position, played) in self.first.record.played.iter().enumerate().skip(from) {
            let arrangement = match (way, self.first.ground) {
                (Way::Without(reads), _) if reads.contains(&played.step.id) => {
                    has_differed = true;
                    continue;
                }
                (Way::Order(order), Ground::AnyOrder(own)) if own == played.step.operation => {
                    Arrangement::Order(order)
                }
                (Way::Cuts(cuts), Ground::AnySplit(own)) if own == played.step.operation => {
                    Arrangement::Cuts(cuts)
                }
                _ => Arrangement::Plain,
            };
            if compared >= self.approach.horizon
                || !player.play(&played.step, Fallback::Skip, arrangement).await
            {
                break;
            }

            if !matches!(arrangement, Arrangement::Plain) {
                let pieces = player.latest().pieces.iter().map(|(_, piece)| piece);
                has_differed |= !pieces.eq(played.pieces.iter().map(|(_, piece)| piece));
            }
            let operation = player.system.operation(played.step.operation);
            match compare(operation, played, player.latest()) {
                Comparison::Void => {}
                // The runs may now be in different states, and rightly so.
                Comparison::Allowed if operation.role == Role::Input => break,
                Comparison::Equal | Comparison::Allowed => compared += usize::from(has_differed),
                Comparison::Different => return Ending::Wrong(Symptom::Answers, position + 1),
            }
        }

        if has_differed {
            Ending::Agreed {
                has_compared: compared > 0,
            }
        } else {
            Ending::Apart
        }
    }
}
