//! The form of an action, which patterns share.

use std::fmt;
use std::ops::Deref;

use smol_str::SmolStr;

use crate::text::{Style, write_joined};

/// The form of an action. Inputs, outputs and extrusions have two arguments: an address and a payload.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Head {
    /// `name` or `name(…)`
    Name(Name),
    /// `address?payload`
    Input,
    /// `address!payload`
    Output,
    /// `address!^payload`
    Extrusion,
    /// `$end(status)`: the last action of a run that is known to be whole.
    End,
}

/// The name of an action. A short one needs no allocation, and threads share nothing through it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(SmolStr);

impl From<&str> for Name {
    fn from(name: &str) -> Name {
        Name(name.into())
    }
}

impl Deref for Name {
    type Target = str;
    #[inline]
    fn deref(&self) -> &str {
        &self.0
    }
}

impl Head {
    #[inline]
    pub(crate) fn name(&self) -> Option<&str> {
        match self {
            Head::Name(name) => Some(name),
            _ => None,
        }
    }

    /// Writes an action or a pattern of this form; `is_open` adds the `..` of a pattern.
    pub(crate) fn write<T>(
        &self,
        f: &mut fmt::Formatter<'_>,
        args: &[T],
        is_open: bool,
        style: Style<'_>,
        write: impl Fn(&T, &mut fmt::Formatter<'_>, Style<'_>) -> fmt::Result,
    ) -> fmt::Result {
        let direction = match self {
            Head::Input => "?",
            Head::Output => "!",
            Head::Extrusion => "!^",
            Head::End if args.is_empty() => return f.write_str("$end"),
            Head::End | Head::Name(_) => {
                let style_of_name = Style {
                    variables: &[],
                    ..style
                };
                match self.name() {
                    Some(name) => style_of_name.write_word(f, name)?,
                    None => f.write_str("$end")?,
                }
                if args.is_empty() {
                    return f.write_str(if is_open { "(..)" } else { "" });
                }
                f.write_str("(")?;
                write_joined(f, args, ",", |f, arg| write(arg, f, style.inner()))?;
                return f.write_str(if is_open { ",..)" } else { ")" });
            }
        };

        // The address starts the action, so it alone could be taken for a keyword.
        let parts = args.iter().zip([style, style.inner()]);
        write_joined(f, parts, direction, |f, (arg, style)| write(arg, f, style))
    }
}
