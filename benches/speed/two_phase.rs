//! Checking Gray and Lamport's two-phase commit. Both tools get the same states, the same code and the same property:
//! no manager commits while another has aborted.

use polyrun::model::{Ilts, Truth, verify};
use polyrun::{Action, Limits};

use crate::Target::AtMost;
use crate::{Suite, time};

const MANAGERS: usize = 7;
const STATES: usize = 296_448;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Phase {
    #[default]
    Working,
    Prepared,
    Committed,
    Aborted,
}

/// The coordinator's decision is also the message that it has sent. Sets of managers are bit sets.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct State {
    managers: [Phase; MANAGERS],
    coordinator: Phase,
    sent_prepared: u8,
    known_prepared: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Step {
    Decide(Phase),
    Hear(usize),
    Choose(usize, Phase),
    Obey(usize),
    /// Shows that managers disagree. A formula sees only steps.
    Disagree,
}

impl State {
    fn is_consistent(&self) -> bool {
        !(self.managers.contains(&Phase::Committed) && self.managers.contains(&Phase::Aborted))
    }

    fn each_step(&self, mut visit: impl FnMut(Step)) {
        let is_open = self.coordinator == Phase::Working;
        if is_open && self.known_prepared.count_ones() as usize == MANAGERS {
            visit(Step::Decide(Phase::Committed));
        }
        if is_open {
            visit(Step::Decide(Phase::Aborted));
        }
        for manager in 0..MANAGERS {
            if !is_open {
                visit(Step::Obey(manager));
            } else if self.sent_prepared >> manager & 1 == 1 {
                visit(Step::Hear(manager));
            }
            if self.managers[manager] == Phase::Working {
                visit(Step::Choose(manager, Phase::Prepared));
                visit(Step::Choose(manager, Phase::Aborted));
            }
        }
    }

    fn after(&self, step: Step) -> State {
        let mut next = self.clone();
        match step {
            Step::Decide(decision) => next.coordinator = decision,
            Step::Disagree => {}
            Step::Hear(manager) => next.known_prepared |= 1 << manager,
            Step::Obey(manager) => next.managers[manager] = self.coordinator,
            Step::Choose(manager, phase) => {
                next.managers[manager] = phase;
                next.sent_prepared |= u8::from(phase == Phase::Prepared) << manager;
            }
        }
        next
    }
}

struct TwoPhaseCommit;

impl Ilts for TwoPhaseCommit {
    type State = State;
    type Step = Step;

    fn initial(&self) -> State {
        State::default()
    }

    fn successors(&self, state: &State, out: &mut Vec<(Step, State)>) {
        state.each_step(|step| out.push((step, state.after(step))));
        if !state.is_consistent() {
            out.push((Step::Disagree, state.clone()));
        }
    }

    fn action(&self, step: &Step) -> Action {
        Action::from(&*format!("{step:?}"))
    }
}

#[cfg(feature = "peers")]
impl stateright::Model for TwoPhaseCommit {
    type State = State;
    type Action = Step;

    fn init_states(&self) -> Vec<State> {
        vec![State::default()]
    }

    fn actions(&self, state: &State, actions: &mut Vec<Step>) {
        state.each_step(|step| actions.push(step));
    }

    fn next_state(&self, state: &State, step: Step) -> Option<State> {
        Some(state.after(step))
    }

    fn properties(&self) -> Vec<stateright::Property<Self>> {
        vec![stateright::Property::always(
            "consistent",
            |_, state: &State| state.is_consistent(),
        )]
    }
}

pub(crate) fn exploration(suite: &mut Suite) {
    let spec = "[any*.Disagree]ff".parse().expect("a valid specification");
    assert_eq!(
        TwoPhaseCommit
            .explore(&Limits::default())
            .lts()
            .state_count(),
        STATES
    );
    suite.measure("explore/polyrun", 1, || {
        time(|| {
            let verdicts =
                verify(&TwoPhaseCommit, &spec, &Limits::default()).expect("a finite model");
            assert_eq!(verdicts[0].truth(), Truth::Satisfied);
        })
    });

    #[cfg(feature = "peers")]
    {
        use stateright::{Checker, Model};

        fn check(done: impl Checker<TwoPhaseCommit>) {
            done.assert_properties();
            assert_eq!(done.unique_state_count(), STATES);
        }

        let checker = || TwoPhaseCommit.checker().threads(1);
        suite.measure("explore/stateright, breadth first", 1, || {
            time(|| check(checker().spawn_bfs().join()))
        });
        suite.measure("explore/stateright, depth first", 1, || {
            time(|| check(checker().spawn_dfs().join()))
        });
    }

    for peer in [
        "explore/stateright, breadth first",
        "explore/stateright, depth first",
    ] {
        suite.compare("explore/polyrun", peer, AtMost(1.0));
    }
}
