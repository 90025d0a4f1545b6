//! Shortens the runs of a witness by folding away what they share. What they do not share is what the reader needs.

use polyrun_core::Action;
use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::{clipped, elision};
use crate::Evidence;

/// So many events stay on either side of one that must be shown.
const CONTEXT: usize = 2;
/// A stretch of more events than this would bury the report, so even one that is not shared loses its middle.
const LONGEST_UNFOLDED: usize = 1_000;
/// A run of no more events is shown whole.
const SHORT: usize = 12;
/// To align two runs takes time in the square of what lies between their shared start and end.
const LONGEST_ALIGNED: usize = 5_000;

/// The actions as people read them, all of them unless they are very many.
pub(super) fn unfolded(actions: &[Action]) -> Vec<String> {
    if actions.len() <= LONGEST_UNFOLDED {
        return actions.iter().map(clipped).collect();
    }
    let (start, rest) = actions.split_at(SHORT);
    let (middle, end) = rest.split_at(rest.len() - SHORT);
    [unfolded(start), vec![elision(middle.len())], unfolded(end)].concat()
}

/// The actions, of which a stretch is left out where none `is_shown`.
pub(super) fn folded(actions: &[Action], is_shown: &[bool]) -> Vec<String> {
    let mut texts = Vec::new();
    let mut start = 0;
    for stretch in is_shown.chunk_by(|one, other| one == other) {
        if stretch[0] || stretch.len() <= CONTEXT {
            texts.extend(unfolded(&actions[start..start + stretch.len()]));
        } else {
            texts.push(elision(stretch.len()));
        }
        start += stretch.len();
    }
    texts
}

/// The stretches of `own` that `other` lacks. One that is empty is where `other` has more.
fn unshared(own: &[Action], other: &[Action]) -> Vec<std::ops::Range<usize>> {
    let is_same = |(one, other): &(&Action, &Action)| one == other;
    let start = own.iter().zip(other).take_while(is_same).count();
    let backwards = own[start..].iter().rev().zip(other[start..].iter().rev());
    let end = backwards.take_while(is_same).count();
    let (own, other) = (
        &own[start..own.len() - end],
        &other[start..other.len() - end],
    );

    if own.len().max(other.len()) > LONGEST_ALIGNED {
        return Vec::from_iter(Some(start..start + own.len()));
    }
    let changes = capture_diff_slices(Algorithm::Myers, own, other).into_iter();
    let changes = changes.filter(|change| change.tag() != DiffTag::Equal);
    changes
        .map(|change| start + change.old_range().start..start + change.old_range().end)
        .collect()
}

impl Evidence {
    /// For each event of a `trace` of a witness whose runs meet, whether it is shown.
    pub(super) fn shown_in(&self, trace: usize) -> Vec<bool> {
        let witness = self.witness();
        let length = witness[trace].len();
        let meetings = self.meetings_in(trace);
        let mut stretches = vec![0..0, length..length];
        stretches.extend(meetings.iter().map(|meeting| *meeting..*meeting));

        // A run that meets itself shares with itself what came before the first of the places.
        match (witness.get(usize::from(trace == 0)), &meetings[..]) {
            _ if length <= SHORT => stretches.push(0..length),
            (Some(other), _) => {
                let traced = |trace: &[Action]| self.certificate().declarations().traced(trace);
                stretches.extend(unshared(&traced(&witness[trace]), &traced(other)));
            }
            (None, [first, .., last]) => stretches.push(*first..*last),
            (None, _) => {}
        }

        let mut is_shown = vec![false; length];
        for stretch in stretches {
            is_shown[stretch.start.saturating_sub(CONTEXT)..length.min(stretch.end + CONTEXT)]
                .fill(true);
        }
        is_shown
    }
}
