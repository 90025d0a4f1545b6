//! Inputs that are played in pieces: a batch item by item, and a stream part by part.

use std::any::Any;
use std::fmt::Debug;
use std::ops::{Deref, Range};

use crate::datum::Datum;

/// An input that [can be cut](crate::Explorer::any_split) between any two of its items. A part is given as what the
/// input dereferences to: a `Vec<u8>` as `&[u8]`, and a `String`, which is cut between characters, as `&str`.
pub trait Sequence: Any + Debug + Deref + PartialEq {
    /// The number of its items.
    fn length(&self) -> usize;

    /// A copy with only the items of these `ranges`, in their order.
    #[must_use]
    fn select(&self, ranges: &[Range<usize>]) -> Self;
}

impl<T: Any + Clone + Debug + PartialEq> Sequence for Vec<T> {
    fn length(&self) -> usize {
        self.len()
    }

    fn select(&self, ranges: &[Range<usize>]) -> Self {
        ranges
            .iter()
            .flat_map(|range| &self[range.clone()])
            .cloned()
            .collect()
    }
}

impl Sequence for String {
    fn length(&self) -> usize {
        self.chars().count()
    }

    fn select(&self, ranges: &[Range<usize>]) -> Self {
        let part = |range: &Range<usize>| self.chars().skip(range.start).take(range.len());
        ranges.iter().flat_map(part).collect()
    }
}

/// A [`Sequence`] without its type.
pub(crate) trait Pieces {
    fn length(&self, whole: &Datum) -> usize;

    fn select(&self, whole: &Datum, ranges: &[Range<usize>]) -> Datum;

    /// What the system is given for the items of `range`: the one item of a batch, or a part of a stream.
    fn piece(&self, whole: &Datum, range: Range<usize>) -> Datum;
}

/// The pieces of a `W`, each of which this function makes of a selection.
pub(crate) struct PiecesOf<W>(fn(W) -> Datum);

impl<W: Sequence> PiecesOf<W> {
    pub(crate) fn new(piece: fn(W) -> Datum) -> Self {
        PiecesOf(piece)
    }
}

impl<W: Sequence> Pieces for PiecesOf<W> {
    fn length(&self, whole: &Datum) -> usize {
        whole.get::<W>().length()
    }

    fn select(&self, whole: &Datum, ranges: &[Range<usize>]) -> Datum {
        Datum::new(whole.get::<W>().select(ranges))
    }

    fn piece(&self, whole: &Datum, range: Range<usize>) -> Datum {
        self.0(whole.get::<W>().select(&[range]))
    }
}

/// Where the items of a sequence stand once it has been changed in one stretch.
pub(crate) struct Alignment {
    /// Where that stretch ends, before the change and after it.
    old_end: usize,
    new_end: usize,
}

impl Alignment {
    pub(crate) fn of(pieces: &dyn Pieces, old: &Datum, new: &Datum) -> Alignment {
        let tail = |whole: &Datum, count: usize| {
            let length = pieces.length(whole);
            pieces.select(whole, std::slice::from_ref(&(length - count..length)))
        };
        let counts: Vec<usize> = (1..=pieces.length(old).min(pieces.length(new))).collect();
        let common = counts.partition_point(|count| tail(old, *count) == tail(new, *count));
        Alignment {
            old_end: pieces.length(old) - common,
            new_end: pieces.length(new) - common,
        }
    }

    /// The new position of an item; `None` if it is gone.
    pub(crate) fn item(&self, position: usize) -> Option<usize> {
        match position.checked_sub(self.old_end) {
            Some(offset) => Some(self.new_end + offset),
            None => (position < self.new_end).then_some(position),
        }
    }

    /// The new position of a cut.
    pub(crate) fn cut(&self, position: usize) -> usize {
        self.item(position).unwrap_or(self.new_end)
    }
}
