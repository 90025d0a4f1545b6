//! The explorer's own cost, on a system that costs next to nothing.

use std::hint::black_box;

use polyrun::explore::prelude::*;
use polyrun::explore::proptest::strategy::ValueTree;
use polyrun::explore::proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::Target::AtMost;
use crate::{Suite, time};

const DRAWS: usize = 100_000;

fn writes() -> impl Strategy<Value = (usize, u8)> {
    (0..4_usize, 0..4_u8)
}

/// Explores four registers under every law that takes single inputs, and gives the steps.
fn explore() -> u64 {
    let explorer = Explorer::new(|| [0_u8; 4])
        .inputs(
            |_| writes(),
            |registers, (register, value)| registers[register] = value,
        )
        .lanes(|(register, _)| Some(*register))
        .query("first", |registers| registers[0])
        .neutral("nothing", |_| ())
        .reset("clear", |registers| *registers = [0; 4])
        .state(|registers| *registers)
        .rebuild(|registers| registers);
    explorer
        .seed(1)
        .runs(2_000)
        .check()
        .expect("a correct system")
        .steps()
}

pub(crate) fn own_cost(suite: &mut Suite) {
    let (step, draw) = ("explorer/a step, with its draws", "explorer/a bare draw");
    let steps = explore();
    suite.measure(step, steps as usize, || time(explore));

    let mut runner = TestRunner::new_with_rng(
        Config::default(),
        TestRng::deterministic_rng(RngAlgorithm::XorShift),
    );
    suite.measure(draw, DRAWS, || {
        time(|| {
            for _ in 0..DRAWS {
                black_box(writes().new_tree(&mut runner).expect("no filter").current());
            }
        })
    });

    // The target is a time, and leaves out the draws. This figure has them, and so is an upper bound.
    if let (Some(step), Some(draw)) = (suite.medians.get(step), suite.medians.get(draw)) {
        let judged = AtMost(2.0).judge(step / 1e3);
        suite.notes.push(format!(
            "| µs for a step of the explorer, where a bare draw takes {draw:.0} ns | {judged} |\n"
        ));
    }
}
