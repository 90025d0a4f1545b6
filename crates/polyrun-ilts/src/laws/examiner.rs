//! Checks the laws that are about one state, and knows the path to each state.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};

use polyrun_core::engine::{HashSet, IndexMap};
use polyrun_core::{Action, index_type};

use super::outcome::{Law, LawError, clipped, path_text};
use crate::Ilts;
use crate::system::mismatch::listed;
use crate::system::stepper::{Stepper, Steps};

/// A state that hashes as none before is compared with so many of the first states, and of the latest.
const COMPARED: usize = 100;

index_type!(
    /// A path of at least one step.
    pub(super) PathIx
);

/// A state, as the system has made it at the end of a path.
#[derive(Clone)]
pub(super) struct Visit<State> {
    pub(super) path: Option<PathIx>,
    pub(super) state: State,
}

pub(super) type Successors<S> = Vec<(<S as Ilts>::Step, <S as Ilts>::State)>;

pub(super) struct Examiner<'a, S: Ilts + ?Sized> {
    pub(super) system: &'a S,
    /// Each path is a shorter one and a step.
    paths: Vec<(Option<PathIx>, Action)>,
    /// The first of each group of equal states, with its path.
    known: IndexMap<S::State, Option<PathIx>>,
    /// What is being examined, for the report of a panic.
    focus: Option<Visit<S::State>>,
}

pub(super) fn digest(value: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl<'a, S: Ilts + ?Sized> Examiner<'a, S> {
    pub(super) fn new(system: &'a S) -> Self {
        Examiner {
            system,
            paths: Vec::new(),
            known: IndexMap::default(),
            focus: None,
        }
    }

    pub(super) fn state_count(&self) -> usize {
        self.known.len()
    }

    /// Runs `check`, in which a panic is a broken law at the state that was examined last.
    pub(super) fn guarded<T>(
        &mut self,
        check: impl FnOnce(&mut Self) -> Result<T, LawError>,
    ) -> Result<T, LawError> {
        self.focus = None;
        let payload = match catch_unwind(AssertUnwindSafe(|| check(self))) {
            Ok(outcome) => return outcome,
            Err(payload) => payload,
        };
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let message = text.or(payload.downcast_ref::<&str>().copied());

        let describe = |visit: &Visit<S::State>| {
            catch_unwind(AssertUnwindSafe(|| self.system.describe(&visit.state))).ok()
        };
        Err(LawError {
            law: Law::NoPanic,
            path: self.actions(self.focus.as_ref().and_then(|visit| visit.path)),
            state: self.focus.as_ref().and_then(describe),
            seen: format!(
                "it panicked: {}",
                clipped(message.unwrap_or("(no message)"))
            ),
        })
    }

    /// That `law` is broken at `visit`.
    pub(super) fn error(&self, law: Law, visit: &Visit<S::State>, seen: String) -> LawError {
        LawError {
            law,
            path: self.actions(visit.path),
            state: Some(self.system.describe(&visit.state)),
            seen,
        }
    }

    fn actions(&self, mut path: Option<PathIx>) -> Vec<Action> {
        let mut actions = Vec::new();
        while let Some(last) = path {
            let (shorter, action) = &self.paths[last.index()];
            actions.push(action.clone());
            path = *shorter;
        }
        actions.reverse();
        actions
    }

    pub(super) fn start(&mut self) -> Result<Visit<S::State>, LawError> {
        let state = self.system.initial();
        let visit = Visit { path: None, state };
        let again = self.system.initial();
        if again != visit.state {
            let seen = format!("asked again, `initial` gave {}", self.state_text(&again));
            return Err(self.error(Law::Repeatable, &visit, seen));
        }
        Ok(visit)
    }

    /// The visit that one of the successors of `from` is.
    pub(super) fn take(
        &mut self,
        from: &Visit<S::State>,
        (step, state): (S::Step, S::State),
    ) -> Visit<S::State> {
        let path = Some(PathIx::new(self.paths.len()));
        self.paths.push((from.path, self.system.action(&step)));
        Visit { path, state }
    }

    /// Checks the state of `visit`, and gives its successors; `None` if the limits of `stepper` keep them unknown.
    pub(super) fn examine(
        &mut self,
        visit: &Visit<S::State>,
        stepper: &mut Stepper<'_, S>,
    ) -> Result<Option<Successors<S>>, LawError> {
        self.focus = Some(visit.clone());
        let mut successors = Vec::new();
        if stepper.successors(&visit.state, &mut successors) != Ok(Steps::Known) {
            return Ok(None);
        }

        self.check_repeatable(visit, &successors)?;
        match self.twin(&visit.state) {
            Some(twin) => self.check_twin(visit, &successors, twin)?,
            None => _ = self.known.insert(visit.state.clone(), visit.path),
        }
        Ok(Some(successors))
    }

    fn successors(&self, state: &S::State) -> Successors<S> {
        let mut successors = Vec::new();
        self.system.successors(state, &mut successors);
        successors
    }

    fn check_repeatable(
        &self,
        visit: &Visit<S::State>,
        first: &Successors<S>,
    ) -> Result<(), LawError> {
        let second = self.successors(&visit.state);
        if *first != second {
            let seen = format!(
                "`successors` gave {}\n  and asked again, {}",
                self.steps_text(first.iter()),
                self.steps_text(second.iter())
            );
            return Err(self.error(Law::Repeatable, visit, seen));
        }

        for ((step, _), (same, _)) in first.iter().zip(&second) {
            let actions = [step, same].map(|step| self.system.action(step));
            if actions[0] != actions[1] {
                let seen = format!("`action` gave one step {}", listed(actions.iter(), " and "));
                return Err(self.error(Law::Repeatable, visit, seen));
            }
        }
        Ok(())
    }

    /// The position of a known state that is equal to `state`.
    fn twin(&self, state: &S::State) -> Option<usize> {
        // A table cannot find an equal state that hashes otherwise, so the likeliest are compared one by one.
        let count = self.known.len();
        let first = count.min(COMPARED);
        let mut likeliest = (0..first).chain(count.saturating_sub(COMPARED).max(first)..count);
        let is_equal = |position: &usize| {
            let known = self.known.get_index(*position);
            known.is_some_and(|(known, _)| known == state)
        };
        self.known
            .get_index_of(state)
            .or_else(|| likeliest.find(is_equal))
    }

    fn check_twin(
        &self,
        visit: &Visit<S::State>,
        successors: &Successors<S>,
        twin: usize,
    ) -> Result<(), LawError> {
        let (twin, path) = self.known.get_index(twin).expect("it has been found");
        let broken = |law: Law, difference: &str| {
            let seen = format!(
                "it is equal to {}\n  which is reached by {}\n  but {difference}",
                self.state_text(twin),
                path_text(&self.actions(*path))
            );
            Err(self.error(law, visit, seen))
        };
        if digest(twin) != digest(&visit.state) {
            return broken(Law::EqualHashes, "their hashes differ");
        }

        let others = self.successors(twin);
        if others == *successors {
            return Ok(());
        }
        for (owner, own, other) in [("this", successors, &others), ("that", &others, successors)] {
            // The table only saves time: it may miss an equal state, for the same reason as above.
            let table: HashSet<&(S::Step, S::State)> = other.iter().collect();
            let is_lacking =
                |step: &&(S::Step, S::State)| !table.contains(step) && !other.contains(step);
            if let Some(step) = own.iter().find(is_lacking) {
                let step = self.steps_text([step].into_iter());
                let difference = format!("only {owner} one has the step {step}");
                return broken(Law::EqualSuccessors, &difference);
            }
        }
        Ok(())
    }

    fn state_text(&self, state: &S::State) -> String {
        clipped(&self.system.describe(state))
    }

    fn steps_text<'s>(&self, steps: impl Iterator<Item = &'s (S::Step, S::State)>) -> String
    where
        S::Step: 's,
        S::State: 's,
    {
        let text = |(step, target): &(S::Step, S::State)| {
            let action = self.system.action(step);
            format!("--{action}--> {}", self.system.describe(target))
        };
        format!("[{}]", listed(steps.map(text), ", "))
    }
}
