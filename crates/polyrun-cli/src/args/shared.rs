//! The options that several commands take.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

#[derive(Debug, Args)]
#[command(next_help_heading = "Declarations")]
pub(crate) struct Declare {
    /// Declare actions deterministic. A false declaration can give a false alarm
    #[arg(long, value_name = "ACTIONS")]
    pub(crate) det: Vec<String>,
    /// Declare actions internal: traced, but not seen by formulas
    #[arg(long, value_name = "ACTIONS")]
    pub(crate) internal: Vec<String>,
    /// Declare actions silent: dropped
    #[arg(long, value_name = "ACTIONS")]
    pub(crate) silent: Vec<String>,
    /// See every label as external, `tau` included, as for a .mcf file
    #[arg(long)]
    pub(crate) strong: bool,
}

#[derive(Debug, Args)]
pub(crate) struct Inputs {
    /// The specification (.hml or .mcf), unless -e gives it; then any logs or the model
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// The specification as text
    #[arg(
        short = 'e',
        long = "expression",
        value_name = "TEXT",
        allow_hyphen_values = true
    )]
    pub(crate) expression: Option<String>,
    /// The values of a sort of a .mcf file, as in 'D=d1,d2'
    #[arg(long, value_name = "SORT=VALUES")]
    pub(crate) sort: Vec<String>,
    #[command(flatten)]
    pub(crate) declare: Declare,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Evidence")]
pub(crate) struct Proofs {
    /// Write the proof of a verdict as JSON; further ones go to FILE with the property's name added
    #[arg(long, value_name = "FILE")]
    pub(crate) certificate: Option<PathBuf>,
    /// Print a picture of each proof instead of the report
    #[arg(long, value_name = "PICTURE", conflicts_with_all = ["json", "mermaid"])]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "witness")]
    pub(crate) dot: Option<Picture>,
    /// Print each witness as a Mermaid sequence diagram instead of the report
    #[arg(long, conflicts_with = "json")]
    pub(crate) mermaid: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum Picture {
    Witness,
    Derivation,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Monitoring")]
pub(crate) struct Monitoring {
    /// Load earlier runs from this file, and add the new ones to it
    #[arg(long, value_name = "FILE")]
    pub(crate) history: Option<PathBuf>,
    /// The version of the system, such as a commit; a history refuses runs of another
    #[arg(long, value_name = "ID")]
    pub(crate) system: Option<String>,
    /// Monitor a weaker formula where a property is not monitorable: sound, but incomplete
    #[arg(long)]
    pub(crate) approximate: bool,
    /// Write the report as a self-contained HTML page
    #[arg(long, value_name = "FILE.html")]
    pub(crate) report: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) proofs: Proofs,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Events")]
pub(crate) struct Extraction {
    /// The columns or dotted JSON paths that name the run of an event
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    pub(crate) case: Vec<String>,
    /// Take each file for one run
    #[arg(long, conflicts_with = "case")]
    pub(crate) one_run: bool,
    /// The columns or dotted JSON paths that name the action
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    pub(crate) action: Vec<String>,
    /// The columns that become the action's arguments
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub(crate) field: Vec<String>,
    /// Pick events out of free text; the named groups (case, action, …) are the columns
    #[arg(long = "match", value_name = "REGEX", allow_hyphen_values = true)]
    pub(crate) pattern: Option<String>,
    /// Add the lifecycle transition to each action, as in "review+start"
    #[arg(long)]
    pub(crate) lifecycle: bool,
    /// A run is whole, and over, at these actions; what follows in the same case is a new run
    #[arg(long, value_name = "ACTIONS")]
    pub(crate) end_at: Vec<String>,
    /// Sort each case by these columns; `file` keeps the file's order whatever the timestamps say
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    pub(crate) order_by: Vec<String>,
    /// How timestamps are written, as a strftime format such as '%d/%m/%y %H:%M'
    #[arg(long, value_name = "FMT")]
    pub(crate) time_format: Option<String>,
    /// The encoding, if it is not UTF-8, UTF-16 or Windows-1252
    #[arg(long, value_name = "LABEL")]
    pub(crate) encoding: Option<String>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum Policy {
    /// Record the shortest new prefix that the monitor flags
    First,
    /// Record the whole run
    All,
}

#[derive(Debug, Args)]
pub(crate) struct Reduction {
    /// Interleave the silent steps of actors instead of taking them eagerly
    #[arg(long)]
    pub(crate) interleave: bool,
}
