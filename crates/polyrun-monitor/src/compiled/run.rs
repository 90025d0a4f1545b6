//! The state of one run.

use std::fmt;

use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::{Action, Kind};
use polyrun_logic::LogicError;

use super::automaton::Engine;
use super::lazy::{LazyRun, State};
use super::parametric::{Binder, Memory, ParametricRun, Scratch};
use super::progress::{Finding, Progress, Until};
use super::sliced::SlicedRun;
use super::{Automaton, Cache};

/// What a monitor knows after an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Later events can still lead to `no`.
    Watching,
    /// The monitor reached `no` on this very event. It goes on, and may reach `no` again.
    No,
    /// No later event can lead to `no`.
    Ended,
}

/// A place in a run.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    /// The number of events before it.
    pub(crate) events: u64,
    /// The number of the last of those that is external; 0 if none is.
    pub(crate) last_external: u64,
}

/// What one run must still meet. It borrows nothing, and can move between threads.
///
/// It does not keep the run's events. With data, its size follows the obligations that are open
/// now, however many there have been.
///
/// ```
/// use polyrun_monitor::{Automaton, Cache, Declarations, Limits, RunState, Status};
///
/// let formula = "[any*.open(?x).(!close(x))*.open(x)]ff".parse()?;
/// let automaton = Automaton::new(&formula, &Declarations::default(), &Limits::default())?;
/// let mut cache = Cache::new(&automaton);
///
/// let mut run = RunState::new(&automaton)?;
/// for event in ["open(1)", "open(2)", "close(1)", "open(2)"] {
///     run.step(&mut cache, &event.into())?;
/// }
/// assert_eq!(run.status(), Status::No);
/// assert_eq!(run.binders()[0].event(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct RunState {
    automaton: Automaton,
    open: Open,
    progress: Progress,
    /// A step that fails leaves the obligations half moved, so the run takes no more.
    failure: Option<Box<LogicError>>,
}

/// The open obligations, in the form of the automaton's engine.
enum Open {
    Lazy(LazyRun),
    Parametric(Box<ParametricRun>),
    Sliced(Box<SlicedRun>),
}

impl RunState {
    /// The state before the first event.
    ///
    /// # Errors
    /// If the first values of a recursion's parameters cannot be computed.
    pub fn new(automaton: &Automaton) -> Result<RunState, LogicError> {
        RunState::remembering(automaton, Memory::Binders)
    }

    /// The same for a run that keeps more of its past. A start that fails may then only show at the
    /// first step.
    #[doc(hidden)]
    pub fn remembering(automaton: &Automaton, memory: Memory) -> Result<RunState, LogicError> {
        let open = match automaton.engine() {
            Engine::Lazy { start } => Open::Lazy(LazyRun::new(start)),
            Engine::Parametric(_)
                if let (Some(plan), Memory::Binders) = (automaton.plan(), memory) =>
            {
                Open::Sliced(Box::new(SlicedRun::new(plan, automaton.shared_limits())))
            }
            Engine::Parametric(loops) => {
                let (graph, limits) = (automaton.graph(), automaton.shared_limits());
                let has_fresh = automaton.declarations().has_fresh();
                Open::Parametric(Box::new(ParametricRun::new(
                    graph, limits, loops, has_fresh, memory,
                )))
            }
        };

        let mut run = RunState {
            automaton: automaton.clone(),
            open,
            progress: Progress::default(),
            failure: None,
        };
        run.restart_with(&mut Scratch::default());
        if memory == Memory::Binders {
            run.check()?;
        }
        Ok(run)
    }

    /// Goes back to before the first event. If that fails, the next step says so.
    #[inline]
    pub(crate) fn restart(&mut self, cache: &mut Cache) {
        self.restart_with(&mut cache.scratch);
    }

    fn restart_with(&mut self, scratch: &mut Scratch) {
        let started = match &mut self.open {
            Open::Lazy(run) => Ok(run.restart()),
            Open::Parametric(run) => run.restart(scratch),
            Open::Sliced(run) => Ok(run.restart()),
        };
        match started {
            Ok(finding) => {
                self.progress = Progress::at_start(finding);
                self.failure = None;
            }
            Err(error) => {
                self.progress = Progress::default();
                self.failure = Some(Box::new(error));
            }
        }
    }

    /// Takes the next event. Internal and silent actions are counted, and change nothing else.
    ///
    /// Values are taken as they are: `fresh` renames them only where runs are compared.
    ///
    /// # Errors
    /// If a guard cannot be evaluated, or too many obligations are open. To go on would leave a gap
    /// in the run, so every later step gives the same error.
    #[inline]
    pub fn step(&mut self, cache: &mut Cache, action: &Action) -> Result<Status, LogicError> {
        self.check()?;
        cache.adapt_to(&self.automaton);

        let declarations = self.automaton.declarations();
        let finding = match &mut self.open {
            Open::Lazy(run) if !self.progress.has_ended => {
                cache.dfa.step(run, declarations, action)
            }
            Open::Parametric(run) if declarations.kind(action) == Kind::External => {
                let stepped = run.step(&mut cache.scratch, action, self.progress.position + 1);
                stepped.map_err(|error| self.fail(error))?
            }
            Open::Sliced(run) if declarations.kind(action) == Kind::External => {
                let stepped = run.step(action, self.progress.position + 1);
                stepped.map_err(|error| self.fail(error))?
            }
            _ => Finding {
                is_no: false,
                has_ended: self.progress.has_ended,
            },
        };

        self.progress.advance(finding);
        Ok(self.status())
    }

    /// Takes the next `events`, up to where `until` stops. The cache has seen no other alphabet.
    pub(crate) fn read(
        &mut self,
        cache: &mut Cache,
        alphabet: &Alphabet,
        events: &[ActionId],
        until: Until,
    ) -> Result<(), LogicError> {
        self.check()?;
        let progress = &mut self.progress;
        if progress.has_ended || events.is_empty() {
            return Ok(());
        }

        match &mut self.open {
            Open::Lazy(run) => {
                cache.dfa.read(run, progress, alphabet, events, until);
                Ok(())
            }
            Open::Parametric(run) => {
                let outcome = progress.read(alphabet, events, until, |action, number| {
                    run.step(&mut cache.scratch, action, number)
                });
                outcome.map_err(|error| self.fail(error))
            }
            Open::Sliced(run) => {
                let outcome = progress.read(alphabet, events, until, |action, number| {
                    run.step(action, number)
                });
                outcome.map_err(|error| self.fail(error))
            }
        }
    }

    /// What the latest step gave. Before the first, a formula such as `ff` is already at `no`.
    #[inline]
    pub fn status(&self) -> Status {
        if self.progress.is_no() && self.failure.is_none() {
            Status::No
        } else if self.progress.has_ended {
            Status::Ended
        } else {
            Status::Watching
        }
    }

    /// The number of events taken.
    pub fn events(&self) -> u64 {
        self.progress.position
    }

    /// At [`Status::No`]: the events that bound the variables on the way there, earliest first.
    /// Of a recursion, those of the latest round and those whose values it still has.
    pub fn binders(&self) -> &[Binder] {
        match &self.open {
            Open::Parametric(run) if self.status() == Status::No => run.binders(),
            Open::Sliced(run) if self.status() == Status::No => run.binders(),
            _ => &[],
        }
    }

    /// The obligations and their causes, if the formula has data.
    #[doc(hidden)]
    pub fn parametric(&mut self) -> Option<&mut ParametricRun> {
        match &mut self.open {
            Open::Lazy(_) | Open::Sliced(_) => None,
            Open::Parametric(run) => Some(run),
        }
    }

    /// Puts a run without data in `state`, where someone else has found it to be after so many `events`.
    pub(crate) fn jump(&mut self, state: &State, events: u64) {
        let Open::Lazy(run) = &mut self.open else {
            unreachable!("only a DFA has states")
        };
        run.jump(state);
        self.progress = Progress {
            position: events,
            last_no: state.is_no().then_some(events),
            has_ended: state.has_ended(),
        };
    }

    /// Whether it is still watching, and only an end or an action that its formula names can change it.
    pub(crate) fn is_idle(&mut self, cache: &mut Cache) -> bool {
        if self.status() != Status::Watching || self.failure.is_some() {
            return false;
        }

        cache.adapt_to(&self.automaton);
        match &mut self.open {
            Open::Lazy(run) => cache.dfa.is_idle(run),
            Open::Parametric(run) => run.is_idle(),
            Open::Sliced(_) => true,
        }
    }

    /// Takes an [idle](Self::is_idle) run over events that do not concern it, as far as `mark`.
    #[inline]
    pub(crate) fn pass_to(&mut self, mark: Mark) {
        if self.progress.position < mark.events {
            self.progress.position = mark.events;
            if let Open::Parametric(run) = &mut self.open {
                run.pass_to(mark.last_external);
            }
        }
    }

    /// The number of the latest event at which it reached `no`. A later failure does not take that back.
    #[inline]
    pub(crate) fn last_no(&self) -> Option<u64> {
        self.progress.last_no
    }

    /// Whether no later event can lead to `no`.
    #[inline]
    pub(crate) fn has_ended(&self) -> bool {
        self.progress.has_ended
    }

    /// Gives the error of an earlier step again.
    #[inline]
    pub(crate) fn check(&self) -> Result<(), LogicError> {
        match &self.failure {
            Some(error) => Err(LogicError::clone(error)),
            None => Ok(()),
        }
    }

    #[cold]
    fn fail(&mut self, error: LogicError) -> LogicError {
        self.failure = Some(Box::new(error.clone()));
        if let Open::Parametric(run) = &mut self.open {
            run.abandon_step();
        }
        error
    }
}

impl fmt::Debug for RunState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RunState")
            .field("events", &self.events())
            .field("status", &self.status())
            .finish_non_exhaustive()
    }
}
