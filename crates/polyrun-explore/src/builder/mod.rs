//! The builder with which a user describes a system and its laws.
//!
//! Inside, every function of the user's is asynchronous. `blocking` wraps ordinary ones, `asynchronous` takes them as
//! they are, and both hand them to `steps`.

mod asynchronous;
mod blocking;
mod modifiers;
mod names;
mod steps;

use std::fmt;
use std::marker::PhantomData;
use std::panic::Location;
use std::path::PathBuf;
use std::time::Duration;

use polyrun_runtime::seeds::Seed;

use crate::regressions;
use crate::report::{ExploreError, Summary};
use crate::search::{Budget, Search};
use crate::system::{Operation, System};

/// The most inputs of a run, unless the user says otherwise.
const LONGEST: usize = 40;

/// Tests a system of the type `S` against itself. It generates a run, makes a second one meet it by a law that you
/// have stated, plays the same steps on both, and shrinks the two if they answer differently.
///
/// ```
/// use std::collections::BTreeSet;
/// use polyrun_explore::prelude::*;
///
/// Explorer::new(BTreeSet::new)
///     .inputs(|_| keys::<u8>(), |set, key| set.insert(key))
///     .inputs(|set| among(set.clone()), |set, key| set.remove(&key))
///     .query("last", |set| set.last().copied())
///     .state(|set| Vec::from_iter(set.clone()))
///     .rebuild(BTreeSet::from_iter)
///     .reset("clear", BTreeSet::clear)
///     .assert();
/// ```
///
/// | law | stated by |
/// | --- | --- |
/// | the same steps give the same answers | nothing: it is always tested |
/// | a step changes nothing | [`query`](Self::query), [`neutral`](Self::neutral) |
/// | the order does not matter | [`any_order`](Self::any_order), [`lanes`](Self::lanes) |
/// | equal views are one state | [`state`](Self::state), [`rebuild`](Self::rebuild) |
/// | a step makes it as new | [`reset`](Self::reset) |
/// | where an input is cut does not matter | [`any_split`](Self::any_split) |
///
/// Inputs, answers and views are `Debug`, `PartialEq` and `'static`, and inputs are `Clone`. The system needs no trait.
/// `==` decides; two answers that each have a NaN in them are not compared.
///
/// `L` has the types of the latest step, for the methods that refine it, and `M` is [`Blocking`] or [`Async`]. For threads
/// and schedules, use `Trials`.
#[must_use = "an explorer does nothing until `assert` or `check`"]
pub struct Explorer<'a, S, L = (), M = Blocking> {
    system: System<'a, S>,
    settings: Settings,
    types: PhantomData<fn() -> (L, M)>,
}

/// Marks an [`Explorer`] of ordinary functions.
#[derive(Debug)]
#[non_exhaustive]
pub struct Blocking;

/// Marks an [`Explorer`] of `async` functions. It only awaits them, and so runs on any runtime.
#[derive(Debug)]
#[non_exhaustive]
pub struct Async;

/// Marks an [`Explorer`] whose latest step takes an `I` and answers an `A`.
#[derive(Debug)]
pub struct Answers<I, A>(PhantomData<(I, A)>);

/// Marks an [`Explorer`] that has just been given a view of the type `V`.
#[derive(Debug)]
pub struct View<V>(PhantomData<V>);

/// Where the seeds of failures are saved.
#[derive(Clone, Debug)]
enum Regressions {
    /// Beside the test that calls `assert`.
    Default,
    In(PathBuf),
    Nowhere,
}

#[derive(Clone, Debug)]
struct Settings {
    budget: Option<Budget>,
    longest: usize,
    seed: Option<Seed>,
    replayed: Vec<Seed>,
    regressions: Regressions,
}

impl<'a, S, M> Explorer<'a, S, (), M> {
    fn of(start: Operation<'a, S>) -> Self {
        Explorer {
            system: System::new(start),
            settings: Settings {
                budget: None,
                longest: LONGEST,
                seed: None,
                replayed: Vec::new(),
                regressions: Regressions::Default,
            },
            types: PhantomData,
        }
    }
}

impl<S, L, M> Explorer<'_, S, L, M> {
    /// Generates so many runs, each of which one or more others try to meet. Without this or [`time`](Self::time), it
    /// stops after 2,000 runs or 10 seconds.
    pub fn runs(mut self, runs: u64) -> Self {
        self.settings.budget.get_or_insert_default().runs = Some(runs);
        self
    }

    /// Starts no more runs after this `time`. Shrinking has a minute of its own.
    pub fn time(mut self, time: Duration) -> Self {
        self.settings.budget.get_or_insert_default().time = Some(time);
        self
    }

    /// Lets a run have up to so many `inputs`; one that is reset or reordered has up to half as many more. The default is 40.
    pub fn length(mut self, inputs: usize) -> Self {
        self.settings.longest = inputs.max(1);
        self
    }

    /// Makes the same runs each time. Without this, each exploration makes others.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = Some(Seed::new(seed));
        self
    }

    /// First tries the runs of a [failure's seed](crate::Failure::seed), as the variable `POLYRUN_REPLAY` does.
    pub fn replay(mut self, seed: u64) -> Self {
        self.settings.replayed.push(Seed::new(seed));
        self
    }

    /// Saves the seeds of failures in this file, and first tries those that it has. Without this, `assert` uses a file in
    /// the folder `polyrun-regressions` of the test's package, and `check` uses none.
    pub fn regressions(mut self, path: impl Into<PathBuf>) -> Self {
        self.settings.regressions = Regressions::In(path.into());
        self
    }

    /// Saves no failure, and reads no file.
    pub fn no_regressions(mut self) -> Self {
        self.settings.regressions = Regressions::Nowhere;
        self
    }

    /// `test` is the place of a call of `assert`.
    async fn explore(&self, test: Option<&Location<'_>>) -> Result<Summary, ExploreError> {
        let settings = &self.settings;
        let path = match &settings.regressions {
            Regressions::Default => test.map(|test| regressions::beside(test.file())),
            Regressions::In(path) => Some(path.clone()),
            Regressions::Nowhere => None,
        };
        let saved = path.as_deref().map_or(Ok(Vec::new()), regressions::read)?;
        let asked = Seed::to_replay().map_err(ExploreError::Replay)?;
        let first = [&asked[..], &settings.replayed, &saved].concat();

        let search = Search::new(&self.system, settings.longest);
        let seed = settings.seed.unwrap_or_else(Seed::random);
        let mut outcome = search
            .run(&first, seed, settings.budget.unwrap_or(Budget::USUAL))
            .await;

        if let (Err(ExploreError::Failed(failure)), Some(path)) = (&mut outcome, &path) {
            let seed = Seed::new(failure.seed());
            let saving = if saved.contains(&seed) {
                Ok(())
            } else {
                regressions::save(path, seed, failure.headline())
            };
            failure.note_saving(path, saving);
        }
        outcome
    }
}

/// What `assert` makes of an `outcome`.
#[track_caller]
fn passed(outcome: Result<Summary, ExploreError>) -> Summary {
    match outcome {
        Ok(summary) => {
            println!("{summary}");
            summary
        }
        Err(error) => panic!("{error}"),
    }
}

impl<S, L, M> fmt::Debug for Explorer<'_, S, L, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let steps: Vec<&str> = self
            .system
            .operations
            .iter()
            .map(|operation| operation.name.as_str())
            .collect();
        f.debug_struct("Explorer")
            .field("steps", &steps)
            .field("settings", &self.settings)
            .finish()
    }
}
