//! Rust's own types as values.

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use super::Value;
use super::view::{Form, Parts, View};

/// A type that can be an argument of a derived event. `#[derive(Event)]` implements it too, so events nest.
///
/// | type | value |
/// | --- | --- |
/// | an integer | itself; its digits as text if it does not fit `i64` |
/// | `bool` | itself |
/// | a string, `char`, `f32`, `f64` | text; a float that is a whole number is an integer |
/// | `Option` | `none`, or `some(x)` |
/// | `Result` | `ok(x)`, or `err(e)` |
/// | a tuple, `()` | `{a, b}`, `{}` |
/// | a slice, an array, `Vec`, `VecDeque`, `LinkedList` | `[a, b]` |
/// | a set, `BinaryHeap` | a sorted list |
/// | a map | a sorted list of `{key, value}` |
/// | a reference, a smart pointer, a cell, `NonZero`, `Wrapping`, `Saturating`, `Reverse` | what is in it |
/// | `Duration` | its nanoseconds |
/// | a path, an address, `Ordering`, `io::ErrorKind` | text |
/// | `a..b`, `a..=b`, `Bound` | `range(a, b)`, `range_inclusive(a, b)`; `included(a)`, `excluded(a)` or `unbounded` |
///
/// Things that differ should have different values, or an action that carries them may not be deterministic.
pub trait ToValue {
    /// The value.
    fn to_value(&self) -> Value;

    /// The same value, without an allocation where that can be helped.
    #[doc(hidden)]
    fn view(&self) -> View<'_> {
        View::Owned(self.to_value())
    }
}

/// Implements [`ToValue`] by its view.
macro_rules! viewed {
    ([$($generics:tt)*] $type:ty, |$this:ident| $view:expr) => {
        impl<$($generics)*> ToValue for $type {
            fn to_value(&self) -> Value {
                self.view().into_value()
            }

            #[inline]
            fn view(&self) -> View<'_> {
                let $this = self;
                $view
            }
        }
    };
}

/// Implements `From` for [`Value`] by [`ToValue`].
macro_rules! converted {
    ($($type:ty),*) => {$(
        impl From<$type> for Value {
            fn from(own: $type) -> Value {
                own.to_value()
            }
        }
    )*};
}

fn integer<N: TryInto<i64> + ToString + Copy>(number: N) -> View<'static> {
    match number.try_into() {
        Ok(number) => View::Int(number),
        Err(_) => View::Owned(Value::Text(number.to_string().into())),
    }
}

macro_rules! integers {
    ($($type:ty),*) => {$(viewed!([] $type, |number| integer(*number));)*};
}

integers!(
    i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize
);
converted!(i8, i16, i32, i128, isize, u8, u16, u32, u64, u128, usize);
converted!(char, String, &String, Box<str>, Cow<'_, str>);

viewed!([] bool, |truth| View::Bool(*truth));
viewed!([] str, |text| View::Text(text));
viewed!([] String, |text| View::Text(text));
viewed!([] char, |letter| View::Owned(Value::from(&*letter.encode_utf8(&mut [0; 4]))));
viewed!([] f32, |number| View::Owned(Value::from_cell(&number.to_string())));
viewed!([] f64, |number| View::Owned(Value::from_cell(&number.to_string())));
viewed!([] Value, |value| View::Owned(value.clone()));
viewed!([T: ToValue + ?Sized] &T, |inner| T::view(inner));
viewed!([T: ToValue + ?Sized] &mut T, |inner| T::view(inner));
viewed!([T: ToValue + ToOwned + ?Sized] Cow<'_, T>, |inner| T::view(inner));
viewed!([T: ToValue + ?Sized] Box<T>, |inner| T::view(inner));
viewed!([T: ToValue + ?Sized] Rc<T>, |inner| T::view(inner));
viewed!([T: ToValue + ?Sized] Arc<T>, |inner| T::view(inner));
viewed!([T: ToValue] Vec<T>, |items| View::Compound(Form::List, items));
viewed!([T: ToValue, const N: usize] [T; N], |items| View::Compound(Form::List, items));
viewed!([T: ToValue] Option<T>, |option| View::term(if option.is_some() { "some" } else { "none" }, option));

impl<T: ToValue> ToValue for [T] {
    fn to_value(&self) -> Value {
        Value::compound(super::Constructor::List, self.iter().map(T::to_value))
    }
}

macro_rules! sequences {
    ($([$($generics:tt)*] $type:ty),*) => {$(
        impl<T: ToValue, $($generics)*> Parts for $type {
            fn count(&self) -> usize {
                self.as_slice().len()
            }

            fn each(&self, visit: &mut dyn FnMut(View<'_>)) {
                for item in self.as_slice() {
                    visit(item.view());
                }
            }
        }
    )*};
}

sequences!([] Vec<T>, [const N: usize] [T; N], [] Option<T>);

macro_rules! tuples {
    ($(($($type:ident $position:tt),*)),*) => {$(
        viewed!([$($type: ToValue),*] ($($type,)*), |parts| View::Compound(Form::Tuple, parts));

        impl<$($type: ToValue),*> Parts for ($($type,)*) {
            fn count(&self) -> usize {
                [$($position),*].len()
            }

            fn each(&self, visit: &mut dyn FnMut(View<'_>)) {
                $(visit(self.$position.view());)*
            }
        }

        impl<$($type: ToValue),*> From<($($type,)*)> for Value {
            fn from(parts: ($($type,)*)) -> Value {
                parts.to_value()
            }
        }
    )*};
}

tuples!((A 0), (A 0, B 1), (A 0, B 1, C 2), (A 0, B 1, C 2, D 3), (A 0, B 1, C 2, D 3, E 4), (A 0, B 1, C 2, D 3, E 4, F 5));

/// `none`, or `some(x)`.
impl<T: ToValue> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Value {
        option.to_value()
    }
}

impl From<Arc<str>> for Value {
    fn from(text: Arc<str>) -> Value {
        Value::Text(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Action;

    #[test]
    fn rust_values_are_those_that_labels_spell() {
        let values = [
            Value::from(7),
            7_u8.into(),
            u64::MAX.into(),
            String::from("a@b.c").into(),
            'x'.into(),
            (1_usize, "a", true).into(),
            Some(Some(3)).into(),
            Some(None::<i8>).into(),
            None::<&str>.into(),
            vec![[1.5], [2.0]].to_value(),
        ];
        let label = r#"v(7, 7, 18446744073709551615, "a@b.c", x, {1, a, true}, some(some(3)), some(none), none, [[1.5], [2]])"#;
        assert_eq!(Action::new("v", values), Action::from(label));
    }
}
