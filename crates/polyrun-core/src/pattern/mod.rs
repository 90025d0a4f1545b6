//! What matches actions: patterns, guards and sets, and the declarations that are made of them.

mod action_set;
mod args;
mod atom;
mod bounds;
mod condition;
mod declarations;
mod declared;
mod env;
mod error;
mod expr;
mod fit;
mod fresh;
mod lanes;
mod matching;
mod op;
mod samples;
mod set;
mod sort;

pub use action_set::ActionSet;
pub use args::{Args, Pattern};
pub use atom::Atom;
pub use bounds::Bounds;
pub use condition::{Condition, Pairs};
pub use declarations::{Declarations, Kind};
pub use env::{Env, Occurrence, Slot, Var};
pub use error::DataError;
pub use expr::Expr;
pub use fit::are_equal;
pub use fresh::Renaming;
pub use lanes::Lane;
pub use matching::Matches;
pub use op::Op;
pub use samples::samples;
pub use set::Set;
pub use sort::Sort;
