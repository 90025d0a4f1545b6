#![doc = include_str!("../README.md")]

mod builder;
mod certify;
mod datum;
mod draw;
mod generate;
mod handles;
mod law;
mod meet;
mod pair;
mod panics;
mod player;
mod regressions;
mod report;
mod search;
mod sequence;
mod shrink;
mod strategies;
mod system;
mod trial;

pub use builder::{Answers, Async, Blocking, Explorer, View};
pub use law::Law;
pub use proptest;
pub use report::{ExploreError, Failure, Summary};
pub use sequence::Sequence;
pub use strategies::{among, keys, sizes};

/// What most tests need: the explorer, its strategies, and those of proptest.
pub mod prelude {
    pub use proptest::arbitrary::any;
    pub use proptest::collection::vec;
    pub use proptest::prop_oneof;
    pub use proptest::strategy::{BoxedStrategy, Just, Strategy};

    pub use crate::{Explorer, among, keys, sizes};
}
