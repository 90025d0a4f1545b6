//! A first run, and the places in it at which a second may meet it.

use crate::datum::Datum;
use crate::handles::{Handles, Named, StepId};
use crate::law::Ground;
use crate::pair::{Pair, Suspect, Symptom, Way};
use crate::panics::catch;
use crate::player::{Phase, Played, Player, Record};
use crate::system::System;

/// A state of the first run.
pub(crate) struct Meeting<S> {
    /// How many steps came before.
    pub(crate) position: usize,
    /// It is `None` if the law needs none, or if it does not equal itself.
    pub(crate) view: Option<Named>,
    pub(super) handles: Handles,
    /// For the law about `==`: the system itself. The run ends there.
    pub(super) system: Option<S>,
}

impl<S> Meeting<S> {
    /// The meeting at the current state of `player`.
    pub(crate) async fn here(player: &mut Player<'_, '_, S>, ground: Ground) -> Meeting<S> {
        let mut view = None;
        if ground.needs_view() && player.live.is_some() {
            let value = Some(player.view().await).filter(Datum::is_comparable);
            view = value.map(|value| player.handles.name(value, player.system.view_handles()));
        }
        Meeting {
            position: player.record.played.len(),
            view,
            handles: player.handles.clone(),
            system: player.live.take_if(|_| ground == Ground::Equality),
        }
    }
}

/// A first run that has not panicked. Any number of second runs may be played against it.
pub(crate) struct First<'a, S> {
    pub(crate) ground: Ground,
    pub(crate) record: Record<'a>,
    /// In the order of the run. There is at least one.
    pub(crate) meetings: Vec<Meeting<S>>,
}

impl<'a, S> First<'a, S> {
    /// Lets `script` play a first run, and give its meetings.
    ///
    /// # Errors
    /// If the run panics.
    pub(crate) async fn play(
        system: &System<'a, S>,
        ground: Ground,
        script: impl AsyncFnOnce(&mut Player<'_, 'a, S>) -> Vec<Meeting<S>>,
    ) -> Result<First<'a, S>, Box<Suspect<'a>>> {
        let (record, meetings) = Player::run(system, script).await;
        if let Some(meetings) = meetings {
            return Ok(First {
                ground,
                record,
                meetings,
            });
        }

        // One run shows a panic, so the law matters only if it was the view that panicked.
        let pair = Pair {
            ground: if record.phase == Phase::View {
                ground
            } else {
                Ground::Repeat
            },
            steps: record.steps(),
            meeting: record.played.len().max(1),
            way: Way::Same,
        };
        Err(Box::new(Suspect {
            pair,
            runs: vec![record],
            symptom: Symptom::Panic,
        }))
    }

    /// The steps between the constructor and `meeting`.
    pub(crate) fn way_to(&self, meeting: &Meeting<S>) -> &[Played<'a>] {
        self.record
            .played
            .get(1..meeting.position)
            .unwrap_or_default()
    }

    pub(super) fn position_of(&self, id: StepId) -> Option<usize> {
        // Steps are numbered in ascending order, and shrinking keeps that.
        self.record
            .played
            .binary_search_by_key(&id, |played| played.step.id)
            .ok()
    }

    /// The lane of each step of the way to `meeting`.
    pub(crate) fn lanes(&self, system: &System<'a, S>, meeting: &Meeting<S>) -> Vec<Option<Datum>> {
        let lane = |played: &Played<'_>| {
            let argument = played.step.argument.as_ref()?;
            system
                .operation(played.step.operation)
                .lane(&argument.value)
        };
        self.way_to(meeting).iter().map(lane).collect()
    }

    /// Drops the system that it may hold. A panic in that is not reported, since the other laws drop systems too.
    pub(crate) async fn end(self) {
        let _ = catch(async move { drop(self) }).await;
    }
}

/// Whether steps of these two lanes may change places.
pub(crate) fn are_independent(one: &Option<Datum>, other: &Option<Datum>) -> bool {
    one.is_some() && other.is_some() && one != other
}
