//! Whether two runs have answered one step alike.

use crate::handles::Named;
use crate::player::Played;
use crate::system::Operation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Comparison {
    Equal,
    /// The answers could not have differed, or it cannot be told whether they do.
    Void,
    Allowed,
    Different,
}

pub(super) fn compare<S>(
    operation: &Operation<'_, S>,
    first: &Played<'_>,
    second: &Played<'_>,
) -> Comparison {
    let (Some(one), Some(other), true) = (&first.answer, &second.answer, operation.has_answers)
    else {
        return Comparison::Void;
    };
    let renamed = other.with_keys_of(one, operation.answer_handles.as_deref());
    if renamed.as_ref() == Some(&one.value) {
        return Comparison::Equal;
    }

    // A handle that one run has no name for may be any of the other's.
    let is_unnamed = |answer: &Named| answer.names.contains(&None);
    let lacks_name = renamed.is_none()
        && one.names.len() == other.names.len()
        && (is_unnamed(one) || is_unnamed(other));
    if lacks_name || (!one.value.is_comparable() && !other.value.is_comparable()) {
        return Comparison::Void;
    }
    match &operation.allowance {
        Some(allows) if allows(&one.value, renamed.as_ref().unwrap_or(&other.value)) => {
            Comparison::Allowed
        }
        _ => Comparison::Different,
    }
}
