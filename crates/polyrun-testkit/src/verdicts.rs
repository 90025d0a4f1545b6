//! Verdicts of the verifier, the simulation and the model checker.

use polyrun_core::Action;
use polyrun_ilts::Ilts;
use polyrun_logic::Truth;
use polyrun_runtime::{
    Budget, Options, RandomScheduler, Report, Simulation, Verdict, Verifier, verify,
};
use serde_json::Value;

use crate::{certificate_json, limits, spec, traces};

/// A verifier of the specification `text`.
pub fn verifier(text: &str, options: &Options) -> Verifier {
    Verifier::with_options(&spec(text), options).unwrap()
}

/// The verifier after these runs.
pub fn feed(mut verifier: Verifier, runs: &[Vec<Action>]) -> Verifier {
    for run in runs {
        verifier.add_run(run).unwrap();
    }
    verifier
}

/// The verdict of the fast engine, also outside the fragment.
pub fn fast(text: &str, runs: &[Vec<Action>]) -> Verdict {
    feed(verifier(text, &Options::new().approximate()), runs).verdict()
}

/// The verdict with the default options, on runs that are written as text.
pub fn judge(text: &str, runs: &[&str]) -> Verdict {
    feed(verifier(text, &Options::new()), &traces(runs)).verdict()
}

/// The certificate of a conclusive verdict.
pub fn json_of(verdict: &Verdict) -> Value {
    certificate_json(verdict.evidence().unwrap().certificate())
}

/// What the model checker says of the first property.
pub fn truth(system: &impl Ilts, text: &str) -> Truth {
    verify(system, &spec(text), &limits()).unwrap()[0].truth()
}

/// The report on the runs that the model checker chooses.
pub fn guided(system: &impl Ilts, text: &str, options: &Options) -> Report {
    let mut simulation = Simulation::new(system, &spec(text), options).unwrap();
    let mut guide = simulation.guide().unwrap();
    simulation.run(&mut guide, &Budget::unlimited()).unwrap()
}

/// The report on random runs from a fixed seed.
pub fn random(system: &impl Ilts, text: &str, options: &Options, budget: Budget) -> Report {
    let mut simulation = Simulation::new(system, &spec(text), options).unwrap();
    simulation
        .run(&mut RandomScheduler::new(1), &budget)
        .unwrap()
}
