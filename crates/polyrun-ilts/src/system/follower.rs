//! Follows the set of states that a system may be in, event by event and on the fly.
//!
//! On `a.b.0 + tau.a.c.0`, the set starts as the term itself. For the event `a` it is first *closed* under hidden
//! steps, which adds `a.c.0`, and the next set is `b.0` and `c.0`.
//!
//! # Invariant
//! Each state of a set has been made by the system from one that the same events reach. States are merged only
//! within a set, so a trace that is accepted is real even if the `Eq` of the states forgets something.

use std::fmt;

use polyrun_core::engine::{HashMap, IndexMap, IndexSet, intern};
use polyrun_core::{Action, History, Kind, Limit, LimitError, Limits};

use super::mismatch::Mismatch;
use super::stepper::{Stepper, Steps};
use super::{Ilts, kind_in};

/// Says of an action whether a run may leave it out.
pub type Hidden = Box<dyn Fn(&Action) -> bool + Send + Sync>;

/// The step by which a state of a set was first reached.
#[derive(Clone, Debug)]
struct Link {
    /// A position in the same set if the step is hidden; else in the set before.
    from: usize,
    action: Action,
}

/// The states that a system may be in after some events.
#[derive(Clone, Debug)]
pub(super) struct StateSet<State> {
    states: IndexMap<State, Option<Link>>,
    /// The first so many states were reached by the latest event itself, and the others by hidden steps after it.
    entered: usize,
    /// The limit that may have kept some state out, here or at an earlier event.
    pub(super) doubt: Option<LimitError>,
}

impl<State: Eq + std::hash::Hash> StateSet<State> {
    pub(super) fn of(states: impl IntoIterator<Item = State>, doubt: Option<LimitError>) -> Self {
        let states: IndexMap<State, Option<Link>> =
            states.into_iter().map(|state| (state, None)).collect();
        StateSet {
            entered: states.len(),
            states,
            doubt,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.states.is_empty()
    }

    pub(super) fn into_states(self) -> impl Iterator<Item = State> {
        self.states.into_keys()
    }

    /// Fails if the set may lack a state.
    fn certain(self) -> Result<Self, LimitError> {
        self.doubt.map_or(Ok(self), Err)
    }
}

/// Follows sets of states. All that it does counts against one budget of work.
pub struct Follower<'a, S: Ilts + ?Sized> {
    system: &'a S,
    is_hidden: Hidden,
    limits: Limits,
    stepper: Stepper<'a, S>,
    /// The action of each recent step, and whether that is hidden.
    labels: HashMap<S::Step, (Action, bool)>,
    successors: Vec<(S::Step, S::State)>,
    end: Action,
    /// Of each set, only the steps of so many states are listed; and whether that has left any out.
    width: usize,
    is_narrowed: bool,
}

impl<'a, S: Ilts + ?Sized> Follower<'a, S> {
    /// A follower that passes over the steps whose action `is_hidden`. An event may still name such a step, and the
    /// system must then take it.
    pub fn new(system: &'a S, is_hidden: Hidden, limits: &Limits) -> Self {
        Follower {
            system,
            is_hidden,
            limits: *limits,
            stepper: Stepper::new(system, limits),
            labels: HashMap::default(),
            successors: Vec::new(),
            end: Action::end(0),
            width: usize::MAX,
            is_narrowed: false,
        }
    }

    /// A follower that passes over the steps that the system itself gives one of these `kinds`.
    pub(super) fn hiding(system: &'a S, kinds: &'static [Kind], limits: &Limits) -> Self {
        let declarations = system.declarations();
        let is_hidden = move |action: &Action| kinds.contains(&kind_in(&declarations, action));
        Follower::new(system, Box::new(is_hidden), limits)
    }

    /// Starts another search, with all of the budget.
    pub(super) fn restart(&mut self) {
        self.stepper = Stepper::new(self.system, &self.limits);
    }

    pub(super) fn start(&self) -> StateSet<S::State> {
        StateSet::of([self.system.initial()], None)
    }

    /// Closes `set` under hidden steps. For each step out of it whose action `is_wanted`, `reach` gets the position of
    /// the source, the action and the target. A state that has no step does `$end(0)`, and stays as it is.
    fn close(
        &mut self,
        set: &mut StateSet<S::State>,
        is_wanted: impl Fn(&Action, bool) -> bool,
        mut reach: impl FnMut(usize, &Action, S::State),
    ) -> Result<(), LimitError> {
        const MOST_LABELS: usize = 1 << 16;
        let mut from = 0;
        while let Some((state, _)) = set.states.get_index(from) {
            if from == self.width {
                set.doubt = Some(self.limits.exceeded(Limit::States));
                self.is_narrowed = true;
                break;
            }
            match self.stepper.successors(state, &mut self.successors)? {
                Steps::Unknown(cause) => set.doubt = Some(cause),
                Steps::Known if self.successors.is_empty() && is_wanted(&self.end, false) => {
                    reach(from, &self.end, state.clone());
                }
                Steps::Known => {}
            }
            if self.labels.len() > MOST_LABELS {
                self.labels.clear();
            }

            for (step, target) in self.successors.drain(..) {
                let (action, is_hidden) = self.labels.entry(step).or_insert_with_key(|step| {
                    let action = self.system.action(step);
                    let is_hidden = (self.is_hidden)(&action);
                    (action, is_hidden)
                });
                let is_wanted = is_wanted(action, *is_hidden);
                if *is_hidden && !set.states.contains_key(&target) {
                    self.stepper.keep(&target);
                    let action = action.clone();
                    set.states
                        .insert(target.clone(), Some(Link { from, action }));
                }
                if is_wanted {
                    self.stepper.keep(&target);
                    reach(from, action, target);
                }
            }
            self.limits.check(Limit::States, set.states.len())?;
            from += 1;
        }
        Ok(())
    }

    /// The set after `event`, which is empty if the system cannot do that. `set` is closed on the way.
    ///
    /// # Errors
    /// At a limit; also if the set would be empty, and some state was not entered.
    pub(super) fn advance(
        &mut self,
        set: &mut StateSet<S::State>,
        event: &Action,
    ) -> Result<StateSet<S::State>, LimitError> {
        let mut states = IndexMap::default();
        self.close(
            set,
            |action, _| action == event,
            |from, action, target| {
                let action = action.clone();
                states.entry(target).or_insert(Some(Link { from, action }));
            },
        )?;

        let next = StateSet {
            entered: states.len(),
            states,
            doubt: set.doubt,
        };
        if next.is_empty() {
            return next.certain();
        }
        Ok(next)
    }

    /// What the system could have done from `set`, where it cannot do `event`. Hidden actions are of interest only
    /// if the event is one.
    pub(super) fn possible(
        &mut self,
        set: &mut StateSet<S::State>,
        event: &Action,
    ) -> Result<Vec<Action>, LimitError> {
        let lists_hidden = (self.is_hidden)(event);
        let mut actions = IndexSet::default();
        self.close(
            set,
            |_, is_hidden| lists_hidden || !is_hidden,
            |_, action, _| _ = intern(&mut actions, action),
        )?;
        Ok(actions.into_iter().collect())
    }

    /// The sets along `trace`: all of them if it `keeps_sets`, and else the last.
    ///
    /// Hidden steps may lead to endlessly many states, of which a trace needs few. So the sets are first kept narrow,
    /// and are widened for as long as that leaves the answer open.
    fn follow(&mut self, trace: &[Action], keeps_sets: bool) -> Result<Sets<S::State>, LimitError> {
        self.width = 1 << 8;
        loop {
            self.is_narrowed = false;
            let outcome = self.follow_within_width(trace, keeps_sets);
            if outcome.is_ok() || !self.is_narrowed {
                self.width = usize::MAX;
                return outcome;
            }
            self.width = self.width.saturating_mul(16);
        }
    }

    fn follow_within_width(
        &mut self,
        trace: &[Action],
        keeps_sets: bool,
    ) -> Result<Sets<S::State>, LimitError> {
        let mut sets = Vec::new();
        let mut set = self.start();
        for (position, event) in trace.iter().enumerate() {
            let next = self.advance(&mut set, event)?;
            if next.is_empty() {
                let possible = self.possible(&mut set, event)?;
                let (number, before) = (position as u64 + 1, &trace[..position]);
                return Ok(Err(Mismatch::new(number, event.clone(), before, possible)));
            }

            let passed = std::mem::replace(&mut set, next);
            if keeps_sets {
                sets.push(passed);
            }
        }
        sets.push(set);
        Ok(Ok(sets))
    }

    /// The first event of `trace` that the system cannot do, if there is one.
    pub fn mismatch(&mut self, trace: &[Action]) -> Result<Option<Mismatch>, LimitError> {
        Ok(self.follow(trace, false)?.err())
    }

    /// The steps of a run that shows `trace`, each as its action and its target.
    pub fn run_showing(&mut self, trace: &[Action]) -> Result<Shown<S::State>, LimitError> {
        let mut sets = match self.follow(trace, true)? {
            Ok(sets) => sets,
            Err(mismatch) => return Ok(Err(mismatch)),
        };

        // The links lead from the first state of the last set back to the initial state.
        let mut steps = Vec::new();
        let mut position = 0;
        while let Some(set) = sets.last()
            && let Some((state, Some(link))) = set.states.get_index(position)
        {
            steps.push((link.action.clone(), state.clone()));
            let is_event = position < set.entered;
            position = link.from;
            if is_event {
                sets.pop();
            }
        }
        steps.reverse();
        Ok(Ok(steps))
    }

    /// The states that `state` reaches by `action`, if there is one, with any hidden steps around it.
    pub(super) fn after(
        &mut self,
        state: &S::State,
        action: Option<&Action>,
    ) -> Result<Vec<S::State>, LimitError> {
        let mut set = StateSet::of([state.clone()], None);
        if let Some(action) = action {
            if (self.is_hidden)(action) {
                return Ok(Vec::new());
            }
            set = self.advance(&mut set, action)?;
        }
        self.close(&mut set, |_, _| false, |_, _, _| {})?;
        Ok(set.certain()?.into_states().collect())
    }

    /// Every trace of at most `length` actions, without the ends of runs.
    pub(super) fn traces(&mut self, length: usize) -> Result<History, LimitError> {
        let mut history = History::new();
        let end = self.end.clone();

        let mut pending = vec![(Vec::new(), self.start())];
        while let Some((trace, mut set)) = pending.pop() {
            self.stepper.spend(trace.len())?;
            history.insert(&trace);
            if trace.len() == length {
                continue;
            }

            let mut targets: IndexMap<Action, Vec<S::State>> = IndexMap::default();
            self.close(
                &mut set,
                |action, is_hidden| !is_hidden && *action != end,
                |_, action, target| targets.entry(action.clone()).or_default().push(target),
            )?;
            set.certain()?;
            for (action, states) in targets.into_iter().rev() {
                pending.push(([&trace[..], &[action]].concat(), StateSet::of(states, None)));
            }
        }
        Ok(history)
    }
}

/// The sets along a trace, or why the system cannot do it.
type Sets<State> = Result<Vec<StateSet<State>>, Mismatch>;

/// The steps of a run, or why the system has none such.
pub type Shown<State> = Result<Vec<(Action, State)>, Mismatch>;

impl<S: Ilts + ?Sized> fmt::Debug for Follower<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Follower").finish_non_exhaustive()
    }
}
