//! A Stateright model, under a property that none of its own kinds of property can say.
//!
//! A coordinator collects votes. A timeout may fire while it waits, and it then aborts. In the faulty version the
//! timer is not stopped by the last vote, so one state can both commit and abort. Every path is a fine one.
//!
//! `cargo run -p polyrun --features stateright --example stateright`

use std::error::Error;

use polyrun::model::{Budget, ModelVerdict, RandomScheduler, Simulation, Stateright, verify};
use polyrun::{Event, Options, Report};
use stateright::Model;

const SPEC: &str = "property decided = [any*]exclusive(commit, abort);";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Version {
    Faulty,
    Fixed,
}

struct Coordinator {
    voters: u32,
    version: Version,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum State {
    /// A bit for each voter that has voted.
    Waiting(u64),
    Decided,
}

#[derive(Event)]
enum Step {
    Vote(u32),
    Commit,
    Abort,
}

impl Model for Coordinator {
    type State = State;
    type Action = Step;

    fn init_states(&self) -> Vec<State> {
        vec![State::Waiting(0)]
    }

    fn actions(&self, state: &State, actions: &mut Vec<Step>) {
        let State::Waiting(votes) = state else { return };
        let missing = (0..self.voters).filter(|voter| votes >> voter & 1 == 0);
        actions.extend(missing.map(Step::Vote));

        let has_all = votes.count_ones() == self.voters;
        if has_all {
            actions.push(Step::Commit);
        }
        if !has_all || self.version == Version::Faulty {
            actions.push(Step::Abort);
        }
    }

    fn next_state(&self, state: &State, step: Step) -> Option<State> {
        match (state, step) {
            (State::Waiting(votes), Step::Vote(voter)) => Some(State::Waiting(votes | 1 << voter)),
            _ => Some(State::Decided),
        }
    }
}

fn system(voters: u32, version: Version) -> Stateright<Coordinator> {
    Stateright::new(Coordinator { voters, version }, |step| step.into())
}

fn model_check(version: Version) -> Result<Vec<ModelVerdict>, Box<dyn Error>> {
    Ok(verify(
        &system(5, version),
        &SPEC.parse()?,
        &Default::default(),
    )?)
}

/// Each step has an action of its own, so all are deterministic, and nothing need be explored first.
fn simulate(voters: u32, version: Version) -> Result<Report, Box<dyn Error>> {
    let system = system(voters, version).promising("deterministic any;".parse()?);
    let mut simulation = Simulation::on_promises(&system, &SPEC.parse()?, &Options::new())?;
    Ok(simulation.run(&mut RandomScheduler::new(1), &Budget::new().runs(500))?)
}

fn main() -> Result<(), Box<dyn Error>> {
    for version in [Version::Faulty, Version::Fixed] {
        println!(
            "== {version:?}, model checked\n{}",
            model_check(version)?[0]
        );
        println!("== {version:?}, simulated\n{}", simulate(3, version)?);
    }
    Ok(())
}

#[test]
fn the_faulty_model_is_rejected_and_the_fixed_one_is_not() {
    for (version, is_faulty) in [(Version::Faulty, true), (Version::Fixed, false)] {
        assert_eq!(
            model_check(version).unwrap()[0].truth() == polyrun::model::Truth::Violated,
            is_faulty
        );
        assert_eq!(simulate(3, version).unwrap().is_violated(), is_faulty);
    }
}

#[test]
fn a_model_of_too_many_states_is_simulated_at_once() {
    let report = simulate(60, Version::Fixed).unwrap();
    assert_eq!(report.runs(), 500);
    assert!(
        !report
            .warnings()
            .iter()
            .any(|warning| matches!(warning, polyrun::Warning::PartialModel(_)))
    );
}

#[test]
fn the_adapter_keeps_the_laws_and_the_promises() {
    let system = system(3, Version::Faulty).promising("deterministic any;".parse().unwrap());
    assert!(polyrun::model::assert_laws(&system).is_whole());
}
