//! Picks the rules of a log that are worth reading, and writes them as a specification.
//!
//! A rule is left out if too few runs put it to the test, or if those that stay imply it. Each is dropped in
//! view of the ones that are still there, so nothing is lost where rules imply each other in a circle.

use std::collections::BTreeSet;

use polyrun_core::Printable;
use polyrun_report::engine::count;

use super::mine::Template::*;
use super::mine::{MOST_ACTIONS, Rule, Score, Scores, Template};
use super::{Count, Inspection, NAMED_RUNS};

/// A rule must have been put to the test by this many runs, unless the log has fewer.
const LEAST_SUPPORT: u64 = 5;

/// A near miss holds in all but one of this many runs that it is about.
const NEAR: u64 = 100;

const PRECEDENCES: [Template; 3] = [ChainPrecedence, AlternatePrecedence, Precedence];
const RESPONSES: [Template; 3] = [ChainResponse, AlternateResponse, Response];

/// Rules that hold, and what follows from them.
struct Theory {
    rules: BTreeSet<Rule>,
    actions: usize,
}

impl Theory {
    fn has_any(&self, templates: &[Template], a: usize, b: usize) -> bool {
        templates
            .iter()
            .any(|template| self.rules.contains(&(*template, a, b)))
    }

    /// For each action, whether `step` leads to it from `start`, in any number of steps or none.
    fn reach(&self, start: usize, step: impl Fn(usize, usize) -> bool) -> Vec<bool> {
        let mut reached = vec![false; self.actions];
        let mut pending = vec![start];
        while let Some(from) = pending.pop() {
            if !std::mem::replace(&mut reached[from], true) {
                pending.extend((0..self.actions).filter(|to| !reached[*to] && step(from, *to)));
            }
        }
        reached
    }

    /// The actions that come before each `action`, and that one.
    fn before(&self, action: usize) -> Vec<bool> {
        self.reach(action, |later, earlier| {
            self.has_any(&[Init], earlier, earlier) || self.has_any(&PRECEDENCES, earlier, later)
        })
    }

    /// The actions that come after each `action`, and that one.
    fn after(&self, action: usize) -> Vec<bool> {
        self.reach(action, |earlier, later| {
            self.has_any(&RESPONSES, earlier, later)
        })
    }

    /// The actions that occur wherever `action` does.
    fn with(&self, action: usize) -> Vec<bool> {
        self.reach(action, |one, other| {
            self.has_any(&[Init, ExactlyOne, Existence], other, other)
                || self.has_any(&PRECEDENCES, other, one)
                || self.has_any(&RESPONSES, one, other)
                || self.has_any(&[RespondedExistence], one, other)
        })
    }

    fn has_pair(&self, templates: &[Template], firsts: &[bool], seconds: &[bool]) -> bool {
        self.rules
            .iter()
            .any(|(template, a, b)| templates.contains(template) && firsts[*a] && seconds[*b])
    }

    fn implies(&self, (template, a, b): Rule) -> bool {
        let is_once = |action: usize| self.has_any(&[ExactlyOne], action, action);
        let via =
            |templates: &[Template]| self.reach(a, |from, to| self.has_any(templates, from, to))[b];
        let excludes = || {
            let (with_a, with_b) = (self.with(a), self.with(b));
            self.has_pair(&[NotCoexistence], &with_a, &with_b)
                || self.has_pair(&[NotCoexistence], &with_b, &with_a)
        };

        match template {
            Init | ExactlyOne | ChainPrecedence | ChainResponse => false,
            Existence => (0..self.actions).any(|other| {
                self.has_any(&[Init, ExactlyOne, Existence], other, other) && {
                    other == a
                        || self.reach(other, |one, next| {
                            self.has_any(&PRECEDENCES, next, one)
                                || self.has_any(&RESPONSES, one, next)
                        })[a]
                }
            }),
            AlternatePrecedence => via(&PRECEDENCES[..2]) || (is_once(b) && self.before(b)[a]),
            Precedence => self.before(b)[a],
            AlternateResponse => via(&RESPONSES[..2]) || (is_once(a) && self.after(a)[b]),
            Response => self.after(a)[b],
            RespondedExistence => self.with(a)[b],
            NotCoexistence => excludes(),
            NotSuccession => {
                let is_only_first = is_once(b) && self.before(a)[b];
                let is_only_last = is_once(a) && self.after(b)[a];
                is_only_first
                    || is_only_last
                    || excludes()
                    || self.has_pair(&[NotSuccession], &self.before(a), &self.after(b))
            }
        }
    }

    /// Drops each of `candidates` that the others imply, the weakest first.
    fn reduce(&mut self, candidates: &BTreeSet<Rule>) {
        for rule in candidates.iter().rev() {
            self.rules.remove(rule);
            if !self.implies(*rule) {
                self.rules.insert(*rule);
            }
        }
    }
}

struct Suggestion<'a> {
    inspection: &'a Inspection,
    counts: &'a [Count],
    scores: Scores,
    runs: u64,
}

impl Suggestion<'_> {
    /// The rules that enough runs have put to the test, and whose scores `are_wanted`.
    fn rules(&self, are_wanted: impl Fn(&Score) -> bool) -> BTreeSet<Rule> {
        let least = LEAST_SUPPORT.min(self.runs).max(1);
        let mut rules = BTreeSet::new();
        for a in 0..self.counts.len() {
            rules.extend([Init, ExactlyOne, Existence].map(|template| (template, a, a)));
            for b in (0..self.counts.len()).filter(|b| *b != a) {
                let templates = PRECEDENCES
                    .into_iter()
                    .chain(RESPONSES)
                    .chain([RespondedExistence, NotSuccession]);
                rules.extend(templates.map(|template| (template, a, b)));

                // Two rare actions miss each other by chance.
                let expected = u128::from(self.counts[a].runs) * u128::from(self.counts[b].runs)
                    / u128::from(self.runs);
                if a < b && expected >= u128::from(LEAST_SUPPORT) {
                    rules.insert((NotCoexistence, a, b));
                }
            }
        }
        rules.retain(|rule| {
            self.scores.get(*rule).support >= least && are_wanted(self.scores.get(*rule))
        });
        rules
    }

    fn text(&self, (template, a, b): Rule) -> String {
        if a == b {
            return format!("{}({})", template.name(), self.counts[a].action);
        }
        format!(
            "{}({}, {})",
            template.name(),
            self.counts[a].action,
            self.counts[b].action
        )
    }

    fn near_miss(&self, rule: Rule) -> String {
        let Score {
            support,
            violations,
            exceptions,
        } = self.scores.get(rule);
        let origins = exceptions
            .iter()
            .flat_map(|variant| &self.inspection.variants[*variant].first);
        let mut named: Vec<String> = origins.take(NAMED_RUNS).map(ToString::to_string).collect();
        if *violations > named.len() as u64 {
            named.push("…".to_owned());
        }
        format!(
            "# {}\n#   fails in {violations} of {support} runs: {}\n",
            Printable(self.text(rule)),
            named.join("; ")
        )
    }
}

impl Inspection {
    /// A specification of the named patterns that hold in every run, if each is taken to be whole. Each has its
    /// *support*, the number of runs that it asks something of. Those with hardly any are left out, and so are
    /// those that others plainly imply. Patterns that hold in 99% of their runs follow as comments, with their
    /// exceptions.
    pub fn suggest(&self) -> String {
        let mut counts = self.counts();
        let untried = counts.len().saturating_sub(MOST_ACTIONS);
        counts.truncate(MOST_ACTIONS);
        let suggestion = Suggestion {
            inspection: self,
            scores: Scores::of(self, &counts),
            counts: &counts,
            runs: self.runs(),
        };

        let exact = suggestion.rules(|score| score.violations == 0);
        let mut theory = Theory {
            rules: exact.clone(),
            actions: counts.len(),
        };
        theory.reduce(&exact);

        let mut text = format!(
            "# Patterns that hold in all of {}, each taken to be whole.\n",
            count(suggestion.runs, "run")
        );
        text += "# The support is the number of runs that a pattern asks something of.\n";
        if untried > 0 {
            text += &format!(
                "# Only the {MOST_ACTIONS} commonest actions were tried, and not the {untried} others.\n"
            );
        }
        for (number, rule) in (1..).zip(&theory.rules) {
            text += &format!(
                "property p{number} = {};  # support {}\n",
                suggestion.text(*rule),
                suggestion.scores.get(*rule).support
            );
        }

        let near = suggestion
            .rules(|score| score.violations > 0 && score.violations * NEAR <= score.support);
        theory.rules.extend(&near);
        theory.reduce(&near);
        let mut misses = theory.rules.intersection(&near).peekable();
        if misses.peek().is_some() {
            text += "\n# Near misses, which hold in at least 99% of the runs that they ask something of:\n";
        }
        text.extend(misses.map(|rule| suggestion.near_miss(*rule)));
        text
    }
}
