//! Chooses the steps of simulated runs.

use polyrun_core::LimitError;
use polyrun_ilts::Label;

use super::plan::Plan;

/// Decides which runs of a model a [`Simulation`](crate::Simulation) does.
pub trait Scheduler {
    /// Called before each run; `false` ends the simulation. `history_grew` says whether the run
    /// before added a trace.
    fn start_run(&mut self, history_grew: bool) -> bool {
        let _ = history_grew;
        true
    }

    /// The position of the step to take among `steps`, of which there is at least one; `None` ends the run.
    fn choose(&mut self, steps: &[Label]) -> Option<usize>;

    /// The same, where `target` gives a hash of the state to which the step at a position leads. A simulation asks
    /// this, so that a scheduler can tell steps with one label apart in whatever order the system lists them.
    fn choose_by_target(
        &mut self,
        steps: &[Label],
        target: &dyn Fn(usize) -> u64,
    ) -> Option<usize> {
        let _ = target;
        self.choose(steps)
    }

    /// The limit that kept this scheduler from finding more runs, if one did.
    fn cut_by(&self) -> Option<LimitError> {
        None
    }
}

/// Takes each possible step with the same probability. The same seed gives the same runs.
#[derive(Clone, Debug)]
pub struct RandomScheduler(fastrand::Rng);

impl RandomScheduler {
    /// A scheduler with this seed.
    pub fn new(seed: u64) -> Self {
        RandomScheduler(fastrand::Rng::with_seed(seed))
    }
}

impl Scheduler for RandomScheduler {
    fn choose(&mut self, steps: &[Label]) -> Option<usize> {
        (!steps.is_empty()).then(|| self.0.u64(..steps.len() as u64) as usize)
    }
}

/// How often a planned run is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Repeat {
    Once,
    /// The policy `First` takes one new prefix at a time.
    WhileHistoryGrows,
}

/// Does runs that were planned by [`Simulation::script`](crate::Simulation::script) or
/// [`Simulation::guide`](crate::Simulation::guide), for that simulation.
#[derive(Clone, Debug)]
pub struct Replay {
    plans: Vec<Plan>,
    repeat: Repeat,
    cut_by: Option<LimitError>,
    run: Option<usize>,
    step: usize,
}

impl Replay {
    pub(super) fn new(plans: Vec<Plan>, repeat: Repeat, cut_by: Option<LimitError>) -> Self {
        Replay {
            plans,
            repeat,
            cut_by,
            run: None,
            step: 0,
        }
    }

    fn next_step(
        &mut self,
        steps: &[Label],
        leads_to: impl Fn(usize, u64) -> bool,
    ) -> Option<usize> {
        let planned = self.plans.get(self.run?)?.get(self.step)?;
        self.step += 1;
        planned.find(steps, leads_to)
    }
}

impl Scheduler for Replay {
    fn start_run(&mut self, history_grew: bool) -> bool {
        let run = match self.run {
            None => 0,
            Some(run) if history_grew && self.repeat == Repeat::WhileHistoryGrows => run,
            Some(run) => run + 1,
        };
        self.run = Some(run);
        self.step = 0;
        run < self.plans.len()
    }

    fn choose(&mut self, steps: &[Label]) -> Option<usize> {
        self.next_step(steps, |_, _| true)
    }

    fn choose_by_target(
        &mut self,
        steps: &[Label],
        target: &dyn Fn(usize) -> u64,
    ) -> Option<usize> {
        self.next_step(steps, |position, wanted| target(position) == wanted)
    }

    fn cut_by(&self) -> Option<LimitError> {
        self.cut_by
    }
}
