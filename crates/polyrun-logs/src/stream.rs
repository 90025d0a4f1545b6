//! A log whose events are given out as they arrive.

use std::collections::VecDeque;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use polyrun_core::{Gap, GapKind, Limit};

use crate::bytes::Bytes;
use crate::bytes::follow::{Follower, Following};
use crate::cases::feed::{Batch, Feed, OwnGap};
use crate::error::{LogError, LogErrorKind};
use crate::files::Files;
use crate::options::{Holding, LogOptions};

/// So many batches may wait, so that neither thread stops when the other is held up for a moment.
const BATCHES_AHEAD: usize = 4;

/// A log that is still being written. It is read on a thread of its own, with the formats and the
/// guards of a [`Log`](crate::Log), and no event waits for a later one. The runtime's `Watch` judges it.
///
/// It keeps no events, and of each open case only its name and its latest time. Cases stay open
/// until they [end](LogOptions::end_at), or are given up at the limit
/// [`OpenCases`](polyrun_core::Limit::OpenCases).
#[derive(Debug)]
pub struct LogStream {
    name: Arc<str>,
    extraction: String,
    /// What its runs end at, as it is written.
    end_at: String,
    batches: Receiver<Batch>,
    following: Arc<Following>,
}

impl Drop for LogStream {
    fn drop(&mut self) {
        self.following.is_abandoned.store(true, Relaxed);
    }
}

impl LogStream {
    /// Reads a file from its start, and then follows it for ever, also when it is replaced or emptied.
    /// `-` is standard input. That, and a named pipe, end when their writer closes them.
    ///
    /// # Errors
    /// If the file cannot be opened, or as [`from_reader`](Self::from_reader).
    pub fn follow(path: impl AsRef<Path>, options: LogOptions) -> Result<LogStream, LogError> {
        let path = path.as_ref();
        if path == Path::new("-") {
            return LogStream::from_reader(std::io::stdin(), "standard input", options);
        }

        let name = path.to_string_lossy();
        let failed = |error: std::io::Error| LogError::new(&name, None, error);
        let file = File::open(path).map_err(failed)?;
        if !file.metadata().map_err(failed)?.is_file() {
            return LogStream::from_reader(file, &name, options);
        }

        let following = Arc::default();
        let follower = Follower::new(path, file, &following).map_err(failed)?;
        LogStream::start(Box::new(follower), &name, options, following)
    }

    /// Reads `reader` to its end. `name` appears in messages, and tells the format if the options do not.
    ///
    /// # Errors
    /// If the options ask for sorting, or no thread can be started.
    pub fn from_reader(
        reader: impl Read + Send + 'static,
        name: &str,
        options: LogOptions,
    ) -> Result<LogStream, LogError> {
        LogStream::start(Box::new(reader), name, options, Arc::default())
    }

    fn start(
        bytes: Bytes<'static>,
        name: &str,
        mut options: LogOptions,
        following: Arc<Following>,
    ) -> Result<LogStream, LogError> {
        if !options.order.keys().is_empty() {
            return Err(LogError::new(name, None, LogErrorKind::SortedStream));
        }

        options.limits = options.limits.with(Limit::InputSize, u64::MAX);
        options.holding = Holding::Spooled;

        let (sender, batches) = mpsc::sync_channel(BATCHES_AHEAD);
        let feed = Feed::new(name, &options, sender, following.clone());
        let stream = LogStream {
            name: name.into(),
            extraction: options.extraction(),
            end_at: options
                .end_at
                .as_ref()
                .map(ToString::to_string)
                .unwrap_or_default(),
            batches,
            following,
        };

        let mut files = Files::new(VecDeque::new(), options);
        files.context.feed = Some(Box::new(feed));
        let own_name = name.to_owned();
        let reader = std::thread::Builder::new().spawn(move || read(files, bytes, &own_name));
        reader.map_err(|error| LogError::new(name, None, error))?;
        Ok(stream)
    }
}

#[doc(hidden)]
impl LogStream {
    pub fn name(&self) -> &Arc<str> {
        &self.name
    }

    /// As [`LogOptions::extraction`].
    pub fn extraction(&self) -> &str {
        &self.extraction
    }

    /// Says that the caller keeps the actions, so that many of them may get numbers.
    pub fn keep_actions(&self) {
        self.following.are_actions_kept.store(true, Relaxed);
    }

    /// What a run of this stream assumes with `gap`.
    pub fn gap(&self, gap: &OwnGap) -> Gap {
        let kind = match gap {
            OwnGap::Restarted => GapKind::Restarted(self.end_at.clone()),
            OwnGap::Whole => GapKind::Whole,
            OwnGap::Other(gap) => return Gap::clone(gap),
        };
        Gap::new(self.name.clone(), kind)
    }

    /// The next batch; `None` if none came within `patience`.
    pub fn next_batch(&self, patience: Duration) -> Result<Option<Batch>, LogError> {
        match self.batches.recv_timeout(patience) {
            Ok(batch) => Ok(Some(batch)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => {
                let cause = std::io::Error::from(std::io::ErrorKind::UnexpectedEof);
                Err(LogError::new(&self.name, None, cause))
            }
        }
    }
}

fn read(mut files: Files<'static>, bytes: Bytes<'static>, name: &str) {
    let outcome = files
        .start(bytes, name)
        .and_then(|()| pass_on_runs(&mut files));
    files.context.end_feed(outcome);
}

/// Events of cases that may interleave reach the feed as they are read. This passes on the other runs.
fn pass_on_runs(files: &mut Files<'static>) -> Result<(), LogError> {
    while let Some(run) = files.next_run()? {
        let is_last_in_hand = !files.has_runs_in_hand();
        let context = &mut files.context;
        let line = run.events.line;
        if let Some(feed) = &mut context.feed {
            feed.add_run(&run)?;
        }

        if is_last_in_hand {
            let sent = context.pass_on(None, None);
            sent.map_err(|kind| LogError::new(&context.file.name, Some(line), kind))?;
        }
    }
    Ok(())
}
