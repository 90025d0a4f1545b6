#![doc = include_str!("../README.md")]

mod bounds;
mod determinism;
mod error;
mod fragment;
mod graph;
mod min_traces;
mod parser;
mod search;
mod semantics;
mod spec;
mod symbolic;
mod syntax;
mod violation;

pub use error::{LogicError, LogicErrorKind};
pub use min_traces::MinTraces;
pub use polyrun_core::{Declarations, Limits};
pub use semantics::{Refutation, Truth};
pub use spec::{Property, Reading, Spec};
pub use syntax::Formula;

/// The syntax tree of formulas: to inspect a [`Formula`], or to build one without text.
///
/// ```
/// use polyrun_logic::tree::{Atom, Form, Modality, Pattern, Regex, Set, Tree, Var};
/// use polyrun_logic::{Formula, Limits};
///
/// let opened = Atom::new("open", [Pattern::Bind(Var::new("file"))]);
/// let lost = Atom::new("lost", [Pattern::Ref(Var::new("file"))]);
/// let way = Regex::Sequence(vec![Regex::from(Set::Any).star(), opened.into(), lost.into()]);
/// let formula = Formula::new(&Tree::necessarily(way, Tree::ff()), &Limits::default())?;
/// assert_eq!(formula.to_string(), "[any*.open(?file).lost(file)]ff");
///
/// assert!(matches!(formula.tree().form(), Form::Modal(Modality::Necessarily, ..)));
/// # Ok::<(), polyrun_logic::LogicError>(())
/// ```
pub mod tree {
    pub use crate::syntax::{
        Application, Binder, Fixpoint, Form, Junction, Modality, Quantification, Quantifier, Regex,
        Tree,
    };
    pub use polyrun_core::tree::{Args, Atom, Expr, Head, Op, Pattern, Set, Sort, Var};
}

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::graph::{
        Agreement, Fork, Graph, LabelIx, Naming, Node, NodeIx, Obligation, Obligations, Reply,
        Shape, Stops, members,
    };
    pub use crate::search::{GoalIx, Premises, Proof, ProofStep, prove};
    pub use crate::symbolic::{Branches, Valuations};
    pub use crate::violation::Suffixes;
}
