//! Reads and splits a large table on a second thread, while the first turns its rows into events.

use std::ops::Range;
use std::sync::mpsc::{self, Receiver, SyncSender};

use super::records::{Record, Shape, Splitter};
use super::{Place, split_rows};
use crate::bytes::input::{CHUNK, Input};
use crate::error::LogErrorKind;

const BLOCKS_AHEAD: usize = 8;

/// Some rows, with copies of their cells.
#[derive(Default)]
struct Block {
    text: String,
    ends: Vec<usize>,
    rows: Vec<Row>,
}

struct Row {
    text: Range<usize>,
    ends: Range<usize>,
    shape: Shape,
    place: Place,
}

impl Block {
    #[inline]
    fn push(&mut self, record: &Record<'_>, place: Place) {
        self.rows.push(Row {
            text: self.text.len()..self.text.len() + record.text.len(),
            ends: self.ends.len()..self.ends.len() + record.ends.len(),
            shape: record.shape,
            place,
        });
        self.text.push_str(record.text);
        self.ends.extend_from_slice(record.ends);
    }

    fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.rows.clear();
    }
}

/// What the second thread has.
pub(super) struct Ahead<'t, 'a> {
    pub(super) input: &'t mut Input<'a>,
    pub(super) splitter: &'t mut Splitter,
    /// The number of the header's cells.
    pub(super) width: usize,
}

impl Ahead<'_, '_> {
    /// Gives rows to `take`, up to the last chunk of the input or a very long row, or not at all if no thread can be
    /// started. `line` is then that of the next row, or of the one that has failed.
    pub(super) fn read(
        self,
        line: &mut u64,
        mut take: impl FnMut(&Record<'_>, Place) -> Result<(), LogErrorKind>,
    ) -> Result<(), LogErrorKind> {
        let (sender, blocks) = mpsc::sync_channel(BLOCKS_AHEAD);
        let (give_back, used) = mpsc::channel();
        let mut next_line = *line;

        std::thread::scope(|scope| {
            let split = move || (self.split(&mut next_line, &sender, &used), next_line);
            let Ok(thread) = std::thread::Builder::new().spawn_scoped(scope, split) else {
                return Ok(());
            };

            for block in blocks {
                for row in &block.rows {
                    *line = row.place.line;
                    take(
                        &Record {
                            text: &block.text[row.text.clone()],
                            ends: &block.ends[row.ends.clone()],
                            shape: row.shape,
                        },
                        row.place,
                    )?;
                }
                let _ = give_back.send(block);
            }

            let outcome;
            (outcome, *line) = thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            outcome
        })
    }

    fn split(
        self,
        line: &mut u64,
        sender: &SyncSender<Block>,
        used: &Receiver<Block>,
    ) -> Result<(), LogErrorKind> {
        loop {
            let ahead = self.input.look_ahead(2 * CHUNK)?;
            if ahead.is_all {
                return Ok(());
            }

            let mut block = used.try_recv().unwrap_or_default();
            block.clear();
            let rest = split_rows(
                self.splitter,
                self.width,
                ahead.text,
                line,
                |record, place| {
                    block.push(record, place);
                    Ok(())
                },
            )?;

            let done = ahead.text.len() - rest.len();
            self.input.skip(done);
            if done == 0 || sender.send(block).is_err() {
                return Ok(());
            }
        }
    }
}
