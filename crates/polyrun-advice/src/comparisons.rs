//! Notices a property with `||` for which the runs hardly ever came to one state twice.

use polyrun_proof::driver::Comparisons;
use polyrun_report::Warning;

use crate::cure::Cure;

/// A warning takes at most one of this many states to have been visited again.
const RARE: u64 = 20;

/// With fewer states than this, a warning takes a cure to name.
const MANY_STATES: u64 = 10;

/// A warning if the `comparisons` of the undecided `property` were so few that its verdict says little.
pub fn hardly_compared(property: &str, comparisons: &Comparisons) -> Option<Warning> {
    let (states, revisited) = (comparisons.with_a_side, comparisons.with_a_side_revisited);
    if !comparisons.has_both_sides || revisited * RARE > states {
        return None;
    }

    let Cure { independent, fresh } = Cure::of(&comparisons.samples);
    if independent.is_empty() && fresh.is_empty() && states < MANY_STATES {
        return None;
    }
    Some(Warning::hardly_compared(
        property,
        states,
        revisited,
        independent,
        fresh,
    ))
}
