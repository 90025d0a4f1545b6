//! Counts, for each named pattern and each action or pair of actions, the runs that it is about and those
//! that break it. A test holds these counts equal to the verifier's.

use polyrun_core::engine::HashMap;

use super::{Count, Inspection};

/// Only the commonest actions are tried.
pub(super) const MOST_ACTIONS: usize = 60;

/// The exceptions of a rule that are remembered.
const MOST_EXCEPTIONS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Template {
    Init,
    ExactlyOne,
    Existence,
    ChainPrecedence,
    AlternatePrecedence,
    Precedence,
    ChainResponse,
    AlternateResponse,
    Response,
    RespondedExistence,
    NotCoexistence,
    NotSuccession,
}

/// A template with its arguments, by their positions among the counts. One with a single argument has it twice.
pub(super) type Rule = (Template, usize, usize);

#[derive(Clone, Debug, Default)]
pub(super) struct Score {
    /// The runs that the rule asks something of.
    pub(super) support: u64,
    pub(super) violations: u64,
    /// Some of the variants that break it.
    pub(super) exceptions: Vec<usize>,
}

impl Template {
    pub(super) fn name(self) -> &'static str {
        match self {
            Template::Init => "init",
            Template::ExactlyOne => "exactly_one",
            Template::Existence => "existence",
            Template::ChainPrecedence => "chain_precedence",
            Template::AlternatePrecedence => "alternate_precedence",
            Template::Precedence => "precedence",
            Template::ChainResponse => "chain_response",
            Template::AlternateResponse => "alternate_response",
            Template::Response => "response",
            Template::RespondedExistence => "responded_existence",
            Template::NotCoexistence => "not_coexistence",
            Template::NotSuccession => "not_succession",
        }
    }
}

/// Whether there is one of the sorted `positions` between `after` and `before`.
fn has_between(positions: &[usize], after: Option<usize>, before: Option<usize>) -> bool {
    let next = positions.get(positions.partition_point(|position| Some(*position) <= after));
    next.is_some_and(|next| before.is_none_or(|before| *next < before))
}

/// Calls `judge` with each template that is about a run, and whether it holds there. The run has the first
/// action at the positions `a`, and the second at `b`.
fn judge_pair(a: &[usize], b: &[usize], mut judge: impl FnMut(Template, bool)) {
    let has = |positions: &[usize], position: usize| positions.binary_search(&position).is_ok();
    if let Some(first) = b.first() {
        let previous = |number: usize| number.checked_sub(1).map(|number| b[number]);
        judge(Template::Precedence, has_between(a, None, Some(*first)));
        judge(
            Template::AlternatePrecedence,
            (0..b.len()).all(|number| has_between(a, previous(number), Some(b[number]))),
        );
        judge(
            Template::ChainPrecedence,
            b.iter().all(|position| has(a, position.wrapping_sub(1))),
        );
    }

    if let Some(last) = a.last() {
        judge(Template::RespondedExistence, !b.is_empty());
        judge(Template::Response, has_between(b, Some(*last), None));
        judge(
            Template::AlternateResponse,
            (0..a.len()).all(|number| has_between(b, Some(a[number]), a.get(number + 1).copied())),
        );
        judge(
            Template::ChainResponse,
            a.iter().all(|position| has(b, position + 1)),
        );
    }

    if !a.is_empty() || !b.is_empty() {
        judge(Template::NotCoexistence, a.is_empty() || b.is_empty());
    }
    if let (Some(first), Some(last)) = (a.first(), b.last()) {
        judge(Template::NotSuccession, last < first);
    }
}

/// The score of each rule.
pub(super) struct Scores {
    actions: usize,
    all: Vec<Score>,
}

impl Scores {
    fn position(&self, (template, a, b): Rule) -> usize {
        (a * self.actions + b) * (Template::NotSuccession as usize + 1) + template as usize
    }

    pub(super) fn get(&self, rule: Rule) -> &Score {
        &self.all[self.position(rule)]
    }

    pub(super) fn of(inspection: &Inspection, counts: &[Count]) -> Scores {
        let actions = counts.len();
        let mut scores = Scores {
            actions,
            all: Vec::new(),
        };
        scores.all.resize(
            scores.position((Template::Init, actions, 0)),
            Score::default(),
        );
        let group_of: HashMap<u32, usize> = (0..actions)
            .flat_map(|group| {
                counts[group]
                    .members
                    .iter()
                    .map(move |member| (*member, group))
            })
            .collect();

        let mut positions = vec![Vec::new(); actions];
        for (number, (trace, variant)) in inspection.variants.iter().enumerate() {
            positions.iter_mut().for_each(Vec::clear);
            for (position, action) in trace.iter().enumerate() {
                if let Some(group) = group_of.get(action) {
                    positions[*group].push(position);
                }
            }

            let mut note = |rule: Rule, holds: bool| {
                let position = scores.position(rule);
                let score = &mut scores.all[position];
                score.support += variant.runs;
                if !holds {
                    score.violations += variant.runs;
                    if score.exceptions.len() < MOST_EXCEPTIONS {
                        score.exceptions.push(number);
                    }
                }
            };
            for (a, own) in positions.iter().enumerate() {
                note((Template::Init, a, a), own.first() == Some(&0));
                note((Template::Existence, a, a), !own.is_empty());
                note((Template::ExactlyOne, a, a), own.len() == 1);
                for (b, other) in positions.iter().enumerate().filter(|(b, _)| *b != a) {
                    judge_pair(own, other, |template, holds| note((template, a, b), holds));
                }
            }
        }
        scores
    }
}

#[cfg(test)]
mod tests {
    use polyrun_logs::{Log, LogOptions};
    use polyrun_runtime::Verifier;

    use super::Template::*;
    use super::*;

    #[test]
    fn the_counts_are_those_of_the_verifier() {
        let mut random = fastrand::Rng::with_seed(16);
        let mut run = || {
            (0..random.usize(1..7))
                .map(|_| ["a ", "b ", "c "][random.usize(..3)])
                .collect::<String>()
                + "\n"
        };
        let text: String = (0..300).map(|_| run()).collect();
        let log =
            || Log::from_reader(text.as_bytes(), "l.runs", LogOptions::new().complete()).unwrap();
        let inspection = Inspection::new(log()).unwrap();
        let counts = inspection.counts();
        let scores = Scores::of(&inspection, &counts);

        let pairs = [
            ChainPrecedence,
            AlternatePrecedence,
            Precedence,
            ChainResponse,
            AlternateResponse,
            Response,
            RespondedExistence,
            NotCoexistence,
            NotSuccession,
        ];
        for rule in [Init, ExactlyOne, Existence]
            .map(|template| (template, 0, 0))
            .into_iter()
            .chain(pairs.map(|template| (template, 0, 1)))
        {
            let arguments: Vec<&str> = (0..=rule.2)
                .map(|action| counts[action].action.as_str())
                .collect();
            let mut verifier = Verifier::new(
                &format!("{}({})", rule.0.name(), arguments.join(","))
                    .parse()
                    .unwrap(),
            )
            .unwrap();
            verifier.add_log(log()).unwrap();
            assert_eq!(
                verifier.properties()[0].deciding_runs(),
                Some(scores.get(rule).violations),
                "{rule:?}"
            );
        }
    }
}
