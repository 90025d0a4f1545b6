//! Checks the states along a random walk, and shortens one that ends at a broken law.

use fastrand::Rng;
use polyrun_core::{Limit, Limits};

use super::examiner::{Examiner, Successors, Visit};
use super::outcome::{Law, LawError};
use super::region;
use crate::Ilts;
use crate::system::stepper::{Stepper, hashed_bytes};

const LONGEST: usize = 1_000;
const WORK_A_WALK: u64 = 500_000;
/// So many states are searched where a walk ends.
const STATES_AT_THE_END: usize = 100;
/// The most shorter walks that are tried.
const MOST_TRIES: usize = 500;
/// A state has grown if it hashes so many bytes more than the initial one.
const GROWTH: usize = 64;

fn stepper_for<S: Ilts + ?Sized>(system: &S) -> Stepper<'_, S> {
    Stepper::new(system, &Limits::default().with(Limit::Work, WORK_A_WALK))
}

/// Takes the walk with this `number`, and gives its length. With `is_whole`, the system is known to be finite.
pub(super) fn check<S: Ilts + ?Sized>(
    examiner: &mut Examiner<'_, S>,
    random: &mut Rng,
    number: usize,
    is_whole: bool,
) -> Result<usize, LawError> {
    // A walk that chooses evenly mostly stays near the start, so two in three lean towards larger states.
    let leaning = [1.0, 0.0, 0.7][number % 3];
    let mut steps = Vec::new();
    let outcome = examiner.guarded(|examiner| {
        let mut stepper = stepper_for(examiner.system);
        let mut visit = examiner.start()?;
        let mut growth = Growth::new(&visit.state);
        while let Some(mut successors) = examiner.examine(&visit, &mut stepper)? {
            if successors.is_empty() || steps.len() == LONGEST {
                break;
            }
            random.shuffle(&mut successors);
            let leans = !is_whole && random.f64() < leaning;
            let successor = choose(examiner.system, successors, leans);

            steps.push(successor.0.clone());
            visit = examiner.take(&visit, successor);
            growth.note(examiner.system, &visit, steps.len());
        }

        if !is_whole {
            region::check(examiner, &visit, STATES_AT_THE_END)?;
            growth.check(examiner, &visit, steps.len())?;
        }
        Ok(steps.len())
    });
    outcome.map_err(|error| shortened(examiner, steps, error))
}

/// The last of `successors`; or, if the walk `leans`, the last of the largest.
fn choose<S: Ilts + ?Sized>(
    system: &S,
    mut successors: Successors<S>,
    leans: bool,
) -> (S::Step, S::State) {
    let size = |(_, state): &(S::Step, S::State)| (system.size(state), hashed_bytes(state));
    let chosen = if leans {
        successors.into_iter().max_by_key(size)
    } else {
        successors.pop()
    };
    chosen.expect("the state has a step")
}

/// How the states of a walk grow, as far as hashing them shows.
struct Growth<State> {
    initial: usize,
    largest: usize,
    /// The number of steps after which the largest was met.
    largest_at: usize,
    /// The first state that has grown, which has a short path.
    first_grown: Option<Visit<State>>,
    has_sizes: bool,
}

impl<State: Clone + std::hash::Hash> Growth<State> {
    fn new(initial: &State) -> Self {
        let initial = hashed_bytes(initial);
        Growth {
            initial,
            largest: initial,
            largest_at: 0,
            first_grown: None,
            has_sizes: false,
        }
    }

    fn note<S: Ilts<State = State> + ?Sized>(
        &mut self,
        system: &S,
        visit: &Visit<State>,
        steps: usize,
    ) {
        self.has_sizes |= system.size(&visit.state) != 1;
        let bytes = hashed_bytes(&visit.state);
        if bytes > self.largest {
            (self.largest, self.largest_at) = (bytes, steps);
        }
        if bytes >= self.initial + GROWTH && self.first_grown.is_none() {
            self.first_grown = Some(visit.clone());
        }
    }

    /// Fails if the states were still growing in the last quarter of the walk, which took so many `steps` to `last`.
    /// A buffer that fills up stops growing before that, and a run that has ended grows no more.
    fn check<S: Ilts<State = State> + ?Sized>(
        self,
        examiner: &Examiner<'_, S>,
        last: &Visit<State>,
        steps: usize,
    ) -> Result<(), LawError> {
        let mut successors = Vec::new();
        examiner.system.successors(&last.state, &mut successors);
        let is_growing = !successors.is_empty() && 4 * self.largest_at > 3 * steps;

        match self.first_grown {
            Some(visit) if is_growing && !self.has_sizes => {
                let seen = format!(
                    "the initial state hashes about {} bytes, and one after {} steps hashes {}, but `size` is 1",
                    self.initial, self.largest_at, self.largest
                );
                Err(examiner.error(Law::Size, &visit, seen))
            }
            _ => Ok(()),
        }
    }
}

/// `error`, which the walk of `steps` has met; or the same law, broken after fewer of those steps.
fn shortened<S: Ilts + ?Sized>(
    examiner: &mut Examiner<'_, S>,
    mut steps: Vec<S::Step>,
    mut error: LawError,
) -> LawError {
    if error.law == Law::Size {
        return error;
    }

    // Stretches of steps are left out, from half of the walk down to single ones.
    let mut tries = 0..MOST_TRIES;
    let mut length = steps.len().div_ceil(2);
    while length > 0 {
        let mut start = 0;
        while start < steps.len() && tries.next().is_some() {
            let end = steps.len().min(start + length);
            let mut fewer = [&steps[..start], &steps[end..]].concat();
            match examiner.guarded(|examiner| retrace(examiner, &mut fewer)) {
                Err(found) if found.law == error.law && found.path.len() <= error.path.len() => {
                    (steps, error) = (fewer, found);
                }
                _ => start = end,
            }
        }
        length /= 2;
    }
    error
}

/// Takes those of `steps` that the system can, in order, and checks where that leads. The others are dropped.
fn retrace<S: Ilts + ?Sized>(
    examiner: &mut Examiner<'_, S>,
    steps: &mut Vec<S::Step>,
) -> Result<(), LawError> {
    let mut stepper = stepper_for(examiner.system);
    let mut visit = examiner.start()?;
    for step in std::mem::take(steps) {
        let successors = examiner.examine(&visit, &mut stepper)?;
        if let Some(successor) = successors.into_iter().flatten().find(|own| own.0 == step) {
            steps.push(step);
            visit = examiner.take(&visit, successor);
        }
    }
    region::check(examiner, &visit, STATES_AT_THE_END).map(drop)
}
