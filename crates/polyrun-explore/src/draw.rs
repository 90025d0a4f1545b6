//! Draws values from proptest's strategies, in a way that can be done again in another state.
//!
//! A strategy cannot be asked whether it could make a value. But if it does make the value, from some seed and by some
//! moves of its shrinker, then it could. So an input is kept with its [`Draw`], and is drawn again wherever it is played.

use std::any::Any;
use std::fmt::Debug;

use fastrand::Rng;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::datum::Datum;

/// How often the filters of a strategy may reject in one draw.
const MOST_REJECTS: u32 = 256;

/// The seeds that are tried for a value that its own seed does not give in this state.
const MOST_SEEDS: usize = 200;

/// A step of a strategy's shrinker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    Simplify,
    Complicate,
}

/// How a value comes of a strategy.
#[derive(Clone, Debug, Default)]
pub(crate) struct Draw {
    pub(crate) seed: u64,
    pub(crate) moves: Vec<Move>,
}

impl Draw {
    pub(crate) fn new(seed: u64) -> Draw {
        Draw {
            seed,
            moves: Vec::new(),
        }
    }
}

/// A value, and the simpler ones around it.
pub(crate) trait Tree {
    fn value(&self) -> Datum;

    /// Says whether there was such a move left.
    fn make(&mut self, step: Move) -> bool;
}

impl<T: ValueTree<Value: Any + Debug + PartialEq>> Tree for T {
    fn value(&self) -> Datum {
        Datum::new(self.current())
    }

    fn make(&mut self, step: Move) -> bool {
        match step {
            Move::Simplify => self.simplify(),
            Move::Complicate => self.complicate(),
        }
    }
}

/// The strategy of one step in one state.
pub(crate) trait Source<'a> {
    /// `None` if the strategy rejects this seed.
    fn tree(&self, draw: &Draw) -> Option<Box<dyn Tree + 'a>>;

    fn value(&self, draw: &Draw) -> Option<Datum> {
        Some(self.tree(draw)?.value())
    }

    /// A draw that gives `wanted`: `draw` itself, or else one from another seed.
    fn find(&self, wanted: &Datum, draw: &Draw) -> Option<Draw> {
        let gives = |draw: &Draw| {
            self.value(draw)
                .is_some_and(|value| value.is_same_input(wanted))
        };
        if gives(draw) {
            return Some(draw.clone());
        }
        let mut seeds = Rng::with_seed(draw.seed);
        (0..MOST_SEEDS)
            .map(|_| Draw::new(seeds.u64(..)))
            .find(gives)
    }
}

impl<'a, S: Strategy<Value: Any + PartialEq> + 'a> Source<'a> for S {
    fn tree(&self, draw: &Draw) -> Option<Box<dyn Tree + 'a>> {
        let mut tree = self.new_tree(&mut runner(draw.seed)).ok()?;

        // In another state the tree may have fewer moves, and proptest allows none after one that has failed.
        for step in &draw.moves {
            if !tree.make(*step) {
                break;
            }
        }
        Some(Box::new(tree))
    }
}

fn runner(seed: u64) -> TestRunner {
    let mut bytes = [0; 16];
    Rng::with_seed(seed).fill(&mut bytes);
    let config = Config {
        max_local_rejects: MOST_REJECTS,
        ..Config::default()
    };
    TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::XorShift, &bytes))
}
