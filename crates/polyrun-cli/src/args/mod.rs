//! The command line.

mod shared;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use polyrun::Limit;

pub(crate) use shared::{
    Declare, Extraction, Inputs, Monitoring, Picture, Policy, Proofs, Reduction,
};

/// Catches the bugs that no single run can show.
#[derive(Debug, Parser)]
#[command(
    name = "polyrun",
    version,
    after_help = "Exit status: 0 nothing violated, 1 a property violated (for `check`: monitorable neither way; for `conform`: a run that the model cannot do; for `diff`: a difference), 2 an error."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub(crate) json: bool,
    /// Exit with 2 instead of 0 if there was a warning
    #[arg(long, global = true)]
    pub(crate) deny_warnings: bool,
    /// Change a limit, as in --limit states=10000000
    #[arg(long = "limit", global = true, value_name = "NAME=N", value_parser = limit)]
    pub(crate) limits: Vec<(Limit, u64)>,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Show what a log holds, and suggest properties; it needs no specification
    Inspect(Inspect),
    /// Say whether properties can be monitored, and how many runs a violation takes
    Check(Check),
    /// Check recorded runs
    #[command(
        alias = "analyze",
        override_usage = "polyrun analyse [OPTIONS] <SPEC | -e TEXT> [LOG]..."
    )]
    Analyse(Analyse),
    /// Check a log while it is written: standard input, or a file that is followed
    #[command(override_usage = "polyrun watch [OPTIONS] <SPEC | -e TEXT> [LOG]")]
    Watch(Watch),
    /// Run a program again and again; each line that it prints is an action
    Run(Run),
    /// Say where executions of one thing first differ; it needs no specification
    #[command(
        override_usage = "polyrun diff [OPTIONS] <LOG> <LOG>...\n       polyrun diff [OPTIONS] -- <CMD>..."
    )]
    Diff(Diff),
    /// Monitor runs of a model
    #[command(override_usage = "polyrun simulate [OPTIONS] <SPEC | -e TEXT> <MODEL>")]
    Simulate(Simulate),
    /// Model check a model
    #[command(override_usage = "polyrun verify [OPTIONS] <SPEC | -e TEXT> <MODEL>")]
    Verify(Verify),
    /// Say whether a model can do each run of some logs
    Conform(Conform),
    /// Show the size of a model, and check the axioms
    Model(Model),
    /// Show, export or merge stored histories
    #[command(subcommand)]
    History(History),
    /// Validate a certificate with the independent checker alone
    Recheck {
        /// A file written by --certificate
        file: PathBuf,
    },
}

#[derive(Debug, Args)]
pub(crate) struct Check {
    /// Describe the weaker formula that would be monitored
    #[arg(long)]
    pub(crate) approximate: bool,
    /// Print each monitor in DOT instead
    #[arg(long, conflicts_with = "json")]
    pub(crate) dot: bool,
    #[command(flatten)]
    pub(crate) inputs: Inputs,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum Format {
    #[value(alias = "txt")]
    Runs,
    Jsonl,
    #[value(alias = "tsv")]
    Csv,
    Xes,
    Lines,
    Tuples,
    Json,
    Logfmt,
    Tracing,
    Otlp,
    Jaeger,
    Zipkin,
    Junit,
}

#[derive(Debug, Args)]
pub(crate) struct Inspect {
    /// The logs; `-` is standard input
    #[arg(required = true, value_name = "LOG")]
    pub(crate) logs: Vec<PathBuf>,
    /// Print instead a specification of the named patterns that hold
    #[arg(long)]
    pub(crate) suggest: bool,
    /// Write it all as a self-contained HTML page, with the runs as a tree
    #[arg(long, value_name = "FILE.html")]
    pub(crate) report: Option<PathBuf>,
    /// The format of the logs, if neither their names nor their contents tell it
    #[arg(long)]
    pub(crate) format: Option<Format>,
    /// Let a case continue from one file into the next
    #[arg(long)]
    pub(crate) join_files: bool,
    /// Changes nothing: suggestions always take every run to be whole
    #[arg(long, hide = true)]
    pub(crate) complete: bool,
    #[command(flatten)]
    pub(crate) extraction: Extraction,
}

#[derive(Debug, Args)]
pub(crate) struct Watch {
    /// The format of the log, if neither its name nor its content tells it
    #[arg(long)]
    pub(crate) format: Option<Format>,
    /// Take every run to be whole when the input ends
    #[arg(long)]
    pub(crate) complete: bool,
    /// Go on after a violation, and report each one
    #[arg(long)]
    pub(crate) keep_going: bool,
    /// How many of a run's latest events are kept; a violation in a longer run has no certificate
    #[arg(long, value_name = "N", default_value = "1000")]
    pub(crate) window: NonZeroUsize,
    /// Changes nothing: a case always continues through a rotation
    #[arg(long, hide = true)]
    pub(crate) join_files: bool,
    #[command(flatten)]
    pub(crate) inputs: Inputs,
    #[command(flatten)]
    pub(crate) extraction: Extraction,
    #[command(flatten)]
    pub(crate) monitoring: Monitoring,
}

#[derive(Debug, Args)]
pub(crate) struct LogFiles {
    /// The format of the logs, if neither their names nor their contents tell it
    #[arg(long)]
    pub(crate) format: Option<Format>,
    /// Take every run to be whole, so that what never happened in it counts
    #[arg(long)]
    pub(crate) complete: bool,
    /// Let a case continue from one file into the next
    #[arg(long)]
    pub(crate) join_files: bool,
}

#[derive(Debug, Args)]
pub(crate) struct Analyse {
    /// List every violation: each violating run, and each forking state
    #[arg(long)]
    pub(crate) all: bool,
    #[command(flatten)]
    pub(crate) files: LogFiles,
    #[command(flatten)]
    pub(crate) inputs: Inputs,
    #[command(flatten)]
    pub(crate) extraction: Extraction,
    #[command(flatten)]
    pub(crate) monitoring: Monitoring,
}

#[derive(Debug, Args)]
pub(crate) struct Run {
    /// The most runs
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub(crate) runs: u64,
    /// Do all the runs, and list every violation
    #[arg(long)]
    pub(crate) all: bool,
    /// How many runs happen at once
    #[arg(long, short, value_name = "N", default_value = "1")]
    pub(crate) jobs: NonZeroUsize,
    /// Kill a run after this long: seconds, or a number with ms, s, m or h
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub(crate) timeout: Option<Duration>,
    /// How much of a run joins the history
    #[arg(long, default_value = "all")]
    pub(crate) policy: Policy,
    #[command(flatten)]
    pub(crate) inputs: Inputs,
    #[command(flatten)]
    pub(crate) extraction: Extraction,
    #[command(flatten)]
    pub(crate) monitoring: Monitoring,
    /// The program and its arguments; no shell is involved
    #[arg(last = true, required = true, value_name = "CMD", help_heading = None)]
    pub(crate) command: Vec<OsString>,
}

#[derive(Debug, Args)]
pub(crate) struct Diff {
    /// The logs, each of one whole execution; `-` is standard input
    #[arg(
        value_name = "LOG",
        required_unless_present = "command",
        conflicts_with = "command"
    )]
    pub(crate) logs: Vec<PathBuf>,
    /// Drop the text that this matches, such as times
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true)]
    pub(crate) ignore: Vec<String>,
    /// The text that this matches is a name, such as an address: only which earlier name of its case it equals counts
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true)]
    pub(crate) fresh: Vec<String>,
    /// Drop these actions
    #[arg(long, value_name = "ACTIONS")]
    pub(crate) silent: Vec<String>,
    /// How often the program is run
    #[arg(long, value_name = "N", default_value_t = 10, requires = "command")]
    pub(crate) runs: u64,
    /// Kill a run after this long: seconds, or a number with ms, s, m or h
    #[arg(long, value_name = "TIME", value_parser = duration, requires = "command")]
    pub(crate) timeout: Option<Duration>,
    /// The format of the logs; by default the one that their names tell, or else `lines`
    #[arg(long)]
    pub(crate) format: Option<Format>,
    /// Changes nothing: every execution is taken to be whole
    #[arg(long, hide = true)]
    pub(crate) complete: bool,
    #[command(flatten)]
    pub(crate) extraction: Extraction,
    /// A program to compare with itself, and its arguments; no shell is involved
    #[arg(last = true, value_name = "CMD", help_heading = None)]
    pub(crate) command: Vec<OsString>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum Scheduler {
    /// Take each step with the same probability
    Random,
    /// Search the model and the monitor together for a rejected history
    Guided,
}

#[derive(Debug, Args)]
pub(crate) struct Simulate {
    /// The seed of the random scheduler
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub(crate) seed: u64,
    /// The most runs [default: 1000]
    #[arg(long, value_name = "N")]
    pub(crate) runs: Option<u64>,
    /// The most steps of all runs together [default: 10000000]
    #[arg(long, value_name = "N")]
    pub(crate) steps: Option<u64>,
    /// The most steps of one random run [default: 1000]
    #[arg(long, value_name = "N")]
    pub(crate) steps_per_run: Option<u64>,
    /// How steps are chosen
    #[arg(long, default_value = "random")]
    pub(crate) scheduler: Scheduler,
    /// Do exactly the runs of this log
    #[arg(long, value_name = "FILE", conflicts_with = "scheduler")]
    pub(crate) script: Option<PathBuf>,
    /// How much of a run joins the history
    #[arg(long, default_value = "all")]
    pub(crate) policy: Policy,
    #[command(flatten)]
    pub(crate) reduction: Reduction,
    #[command(flatten)]
    pub(crate) inputs: Inputs,
    #[command(flatten)]
    pub(crate) monitoring: Monitoring,
}

#[derive(Debug, Args)]
pub(crate) struct Verify {
    #[command(flatten)]
    pub(crate) reduction: Reduction,
    #[command(flatten)]
    pub(crate) inputs: Inputs,
    #[command(flatten)]
    pub(crate) proofs: Proofs,
}

#[derive(Debug, Args)]
pub(crate) struct Conform {
    /// A .ccs, .aut or .actors file
    pub(crate) model: PathBuf,
    /// The logs; `-` is standard input
    #[arg(required = true, value_name = "LOG")]
    pub(crate) logs: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) files: LogFiles,
    #[command(flatten)]
    pub(crate) reduction: Reduction,
    #[command(flatten)]
    pub(crate) declare: Declare,
    #[command(flatten)]
    pub(crate) extraction: Extraction,
}

#[derive(Debug, Args)]
pub(crate) struct Model {
    /// A .ccs, .aut or .actors file
    pub(crate) model: PathBuf,
    /// Print the model in DOT instead
    #[arg(long, conflicts_with_all = ["json", "aut"])]
    pub(crate) dot: bool,
    /// Print the model as an .aut file instead
    #[arg(long, conflicts_with = "json")]
    pub(crate) aut: bool,
    #[command(flatten)]
    pub(crate) reduction: Reduction,
    #[command(flatten)]
    pub(crate) declare: Declare,
}

#[derive(Debug, Subcommand)]
pub(crate) enum History {
    /// Say what a history holds
    Show {
        /// The history
        file: PathBuf,
    },
    /// Print the traces as a .runs file, or with --json as JSON Lines
    Export {
        /// The history
        file: PathBuf,
        /// Print them as a tree in DOT instead
        #[arg(long, conflicts_with = "json")]
        dot: bool,
    },
    /// Add the traces of other histories to one, which is created if need be
    Merge {
        /// The history that receives the traces
        target: PathBuf,
        /// The histories that are read
        #[arg(required = true)]
        sources: Vec<PathBuf>,
    },
}

fn limit(text: &str) -> Result<(Limit, u64), String> {
    let (name, max) = text.split_once('=').unwrap_or((text, ""));
    let Some(limit) = Limit::ALL.iter().find(|limit| limit.name() == name) else {
        let names: Vec<&str> = Limit::ALL.iter().map(|limit| limit.name()).collect();
        return Err(format!("the limits are {}", names.join(", ")));
    };

    match max.replace('_', "").parse() {
        Ok(max) => Ok((*limit, max)),
        Err(_) => Err(format!("write {name}=N, with a whole number")),
    }
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    for (unit, seconds) in [
        ("ms", 0.001),
        ("s", 1.0),
        ("m", 60.0),
        ("h", 3600.0),
        ("", 1.0),
    ] {
        if let Some(Ok(amount)) = text.strip_suffix(unit).map(str::parse::<f64>)
            && amount > 0.0
            && let Ok(duration) = Duration::try_from_secs_f64(amount * seconds)
        {
            return Ok(duration);
        }
    }
    Err("write a time such as 30, 1.5s or 200ms")
}
