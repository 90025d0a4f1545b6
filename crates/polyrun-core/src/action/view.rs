//! Values and actions as a user's own data holds them, so that a known one is found without being built.
//!
//! # Invariants
//! - A view hashes as the value that it stands for, and equals only that.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use foldhash::fast::FixedState;
use indexmap::Equivalent;
use smallvec::SmallVec;

use super::number::integer;
use super::{Action, Constructor, Head, Value};

/// A value that has not been built.
#[derive(Clone)]
pub enum View<'a> {
    /// An integer.
    Int(i64),
    /// A truth.
    Bool(bool),
    /// Text.
    Text(&'a str),
    /// A tuple, a list, or a term with at least one part.
    Compound(Form<'a>, &'a dyn Parts),
    /// One that had to be built.
    Owned(Value),
}

/// A [`Constructor`] that borrows its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form<'a> {
    /// `{a, b}`
    Tuple,
    /// `[a, b]`
    List,
    /// `name(a, b)`
    Term(&'a str),
}

/// The parts of a compound value, or the arguments of an action.
pub trait Parts {
    /// How many there are.
    fn count(&self) -> usize;

    /// Calls `visit` on each, in order.
    fn each(&self, visit: &mut dyn FnMut(View<'_>));
}

/// The arguments of one action, of which there are mostly few.
pub type Views<'a> = SmallVec<[View<'a>; 4]>;

impl Parts for Views<'_> {
    #[inline]
    fn count(&self) -> usize {
        self.len()
    }

    #[inline]
    fn each(&self, visit: &mut dyn FnMut(View<'_>)) {
        for view in self {
            visit(view.clone());
        }
    }
}

impl<'a> Form<'a> {
    fn of(constructor: &'a Constructor) -> Self {
        match constructor {
            Constructor::Tuple => Form::Tuple,
            Constructor::List => Form::List,
            Constructor::Term(name) => Form::Term(name),
        }
    }
}

impl<'a> View<'a> {
    /// `name(parts…)`. A term without arguments is its name.
    #[inline]
    pub fn term(name: &'a str, parts: &'a dyn Parts) -> Self {
        if parts.count() == 0 {
            return View::Text(name);
        }
        View::Compound(Form::Term(name), parts)
    }

    /// The value that is spelled `text`, as [`Value::from_cell`] reads it.
    #[inline]
    pub fn of_cell(text: &'a str) -> Self {
        match text {
            "true" => View::Bool(true),
            "false" => View::Bool(false),
            _ => integer(text).map_or(View::Text(text), View::Int),
        }
    }

    /// The value.
    #[inline]
    pub fn into_value(self) -> Value {
        match self {
            View::Int(number) => Value::Int(number),
            View::Bool(truth) => Value::Bool(truth),
            View::Text(text) => text.into(),
            View::Compound(Form::Tuple, parts) => Value::compound(Constructor::Tuple, build(parts)),
            View::Compound(Form::List, parts) => Value::compound(Constructor::List, build(parts)),
            View::Compound(Form::Term(name), parts) => {
                Value::compound(Constructor::Term(name.into()), build(parts))
            }
            View::Owned(value) => value,
        }
    }

    #[inline]
    fn is(&self, value: &Value) -> bool {
        match (self, value) {
            (View::Int(own), Value::Int(number)) => own == number,
            (View::Bool(own), Value::Bool(truth)) => own == truth,
            (View::Text(own), Value::Text(text)) => *own == &**text,
            (View::Compound(form, parts), Value::Compound(constructor, values)) => {
                *form == Form::of(constructor) && are(*parts, values)
            }
            (View::Owned(own), _) => own == value,
            _ => false,
        }
    }

    #[inline]
    fn feed(&self, hasher: &mut impl Hasher) {
        match self {
            View::Int(number) => hasher.write_i64(*number),
            View::Bool(truth) => hasher.write_u8(u8::from(*truth)),
            View::Text(text) => text.hash(hasher),
            View::Compound(form, parts) => feed_parts(*form, *parts, hasher),
            View::Owned(value) => feed(value, hasher),
        }
    }
}

impl std::fmt::Debug for View<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("View").finish_non_exhaustive()
    }
}

#[inline]
fn build(parts: &dyn Parts) -> SmallVec<[Value; 2]> {
    let mut values = SmallVec::new();
    parts.each(&mut |part| values.push(part.into_value()));
    values
}

fn are(parts: &dyn Parts, values: &[Value]) -> bool {
    let mut rest = values.iter();
    let mut are_equal = true;
    parts.each(&mut |part| are_equal &= rest.next().is_some_and(|value| part.is(value)));
    are_equal && rest.next().is_none()
}

/// The recursion stands apart, so that the usual argument is hashed in the caller's registers.
#[inline(never)]
fn feed_parts(form: Form<'_>, parts: &dyn Parts, hasher: &mut impl Hasher) {
    (form, parts.count()).hash(hasher);
    parts.each(&mut |part| part.feed(hasher));
}

/// What [`View::feed`] does, for a value.
#[inline]
fn feed(value: &Value, hasher: &mut impl Hasher) {
    match value {
        Value::Int(number) => hasher.write_i64(*number),
        Value::Bool(truth) => hasher.write_u8(u8::from(*truth)),
        Value::Text(text) => text.hash(hasher),
        Value::Name(number) | Value::Unseen(number) => hasher.write_u32(*number),
        Value::Compound(..) | Value::Opaque(_) => feed_nested(value, hasher),
    }
}

#[inline(never)]
fn feed_nested(value: &Value, hasher: &mut impl Hasher) {
    match value {
        Value::Compound(constructor, parts) => {
            (Form::of(constructor), parts.len()).hash(hasher);
            for part in parts.iter() {
                feed(part, hasher);
            }
        }
        Value::Opaque(original) => feed(original, hasher),
        flat => feed(flat, hasher),
    }
}

#[inline]
fn hasher_of(head: &Head) -> impl Hasher + use<> {
    let mut hasher = FixedState::default().build_hasher();
    match head {
        Head::Name(name) => hasher.write(name.as_bytes()),
        other => std::mem::discriminant(other).hash(&mut hasher),
    }
    hasher
}

/// The hash of an action.
#[inline]
pub(super) fn digest(head: &Head, args: &[Value]) -> u64 {
    let mut hasher = hasher_of(head);
    for arg in args {
        feed(arg, &mut hasher);
    }
    hasher.finish()
}

impl Value {
    /// The value that is spelled `text`: an integer, a boolean or else text. Specifications, labels,
    /// models and logs all read their values this way.
    ///
    /// `12`, `12.0` and `1.2E+01` are one integer. Any other number keeps its digits as text, so
    /// `007` is not `7`, and `1.10` is not `1.1`.
    pub fn from_cell(text: &str) -> Self {
        View::of_cell(text).into_value()
    }
}

/// One variant of a derived event. It is a `static`.
#[derive(Debug)]
pub struct Variant {
    name: &'static str,
    arity: usize,
    /// Without arguments: its action. Else one that has its name.
    action: OnceLock<Action>,
    number: AtomicU32,
}

impl Variant {
    /// The variant that gives actions called `name`, with `arity` arguments.
    pub const fn new(name: &'static str, arity: usize) -> Variant {
        Variant {
            name,
            arity,
            action: OnceLock::new(),
            number: AtomicU32::new(0),
        }
    }

    /// The name of its actions.
    #[inline]
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The number of their arguments.
    #[inline]
    pub fn arity(&self) -> usize {
        self.arity
    }

    /// Its number in this process, from 1, by which a table finds its one action. That is 0 if it has
    /// arguments, and until its action has been asked for.
    #[inline]
    pub fn number(&self) -> usize {
        self.number.load(Relaxed) as usize
    }

    /// Its one action, if it has no arguments.
    #[inline]
    pub fn only_action(&self) -> Option<&Action> {
        (self.arity == 0).then(|| self.action())
    }

    #[inline]
    fn action(&self) -> &Action {
        static NEXT: AtomicU32 = AtomicU32::new(1);

        self.action.get_or_init(|| {
            if self.arity > 0 {
                return Action::from_parts(Head::Name(self.name.into()), []);
            }
            self.number.store(NEXT.fetch_add(1, Relaxed), Relaxed);
            Action::from(self.name)
        })
    }

    /// Its action with these `arguments`.
    pub fn build(&self, arguments: &dyn Parts) -> Action {
        match self.only_action() {
            Some(action) => action.clone(),
            None => Action::from_parts(self.action().head().clone(), build(arguments)),
        }
    }
}

/// An action with arguments that has not been built. It finds that action in a set.
#[derive(Clone, Copy)]
pub struct Term<'a> {
    head: &'a Head,
    arguments: &'a dyn Parts,
    digest: u64,
}

impl<'a> Term<'a> {
    /// The action of `variant`, which has `arguments`.
    #[inline]
    pub fn new(variant: &'a Variant, arguments: &'a dyn Parts) -> Self {
        debug_assert!(variant.arity > 0 && variant.arity == arguments.count());

        Term::with_head(variant.action().head(), arguments)
    }

    /// The action itself.
    #[inline]
    pub fn build(self) -> Action {
        Action(Arc::new(super::Parts {
            hash: self.digest,
            head: self.head.clone(),
            args: build(self.arguments).into_iter().collect(),
        }))
    }

    /// The action with this `head`, and at least one argument.
    #[inline]
    pub fn with_head(head: &'a Head, arguments: &'a dyn Parts) -> Self {
        let mut hasher = hasher_of(head);
        arguments.each(&mut |argument| argument.feed(&mut hasher));
        Term {
            head,
            arguments,
            digest: hasher.finish(),
        }
    }
}

impl Hash for Term<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.digest);
    }
}

impl Equivalent<Action> for Term<'_> {
    #[inline]
    fn equivalent(&self, action: &Action) -> bool {
        self.digest == action.0.hash
            && self.head == action.head()
            && are(self.arguments, action.args())
    }
}

impl std::fmt::Debug for Term<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Term")
            .field("head", self.head)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::collections::IndexSet;

    #[test]
    fn a_term_finds_its_own_action_and_no_other() {
        static PUT: Variant = Variant::new("put", 3);
        let mut events = Vec::new();
        for key in ["1", "none", ""] {
            for option in [None, Some((1, true)), Some((1, false))] {
                for list in [
                    vec![],
                    vec![Value::from(1)],
                    vec![Value::from("1")],
                    vec![Some(1).into()],
                ] {
                    events.push((key, option, list));
                }
            }
        }

        let actions: IndexSet<Action> = events.iter().map(|event| PUT.build(event)).collect();
        for (position, event) in events.iter().enumerate() {
            let term = Term::new(&PUT, event);
            assert_eq!(actions.get_index_of(&term), Some(position));
            assert_eq!(
                actions
                    .iter()
                    .filter(|action| are(event, action.args()))
                    .count(),
                1
            );
        }
    }
}
