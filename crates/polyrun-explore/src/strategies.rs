//! Strategies for the values at which bugs hide. Uniform 32-bit values never collide, and are never side by side.

use std::fmt::Debug;

use proptest::prop_oneof;
use proptest::sample::{Select, select};
use proptest::strategy::{BoxedStrategy, NewTree, Strategy};
use proptest::test_runner::TestRunner;

/// Integers that often are equal, lie side by side, fall into one slot of a table whose size is a power of two, or are
/// at the edge of some integer type. They shrink to 0.
///
/// ```
/// use polyrun_explore::prelude::*;
///
/// let writes = (keys::<u32>(), any::<u8>());
/// ```
pub fn keys<T: TryFrom<i128> + Debug>() -> impl Strategy<Value = T> + Clone {
    const SHIFTS: [u8; 7] = [3, 4, 5, 6, 8, 10, 16];
    const WIDTHS: [u8; 8] = [7, 8, 15, 16, 31, 32, 63, 64];

    let colliding = (0..SHIFTS.len(), 1..4_i128, 0..3_i128)
        .prop_map(|(shift, high, low)| (high << SHIFTS[shift]) + low);
    let edges = (0..WIDTHS.len(), 0..5_usize).prop_map(|(width, edge)| {
        let power = 1_i128 << WIDTHS[width];
        [power - 1, power - 2, power, -1, -power][edge]
    });
    prop_oneof![5 => 0..8_i128, 4 => colliding, 1 => edges]
        .prop_filter_map("the key fits its type", |key| T::try_from(key).ok())
}

/// Sizes up to `most`, mostly tiny or within one of a power of two, where buffers grow and blocks end. They shrink to 0.
pub fn sizes(most: usize) -> impl Strategy<Value = usize> + Clone {
    let powers = (0..=most.max(1).ilog2(), 0..3_usize)
        .prop_map(|(power, offset)| (1_usize << power) + offset - 1);
    prop_oneof![2 => 0..4_usize, 5 => powers, 1 => 0..=most].prop_map(move |size| size.min(most))
}

/// One of `items`, such as the keys that a system has now. If there is none, the explorer draws another input, where
/// proptest's `select` would panic.
pub fn among<T: Clone + Debug + 'static>(items: impl IntoIterator<Item = T>) -> BoxedStrategy<T> {
    let items: Vec<T> = items.into_iter().collect();
    Among((!items.is_empty()).then(|| select(items))).boxed()
}

#[derive(Debug)]
struct Among<T: Clone + Debug + 'static>(Option<Select<T>>);

impl<T: Clone + Debug + 'static> Strategy for Among<T> {
    type Tree = <Select<T> as Strategy>::Tree;
    type Value = T;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        self.0
            .as_ref()
            .ok_or("there is nothing to choose among")?
            .new_tree(runner)
    }
}
