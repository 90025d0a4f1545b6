//! Runtime verification over many runs.
//!
//! An ordinary monitor watches one execution, so it cannot check that "a state that can commit
//! cannot also abort". polyrun collects the traces of many runs of a black-box system, and proves
//! such a violation from the set. Properties are formulas of the modal mu-calculus.
//!
//! ```
//! use polyrun::Verifier;
//!
//! let spec = "deterministic request; property decided = [request](<commit>tt => [abort]ff);";
//! let mut verifier = Verifier::new(&spec.parse()?)?;
//! assert!(verifier.add_run(["request", "commit"])?.is_inconclusive());
//! let verdict = verifier.add_run(["request", "abort"])?;
//! assert_eq!(verdict.evidence().unwrap().witness().len(), 2);
//! println!("{}", verifier.report());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | start at |
//! | --- | --- |
//! | test a type against itself, with generated runs | `explore`, with the feature of that name |
//! | test threads and tasks, or runs of your own making | [`Trials`], [`Event`](derive@Event), [`assert_repeatable`] |
//! | collect runs yourself | [`Verifier`] |
//! | watch many runs as they happen | [`LiveVerifier`] |
//! | build a tool of your own | [`monitor::Automaton`], [`proof::Prover`], [`driver`] |
//! | ask whether a property can be monitored | [`check`] |
//! | model check or simulate a model | [`model`], and the [tutorial] |
//! | check that a model can do what a log shows | [`model::Conformance`] |
//! | inspect a formula, or build one without text | [`tree`] |
//! | check a proof again | [`proof::Certificate`] |
//!
//! No feature is on by default.
//!
//! | feature | adds |
//! | --- | --- |
//! | `explore` | the explorer, and proptest for its inputs |
//! | `logs` | the modules `logs` and `diff`, `Verifier::add_log`, `Inspection` and `Watch` |
//! | `compression` | zstd, xz and bzip2 for logs, as well as gzip |
//! | `process` | `Program`, which runs a command again and again |
//! | `sqlite` | the module `store`, and `Verifier::attach` |
//! | `stateright` | `model::Stateright`, which makes a model of that crate a system |
//! | `tracing` | the module `tracing`, a layer for which a span is a run |

#[cfg(all(
    doctest,
    feature = "explore",
    feature = "process",
    feature = "sqlite",
    feature = "tracing"
))]
mod doctests;
#[cfg(feature = "stateright")]
mod stateright;
pub mod tutorial;

pub use polyrun_core::{
    Action, ActionSet, Constructor, Declarations, Gap, GapKind, History, Kind, Limit, Limits,
    ToValue, Value,
};
pub use polyrun_derive::Event;
pub use polyrun_logic::{Formula, Property, Spec};
pub use polyrun_monitor::Policy;
#[cfg(feature = "process")]
pub use polyrun_runtime::Program;
#[doc(hidden)]
pub use polyrun_runtime::derive as __derive;
pub use polyrun_runtime::{
    ComparedFork, Error, Event, Evidence, Idleness, ListedViolation, LiveRun, LiveVerifier,
    Observation, Options, Origin, PropertyCheck, PropertyReport, Report, Run, RunHandle, Stop,
    Symbol, TrialError, Trials, Verdict, Verifier, Violation, Warning, Window, assert_no_violation,
    assert_repeatable, check, history_to_dot,
};

#[cfg(feature = "logs")]
pub use polyrun_runtime::{Inspection, Notice, Watch};

pub use polyrun_logic::tree;

/// The errors of parsers and limits, and how errors point at source text.
pub mod errors {
    pub use polyrun_core::{
        DataError, Diagnostic, Excerpt, LimitError, Printable, Span, Suspicion, SyntaxError,
        SyntaxErrorKind,
    };
    pub use polyrun_logic::{LogicError, LogicErrorKind};
    pub use polyrun_runtime::seeds::SeedError;
}

/// Compiled monitors that anyone can step; monitors as terms, their bounds, and the paper's rules.
pub mod monitor {
    pub use polyrun_logic::MinTraces;
    pub use polyrun_monitor::{
        Automaton, Binder, Cache, Monitor, RunState, Status, monitor_to_dot, reference,
    };
}

/// The incremental prover, derivations, certificates, and the paper's rules for rejecting a history.
pub mod proof {
    pub use polyrun_proof::{
        Assumption, Certificate, CertificateError, Claim, Derivation, Fault, Merge, OpenRun,
        Position, Prover, ProverError, Rule, Step, reference,
    };
}

/// The low layer, on which every verifier is built: numbers for actions, the monitors of a specification, the
/// [`Driver`](driver::Driver) that takes a run from its events to findings, and the verdicts that those make.
pub mod driver {
    pub use polyrun_core::alphabet::{ActionId, Alphabet, AlphabetError};
    pub use polyrun_monitor::set;
    pub use polyrun_proof::driver::*;
    pub use polyrun_runtime::Verdicts;
}

/// Systems whose states are known: the trait to implement and a harness for it, model checking, simulation, and the
/// check of runs against a model.
pub mod model {
    #[cfg(feature = "stateright")]
    pub use crate::stateright::Stateright;
    pub use polyrun_ilts::{
        Aut, AutError, AutErrorKind, AutLoss, AxiomError, Axioms, Counterexample, Coverage,
        Exploration, Ilts, Label, LabelId, Law, LawError, Laws, Lts, LtsBuilder, Mismatch, StateId,
        assert_laws, petgraph,
    };
    pub use polyrun_logic::{Reading, Refutation, Truth};
    pub use polyrun_runtime::{
        Budget, Conformance, ConformanceReport, ConformanceRun, Deviation, ModelSummary,
        ModelVerdict, RandomScheduler, Replay, Scheduler, Simulation, verify, verify_each,
    };
}

pub use polyrun_actor as actor;
pub use polyrun_ccs as ccs;
#[cfg(feature = "logs")]
pub use polyrun_diff as diff;
#[cfg(feature = "explore")]
pub use polyrun_explore as explore;
#[cfg(feature = "logs")]
pub use polyrun_logs as logs;

/// Histories on disk, shared between processes and machines.
#[cfg(feature = "sqlite")]
pub mod store {
    pub use polyrun_runtime::{Store, StoreError, StoreErrorKind, StoreSummary};
}

/// Runs from the spans and events of the `tracing` crate.
#[cfg(feature = "tracing")]
pub mod tracing {
    pub use polyrun_runtime::{Occurrence, Record, RunLayer, SharedVerifier};
}
