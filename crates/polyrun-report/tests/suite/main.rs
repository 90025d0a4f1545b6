//! Reports, built from the proofs of the reference system.

mod render;
mod serialise;

use polyrun_report::{Evidence, Origin, PropertyReport, Report, Warning};
use polyrun_testkit::{proof_of, spec, traces};

const FORK: &str = "deterministic r; [r]([serve]ff || [abort]ff)";

fn evidence(text: &str, runs: &[&str]) -> Evidence {
    let origins = (1..).map(|run| Origin::new().with_run(run));
    Evidence::new(proof_of(text, &traces(runs)).unwrap(), origins)
}

/// One property is violated, and one is not decided.
fn report() -> Report {
    let proved = PropertyReport::proved(evidence(FORK, &["r serve", "r abort"]));
    let open = PropertyReport::inconclusive(&spec("property q = [x]ff;").properties()[0]);
    Report::new([proved, open]).with_warnings([Warning::RunsSkipped(3)])
}
