//! Guesses which inputs a run could have done without, and still have come to the same view.
//!
//! It goes through the meetings of the first run in their order. A way that has met the first run is the start of the
//! next one, so that the two runs come to share as little of their history as can be. A wrong guess only costs steps.

use fastrand::Rng;

use super::subject::subject;
use crate::handles::StepId;
use crate::system::System;
use crate::trial::First;

pub(super) struct Shortcuts {
    /// The steps of the first run that are no reads: the position of each, its number, and what it is about.
    steps: Vec<(usize, StepId, Option<u64>)>,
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
        let mut steps = Vec::new();
        for (position, played) in first.record.played.iter().enumerate().skip(1) {
            if !system.role(played.step.operation).is_read() {
                steps.push((position, played.step.id, subject(played)));
            }
        }
        Shortcuts {
            patience: 4 + steps.len() / 3,
            steps,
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
            let new = self
                .steps
                .iter()
                .filter(|(position, ..)| (self.position..meeting.position).contains(position));
            self.way.extend(new.map(|(_, id, _)| *id));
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

        // The latest input may have overwritten those that are about the same thing, or undone them.
        let latest = self
            .steps
            .iter()
            .rfind(|(position, ..)| *position < self.position)
            .copied();
        if let Some((last, _, about @ Some(_))) = latest {
            self.propose(|position, subject| subject == about && position < last);
            if self
                .steps
                .iter()
                .any(|(position, _, subject)| *subject == about && *position < last)
            {
                self.propose(|_, subject| subject == about);
            }
        }

        // One that is about nothing, as the `Pop` of a queue may be, may have undone the oldest.
        if let (Some((last, _, None)), Some(oldest)) = (latest, self.way.first().copied()) {
            let oldest = self
                .steps
                .iter()
                .find(|(_, id, _)| *id == oldest)
                .map(|(position, ..)| *position);
            self.propose(|position, _| position == last || Some(position) == oldest);
        }

        // All that has happened since the run last had this view was in vain.
        let (earlier, lens) = (&first.meetings[..self.next], system.view_handles());
        let view = first.meetings[self.next].view.as_ref();
        let same = earlier.iter().rfind(|meeting| {
            meeting
                .view
                .as_ref()
                .zip(view)
                .is_some_and(|(one, other)| one.is_like(other, lens))
        });
        if let Some(same) = same {
            self.propose(|position, _| position >= same.position);
        }
    }

    /// Adds the guess that the steps which are `needless`, by their positions and subjects, can be left out.
    fn propose(&mut self, needless: impl Fn(usize, Option<u64>) -> bool) {
        let is_needed = |id: &StepId| {
            let step = self.steps.binary_search_by_key(id, |(_, own, _)| *own);
            step.is_ok_and(|step| !needless(self.steps[step].0, self.steps[step].2))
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
