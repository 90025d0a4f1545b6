//! The arguments of an action. Most have one or two, which take no allocation of their own.

use std::ops::Deref;

use super::Value;

/// Each number of arguments has one form, so forms compare as the arguments do.
#[derive(PartialEq, Eq)]
pub(super) enum Arguments {
    One([Value; 1]),
    Two([Value; 2]),
    Other(Box<[Value]>),
}

impl FromIterator<Value> for Arguments {
    #[inline]
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        let mut values = values.into_iter();
        let Some(first) = values.next() else {
            return Arguments::Other(Box::default());
        };
        let Some(second) = values.next() else {
            return Arguments::One([first]);
        };
        let Some(third) = values.next() else {
            return Arguments::Two([first, second]);
        };
        Arguments::Other([first, second, third].into_iter().chain(values).collect())
    }
}

impl Deref for Arguments {
    type Target = [Value];

    #[inline]
    fn deref(&self) -> &[Value] {
        match self {
            Arguments::One(values) => values,
            Arguments::Two(values) => values,
            Arguments::Other(values) => values,
        }
    }
}
