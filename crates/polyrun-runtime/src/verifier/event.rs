//! What a run can observe.

use std::fmt;

use polyrun_core::alphabet::ActionId;
use polyrun_core::engine::view::{Parts, Variant};
use polyrun_core::{Action, ActionSet};

/// An action that a [`Verifier`](crate::Verifier) has [interned](crate::Verifier::intern).
/// Any other verifier refuses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    pub(super) id: ActionId,
    /// The verifier's tag; plus one if the action is silent, has fresh arguments, or is an end.
    pub(super) tag: u32,
}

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
pub struct Observation<'a>(Holding<'a>);

enum Holding<'a> {
    Owned(Action),
    Borrowed(Form<'a>),
}

/// An event that owns nothing, so that it can stay in registers.
#[derive(Clone, Copy)]
pub(crate) enum Form<'a> {
    Label(&'a str),
    Action(&'a Action),
    /// An action of a source that will show it again, with a place for the number that it gets.
    #[cfg(feature = "logs")]
    Remembered(&'a Action, &'a std::cell::Cell<Option<ActionId>>),
    Symbol(Symbol),
    /// A variant, and its arguments.
    Derived(&'static Variant, &'a dyn Parts),
}

impl<'a> Observation<'a> {
    #[doc(hidden)]
    #[inline]
    pub fn derived(variant: &'static Variant, arguments: &'a dyn Parts) -> Self {
        Observation(Holding::Borrowed(Form::Derived(variant, arguments)))
    }

    /// Its form, unless it owns its action.
    #[inline]
    pub(crate) fn borrowed(self) -> Option<Form<'a>> {
        match self.0 {
            Holding::Owned(_) => None,
            Holding::Borrowed(form) => Some(form),
        }
    }

    /// Calls `take` on its form.
    #[inline(always)]
    pub(crate) fn with<T>(self, take: impl FnOnce(Form<'_>) -> T) -> T {
        match self.0 {
            Holding::Owned(action) => take(Form::Action(&action)),
            Holding::Borrowed(form) => take(form),
        }
    }
}

impl From<Action> for Observation<'_> {
    #[inline]
    fn from(action: Action) -> Self {
        Observation(Holding::Owned(action))
    }
}

impl<'a> From<&'a Action> for Observation<'a> {
    #[inline]
    fn from(action: &'a Action) -> Self {
        Observation(Holding::Borrowed(Form::Action(action)))
    }
}

impl<'a> From<&'a str> for Observation<'a> {
    #[inline]
    fn from(label: &'a str) -> Self {
        Observation(Holding::Borrowed(Form::Label(label)))
    }
}

impl fmt::Debug for Observation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let form = match &self.0 {
            Holding::Owned(action) => return action.fmt(f),
            Holding::Borrowed(form) => form,
        };
        match form {
            Form::Label(label) => label.fmt(f),
            Form::Action(action) => action.fmt(f),
            #[cfg(feature = "logs")]
            Form::Remembered(action, _) => action.fmt(f),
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
        Observation(Holding::Borrowed(Form::Symbol(*self)))
    }
}
