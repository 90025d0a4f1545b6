//! On random finite systems, the explorer agrees with a check of the law on the whole table of states.

use fastrand::Rng;
use polyrun_explore::prelude::*;
use polyrun_explore::{ExploreError, Law};
use polyrun_testkit::Tally;

use crate::failure;

const INPUTS: usize = 3;

/// A machine whose start is state 0. Not every input is possible in every state.
#[derive(Debug)]
struct Machine {
    /// For each state and input: the next state, and the answer.
    steps: Vec<[Option<(usize, bool)>; INPUTS]>,
    outputs: Vec<bool>,
    views: Vec<usize>,
    /// Where the step that is said to be neutral, or a reset, leads.
    extra: Vec<usize>,
}

impl Machine {
    /// Each of a few states has two copies, which behave alike unless the machine is then disturbed.
    fn random(random: &mut Rng, law: &Law) -> Machine {
        let count = random.usize(2..4);
        let mut step = |_| (random.u8(..5) > 0).then(|| (random.usize(..count), random.bool()));
        let rows: Vec<[_; INPUTS]> = (0..count).map(|_| std::array::from_fn(&mut step)).collect();
        let outputs: Vec<bool> = (0..count).map(|_| random.bool()).collect();

        let states = 0..2 * count;
        let mut copy_of = |state: usize| state % count + count * random.usize(..2);
        let mut machine = Machine {
            steps: states
                .clone()
                .map(|state| {
                    rows[state % count].map(|step| step.map(|(to, answer)| (copy_of(to), answer)))
                })
                .collect(),
            outputs: states.clone().map(|state| outputs[state % count]).collect(),
            views: states.clone().map(|state| state % count).collect(),
            extra: states
                .clone()
                .map(|state| {
                    copy_of(if matches!(law, Law::Reset(_)) {
                        0
                    } else {
                        state
                    })
                })
                .collect(),
        };
        let state = random.usize(states);
        match random.u8(..4) {
            0 => machine.outputs[state] ^= true,
            1 => machine.steps[state][0] = Some((random.usize(..2 * count), random.bool())),
            _ => {}
        }
        machine
    }

    /// The pairs of states that `follow` leads to from `start`.
    fn closure(
        start: Vec<[usize; 2]>,
        follow: impl Fn([usize; 2]) -> Vec<[usize; 2]>,
    ) -> Vec<[usize; 2]> {
        let (mut pairs, mut next) = (start, 0);
        while let Some(pair) = pairs.get(next) {
            let new: Vec<_> = follow(*pair)
                .into_iter()
                .filter(|pair| !pairs.contains(pair))
                .collect();
            pairs.extend(new);
            next += 1;
        }
        pairs
    }

    /// Whether some two runs meet by `law`, and can then be told apart by steps that both can play.
    fn breaks(&self, law: &Law) -> bool {
        let both = |[one, other]: [usize; 2]| {
            (0..INPUTS)
                .filter_map(move |input| self.steps[one][input].zip(self.steps[other][input]))
        };
        let follow = |pair: [usize; 2]| {
            let mut next: Vec<[usize; 2]> =
                both(pair).map(|(one, other)| [one.0, other.0]).collect();
            next.extend((*law != Law::State).then(|| pair.map(|state| self.extra[state])));
            next
        };
        let reached: Vec<usize> = Machine::closure(vec![[0, 0]], follow)
            .iter()
            .map(|pair| pair[0])
            .collect();

        let mut meetings = Vec::new();
        for one in &reached {
            match law {
                Law::State => meetings.extend(
                    reached
                        .iter()
                        .filter(|other| self.views[**other] == self.views[*one])
                        .map(|other| [*one, *other]),
                ),
                Law::Reset(_) => meetings.push([self.extra[*one], 0]),
                _ => meetings.push([self.extra[*one], *one]),
            }
        }
        let differs = |pair: &[usize; 2]| {
            self.outputs[pair[0]] != self.outputs[pair[1]]
                || both(*pair).any(|(one, other)| one.1 != other.1)
        };
        let follow = |pair: [usize; 2]| {
            let mut next = follow(pair);
            next.extend(matches!(law, Law::Neutral(_)).then(|| [self.extra[pair[0]], pair[1]]));
            next
        };
        Machine::closure(meetings, follow).iter().any(differs)
    }
}

#[test]
fn a_failure_is_reported_exactly_where_the_law_is_broken() {
    let (mut random, tally) = (Rng::with_seed(1), Tally::of(900));
    let laws = [
        Law::State,
        Law::Neutral("extra".into()),
        Law::Reset("extra".into()),
    ];
    let mut missed = 0;
    for round in tally.rounds() {
        let law = &laws[round % laws.len()];
        let machine = Machine::random(&mut random, law);
        let possible = |state: &usize| {
            among((0..INPUTS).filter(|input| machine.steps[*state][*input].is_some()))
        };
        let apply = |state: &mut usize, input: usize| {
            let answer;
            (*state, answer) =
                machine.steps[*state][input].expect("the strategy could have made the input");
            answer
        };
        let extra = |state: &mut usize| *state = machine.extra[*state];

        let explorer = Explorer::new(|| 0)
            .seed(round as u64)
            .runs(150)
            .length(12)
            .inputs(possible, apply);
        let explorer = explorer.query("output", |state| machine.outputs[*state]);
        let outcome = match law {
            Law::State => explorer.state(|state| machine.views[*state]).check(),
            Law::Reset(_) => explorer.reset("extra", extra).check(),
            _ => explorer.neutral("extra", extra).check(),
        };

        match (machine.breaks(law), outcome) {
            (false, Ok(_)) => tally.count(format!("holds {law:?}")),
            (false, Err(ExploreError::Idle(_))) => tally.count("idle"),
            (false, outcome) => panic!("a false alarm on {machine:?}: {outcome:?}"),
            (true, Ok(_) | Err(ExploreError::Idle(_))) => missed += 1,
            (true, outcome) => tally.count(format!("broken {:?}", failure(outcome).laws()[0])),
        }
    }

    for law in laws {
        tally.reached(&[&format!("holds {law:?}"), &format!("broken {law:?}")], 40);
    }
    // The search is random, so it may miss a fault that takes a rare pair of runs.
    assert!(
        missed * 50 <= tally.rounds().len(),
        "{missed} were missed: {tally:?}"
    );
}
