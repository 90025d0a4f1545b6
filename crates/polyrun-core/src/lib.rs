//! Actions and their syntax, declarations, histories, limits and source positions.
//!
//! This is the bottom crate of polyrun. Most users want the `polyrun` crate, which re-exports it.

mod action;
mod alphabet;
mod branches;
mod cursor;
mod declarations;
mod diagnostic;
mod env;
mod expr;
mod fresh;
mod history;
mod limits;
mod macros;
mod pattern;
mod reader;
mod samples;
mod scope;
mod set;
mod text;
mod trie;
mod value;

pub use action::Action;
pub use declarations::{Declarations, Kind};
pub use diagnostic::{Diagnostic, Span, SyntaxError, SyntaxErrorKind};
pub use env::DataError;
pub use history::History;
pub use limits::{Limit, LimitError, Limits};
pub use set::ActionSet;
pub use text::Printable;
pub use value::{Constructor, Value};

/// The machinery that polyrun's own crates share. It is not part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::alphabet::{ActionId, Alphabet, AlphabetError};
    pub use crate::cursor::{Cursor, Parsed};
    pub use crate::env::{Env, Slot, Var};
    pub use crate::expr::Expr;
    pub use crate::fresh::Renaming;
    pub use crate::pattern::{Atom, Key};
    pub use crate::reader::{Dialect, Reader};
    pub use crate::samples::samples;
    pub use crate::scope::{Bindings, Scope};
    pub use crate::set::Matches;
    pub use crate::text::{Style, is_name, write_joined};
    pub use crate::trie::{NodeId, Path, Trie};
    pub use foldhash::{HashMap, HashSet};
    pub use serde;

    /// An insertion-ordered set with a fast hasher.
    pub type IndexSet<T> = indexmap::IndexSet<T, foldhash::fast::RandomState>;
    /// An insertion-ordered map with a fast hasher.
    pub type IndexMap<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;

    /// Makes room for `extra` elements, growing by a quarter: histories are most of our memory.
    pub fn reserve_gently<T>(vector: &mut Vec<T>, extra: usize) {
        if vector.capacity() - vector.len() < extra {
            vector.reserve_exact(extra + vector.len() / 4);
        }
    }
}
