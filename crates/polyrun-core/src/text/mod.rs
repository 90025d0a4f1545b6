//! Text on its way out: names and quoting, terminals, and DOT.

mod dot;
mod printable;
mod style;

pub use dot::{Attribute, Dot};
pub use printable::Printable;
pub(crate) use printable::is_unprintable;
pub use style::{Style, is_name, write_grouped, write_joined};
pub(crate) use style::{is_name_char, name_length};
