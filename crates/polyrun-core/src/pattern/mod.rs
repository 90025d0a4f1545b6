//! What matches actions: patterns, guards and sets, and the declarations that are made of them.

mod action_set;
mod args;
mod atom;
mod declarations;
mod env;
mod error;
mod expr;
mod fit;
mod fresh;
mod samples;
mod set;

pub use action_set::ActionSet;
pub use args::{Args, Pattern};
pub use atom::{Atom, Key};
pub use declarations::{Declarations, Kind};
pub use env::{Env, Occurrence, Slot, Var};
pub use error::DataError;
pub use expr::{Expr, Op};
pub use fresh::Renaming;
pub use samples::samples;
pub use set::{Matches, Set};
