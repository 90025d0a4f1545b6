//! A witness whose runs are taken to meet: the runs as they were, and where and why they meet.

use polyrun_proof::{Claim, Merge, Position};

use super::folding::folded;
use super::{clipped, count, elision};
use crate::Evidence;

/// The most runs, and the most merges, that people are shown.
const MOST_SHOWN: usize = 20;

impl Evidence {
    pub(super) fn merges(&self) -> &[Merge] {
        self.certificate().merges()
    }

    /// How many events of its run come before `point`.
    pub(super) fn number_at(&self, point: Position) -> u64 {
        self.certificate()
            .skipped(point.trace())
            .saturating_add(point.events() as u64)
    }

    /// The lengths of the prefixes of a `trace` at which it meets one, in order.
    pub(super) fn meetings_in(&self, trace: usize) -> Vec<usize> {
        let points = self
            .merges()
            .iter()
            .flat_map(|merge| [merge.from(), merge.to()]);
        let mut lengths: Vec<usize> = points
            .filter(|point| point.trace() == trace)
            .map(Position::events)
            .collect();
        lengths.sort_unstable();
        lengths.dedup();
        lengths
    }

    pub(super) fn runs_heading(&self) -> String {
        match self.witness().len() {
            1 => "One run, as it was observed:".to_owned(),
            runs => format!("{runs} runs, as they were observed:"),
        }
    }

    /// For each run that is shown: its actions, and where it is from.
    pub(super) fn observed_runs(&self) -> Vec<(Vec<String>, String)> {
        let mut runs = Vec::new();
        for (number, (trace, origin)) in self
            .witness()
            .iter()
            .zip(self.origins())
            .enumerate()
            .take(MOST_SHOWN)
        {
            let mut actions = folded(trace, &self.shown_in(number));
            if let skipped @ 1.. = self.certificate().skipped(number) {
                actions.insert(0, elision(skipped));
            }
            runs.push((actions, origin.to_string()));
        }
        runs
    }

    /// What [`observed_runs`](Self::observed_runs) leaves out.
    pub(super) fn other_runs(&self) -> Option<String> {
        let others = self
            .witness()
            .len()
            .checked_sub(MOST_SHOWN)
            .filter(|others| *others > 0)?;
        Some(format!("… and {}", count(others as u64, "more run")))
    }

    fn point_text(&self, point: Position) -> String {
        let place = match self.number_at(point) {
            0 => "at the start".to_owned(),
            event => format!("after event {event}"),
        };
        match self.witness().len() {
            1 => place,
            _ => format!("run {} {place}", point.trace() + 1),
        }
    }

    /// Why the two points of `merge` are one state.
    pub(super) fn reason(&self, merge: &Merge) -> String {
        let but_for_reads = if merge.skips_reads() {
            ", but for reads"
        } else {
            ""
        };
        let Some(checkpoint) = merge.checkpoint() else {
            let same = if merge.is_reordered() {
                "the same independent actions, in another order"
            } else {
                "the same actions"
            };
            return format!("{same}{but_for_reads}");
        };
        let is_just_before = |point: Position| {
            self.witness()[point.trace()].get(point.events().wrapping_sub(1)) == Some(checkpoint)
        };
        let since = match (merge.is_reordered(), is_just_before(merge.from())) {
            (true, _) => ", and then the same independent actions in another order",
            (false, false) => ", and then the same actions",
            (false, true) => "",
        };
        format!(
            "the checkpoint `{}`{since}{but_for_reads}",
            clipped(checkpoint)
        )
    }

    /// A sentence for each merge.
    pub(super) fn meeting_texts(&self) -> Vec<String> {
        let mut sentences = Vec::new();
        for merge in self.merges().iter().take(MOST_SHOWN) {
            let first = self.point_text(merge.from().min(merge.to()));
            let second = self.point_text(merge.from().max(merge.to()));
            let mut sentence = format!(
                "{first} and {second}: both come after {}",
                self.reason(merge)
            );
            if let Some(next) = self.witness()[merge.to().trace()].get(merge.to().events()) {
                sentence += &format!(". So either could go on with `{}`", clipped(next));
            }
            sentences.push(sentence);
        }
        if let others @ 1.. = self.merges().len().saturating_sub(MOST_SHOWN) {
            sentences.push(format!("… and {}", count(others as u64, "more place")));
        }
        sentences
    }

    pub(super) fn pieced_meaning(&self) -> &'static str {
        match (self.certificate().claim(), self.witness().len()) {
            (Claim::Violated, 1) => {
                "What the property forbids is pieced together there, from different parts of this run."
            }
            (Claim::Violated, _) => {
                "What the property forbids is pieced together there, from several runs."
            }
            (_, 1) => {
                "What the property asks is pieced together there, from different parts of this run."
            }
            _ => "What the property asks is pieced together there, from several runs.",
        }
    }
}
