//! One observable step of a system.

use std::cmp::Ordering;
use std::convert::Infallible;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::str::FromStr;
use std::sync::Arc;

use crate::cursor::Cursor;
use crate::pattern::Atom;
use crate::reader::{Dialect, Reader};
use crate::text::{Style, is_name, write_joined};
use crate::{Limit, Limits, SyntaxErrorKind, Value};

/// The form of an action. The last three have two arguments: an address and a payload.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Head {
    Name(Arc<str>),
    Input,
    Output,
    Extrusion,
}

impl Head {
    /// Writes an action or a pattern of this form; `open` adds the `..` of a pattern.
    pub(crate) fn write<T>(
        &self,
        f: &mut fmt::Formatter<'_>,
        args: &[T],
        open: bool,
        style: Style<'_>,
        write: impl Fn(&T, &mut fmt::Formatter<'_>, Style<'_>) -> fmt::Result,
    ) -> fmt::Result {
        let mut message = |direction: &str| {
            write_joined(
                f,
                args.iter().zip([style, style.inner()]),
                direction,
                |f, (arg, style)| write(arg, f, style),
            )
        };
        match self {
            Head::Input => message("?"),
            Head::Output => message("!"),
            Head::Extrusion => message("!^"),
            Head::Name(name) => {
                Style {
                    variables: &[],
                    ..style
                }
                .write_word(f, name)?;
                if args.is_empty() {
                    return f.write_str(if open { "(..)" } else { "" });
                }
                f.write_str("(")?;
                write_joined(f, args, ",", |f, arg| write(arg, f, style.inner()))?;
                f.write_str(if open { ",..)" } else { ")" })
            }
        }
    }
}

/// An action: `name`, `name(value, …)`, `i?request`, `j!answer`, or any other text.
///
/// Every text is the label of an action, and printing an action gives a label of it. Blanks between
/// the parts of a term do not count. Cloning is cheap.
///
/// ```
/// use polyrun_core::{Action, Value};
/// assert_eq!(Action::from("add(1, 2)"), Action::new("add", [Value::Int(1), Value::Int(2)]));
/// assert_eq!(Action::from("check ticket").to_string(), "check ticket");
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Action(Arc<Parts>);

#[derive(PartialEq, Eq)]
struct Parts {
    hash: u64,
    head: Head,
    args: Box<[Value]>,
}

/// A label with terms nested deeper than this is plain text.
pub(crate) const MAX_VALUE_DEPTH: usize = 64;

fn label_limits() -> Limits {
    Limits::default()
        .with(Limit::Nesting, MAX_VALUE_DEPTH as u64)
        .with(Limit::ActionLength, u64::MAX)
}

impl Action {
    pub(crate) fn from_parts(head: Head, args: impl IntoIterator<Item = Value>) -> Self {
        let args: Box<[Value]> = args.into_iter().collect();
        let hash = foldhash::fast::FixedState::default().hash_one((&head, &args));
        Action(Arc::new(Parts { hash, head, args }))
    }

    /// The action `name(args…)`. Without arguments it is `Action::from(name)`.
    pub fn new(name: &str, args: impl IntoIterator<Item = Value>) -> Self {
        let action = Self::from_parts(Head::Name(name.into()), args);
        if action.args().is_empty() {
            Action::from(name)
        } else {
            action
        }
    }

    /// `address?payload`: the system receives a message.
    pub fn input(address: Value, payload: Value) -> Self {
        Self::from_parts(Head::Input, [address, payload])
    }

    /// `address!payload`: the system sends a message.
    pub fn output(address: Value, payload: Value) -> Self {
        Self::from_parts(Head::Output, [address, payload])
    }

    /// `address!^payload`: the system sends a message that reveals a private name.
    pub fn extrusion(address: Value, payload: Value) -> Self {
        Self::from_parts(Head::Extrusion, [address, payload])
    }

    /// `tau`, the usual name of a silent step.
    pub fn tau() -> Self {
        Action::from("tau")
    }

    /// mCRL2's multi-action `a|b`, in which order does not count and `tau` is the unit.
    pub fn simultaneous(parts: impl IntoIterator<Item = Action>) -> Self {
        let tau = Action::tau();
        let mut labels: Vec<String> = parts
            .into_iter()
            .filter(|part| *part != tau)
            .map(|part| part.to_string())
            .collect();
        labels.sort();
        if labels.is_empty() {
            tau
        } else {
            Action::from(labels.join("|").as_str())
        }
    }

    /// The name, unless this is an input or an output.
    pub fn name(&self) -> Option<&str> {
        match self.head() {
            Head::Name(name) => Some(name),
            _ => None,
        }
    }

    /// The arguments. An input or an output has two: its address and its payload.
    pub fn args(&self) -> &[Value] {
        &self.0.args
    }

    /// Whether this is an input, `address?payload`.
    pub fn is_input(&self) -> bool {
        *self.head() == Head::Input
    }

    pub(crate) fn head(&self) -> &Head {
        &self.0.head
    }

    /// The action as a specification or a `.runs` file spells it, in quotes where it needs them.
    pub fn quoted(&self) -> impl fmt::Display + '_ {
        fmt::from_fn(|f| {
            self.head()
                .write(f, self.args(), false, Style::SOURCE, Value::write)
        })
    }

    /// Fails if the action is too long, or too deep for its label to read back as the same action.
    #[doc(hidden)]
    pub fn check_length(&self, limits: &Limits) -> Result<(), crate::LimitError> {
        let mut length = self.name().map_or(0, str::len);
        for arg in self.args() {
            label_limits().check(Limit::Nesting, 1 + arg.depth())?;
            arg.walk(&mut |value| {
                length += if let Value::Text(text) = value {
                    text.len()
                } else {
                    1
                }
            });
        }
        limits.check(Limit::ActionLength, length)
    }
}

impl From<&str> for Action {
    fn from(label: &str) -> Self {
        let term = || {
            let mut reader = Reader::new(
                Cursor::<SyntaxErrorKind>::for_label(label, &label_limits()),
                Dialect::Label,
            );
            let atom: Atom = reader.atom().ok()?;
            reader.cursor.rest().is_empty().then(|| atom.to_action())?
        };
        let may_be_term = !is_name(label) && label.contains(['(', '?', '!']);
        may_be_term
            .then(term)
            .flatten()
            .unwrap_or_else(|| Self::from_parts(Head::Name(label.into()), []))
    }
}

impl FromStr for Action {
    type Err = Infallible;

    fn from_str(label: &str) -> Result<Self, Infallible> {
        Ok(Action::from(label))
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) if self.args().is_empty() => f.write_str(name),
            _ => self
                .head()
                .write(f, self.args(), false, Style::PLAIN, Value::write),
        }
    }
}

impl fmt::Debug for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.quoted())
    }
}

impl Hash for Action {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Action {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.head(), self.args()).cmp(&(other.head(), other.args()))
    }
}

impl PartialOrd for Action {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

crate::serde_as_text!(Action);
