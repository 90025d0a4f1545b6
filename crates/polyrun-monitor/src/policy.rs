//! How much of a run is recorded.

/// How much of a run joins the history.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// The whole run. This never needs more runs than `First`, and the order of runs does not matter.
    #[default]
    All,
    /// The paper's: the shortest prefix on which the monitor reaches `no` and that is not yet in
    /// the history. It stores less, and knows early that a run is of no further use.
    First,
}
