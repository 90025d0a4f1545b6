//! Runs as bytes. A batch is self-contained: it lists its own actions, and its runs number them.
//! `docs/formats.md` has the layout.

use std::borrow::Borrow;

use polyrun_core::engine::{IndexSet, intern};
use polyrun_core::{Action, Origin};

use crate::gaps::GapList;

/// The bytes after which a batch takes no more.
const FULL: usize = 1 << 20;

/// Stands before the label of the end of a run. No text has this byte.
const END_MARK: u8 = 0xff;

/// Runs that wait to be written.
#[derive(Debug, Default)]
pub struct Pending {
    batches: Vec<Batch>,
}

impl Pending {
    /// Adds a run. `cut_for` is the specification for which it was cut short, if it was.
    pub fn push(
        &mut self,
        trace: impl IntoIterator<Item = impl Borrow<Action>, IntoIter: ExactSizeIterator>,
        origin: &Origin,
        cut_for: Option<&str>,
    ) {
        let latest = self
            .batches
            .iter()
            .rposition(|batch| batch.cut_for.as_deref() == cut_for);
        let position = match latest {
            Some(position) if self.batches[position].size() < FULL => position,
            _ => {
                self.batches.push(Batch {
                    cut_for: cut_for.map(str::to_owned),
                    ..Batch::default()
                });
                self.batches.len() - 1
            }
        };
        self.batches[position].push(trace.into_iter(), origin);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.batches.is_empty()
    }

    pub(crate) fn batches(&self) -> &[Batch] {
        &self.batches
    }
}

/// The runs of one row.
#[derive(Debug, Default)]
pub(crate) struct Batch {
    pub(crate) cut_for: Option<String>,
    actions: IndexSet<Action>,
    sources: IndexSet<String>,
    runs: Vec<u8>,
    count: usize,
    pub(crate) gaps: GapList,
    /// Roughly the bytes of all but `runs`.
    listed: usize,
}

/// Unsigned LEB128.
#[inline]
fn put_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn put_optional(bytes: &mut Vec<u8>, number: Option<u64>) {
    put_number(bytes, number.map_or(0, |number| number.saturating_add(1)));
}

fn put_text(bytes: &mut Vec<u8>, text: &str) {
    put_number(bytes, text.len() as u64);
    bytes.extend_from_slice(text.as_bytes());
}

fn put_action(bytes: &mut Vec<u8>, action: &Action) {
    let label = action.to_string();
    put_number(bytes, (label.len() + usize::from(action.is_end())) as u64);
    if action.is_end() {
        bytes.push(END_MARK);
    }
    bytes.extend_from_slice(label.as_bytes());
}

impl Batch {
    fn size(&self) -> usize {
        self.runs.len() + self.listed
    }

    fn push(&mut self, trace: impl ExactSizeIterator<Item = impl Borrow<Action>>, origin: &Origin) {
        let source = origin.source().map(|source| self.source_number(source));
        put_optional(&mut self.runs, origin.run());
        put_optional(&mut self.runs, source);
        put_optional(&mut self.runs, origin.line());
        put_text(&mut self.runs, origin.case().unwrap_or(""));

        let known = self.actions.len();
        put_number(&mut self.runs, trace.len() as u64);
        for action in trace {
            put_number(
                &mut self.runs,
                intern(&mut self.actions, action.borrow()) as u64,
            );
        }
        for action in &self.actions[known..] {
            self.listed += action.to_string().len();
        }
        self.listed += self.gaps.add(self.count, origin.gaps());
        self.count += 1;
    }

    fn source_number(&mut self, source: &str) -> u64 {
        let known = self.sources.get_index_of(source);
        known.unwrap_or_else(|| self.sources.insert_full(source.to_owned()).0) as u64
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        put_number(&mut bytes, self.actions.len() as u64);
        for action in &self.actions {
            put_action(&mut bytes, action);
        }

        put_number(&mut bytes, self.sources.len() as u64);
        for source in &self.sources {
            put_text(&mut bytes, source);
        }

        bytes.extend_from_slice(&self.runs);
        bytes
    }
}

/// A run of a batch that is being read.
#[derive(Debug)]
pub struct StoredRun<'a> {
    /// Where it came from.
    pub origin: Origin,
    /// The specification for which it was cut short, if it was.
    pub cut_for: Option<&'a str>,
    trace: Vec<&'a Action>,
}

impl StoredRun<'_> {
    /// The trace.
    pub fn actions(&self) -> impl ExactSizeIterator<Item = &Action> {
        self.trace.iter().copied()
    }
}

/// What the runs of a batch refer to by number.
pub(crate) struct Lists<'a> {
    actions: Vec<Action>,
    sources: Vec<&'a str>,
}

/// The lists at the start of a batch, and its runs; `None` if the bytes are not a batch.
pub(crate) fn read_lists(data: &[u8]) -> Option<(Lists<'_>, Bytes<'_>)> {
    let mut bytes = Bytes(data);
    let actions = bytes.list(Bytes::action)?;
    let sources = bytes.list(Bytes::text)?;
    Some((Lists { actions, sources }, bytes))
}

/// What is left of a batch. Each reader gives `None` where the bytes are not valid.
pub(crate) struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    fn number(&mut self) -> Option<u64> {
        let length = 1 + self.0.iter().take(10).position(|byte| *byte < 0x80)?;
        let mut number = 0;
        for byte in self.0.split_off(..length)?.iter().rev() {
            number = number << 7 | u64::from(byte & 0x7f);
        }
        Some(number)
    }

    fn text(&mut self) -> Option<&'a str> {
        str::from_utf8(self.counted()?).ok()
    }

    fn action(&mut self) -> Option<Action> {
        match self.counted()? {
            [END_MARK, label @ ..] => Action::end_from_label(str::from_utf8(label).ok()?),
            label => str::from_utf8(label).ok().map(Action::from),
        }
    }

    /// A length, and that many bytes.
    fn counted(&mut self) -> Option<&'a [u8]> {
        let length = usize::try_from(self.number()?).ok()?;
        self.0.split_off(..length)
    }

    /// Every item takes at least a byte, so a false count runs out of bytes and not of memory.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number()?).map(|_| item(self)).collect()
    }

    fn origin(&mut self, sources: &[&str]) -> Option<Origin> {
        let mut origin = Origin::new();
        if let Some(run) = self.number()?.checked_sub(1) {
            origin = origin.with_run(run);
        }
        if let Some(source) = self.number()?.checked_sub(1) {
            origin = origin.with_source(*sources.get(source as usize)?);
        }
        if let Some(line) = self.number()?.checked_sub(1) {
            origin = origin.with_line(line);
        }

        let case = self.text()?;
        Some(if case.is_empty() {
            origin
        } else {
            origin.with_case(case)
        })
    }

    pub(crate) fn run<'r>(
        &mut self,
        lists: &'r Lists<'_>,
        cut_for: Option<&'r str>,
    ) -> Option<StoredRun<'r>> {
        let origin = self.origin(&lists.sources)?;
        let trace = self.list(|bytes| lists.actions.get(bytes.number()? as usize))?;
        Some(StoredRun {
            origin,
            cut_for,
            trace,
        })
    }
}
