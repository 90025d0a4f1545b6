//! The monitors of a verifier's open claims, and which of them the current run involves.
//!
//! Usually that is all of them, and each reads the run in bulk. With very many, an event only wakes those that it
//! [concerns](super::concerns), and a run costs nothing for the rest.
//!
//! # Invariants
//! - A monitor that is not involved is at the start of a run, where it is idle.

use polyrun_core::Kind;
use polyrun_core::engine::{ActionId, Alphabet};
use polyrun_logic::LogicError;
use polyrun_monitor::engine::{BufferedMonitor, Mark};

use super::concerns::Concerns;
use super::{Goal, Watcher};

/// Which monitors the events of the current run go to.
#[derive(Debug)]
struct Waking {
    concerns: Concerns,
    /// The number of the goals that are involved in every run, since they are not idle at its start. They come first.
    restless: usize,
    is_involved: Vec<bool>,
    is_restless: Vec<bool>,
    /// How far the run has been read, and the goals that are not idle there.
    mark: Mark,
    awake: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Watchers {
    /// By the numbers of their goals. One that has its verdict, or is judged on a graph, has none.
    slots: Vec<Option<Watcher>>,
    count: usize,
    /// The goals that the current run involves, whether or not they have a watcher.
    involved: Vec<usize>,
    waking: Option<Waking>,
}

/// The monitor of a goal has failed.
pub(super) struct Failure {
    pub(super) goal: usize,
    pub(super) cause: LogicError,
}

impl Watchers {
    /// `slots` has an entry for each of `goals`. With `may_sleep`, a monitor need not read every run.
    pub(super) fn new(
        goals: &[Goal],
        mut slots: Vec<Option<Watcher>>,
        may_sleep: bool,
    ) -> Watchers {
        let concerns = Concerns::of(goals.iter().map(|goal| &goal.automaton))
            .filter(|concerns| may_sleep && concerns.are_sparse());
        let mut involved: Vec<usize> = (0..slots.len()).collect();

        let waking = concerns.map(|concerns| {
            let is_restless: Vec<bool> = slots
                .iter_mut()
                .map(|slot| {
                    slot.as_mut()
                        .is_none_or(|watcher| !watcher.monitor.is_idle())
                })
                .collect();
            involved.retain(|goal| is_restless[*goal]);
            Waking {
                concerns,
                restless: involved.len(),
                is_involved: is_restless.clone(),
                is_restless,
                mark: Mark::default(),
                awake: Vec::new(),
            }
        });
        Watchers {
            count: slots.iter().flatten().count(),
            slots,
            involved,
            waking,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Watcher> {
        self.slots.iter().flatten()
    }

    pub(super) fn get_mut(&mut self, goal: usize) -> Option<&mut Watcher> {
        self.slots[goal].as_mut()
    }

    pub(super) fn take(&mut self, goal: usize) -> Option<Watcher> {
        self.slots[goal].take().inspect(|_| self.count -= 1)
    }

    pub(super) fn put_back(&mut self, goal: usize, watcher: Watcher) {
        self.slots[goal] = Some(watcher);
        self.count += 1;
    }

    /// Takes those of the property that `goal` is about. A property has at most two goals, side by side.
    pub(super) fn take_property(&mut self, goal: &Goal) -> Vec<Watcher> {
        let mut taken = Vec::new();
        for neighbour in goal.number.saturating_sub(1)..self.slots.len().min(goal.number + 2) {
            if self.slots[neighbour]
                .as_ref()
                .is_some_and(|watcher| watcher.property == goal.property)
            {
                taken.extend(self.take(neighbour));
            }
        }
        taken
    }

    /// The goals that the current run involves, as far as it has been read.
    pub(super) fn involved(&self) -> &[usize] {
        &self.involved
    }

    /// Whether some monitors sleep through the current run.
    pub(super) fn has_sleepers(&self) -> bool {
        self.involved.len() < self.slots.len()
            && self
                .involved
                .iter()
                .filter(|goal| self.slots[**goal].is_some())
                .count()
                < self.count
    }

    /// Calls `visit` on each that is involved, with the number of its goal, up to the first error.
    #[inline]
    pub(super) fn try_each<E>(
        &mut self,
        mut visit: impl FnMut(usize, &mut Watcher) -> Result<(), E>,
    ) -> Result<(), E> {
        for goal in &self.involved {
            if let Some(watcher) = &mut self.slots[*goal] {
                visit(*goal, watcher)?;
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn each(&mut self, mut visit: impl FnMut(usize, &mut Watcher)) {
        let Ok(()) = self.try_each::<std::convert::Infallible>(|goal, watcher| {
            visit(goal, watcher);
            Ok(())
        });
    }

    /// Involves all of them, for a caller that lets each read the run by itself.
    pub(super) fn involve_all(&mut self) {
        if let Some(waking) = &mut self.waking {
            self.involved
                .extend((0..self.slots.len()).filter(|goal| !waking.is_involved[*goal]));
            waking.is_involved.fill(true);
        }
    }

    /// Forgets the current run.
    pub(super) fn restart(&mut self) {
        self.each(|_, watcher| watcher.monitor.restart());
        if let Some(waking) = &mut self.waking {
            for goal in self.involved.drain(waking.restless..) {
                waking.is_involved[goal] = false;
            }
            waking.mark = Mark::default();
            waking.awake.clear();
        }
    }

    /// Lets each read what is new in `trace`.
    #[inline]
    pub(super) fn read_all(
        &mut self,
        alphabet: &Alphabet,
        trace: &[ActionId],
    ) -> Result<(), Failure> {
        let in_bulk = self
            .waking
            .as_ref()
            .map_or(self.involved.len(), |waking| waking.restless);
        for goal in self.involved[..in_bulk].iter().copied() {
            if let Some(watcher) = &mut self.slots[goal] {
                watcher
                    .monitor
                    .read_all(alphabet, trace)
                    .map_err(|cause| Failure { goal, cause })?;
            }
        }
        self.wake(alphabet, trace)
    }

    fn wake(&mut self, alphabet: &Alphabet, trace: &[ActionId]) -> Result<(), Failure> {
        let Some(waking) = &mut self.waking else {
            return Ok(());
        };
        for id in trace.get(waking.mark.events as usize..).unwrap_or(&[]) {
            let action = alphabet.action(*id);
            waking.concerns.wake(action, &mut waking.awake);

            let mut kept = 0;
            for position in 0..waking.awake.len() {
                let goal = waking.awake[position];
                if !std::mem::replace(&mut waking.is_involved[goal], true) {
                    self.involved.push(goal);
                }

                let monitor: Option<&mut BufferedMonitor> = self.slots[goal]
                    .as_mut()
                    .map(|watcher| &mut watcher.monitor);
                let Some(monitor) = monitor
                    .filter(|monitor| !waking.is_restless[goal] && monitor.ended_at().is_none())
                else {
                    continue;
                };
                monitor
                    .step_at(waking.mark, action)
                    .map_err(|cause| Failure { goal, cause })?;
                if !monitor.is_idle() {
                    waking.awake[kept] = goal;
                    kept += 1;
                }
            }
            waking.awake.truncate(kept);

            waking.mark.events += 1;
            if alphabet.kind(*id) == Kind::External {
                waking.mark.last_external = waking.mark.events;
            }
        }
        Ok(())
    }
}
