//! What is compared of a line: its text without what is ignored, and with numbers for its fresh names.
//!
//! With `^[0-9:]+` ignored and `0x\w+` fresh, `10:02 move 0xb2 to 0xa1` is compared as `move ① to ⓪`, if `0xa1` was
//! the first name of its case and `0xb2` the second.

use std::ops::Range;

use polyrun_core::engine::IndexSet;
use polyrun_core::{Action, ActionSet, Value};
use regex::Regex;

use crate::error::DiffError;

/// The characters for private use that stand for names in a normal text. They only help to mark what differs.
const STAND_INS: Range<u32> = 0xF_0000..0xF_FFFE;

/// What does not count as a difference.
#[derive(Clone, Debug, Default)]
pub(crate) struct Allowances {
    pub(crate) ignored: Vec<Regex>,
    pub(crate) fresh: Vec<Regex>,
    pub(crate) silent: Vec<ActionSet>,
}

/// The fresh names of one case of one execution, in the order in which they came.
pub(crate) type Names = IndexSet<Box<str>>;

/// A line as it is compared.
#[derive(Clone, Debug, Default)]
pub(crate) struct Normal {
    pub(crate) text: String,
    /// For each fresh name, its offset in `text` and its number.
    names: Vec<(usize, usize)>,
    /// The pieces of `text`, in order: where each starts there, and where it stands in the line as it was written.
    pieces: Vec<(usize, Range<usize>)>,
}

pub(crate) fn regex(pattern: &str) -> Result<Regex, DiffError> {
    Regex::new(pattern).map_err(|error| {
        // The last line of the message has the cause, and the others draw the pattern.
        let message = error.to_string();
        let cause = message.lines().last().unwrap_or_default();
        DiffError::Pattern {
            pattern: pattern.to_owned(),
            cause: cause.trim_start_matches("error: ").to_owned(),
        }
    })
}

/// The matches of all the `patterns`, by their starts. Those that overlap are joined.
fn matches(patterns: &[Regex], line: &str) -> Vec<Range<usize>> {
    let found = patterns.iter().flat_map(|pattern| pattern.find_iter(line));
    let mut ranges: Vec<Range<usize>> = found.map(|found| found.range()).collect();
    ranges.retain(|range| !range.is_empty());
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|later, earlier| {
        let overlaps = later.start < earlier.end;
        if overlaps {
            earlier.end = earlier.end.max(later.end);
        }
        overlaps
    });
    ranges
}

impl Allowances {
    /// Whether each line is compared as it stands.
    pub(crate) fn are_none(&self) -> bool {
        self.ignored.is_empty() && self.fresh.is_empty() && self.silent.is_empty()
    }

    /// What is compared of `line`; `None` if that is nothing. Every pattern sees the line as it was written.
    pub(crate) fn normalise(&self, line: &str, names: &mut Names) -> Option<Normal> {
        if self
            .silent
            .iter()
            .any(|set| set.contains(&Action::from(line)))
        {
            return None;
        }

        let ignored = matches(&self.ignored, line);
        let mut fresh = matches(&self.fresh, line).into_iter().peekable();
        let mut normal = Normal::default();
        let mut position = 0;
        for dropped in ignored
            .into_iter()
            .chain(std::iter::once(line.len()..line.len()))
        {
            // Of a name that is partly ignored, the rest is the name.
            while let Some(name) = fresh.peek().filter(|name| name.start < dropped.start) {
                let kept = name.start.max(position)..name.end.min(dropped.start);
                if !kept.is_empty() {
                    normal.push_text(line, position..kept.start);
                    normal.push_name(line, kept.clone(), names);
                    position = kept.end;
                }
                if name.end > dropped.start {
                    break;
                }
                fresh.next();
            }
            normal.push_text(line, position..dropped.start);
            position = dropped.end;
        }

        normal.text.truncate(normal.text.trim_end().len());
        (!normal.text.is_empty()).then_some(normal)
    }
}

impl Normal {
    fn push_text(&mut self, line: &str, mut range: Range<usize>) {
        if self.text.is_empty() {
            range.start = range.end - line[range.clone()].trim_start().len();
        }
        if !range.is_empty() {
            self.pieces.push((self.text.len(), range.clone()));
            self.text.push_str(&line[range]);
        }
    }

    fn push_name(&mut self, line: &str, range: Range<usize>, names: &mut Names) {
        let name = &line[range.clone()];
        let number = match names.get_index_of(name) {
            Some(number) => number,
            None => names.insert_full(name.into()).0,
        };
        let stand_in = STAND_INS.start + (number % STAND_INS.len()) as u32;

        self.names.push((self.text.len(), number));
        self.pieces.push((self.text.len(), range));
        self.text.extend(char::from_u32(stand_in));
    }

    /// Two lines count as the same if these are equal.
    pub(crate) fn action(&self) -> Action {
        let names = self
            .names
            .iter()
            .flat_map(|(offset, number)| [*offset, *number]);
        let names = names.map(|number| Value::Int(number as i64));
        Action::new(
            "line",
            std::iter::once(Value::Text(self.text.as_str().into())).chain(names),
        )
    }

    /// Where this `range` of the text stands in the line as it was written.
    pub(crate) fn written(&self, range: Range<usize>) -> Range<usize> {
        let locate = |piece: usize, offset: usize| {
            let (start, written) = &self.pieces[piece];
            let is_name = self.names.iter().any(|(name, _)| name == start);
            if is_name && offset > *start {
                written.end
            } else {
                written.start + offset - start
            }
        };
        let first = self
            .pieces
            .partition_point(|(start, _)| *start <= range.start);
        let start = locate(first - 1, range.start);
        if range.is_empty() {
            return start..start;
        }
        let last = self.pieces.partition_point(|(start, _)| *start < range.end);
        start..locate(last - 1, range.end)
    }
}
