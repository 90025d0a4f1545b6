//! A finite model, and logs of its runs.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use fastrand::Rng;
use polyrun::logs::{Log, LogOptions};
use polyrun::model::{Conformance, Ilts, Label, Lts, LtsBuilder, StateId};
use polyrun::{Kind, Limits, Options, Verifier};

/// Four steps a state, to random states. One in forty is silent, and the others have any of 30 actions, so one state in
/// six has two steps with the same action.
pub fn model(states: usize) -> Lts {
    let mut random = Rng::with_seed(1);
    let mut builder = LtsBuilder::new();
    for number in 0..4 * states {
        let label = match random.u8(..40) {
            0 => Label::new("tau".into(), Kind::Silent),
            _ => Label::new(
                format!("step{}", random.u8(..30)).as_str().into(),
                Kind::External,
            ),
        };
        builder.add(
            StateId::new(number / 4),
            &label,
            StateId::new(random.usize(..states)),
        );
    }
    builder.build(StateId::new(0))
}

/// Writes a CSV of so many `events`, in random runs of `model` of this `length`.
pub fn write_log(path: &Path, model: &Lts, events: usize, length: usize) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    let mut random = Rng::with_seed(2);

    writeln!(file, "case,action")?;
    for case in 0..events / length {
        let (mut state, mut written) = (model.initial(), 0);
        while written < length {
            let (label, to) = random
                .choice(model.outgoing(state))
                .expect("each state has a step");
            if model.label(*label).kind() == Kind::External {
                writeln!(file, "c{case},{}", model.label(*label).action())?;
                written += 1;
            }
            state = *to;
        }
    }
    file.flush()
}

/// Whether `model` can do each run of the log.
pub fn conform(model: &Lts, path: &Path) -> bool {
    let mut conformance = Conformance::new(model, &Limits::default());
    conformance
        .add_log(Log::open([path], LogOptions::new()))
        .expect("a plain log");
    conformance.report().conforms()
}

/// Whether the log keeps a rule without data, which is checked as the command does it.
pub fn analyse(path: &Path) -> bool {
    let spec = "[any*.step0.other]ff"
        .parse()
        .expect("a valid specification");
    let mut verifier =
        Verifier::with_options(&spec, &Options::new().forget_runs()).expect("a monitorable one");
    verifier
        .add_log(Log::open([path], LogOptions::new()))
        .expect("a plain log");
    !verifier.report().is_violated()
}
