//! Inputs, answers and views, without their types.

use std::any::Any;
use std::fmt::{self, Debug};
use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::fast::FixedState;

trait Erased: Any + Debug {
    fn equals(&self, other: &dyn Any) -> bool;
    fn variant(&self) -> u64;
}

impl<T: Any + Debug + PartialEq> Erased for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }

    fn variant(&self) -> u64 {
        FixedState::default().hash_one(std::mem::discriminant(self))
    }
}

/// A value of one of the user's types. `==` is that type's own.
#[derive(Clone)]
pub(crate) struct Datum(Rc<dyn Erased>);

impl Datum {
    pub(crate) fn new<T: Any + Debug + PartialEq>(value: T) -> Datum {
        Datum(Rc::new(value))
    }

    /// The value, whose type the builder has fixed.
    pub(crate) fn get<T: Any>(&self) -> &T {
        let value: &dyn Any = &*self.0;
        value.downcast_ref().expect("a step has one type of value")
    }

    /// A number for its variant, if it is of an enum. It only steers the search.
    pub(crate) fn variant(&self) -> u64 {
        self.0.variant()
    }

    /// Whether it equals itself, as what has a NaN in it does not.
    pub(crate) fn is_comparable(&self) -> bool {
        self.0.equals(&*self.0)
    }

    pub(crate) fn has_type_of(&self, other: &Datum) -> bool {
        (&*self.0 as &dyn Any).type_id() == (&*other.0 as &dyn Any).type_id()
    }

    pub(crate) fn is_unit(&self) -> bool {
        (&*self.0 as &dyn Any).is::<()>()
    }

    /// Whether `other` is the same input. `==` cannot tell for two that have a NaN, so those go by their printed forms.
    pub(crate) fn is_same_input(&self, other: &Datum) -> bool {
        if self == other {
            return true;
        }
        !self.is_comparable()
            && !other.is_comparable()
            && format!("{self:?}") == format!("{other:?}")
    }
}

impl PartialEq for Datum {
    fn eq(&self, other: &Datum) -> bool {
        self.0.equals(&*other.0)
    }
}

impl Debug for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
