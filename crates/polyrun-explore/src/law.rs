//! The laws by which two runs are taken to meet.

use std::fmt;

use polyrun_core::Printable;

use crate::system::{OperationIx, Role, System};

/// What a test takes to be true of its system. It prints as a sentence. A name is that of a step.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Law {
    /// The same steps on a new system always give the same answers.
    Deterministic,
    /// This [query](crate::Explorer::query) changes nothing.
    Query(String),
    /// This [neutral](crate::Explorer::neutral) step changes nothing.
    Neutral(String),
    /// The items of this batch may come in [any order](crate::Explorer::any_order).
    AnyOrder(String),
    /// This input [may be cut anywhere](crate::Explorer::any_split).
    AnySplit(String),
    /// Inputs of different [lanes](crate::Explorer::lanes) may come in either order.
    Lanes,
    /// Systems with equal [views](crate::Explorer::state) are in one state.
    State,
    /// A system that is [rebuilt](crate::Explorer::rebuild) from a view is in the state of that view.
    Rebuild,
    /// This step [makes the system as new](crate::Explorer::reset).
    Reset(String),
    /// Two systems [are `==`](crate::Explorer::check_eq) exactly if their views are.
    Equality,
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Law::Deterministic => f.write_str("the same steps always give the same answers"),
            Law::Query(name) => write!(f, "asking `{}` changes nothing", Printable(name)),
            Law::Neutral(name) => write!(f, "`{}` changes nothing", Printable(name)),
            Law::AnyOrder(name) => write!(
                f,
                "the order within a batch of `{}` does not matter",
                Printable(name)
            ),
            Law::AnySplit(name) => write!(
                f,
                "where the input of `{}` is cut does not matter",
                Printable(name)
            ),
            Law::Lanes => f.write_str("inputs of different lanes may come in either order"),
            Law::State => f.write_str("systems with equal views behave alike"),
            Law::Rebuild => f.write_str(
                "a system that is rebuilt from a view behaves as any other with that view",
            ),
            Law::Reset(name) => write!(f, "`{}` makes the system as new", Printable(name)),
            Law::Equality => f.write_str("two systems are `==` exactly if their views are"),
        }
    }
}

/// A law of one system, by which the search makes runs meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ground {
    Repeat,
    Read(OperationIx),
    AnyOrder(OperationIx),
    AnySplit(OperationIx),
    Lanes,
    State,
    Rebuild,
    Reset(OperationIx),
    Equality,
}

impl Ground {
    /// All that `system` has.
    pub(crate) fn all<S>(system: &System<'_, S>) -> Vec<Ground> {
        let mut grounds = vec![Ground::Repeat];
        for (position, operation) in system.operations.iter().enumerate() {
            let position = OperationIx::new(position);
            grounds.extend(match operation.role {
                Role::Query | Role::Neutral => Some(Ground::Read(position)),
                Role::Batch => Some(Ground::AnyOrder(position)),
                Role::Stream => Some(Ground::AnySplit(position)),
                Role::Reset => Some(Ground::Reset(position)),
                _ => None,
            });
        }

        let has_lanes = system
            .operations
            .iter()
            .any(|operation| operation.lanes.is_some());
        grounds.extend(has_lanes.then_some(Ground::Lanes));
        grounds.extend(system.view.map(|_| Ground::State));
        grounds.extend(system.rebuild.map(|_| Ground::Rebuild));
        grounds.extend(system.equality.map(|_| Ground::Equality));
        grounds
    }

    pub(crate) fn needs_view(self) -> bool {
        matches!(self, Ground::State | Ground::Rebuild | Ground::Equality)
    }

    pub(crate) fn law<S>(self, system: &System<'_, S>) -> Law {
        let name = |operation: OperationIx| system.operation(operation).name.clone();
        match self {
            Ground::Repeat => Law::Deterministic,
            Ground::Read(read) if system.role(read) == Role::Query => Law::Query(name(read)),
            Ground::Read(read) => Law::Neutral(name(read)),
            Ground::AnyOrder(batch) => Law::AnyOrder(name(batch)),
            Ground::AnySplit(stream) => Law::AnySplit(name(stream)),
            Ground::Lanes => Law::Lanes,
            Ground::State => Law::State,
            Ground::Rebuild => Law::Rebuild,
            Ground::Reset(reset) => Law::Reset(name(reset)),
            Ground::Equality => Law::Equality,
        }
    }
}
