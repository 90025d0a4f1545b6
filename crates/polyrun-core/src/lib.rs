#![doc = include_str!("../README.md")]

// A module uses only those above it.
mod macros;

mod collections;
mod digests;
mod limits;
mod text;

mod action;

mod pattern;

mod history;
mod syntax;

pub use action::{Action, Constructor, ToValue, Value};
pub use history::{Gap, GapKind, History, Origin};
pub use limits::{Limit, LimitError, Limits};
pub use pattern::{ActionSet, DataError, Declarations, Kind};
pub use syntax::{Diagnostic, Excerpt, Span, Suspicion, SyntaxError, SyntaxErrorKind};
pub use text::Printable;

/// The syntax tree of a set of actions: to inspect an [`ActionSet`], or to build one without text.
///
/// ```
/// use polyrun_core::tree::{Atom, Pattern, Set};
/// use polyrun_core::{Action, ActionSet, Limits};
///
/// let yes = Atom::new("vote", [Pattern::Any, Pattern::Constant("yes".into())]);
/// let set = ActionSet::new(&Set::Atom(yes), &Limits::default())?;
/// assert!(set.contains(&Action::from("vote(db, yes)")));
///
/// let Set::Atom(atom) = set.tree() else { panic!("it is one pattern") };
/// assert_eq!(atom.name(), Some("vote"));
/// # Ok::<(), polyrun_core::SyntaxError>(())
/// ```
pub mod tree {
    pub use crate::action::{Head, Name};
    pub use crate::pattern::{Args, Atom, Expr, Op, Pattern, Set, Sort, Var};
}

/// Numbers for actions, for a tool that feeds monitors itself. Monitors and histories read numbers many times as
/// fast as actions.
pub mod alphabet {
    pub use crate::history::{ActionId, Alphabet, AlphabetError};
}

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::action::{Decimal, view};
    pub use crate::collections::{HashMap, HashSet, IndexMap, IndexSet, intern, reserve_gently};
    pub use crate::digests::{Digests, Numbered};
    pub use crate::history::{Children, EventLines, NodeId, OriginIx, Origins, Path, Trie, leb128};
    pub use crate::pattern::{
        Atom, AtomIndex, Bound, Condition, Env, Expr, Lane, Matches, Occurrence, Pairs, Precision,
        Renaming, Slot, Var, Ways, are_equal, samples,
    };
    pub use crate::syntax::{
        Bindings, Cursor, Dialect, Mention, Notes, Parsed, Reader, Scope, check_name,
    };
    pub use crate::text::{Attribute, Dot, Style, is_name, write_grouped, write_joined};
    pub use serde;
}
