//! Guesses which inputs a run could have done without, and still have come to the same view.
//!
//! It goes through the meetings of the first run in their order. A way that has met the first run is the start of the
//! next one, so that the two runs come to share as little of their history as can be. A wrong guess only costs steps.

use fastrand::Rng;

use super::subject::subject;
use crate::handles::StepId;
use crate::system::System;
use crate::trial::{First, Meeting};

/// A step of the first run that is no read.
#[derive(Clone, Copy)]
struct Write {
    position: usize,
    id: StepId,
    subject: Option<u64>,
}

pub(super) struct Shortcuts {
    writes: Vec<Write>,
    /// The next meeting to guess for.
    next: usize,
    /// The shortest way that is known to lead to the latest meeting, and the position of that.
    way: Vec<StepId>,
    position: usize,
    /// The guesses for that meeting that have not been tried, the best last.
    guesses: Vec<Vec<StepId>>,
    /// How many more may fail. Early meetings come first, since ways to them are cheap.
    patience: usize,
}

impl Shortcuts {
    pub(super) fn new<S>(system: &System<'_, S>, first: &First<'_, S>) -> Shortcuts {
        let mut writes = Vec::new();
        for (position, played) in first.record.played.iter().enumerate().skip(1) {
            if !system.role(played.step.operation).is_read() {
                writes.push(Write {
                    position,
                    id: played.step.id,
                    subject: subject(played),
                });
            }
        }
        Shortcuts {
            patience: 4 + writes.len() / 3,
            writes,
            next: 0,
            way: Vec::new(),
            position: 1,
            guesses: Vec::new(),
        }
    }

    /// A meeting of `first`, and a way that may lead to its view.
    pub(super) fn next<S>(
        &mut self,
        system: &System<'_, S>,
        first: &First<'_, S>,
        random: &mut Rng,
    ) -> Option<(usize, Vec<StepId>)> {
        self.patience = self.patience.checked_sub(1)?;
        while self.guesses.is_empty() {
            let meeting = first.meetings.get(self.next)?;
            for write in &self.writes {
                if (self.position..meeting.position).contains(&write.position) {
                    self.way.push(write.id);
                }
            }
            self.position = meeting.position;
            self.guess(system, first, random);
            self.next += 1;
        }
        Some((self.next - 1, self.guesses.pop()?))
    }

    /// Notes that the latest guess has led to the view, by this `way`.
    pub(super) fn note_meeting(&mut self, way: Vec<StepId>) {
        self.way = way;
        self.guesses.clear();
        self.patience += 1;
    }

    fn guess<S>(&mut self, system: &System<'_, S>, first: &First<'_, S>, random: &mut Rng) {
        let is_last = self.next + 1 == first.meetings.len();
        let blind = if is_last {
            self.patience + 1
        } else {
            usize::from(random.u8(..3) == 0)
        };
        self.guesses
            .extend((0..blind).filter_map(|_| varied(&self.way, random)));

        if let Some(latest) = self
            .writes
            .iter()
            .rfind(|write| write.position < self.position)
        {
            self.guess_undone(*latest);
        }

        // All that has happened since the run last had this view was in vain.
        let Some(view) = &first.meetings[self.next].view else {
            return;
        };
        let has_view = |meeting: &&Meeting<S>| {
            meeting
                .view
                .as_ref()
                .is_some_and(|own| own.is_like(view, system.view_handles()))
        };
        if let Some(same) = first.meetings[..self.next].iter().rfind(has_view) {
            self.propose(|write| write.position >= same.position);
        }
    }

    /// Guesses which earlier steps the `latest` one has overwritten or undone.
    fn guess_undone(&mut self, latest: Write) {
        // One that is about nothing, as the `Pop` of a queue may be, may have undone the oldest.
        if latest.subject.is_none() {
            if let Some(oldest) = self.way.first().copied() {
                self.propose(|write| write.id == latest.id || write.id == oldest);
            }
            return;
        }

        let is_related =
            |write: &Write| write.subject == latest.subject && write.position < latest.position;
        self.propose(is_related);
        if self.writes.iter().any(is_related) {
            self.propose(|write| write.subject == latest.subject);
        }
    }

    /// Adds the guess that the steps which are `needless` can be left out.
    fn propose(&mut self, needless: impl Fn(&Write) -> bool) {
        let is_needed = |id: &StepId| {
            let position = self.writes.binary_search_by_key(id, |write| write.id);
            position.is_ok_and(|position| !needless(&self.writes[position]))
        };
        let guess: Vec<StepId> = self.way.iter().copied().filter(is_needed).collect();
        if guess.len() < self.way.len() && self.guesses.last() != Some(&guess) {
            self.guesses.push(guess);
        }
    }
}

/// `steps` with a few left out or moved, in the hope that the view stays. A write and the one that undoes it go together.
fn varied(steps: &[StepId], random: &mut Rng) -> Option<Vec<StepId>> {
    let mut steps = steps.to_vec();
    let position = random.choice(0..steps.len())?;
    match random.u8(..10) {
        0 if position > 0 => {
            let step = steps.remove(position);
            steps.insert(random.usize(..position), step);
        }
        1 => _ = steps.drain(..=position),
        2 => _ = steps.drain(position..random.usize(position + 1..=steps.len())),
        3..=5 => {
            steps.remove(position);
            if let Some(other) = random.choice(0..steps.len()) {
                steps.remove(other);
            }
        }
        _ => _ = steps.remove(position),
    }
    Some(steps)
}
