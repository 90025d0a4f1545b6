//! Hard limits on input, and budgets for searches.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A quantity that polyrun bounds. It prints, and serialises, as its [name](Self::name).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Limit {
    /// Depth of nested operators in a formula, a guard or a model.
    Nesting,
    /// Operators in one formula, once its regular modalities are expanded.
    FormulaSize,
    /// Bytes in one line, row or XML element of a log.
    LineLength,
    /// Bytes in one action.
    ActionLength,
    /// Distinct actions in one verifier or log.
    Actions,
    /// Events in one run.
    RunLength,
    /// States that an exploration visits.
    States,
    /// The size of one state of a model, roughly in operators.
    StateSize,
    /// Elementary steps of one search: an exploration, a model check or a bound.
    Work,
    /// Obligations that one run of a property with data keeps open at once.
    Obligations,
    /// Bytes of one log, after decompression.
    InputSize,
    /// Bytes of a specification, a model or a certificate, after decompression.
    TextSize,
    /// Bytes in each cache of a compiled monitor. A full cache is emptied, never refused.
    Cache,
    /// Events that live runs keep in their history. Past it, runs are compared only as far as they
    /// are stored.
    History,
    /// Cases of a stream that are open at once. Past it, the quietest are given up.
    OpenCases,
    /// Obligations that one property with data keeps at all the states of the observed graph together.
    GraphObligations,
}

/// What is known about one limit.
struct Row {
    name: &'static str,
    counted: &'static str,
    default: u64,
    /// The most that the implementation can index.
    highest: u64,
}

const fn row(name: &'static str, counted: &'static str, default: u64, highest: u64) -> Row {
    Row {
        name,
        counted,
        default,
        highest,
    }
}

/// In the order of [`Limit::ALL`].
const TABLE: [Row; 16] = [
    row("nesting", "levels of nesting", 256, 20_000),
    row("formula-size", "operators in a formula", 1_000_000, 1 << 30),
    row("line-length", "bytes in a line", 256 << 20, u64::MAX),
    row("action-length", "bytes in an action", 64 << 10, u64::MAX),
    row("actions", "distinct actions", 4_000_000, 1 << 31),
    row("run-length", "events in a run", 100_000_000, 1 << 31),
    row("states", "states", 2_000_000, 1 << 31),
    row("state-size", "operators in a state", 10_000, 1 << 31),
    row("work", "steps of search", 100_000_000, u64::MAX),
    row("obligations", "open obligations", 2_000_000, 1 << 31),
    row("input-size", "bytes of input", 4 << 30, u64::MAX),
    row("text-size", "bytes of text", 500_000_000, u64::MAX),
    row("cache", "bytes of cache", 16 << 20, 1 << 30),
    row("history", "events in the history", 4_000_000, 1 << 31),
    row("open-cases", "open cases", 100_000, 1 << 31),
    row(
        "graph-obligations",
        "obligations on the graph",
        2_000_000,
        1 << 30,
    ),
];

impl Limit {
    /// Every limit.
    pub const ALL: &[Limit] = &[
        Limit::Nesting,
        Limit::FormulaSize,
        Limit::LineLength,
        Limit::ActionLength,
        Limit::Actions,
        Limit::RunLength,
        Limit::States,
        Limit::StateSize,
        Limit::Work,
        Limit::Obligations,
        Limit::InputSize,
        Limit::TextSize,
        Limit::Cache,
        Limit::History,
        Limit::OpenCases,
        Limit::GraphObligations,
    ];

    /// The name used in messages, such as `formula-size`.
    pub fn name(self) -> &'static str {
        TABLE[self as usize].name
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A value for each [`Limit`].
///
/// ```
/// use polyrun_core::{Limit, Limits};
/// let limits = Limits::default().with(Limit::States, 1_000);
/// assert!(limits.check(Limit::States, 1_001).is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits([u64; TABLE.len()]);

impl Default for Limits {
    fn default() -> Self {
        Limits(TABLE.map(|row| row.default))
    }
}

impl Limits {
    /// Sets one limit. A value above what the implementation can index is lowered to that.
    ///
    /// Parsers and printers recurse on nesting. The default fits a 2 MiB stack; allow 8 KiB of
    /// stack a level if you raise it.
    #[must_use]
    pub fn with(mut self, limit: Limit, max: u64) -> Self {
        self.0[limit as usize] = max.min(TABLE[limit as usize].highest);
        self
    }

    /// The largest amount that is allowed.
    #[inline]
    pub fn get(&self, limit: Limit) -> usize {
        usize::try_from(self.0[limit as usize]).unwrap_or(usize::MAX)
    }

    /// Checks an amount against a limit.
    ///
    /// # Errors
    /// If `amount` is above it.
    #[inline]
    pub fn check(&self, limit: Limit, amount: usize) -> Result<(), LimitError> {
        if amount > self.get(limit) {
            Err(self.exceeded(limit))
        } else {
            Ok(())
        }
    }

    /// The error that says that `limit` was passed.
    pub fn exceeded(&self, limit: Limit) -> LimitError {
        let max = self.0[limit as usize];
        LimitError {
            limit,
            max,
            is_fixed: max == TABLE[limit as usize].highest,
        }
    }
}

/// A limit was passed.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct LimitError {
    limit: Limit,
    max: u64,
    is_fixed: bool,
}

impl fmt::Display for LimitError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "more than {} {} ",
            self.max, TABLE[self.limit as usize].counted
        )?;
        if self.is_fixed {
            return f.write_str("(a fixed bound)");
        }
        write!(f, "(the limit `{}`)", self.limit)
    }
}

impl std::error::Error for LimitError {}

crate::debug_as_display!(LimitError);

impl LimitError {
    /// Which limit.
    pub fn limit(&self) -> Limit {
        self.limit
    }

    /// Whether this is a bound of the implementation, which no [`Limits`] can raise.
    pub fn is_fixed(&self) -> bool {
        self.is_fixed
    }

    /// A bound that no [`Limits`] can raise was passed. It counts what `limit` counts.
    pub fn fixed(limit: Limit, max: u64) -> Self {
        LimitError {
            limit,
            max,
            is_fixed: true,
        }
    }
}
