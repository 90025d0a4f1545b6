//! What a witness of "same state, same answer" comes down to: the state, the question, and the two answers.

use std::fmt;
use std::ops::Range;

use polyrun_core::engine::Renaming;
use polyrun_core::{Action, Value};
use polyrun_proof::{Claim, Rule, Step};

use super::marked::{Marked, differing_parts};
use super::{clipped, count, trace_text};
use crate::Evidence;

/// An event of a witness: the number of its trace, and its position there.
type Event = (usize, usize);

pub(super) struct Difference {
    state: String,
    question: Option<String>,
    /// Each answer, and where it was given.
    pub(super) answers: [(Marked, String); 2],
}

impl Difference {
    pub(super) const HEADING: &str = "One state went two ways.";

    /// What comes before the answers, each with its title.
    pub(super) fn facts(&self) -> impl Iterator<Item = (&str, &str)> {
        let question = self.question.as_deref().map(|text| ("question", text));
        [("state", self.state.as_str())].into_iter().chain(question)
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "  {}", Difference::HEADING)?;
        for (title, text) in self.facts() {
            writeln!(f, "    {:10}{text}", format!("{title}:"))?;
        }
        for (answer, place) in &self.answers {
            writeln!(f, "    answer:   {}   ({place})", answer.text())?;

            // In a short answer the difference is plain to see.
            const LONGEST_UNMARKED: usize = 16;
            let [before, _, after] = answer.parts();
            if answer.text().len() > LONGEST_UNMARKED && !(before.is_empty() && after.is_empty()) {
                writeln!(f, "              {}", answer.carets())?;
            }
        }
        Ok(())
    }
}

/// The bytes of the printed `action` that have its arguments at these `positions`.
fn span_of(action: &Action, text: &str, positions: Range<usize>) -> Option<Range<usize>> {
    let lengths = |values: &[Value]| {
        values
            .iter()
            .map(|value| value.to_string().len() + 1)
            .sum::<usize>()
    };
    let start = text
        .len()
        .checked_sub(lengths(&action.args()[positions.start..]))?;
    let span = start..text.len() - lengths(&action.args()[positions.end..]) - 1;
    text.get(span.clone()).map(|_| span)
}

impl Evidence {
    /// The difference, if the proof has one fork whose sides are one action each, and those differ.
    pub(super) fn difference(&self) -> Option<Difference> {
        let events = self
            .answers()
            .filter(|_| self.certificate().claim() == Claim::Violated)?;
        let answers = self.marked(events);
        let place = |(trace, position): Event| {
            let number = self.certificate().skipped(trace) + position as u64 + 1;
            let origin = &self.origins()[trace];
            let is_last = position + 1 == self.witness()[trace].len();
            match (
                origin.event_line().filter(|_| is_last),
                self.line_of(number).filter(|_| trace == 0),
            ) {
                (Some(line), _) | (_, Some(line)) => {
                    format!("{}, event {number}", origin.clone().with_line(line))
                }
                _ => format!("{origin}, event {number}"),
            }
        };

        let (trace, position) = events[0];
        let mut way = &self.witness()[trace][..position];
        let question = self.question(&mut way);
        let [first, second] = answers;
        Some(Difference {
            state: self.state_after(way),
            question,
            answers: [(first, place(events[0])), (second, place(events[1]))],
        })
    }

    /// The events of the two sides of the proof's only fork, the earlier first.
    fn answers(&self) -> Option<[Event; 2]> {
        let derivation = self.certificate().derivation();
        let mut forks = derivation.steps().filter(|step| step.rule() == Rule::ParO);
        let (Some(fork), None) = (forks.next(), forks.next()) else {
            return None;
        };

        let next = |step: &Step<'_>| derivation.step(step.premises().next()?);
        let mut events = Vec::new();
        for (side, first) in fork.premises().enumerate() {
            let steps = std::iter::successors(derivation.step(first), next);
            let mut actions = steps.filter(|step| step.rule() == Rule::Act);
            let (Some(action), None) = (actions.next(), actions.next()) else {
                return None;
            };

            // Without merges, each side has a trace of its own, which ends there.
            events.push(match action.position() {
                Some(point) => (point.trace(), point.events()),
                None => (side, self.witness().get(side)?.len().checked_sub(1)?),
            });
        }
        events.sort_unstable();

        let [one, other] = events[..] else {
            return None;
        };
        let action = |(trace, position): Event| self.witness().get(trace)?.get(position);
        (action(one)? != action(other)?).then_some([one, other])
    }

    /// The two answers with their difference marked. Fresh names that stand for each other are none.
    fn marked(&self, events: [Event; 2]) -> [Marked; 2] {
        let actions = events.map(|(trace, position)| &self.witness()[trace][position]);
        let texts = actions.map(ToString::to_string);
        let mut spans = [0, 1].map(|side| 0..texts[side].len());

        let declarations = self.certificate().declarations();
        if actions[0].head() != actions[1].head() {
            return [0, 1].map(|side| Marked::new(&texts[side], spans[side].clone()));
        }
        if declarations.has_fresh_arguments(actions[0])
            && actions[0].args().len() == actions[1].args().len()
        {
            let [one, other] = events.map(|(trace, position)| {
                let mut renaming = Renaming::default();
                let way = self.witness()[trace][..=position].iter();
                let renamed =
                    way.map(|action| renaming.rename_since_checkpoint(declarations, action));
                renamed
                    .last()
                    .flatten()
                    .unwrap_or_else(|| self.witness()[trace][position].clone())
            });
            let differs = |position: &usize| one.args()[*position] != other.args()[*position];
            let mut differing = (0..one.args().len()).filter(differs);
            if let Some(first) = differing.next() {
                let positions = first..differing.next_back().unwrap_or(first) + 1;
                for side in [0, 1] {
                    let span = span_of(actions[side], &texts[side], positions.clone());
                    spans[side] = span.unwrap_or(spans[side].clone());
                }
            }
        }

        let parts = differing_parts(&texts[0][spans[0].clone()], &texts[1][spans[1].clone()]);
        [0, 1].map(|side| {
            let (start, part) = (spans[side].start, &parts[side]);
            Marked::new(&texts[side], start + part.start..start + part.end)
        })
    }

    /// The event that the property names just before its fork, which is then taken off `way`; or else the pattern of
    /// `single`, with its values.
    fn question(&self, way: &mut &[Action]) -> Option<String> {
        let story = self.certificate().story();
        let declarations = self.certificate().declarations();
        let named = story
            .landmarks
            .last()
            .map(|point| &self.witness()[point.trace()][point.events()]);
        if let (Some(named), Some((last, earlier))) = (named, way.split_last())
            && named.head() == last.head()
            && declarations.why_checkpoint(last).is_none()
        {
            *way = earlier;
            return Some(clipped(last));
        }

        let innermost = story
            .uses
            .last()
            .filter(|used| used.is_named_pattern && used.name == "single")?;
        innermost.arguments.first().map(clipped)
    }

    /// The state after `way`, by its latest checkpoint and the steps since.
    fn state_after(&self, way: &[Action]) -> String {
        const MOST_LISTED: usize = 6;
        let declarations = self.certificate().declarations();
        let checkpoint = way
            .iter()
            .rposition(|action| declarations.why_checkpoint(action).is_some());
        let since = way[checkpoint.unwrap_or(0)..].iter();
        let steps: Vec<Action> = since
            .filter(|action| declarations.why_readonly(action).is_none())
            .cloned()
            .collect();

        match (steps.len(), checkpoint) {
            (0, _) => "the initial one".to_owned(),
            (..=MOST_LISTED, _) => format!("after {}", trace_text(&steps)),
            (length, Some(_)) => format!(
                "{} after {}",
                count(length as u64 - 1, "step"),
                clipped(&steps[0])
            ),
            (length, None) => format!(
                "after {}, of which the last is {}",
                count(length as u64, "step"),
                clipped(&steps[length - 1])
            ),
        }
    }
}
