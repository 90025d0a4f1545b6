//! Notices a property with `||` that the runs have hardly put to the test, and finds what would help.
//!
//! Each piece of advice is first taken on some of the runs. It is given only if it is not refused, and lets more be compared.

use polyrun_core::{Action, Origin};
use polyrun_logic::{Property, Spec};
use polyrun_monitor::Policy;
use polyrun_proof::driver::{
    ActiveRun, Comparisons, Driver, DriverCache, Finding, Knowledge, Plan, Reporting, Retention,
};
use polyrun_report::engine::Cure;
use polyrun_report::{Idleness, PropertyReport, Warning};

use crate::cure::guess;

/// A warning takes at most one of this many states to have been visited again.
const RARE: u64 = 20;
/// The events on which advice is tried.
const TRIED_EVENTS: usize = 5_000;

/// How much some runs let be compared. More is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    has_comparisons: bool,
    /// The share of the states with a side that were visited again, in hundredths.
    percent_revisited: u64,
    has_reorderings: bool,
}

/// An undecided property of a verifier.
#[derive(Clone, Copy, Debug)]
pub struct Undecided<'a> {
    /// The verifier's plan.
    pub plan: &'a Plan,
    /// What it knows.
    pub knowledge: &'a Knowledge,
    /// The position of the property in the plan.
    pub position: usize,
    /// The property.
    pub property: &'a PropertyReport,
    /// Whether a declaration could change anything. It cannot for a model.
    pub takes_declarations: bool,
    /// Whether the history has every run, and not only those that came to a side of a fork.
    pub has_all_runs: bool,
}

impl Undecided<'_> {
    /// The warnings if its `comparisons` were so few that its verdict says little.
    pub fn warnings(&self, comparisons: &Comparisons) -> Vec<Warning> {
        let name = self.property.name();
        let (states, revisited) = (comparisons.with_a_side, comparisons.with_a_side_revisited);
        let is_rare =
            self.takes_declarations && comparisons.has_both_sides && revisited * RARE <= states;
        let idle: Vec<_> = comparisons
            .forks
            .iter()
            .filter(|fork| fork.compared == 0)
            .collect();
        let may_be_kept_apart =
            self.plan.declarations().has_independent() && !comparisons.has_reorderings;
        if !is_rare && idle.is_empty() && !may_be_kept_apart {
            return Vec::new();
        }

        let found = self
            .takes_declarations
            .then(|| self.cure(comparisons))
            .flatten();
        let reorders = found
            .as_ref()
            .is_some_and(|(_, score)| score.has_reorderings);
        let mut cure = found.map(|(cure, _)| cure).unwrap_or_default();
        let is_all_idle = idle.len() == comparisons.forks.len();
        if is_rare && (is_all_idle || (idle.is_empty() && cure != Cure::default())) {
            return vec![Warning::hardly_compared(name, states, revisited, cure)];
        }
        if idle.is_empty() && may_be_kept_apart && reorders && !cure.readonly.is_empty() {
            return vec![Warning::kept_apart_by_reads(name, cure.readonly)];
        }

        let mut warnings = Vec::new();
        for fork in idle {
            let cause = match (fork.is_reached || !self.has_all_runs, fork.is_asked) {
                (false, _) => Idleness::NeverReached,
                (true, false) => Idleness::SidesNeverOccur,
                (true, true) => Idleness::NoRunsMet,
            };
            warnings.push(Warning::nothing_compared(
                name,
                fork.text.clone(),
                cause,
                std::mem::take(&mut cure),
            ));
        }
        warnings
    }

    /// The fewest kinds of declaration that help the most, if any do.
    fn cure(&self, comparisons: &Comparisons) -> Option<(Cure, Score)> {
        let mut runs = self.knowledge.some_runs(TRIED_EVENTS);
        if runs.is_empty() {
            runs.clone_from(&comparisons.samples);
        }
        let (.., automaton) = self
            .plan
            .open_claims()
            .find(|(position, ..)| *position == self.position)?;
        let guessed = guess(automaton.graph(), comparisons, &runs);
        if guessed == Cure::default() {
            return None;
        }

        let mut best = (Cure::default(), self.score(&Cure::default(), &runs)?);
        let mut tried = vec![Cure::default()];
        for kinds in [0b001, 0b010, 0b100, 0b011, 0b101, 0b110, 0b111] {
            let take = |kind: u8, patterns: &[String]| {
                if kinds & kind == 0 {
                    Vec::new()
                } else {
                    patterns.to_vec()
                }
            };
            let cure = Cure {
                independent: take(0b001, &guessed.independent),
                fresh: take(0b010, &guessed.fresh),
                readonly: take(0b100, &guessed.readonly),
            };
            if !tried.contains(&cure) {
                tried.push(cure.clone());
                if let Some(score) = self.score(&cure, &runs).filter(|score| *score > best.1) {
                    best = (cure, score);
                }
            }
        }
        (best.0 != Cure::default() && best.1.has_comparisons).then_some(best)
    }

    /// What `runs` let be compared once `cure` is declared; `None` if that is refused.
    fn score(&self, cure: &Cure, runs: &[Vec<Action>]) -> Option<Score> {
        let limits = self.plan.limits();
        let mut declarations = self.plan.declarations().clone();
        for (keyword, patterns) in [
            ("independent", &cure.independent),
            ("fresh", &cure.fresh),
            ("readonly", &cure.readonly),
        ] {
            if !patterns.is_empty() {
                let text = format!("{keyword} {};", patterns.join(", "));
                declarations = declarations.union(&Spec::parse_declarations(&text, limits).ok()?);
            }
        }
        let property = Property::new(self.property.name(), self.property.formula().clone()).ok()?;
        let plan = Plan::new(
            &[property],
            &declarations,
            self.plan.precision(self.position),
            limits,
        )
        .ok()?;

        // A rejection decides nothing here, so all the runs are taken in.
        let (mut knowledge, mut cache, mut findings) =
            (Knowledge::new(&plan), DriverCache::default(), Vec::new());
        let mut driver = Driver::new(&plan, &mut cache, &mut knowledge, &mut findings);
        let mut run = ActiveRun::default();
        for events in runs {
            driver.open(
                &mut run,
                Origin::new(),
                Retention::whole(Policy::All),
                Reporting::Rejection,
            );
            for event in events {
                driver.push(&mut run, event).ok()?;
            }
            driver.close(&mut run);
        }
        if findings
            .iter()
            .any(|finding| matches!(finding, Finding::Failed { .. }))
        {
            return None;
        }

        let (_, comparisons) = knowledge.comparisons(&plan).next()??;
        Some(Score {
            has_comparisons: comparisons.forks.iter().any(|fork| fork.compared > 0),
            percent_revisited: 100 * comparisons.with_a_side_revisited
                / comparisons.with_a_side.max(1),
            has_reorderings: comparisons.has_reorderings,
        })
    }
}
