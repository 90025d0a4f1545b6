//! What a run can observe.

use std::borrow::Cow;
use std::fmt;

use polyrun_core::engine::view::{Parts, Variant};
use polyrun_core::{Action, ActionSet};

use super::symbols::Symbol;

/// What a run can observe: a label (`&str` or `String`), an [`Action`], a [`Symbol`], a type of your own,
/// or a reference to one of those.
///
/// `#[derive(polyrun::Event)]` implements it for an enum or a struct. By hand:
///
/// ```
/// use polyrun_core::Action;
/// use polyrun_runtime::{Event, Observation};
///
/// struct Login(String);
///
/// impl Event for Login {
///     fn observation(&self) -> Observation<'_> {
///         Action::new("login", [self.0.as_str().into()]).into()
///     }
/// }
/// ```
pub trait Event {
    /// Its action, or its label.
    fn observation(&self) -> Observation<'_>;

    /// Patterns for all the actions that events of this type can be, such as `commit, vote(_, _)`. By default,
    /// `any`. [`Options::events`](crate::Options::events) holds a specification to them.
    fn actions() -> ActionSet
    where
        Self: Sized,
    {
        ActionSet::any()
    }
}

/// An event as a verifier takes it. Make one from an [`Action`] or a label, with `into`.
pub struct Observation<'a>(pub(crate) Form<'a>);

pub(crate) enum Form<'a> {
    Label(&'a str),
    Action(Cow<'a, Action>),
    Symbol(Symbol),
    /// A variant, and its arguments.
    Derived(&'static Variant, &'a dyn Parts),
}

impl<'a> Observation<'a> {
    #[doc(hidden)]
    #[inline]
    pub fn derived(variant: &'static Variant, arguments: &'a dyn Parts) -> Self {
        Observation(Form::Derived(variant, arguments))
    }
}

impl From<Action> for Observation<'_> {
    #[inline]
    fn from(action: Action) -> Self {
        Observation(Form::Action(Cow::Owned(action)))
    }
}

impl<'a> From<&'a Action> for Observation<'a> {
    #[inline]
    fn from(action: &'a Action) -> Self {
        Observation(Form::Action(Cow::Borrowed(action)))
    }
}

impl<'a> From<&'a str> for Observation<'a> {
    #[inline]
    fn from(label: &'a str) -> Self {
        Observation(Form::Label(label))
    }
}

impl fmt::Debug for Observation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Form::Label(label) => label.fmt(f),
            Form::Action(action) => action.fmt(f),
            Form::Symbol(symbol) => symbol.fmt(f),
            Form::Derived(variant, arguments) => variant.build(*arguments).fmt(f),
        }
    }
}

impl<T: Event + ?Sized> Event for &T {
    #[inline]
    fn observation(&self) -> Observation<'_> {
        T::observation(self)
    }
}

impl Event for str {
    #[inline]
    fn observation(&self) -> Observation<'_> {
        self.into()
    }
}

impl Event for String {
    #[inline]
    fn observation(&self) -> Observation<'_> {
        self.as_str().into()
    }
}

impl Event for Action {
    #[inline]
    fn observation(&self) -> Observation<'_> {
        self.into()
    }
}

impl Event for Symbol {
    #[inline]
    fn observation(&self) -> Observation<'_> {
        Observation(Form::Symbol(*self))
    }
}
