//! From text to actions, patterns, sets, guards and declarations; and errors that point at the text.

mod atom;
mod build;
mod cursor;
mod declaration;
mod diagnostic;
mod error;
mod expr;
mod label;
mod mcrl2;
mod notes;
mod reader;
mod scope;
mod set;
mod sort;

pub use build::check_name;
pub use cursor::{Cursor, Parsed};
pub use diagnostic::{Diagnostic, Excerpt, Span};
pub use error::{SyntaxError, SyntaxErrorKind};
pub use notes::{Mention, Notes, Suspicion};
pub use reader::{Dialect, Reader};
pub use scope::{Bindings, Scope};
