//! The collections and the other common types of the standard library, as values.

use std::cell::{Cell, RefCell};
use std::cmp::{Ordering, Reverse};
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV4, SocketAddrV6};
use std::num::{NonZero, Saturating, Wrapping};
use std::ops::{Bound, Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{Constructor, ToValue, Value};

macro_rules! values {
    ($([$($generics:tt)*] $type:ty, |$this:ident| $value:expr;)*) => {$(
        impl<$($generics)*> ToValue for $type {
            fn to_value(&self) -> Value {
                let $this = self;
                $value
            }
        }
    )*};
}

fn list(items: impl IntoIterator<Item = impl ToValue>) -> Value {
    Value::compound(
        Constructor::List,
        items.into_iter().map(|item| item.to_value()),
    )
}

/// The items of a collection that has no order, in that of their values. So equal collections give one value.
fn sorted(items: impl IntoIterator<Item = impl ToValue>) -> Value {
    let mut values: Vec<Value> = items.into_iter().map(|item| item.to_value()).collect();
    values.sort_unstable();
    Value::compound(Constructor::List, values)
}

fn term(name: &str, parts: impl IntoIterator<Item = Value>) -> Value {
    Value::compound(Constructor::Term(name.into()), parts)
}

/// Text, or else its bytes, since to replace those that are no UTF-8 would make different names equal.
fn os_text(text: &OsStr) -> Value {
    text.to_str()
        .map_or_else(|| list(text.as_encoded_bytes()), Value::from)
}

values! {
    [] (), |_unit| Value::compound(Constructor::Tuple, []);
    [T: ToValue, E: ToValue] Result<T, E>, |result| match result {
        Ok(value) => term("ok", [value.to_value()]),
        Err(error) => term("err", [error.to_value()]),
    };

    [T: ToValue] VecDeque<T>, |items| list(items);
    [T: ToValue] LinkedList<T>, |items| list(items);
    [T: ToValue] BTreeSet<T>, |items| sorted(items);
    [T: ToValue] BinaryHeap<T>, |items| sorted(items);
    [T: ToValue, S] HashSet<T, S>, |items| sorted(items);
    [K: ToValue, V: ToValue] BTreeMap<K, V>, |entries| sorted(entries);
    [K: ToValue, V: ToValue, S] HashMap<K, V, S>, |entries| sorted(entries);

    [T: ToValue + Copy] Cell<T>, |cell| cell.get().to_value();
    [T: ToValue + ?Sized] RefCell<T>, |cell| cell.borrow().to_value();
    [T: ToValue] Reverse<T>, |wrapper| wrapper.0.to_value();
    [T: ToValue] Saturating<T>, |wrapper| wrapper.0.to_value();
    [T: ToValue] Wrapping<T>, |wrapper| wrapper.0.to_value();

    [T: ToValue] Range<T>, |range| term("range", [range.start.to_value(), range.end.to_value()]);
    [T: ToValue] RangeInclusive<T>, |range| term("range_inclusive", [range.start().to_value(), range.end().to_value()]);
    [T: ToValue] Bound<T>, |bound| match bound {
        Bound::Included(value) => term("included", [value.to_value()]),
        Bound::Excluded(value) => term("excluded", [value.to_value()]),
        Bound::Unbounded => "unbounded".into(),
    };
    [] Ordering, |ordering| match ordering {
        Ordering::Less => "less".into(),
        Ordering::Equal => "equal".into(),
        Ordering::Greater => "greater".into(),
    };

    [] Duration, |duration| duration.as_nanos().to_value();
    [] ErrorKind, |kind| format!("{kind:?}").into();
    [] OsStr, |text| os_text(text);
    [] OsString, |text| os_text(text);
    [] Path, |path| os_text(path.as_os_str());
    [] PathBuf, |path| os_text(path.as_os_str());
}

macro_rules! printed {
    ($($type:ty),*) => { values! { $([] $type, |address| address.to_string().into();)* } };
}

printed!(
    IpAddr,
    Ipv4Addr,
    Ipv6Addr,
    SocketAddr,
    SocketAddrV4,
    SocketAddrV6
);

macro_rules! non_zero {
    ($($type:ty),*) => { values! { $([] NonZero<$type>, |number| number.get().to_value();)* } };
}

non_zero!(
    i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Action;

    #[test]
    fn standard_types_are_values_that_labels_spell() {
        let values = [
            ().to_value(),
            Ok::<u8, ()>(1).to_value(),
            Err::<u8, _>(ErrorKind::NotFound).to_value(),
            VecDeque::from([2, 1]).to_value(),
            BTreeMap::from([("b", 1), ("a", 2)]).to_value(),
            BinaryHeap::from([1, 2, 1]).to_value(),
            (1..3).to_value(),
            Duration::from_millis(2).to_value(),
            Path::new("a/b").to_value(),
            Ipv4Addr::LOCALHOST.to_value(),
            NonZero::new(7_u8).to_value(),
        ];
        let label = r#"v({}, ok(1), err(NotFound), [2, 1], [{a, 2}, {b, 1}], [1, 1, 2], range(1, 3), 2000000, "a/b", "127.0.0.1", some(7))"#;
        assert_eq!(Action::new("v", values), Action::from(label));
    }

    #[test]
    fn equal_collections_are_one_value_whatever_their_order() {
        let ordered = BTreeSet::from_iter(0..50).to_value();
        assert_eq!(HashSet::<u8>::from_iter((0..50).rev()).to_value(), ordered);
        assert_ne!(HashSet::<u8>::from_iter(1..50).to_value(), ordered);

        let entries = || (0..50).map(|key| (key, key % 3));
        assert_eq!(
            HashMap::<u8, u8>::from_iter(entries()).to_value(),
            BTreeMap::from_iter(entries()).to_value()
        );
    }
}
