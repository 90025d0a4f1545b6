//! One observable step of a system, and the data that it carries.
//!
//! Reading an action from its label takes the parser, so that is in `syntax::label`.

mod arguments;
mod convert;
mod head;
mod number;
mod standard;
mod value;
pub mod view;

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::limits::{Limit, LimitError, Limits};
use crate::text::Style;
use arguments::Arguments;
pub use convert::ToValue;
pub use head::{Head, Name};
pub use number::Decimal;
pub use value::{Constructor, Value};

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
    args: Arguments,
}

/// A label with terms nested deeper than this is plain text.
pub(crate) const MAX_VALUE_DEPTH: usize = 64;

pub(crate) fn label_limits() -> Limits {
    Limits::default()
        .with(Limit::Nesting, MAX_VALUE_DEPTH as u64)
        .with(Limit::ActionLength, u64::MAX)
}

impl Action {
    pub(crate) fn from_parts(head: Head, args: impl IntoIterator<Item = Value>) -> Self {
        let args: Arguments = args.into_iter().collect();
        let hash = view::digest(&head, &args);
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

    /// An action that is only this text, which is not read as a label: `f(1, 2)` then differs from `f(1,2)`.
    #[doc(hidden)]
    #[inline]
    pub fn verbatim(text: &str) -> Self {
        Self::from_parts(Head::Name("".into()), [Value::Text(text.into())])
    }

    /// The text of a [verbatim](Self::verbatim) action.
    #[doc(hidden)]
    #[inline]
    pub fn as_verbatim(&self) -> Option<&str> {
        match (self.name(), self.args()) {
            (Some(""), [Value::Text(text)]) => Some(text),
            _ => None,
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

    /// `$end(status)`: the last action of a run that is known to be whole. Only a pattern that is
    /// written with `$end` matches it, and no label stands for it.
    pub fn end(status: impl Into<Value>) -> Self {
        Self::from_parts(Head::End, [status.into()])
    }

    /// `tau`, the usual name of a silent step.
    pub fn tau() -> Self {
        Action::from("tau")
    }

    /// mCRL2's multi-action `a|b`, in which order does not count and `tau` is the unit.
    pub fn simultaneous(parts: impl IntoIterator<Item = Action>) -> Self {
        let tau = Action::tau();
        let visible = parts.into_iter().filter(|part| *part != tau);
        let mut labels: Vec<String> = visible.map(|part| part.to_string()).collect();
        if labels.is_empty() {
            return tau;
        }

        labels.sort();
        Action::from(labels.join("|").as_str())
    }

    /// The parts of a multi-action; of any other action, itself.
    pub fn parts(&self) -> Vec<Action> {
        let Some(label) = self.name().filter(|_| self.args().is_empty()) else {
            return vec![self.clone()];
        };

        let mut parts = Vec::new();
        let mut start = 0;
        let mut depth = 0_isize;
        for (position, c) in label.char_indices() {
            match c {
                '(' | '[' | '{' => depth += 1,
                ')' | ']' | '}' => depth -= 1,
                '|' if depth == 0 => {
                    parts.push(Action::from(&label[start..position]));
                    start = position + 1;
                }
                _ => {}
            }
        }
        parts.push(Action::from(&label[start..]));
        parts
    }

    /// The action as one value. Different actions give different values.
    pub fn to_value(&self) -> Value {
        let args = self.args().iter().cloned();
        let form = match self.head() {
            Head::Name(name) => return Value::compound(Constructor::Term((**name).into()), args),
            Head::Input => "?",
            Head::Output => "!",
            Head::Extrusion => "!^",
            Head::End => "$end",
        };
        Value::compound(Constructor::List, [form.into()].into_iter().chain(args))
    }

    /// The name, unless this is an input, an output or an end.
    #[inline]
    pub fn name(&self) -> Option<&str> {
        self.head().name()
    }

    /// The arguments. An input or an output has two: its address and its payload.
    #[inline]
    pub fn args(&self) -> &[Value] {
        &self.0.args
    }

    /// Whether this is an input, `address?payload`.
    pub fn is_input(&self) -> bool {
        *self.head() == Head::Input
    }

    /// Whether this is the [end](Self::end) of a whole run.
    #[inline]
    pub fn is_end(&self) -> bool {
        matches!(self.head(), Head::End)
    }

    /// Its form, which is all of it but its arguments.
    #[inline]
    pub fn head(&self) -> &Head {
        &self.0.head
    }

    /// The action as a specification or a `.runs` file spells it, in quotes where it needs them.
    pub fn quoted(&self) -> impl fmt::Display + '_ {
        fmt::from_fn(|f| {
            self.head()
                .write(f, self.args(), false, Style::SOURCE, Value::write)
        })
    }

    /// Checks the action against `limits`.
    ///
    /// # Errors
    /// If it is too long, or too deep for its label to read back as the same action.
    #[inline]
    pub fn check_length(&self, limits: &Limits) -> Result<(), LimitError> {
        let mut length = self.name().map_or(0, str::len);
        for arg in self.args() {
            match arg {
                Value::Text(text) => length += text.len(),
                Value::Compound(..) => return self.check_nested(limits),
                _ => length += 1,
            }
        }
        limits.check(Limit::ActionLength, length)
    }

    fn check_nested(&self, limits: &Limits) -> Result<(), LimitError> {
        if self.args().iter().any(|arg| arg.depth() >= MAX_VALUE_DEPTH) {
            return Err(LimitError::fixed(Limit::Nesting, MAX_VALUE_DEPTH as u64));
        }
        limits.check(Limit::ActionLength, self.length())
    }

    /// An equal action whose clones are counted apart from those of this one.
    pub(crate) fn unshared(&self) -> Action {
        Action::from_parts(self.head().clone(), self.args().iter().cloned())
    }

    /// The bytes of its name and its texts, and one for each other value.
    pub fn length(&self) -> usize {
        let mut length = self.name().map_or(0, str::len);
        for arg in self.args() {
            arg.walk(&mut |value| match value {
                Value::Text(text) => length += text.len(),
                _ => length += 1,
            });
        }
        length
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
