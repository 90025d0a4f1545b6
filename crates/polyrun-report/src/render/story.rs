//! What went wrong, in the user's own terms: the pattern that fails, its values, and the events.

use std::ops::Range;

use polyrun_core::Value;
use polyrun_proof::engine::{Story, Use};
use polyrun_proof::{Claim, Position};

use super::folding::unfolded;
use super::listing::last_line;
use super::tree::Branch;
use super::{clipped, texts_around};
use crate::Evidence;

/// The most events that the sentence about a user's definition names.
const MOST_EVENTS: usize = 4;

/// `x = 1, y = 3`
pub(super) fn values_text<'a>(
    values: impl Iterator<Item = (&'a str, Option<&'a Value>)>,
) -> String {
    let each = values.map(|(name, value)| match value {
        Some(value) => format!("{name} = {value}"),
        None => format!("any {name} that is not named here"),
    });
    clipped(&each.collect::<Vec<_>>().join(", "))
}

/// What the named pattern `name` has to say of its `sets` and of the `events` that violate it.
fn complaint(name: &str, sets: &[String], events: &[String]) -> Option<String> {
    Some(match (name, sets, events) {
        ("absence", _, [event]) => format!("{event} must never happen"),
        ("existence", [a], _) => format!("{a} never happened"),
        ("exactly_one", _, [first, second]) => format!("{second} came after {first}"),
        ("init", [a], []) => format!("the run is empty, so it does not start with {a}"),
        ("init", [a], [event]) => format!("the run starts with {event}, and not with {a}"),
        ("responded_existence", [_, b], [event]) => format!("{event} happened, but {b} never did"),
        ("response", [_, b], [event]) => format!("{event} was never followed by {b}"),
        ("chain_response", [_, b], [event, ..]) => {
            format!("{event} was not directly followed by {b}")
        }
        ("precedence", [a, _], [event]) => format!("{event} was not preceded by {a}"),
        ("chain_precedence", [a, _], [.., event]) => {
            format!("{event} was not directly preceded by {a}")
        }
        ("alternate_response", [_, missing], [first, second])
        | ("alternate_precedence", [missing, _], [first, second]) => {
            format!("{second} came after {first} with no {missing} in between")
        }
        ("not_succession", _, [first, second]) => format!("{first} was followed by {second}"),
        ("not_chain_succession", _, [first, second]) => {
            format!("{first} was directly followed by {second}")
        }
        ("exclusive", [a, b], _) => format!("one state can do both {a} and {b}"),
        ("single", [a], _) => format!("one state can do two different actions of {a}"),
        _ => return None,
    })
}

fn use_text(used: &Use) -> String {
    if used.arguments.is_empty() {
        return used.name.clone();
    }
    let arguments: Vec<String> = used.arguments.iter().map(ToString::to_string).collect();
    format!("{}({})", used.name, arguments.join(", "))
}

impl Evidence {
    /// The actions of `branch`. A long run that is the whole witness is shortened around the events that matter.
    /// What comes after a fork is what its runs do not share, and is shown whole.
    pub(super) fn texts_of(&self, branch: &Branch) -> Vec<String> {
        const SHORTENED: Range<usize> = 19..2_000_000;
        let actions = self.actions_of(branch);
        if branch.level > 0 {
            return unfolded(actions);
        }

        let mut landmarks = Vec::new();
        if self.witness().len() == 1 && SHORTENED.contains(&actions.len()) {
            landmarks.extend(
                self.certificate()
                    .story()
                    .landmarks
                    .iter()
                    .map(|point| point.events()),
            );
        }
        texts_around(actions, &landmarks)
    }

    /// Where in their files the traces end, if that is not where they start.
    pub(super) fn ending(&self) -> Option<String> {
        const MOST_LINES: usize = 8;
        if let [origin] = self.origins() {
            let last = if self.witness()[0].last()?.is_end() {
                "Its last event"
            } else {
                "The offending event"
            };
            let subject = if self.certificate().claim() == Claim::Violated {
                last
            } else {
                "Its last event"
            };
            return Some(format!(
                "{subject} is number {}, at line {}.",
                origin.event()?,
                last_line(origin)?
            ));
        }

        let lines: Vec<String> = self
            .origins()
            .iter()
            .map(|origin| Some(origin.event_line()?.to_string()))
            .collect::<Option<_>>()?;
        let is_news = lines.len() <= MOST_LINES
            && self
                .origins()
                .iter()
                .any(|origin| last_line(origin).is_some());
        is_news.then(|| format!("Their last events are at lines {}.", lines.join(", ")))
    }

    /// A sentence about the pattern or the values that the proof turns on, if there are any.
    pub(super) fn account(&self) -> Option<String> {
        if self.certificate().formula().has_first_operators_only() {
            return None;
        }

        let story = self.certificate().story();
        let is_violation = self.certificate().claim() == Claim::Violated;
        let sentence = match (story.uses.first(), self.complaint(story)) {
            (Some(outermost), Some(complaint)) => {
                format!("`{}` fails: {complaint}.", clipped(&use_text(outermost)))
            }
            (Some(outermost), None) => format!("`{}` fails.", clipped(&use_text(outermost))),
            _ if story.values.is_empty() => return None,
            _ => {
                let values = values_text(
                    story
                        .values
                        .iter()
                        .map(|(name, value)| (name.as_str(), value.as_ref())),
                );
                format!(
                    "It {} for {values}.",
                    if is_violation { "fails" } else { "holds" }
                )
            }
        };
        Some(sentence)
    }

    /// What the innermost pattern or definition of `story` has to say.
    fn complaint(&self, story: &Story) -> Option<String> {
        let innermost = story.uses.last()?;
        let is_end = |point: &Position| self.witness()[point.trace()][point.events()].is_end();
        let mut landmarks = &story.landmarks[innermost.landmarks_before..];
        landmarks = &landmarks[landmarks.len().saturating_sub(MOST_EVENTS)..];

        let events = landmarks.iter().filter(|point| !is_end(point));
        let mut events: Vec<String> = events.map(|position| self.event_text(*position)).collect();
        if innermost.is_named_pattern {
            let sets: Vec<String> = innermost
                .arguments
                .iter()
                .map(|set| format!("`{}`", clipped(set)))
                .collect();
            return complaint(&innermost.name, &sets, &events);
        }

        if landmarks.last().is_some_and(is_end) {
            events.push("the end of the run".to_owned());
        }
        (!events.is_empty() && self.witness().len() == 1).then(|| events.join(", then "))
    }

    /// The event after `point`, with its line if that tells it from the others.
    fn event_text(&self, point: Position) -> String {
        let action = clipped(&self.witness()[point.trace()][point.events()]);
        let number = self.number_at(point) + 1;
        match self.line_of(number) {
            _ if point.trace() > 0 => {
                format!("`{action}` at event {number} of run {}", point.trace() + 1)
            }
            Some(line) => format!("`{action}` at line {line}"),
            None => format!("`{action}` at event {number}"),
        }
    }
}
