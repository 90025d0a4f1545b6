//! An event or a span, as a user's closure sees it.

use polyrun_core::Value;
use tracing::Metadata;

use super::values::{Fields, find};

/// What has happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Occurrence {
    /// An event was logged.
    Event,
    /// A span was made.
    SpanOpened,
    /// The last handle of a span was dropped.
    SpanClosed,
}

/// An event, or one end of a span, for [`RunLayer::map`](crate::RunLayer::map).
#[derive(Debug)]
pub struct Record {
    pub(super) occurrence: Occurrence,
    pub(super) metadata: &'static Metadata<'static>,
    pub(super) message: Option<String>,
    pub(super) own: Fields,
    /// Those of the spans around it, nearest first.
    pub(super) inherited: Fields,
}

impl Record {
    /// What has happened.
    pub fn occurrence(&self) -> Occurrence {
        self.occurrence
    }

    /// Its name, target and level.
    pub fn metadata(&self) -> &'static Metadata<'static> {
        self.metadata
    }

    /// The text of an event.
    pub fn message(&self) -> Option<&str> {
        self.message.as_deref()
    }

    /// Its field of this name; or else that of the nearest span around it that has one.
    pub fn field(&self, name: &str) -> Option<Value> {
        find(&self.own, name)
            .or_else(|| find(&self.inherited, name))
            .cloned()
    }
}
