//! Runs as bytes. A batch is self-contained: it lists its own actions, and its runs number them.

use std::borrow::Borrow;

use polyrun_core::Action;
use polyrun_core::engine::IndexSet;

use crate::Origin;

/// Runs that wait to be written as one row.
#[derive(Debug, Default)]
pub(crate) struct Batch {
    /// The specification for which these runs were cut short, if they were.
    pub(super) cut_for: Option<String>,
    actions: IndexSet<Action>,
    sources: IndexSet<String>,
    runs: Vec<u8>,
}

#[inline]
fn put_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn put_text(bytes: &mut Vec<u8>, text: &str) {
    put_number(bytes, text.len() as u64);
    bytes.extend_from_slice(text.as_bytes());
}

impl Batch {
    /// A batch among `batches` that has room and this purpose; a new one if there is none.
    pub(crate) fn open<'a>(
        batches: &'a mut Vec<Batch>,
        cut_for: Option<&(impl AsRef<str> + ?Sized)>,
    ) -> &'a mut Batch {
        const FULL: usize = 1 << 20;
        let cut_for = cut_for.map(AsRef::as_ref);
        let latest = batches
            .iter()
            .rposition(|batch| batch.cut_for.as_deref() == cut_for);
        let position = latest
            .filter(|latest| batches[*latest].runs.len() < FULL)
            .unwrap_or_else(|| {
                batches.push(Batch {
                    cut_for: cut_for.map(str::to_owned),
                    ..Batch::default()
                });
                batches.len() - 1
            });
        &mut batches[position]
    }

    pub(crate) fn push(
        &mut self,
        trace: impl IntoIterator<Item = impl Borrow<Action>, IntoIter: ExactSizeIterator>,
        origin: &Origin,
    ) {
        let source = origin.source.as_ref().map(|source| {
            self.sources
                .get_index_of(source)
                .unwrap_or_else(|| self.sources.insert_full(source.clone()).0) as u64
        });
        for number in [origin.run, source, origin.line] {
            put_number(
                &mut self.runs,
                number.map_or(0, |number| number.saturating_add(1)),
            );
        }
        put_text(&mut self.runs, origin.case.as_deref().unwrap_or(""));
        let trace = trace.into_iter();
        put_number(&mut self.runs, trace.len() as u64);
        for action in trace {
            let number = self
                .actions
                .get_index_of(action.borrow())
                .unwrap_or_else(|| self.actions.insert_full(action.borrow().clone()).0);
            put_number(&mut self.runs, number as u64);
        }
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        put_number(&mut bytes, self.actions.len() as u64);
        self.actions
            .iter()
            .for_each(|action| put_text(&mut bytes, &action.to_string()));
        put_number(&mut bytes, self.sources.len() as u64);
        self.sources
            .iter()
            .for_each(|source| put_text(&mut bytes, source));
        bytes.extend_from_slice(&self.runs);
        bytes
    }
}

/// A run of a batch that is being read.
pub(crate) struct StoredRun<'a> {
    pub(crate) origin: Origin,
    pub(crate) cut_for: Option<&'a str>,
    trace: Vec<&'a Action>,
}

impl StoredRun<'_> {
    pub(crate) fn actions(&self) -> impl ExactSizeIterator<Item = &Action> {
        self.trace.iter().copied()
    }
}

struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    #[inline]
    fn number(&mut self) -> Option<u64> {
        let length = 1 + self.0.iter().take(10).position(|byte| *byte < 0x80)?;
        Some(
            self.0
                .split_off(..length)?
                .iter()
                .rev()
                .fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f)),
        )
    }

    fn text(&mut self) -> Option<&'a str> {
        let length = usize::try_from(self.number()?).ok()?;
        str::from_utf8(self.0.split_off(..length)?).ok()
    }

    /// Every item takes at least a byte, so a false count runs out of bytes and not of memory.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number()?).map(|_| item(self)).collect()
    }

    fn run<'r>(
        &mut self,
        actions: &'r [Action],
        sources: &[&str],
        cut_for: Option<&'r str>,
    ) -> Option<StoredRun<'r>> {
        let [run, source, line] =
            [self.number()?, self.number()?, self.number()?].map(|number| number.checked_sub(1));
        let source = source.map_or(Some(None), |source| {
            sources
                .get(source as usize)
                .map(|source| Some((*source).to_owned()))
        })?;
        let case = Some(self.text()?)
            .filter(|case| !case.is_empty())
            .map(str::to_owned);
        let trace = self.list(|bytes| actions.get(bytes.number()? as usize))?;
        Some(StoredRun {
            origin: Origin {
                run,
                source,
                case,
                line,
            },
            cut_for,
            trace,
        })
    }
}

/// Gives `load` each run of a batch; `None` if the bytes are not a batch.
pub(super) fn decode<E>(
    data: &[u8],
    cut_for: Option<&str>,
    load: &mut dyn FnMut(StoredRun<'_>) -> Result<(), E>,
) -> Result<Option<()>, E> {
    let mut bytes = Bytes(data);
    let (Some(actions), Some(sources)) = (
        bytes.list(|bytes| bytes.text().map(Action::from)),
        bytes.list(Bytes::text),
    ) else {
        return Ok(None);
    };
    while !bytes.0.is_empty() {
        let Some(run) = bytes.run(&actions, &sources, cut_for) else {
            return Ok(None);
        };
        load(run)?;
    }
    Ok(Some(()))
}
