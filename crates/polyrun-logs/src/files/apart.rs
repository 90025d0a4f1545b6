//! Reads the next few files at once, each as if it were the only one.
//!
//! What a file gives depends on those before it only through the [actions](crate::events::actions::Actions::absorb). If it
//! does, or if anything goes wrong, its reading is thrown away, and it is read again in its turn. So the outcome is
//! always that of reading one file after another.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::thread::{Builder, JoinHandle};

use crate::cases::case::PackedRun;
use crate::cases::context::Context;
use crate::events::layout::Layout;
use crate::options::LogOptions;
use crate::warning::LogWarning;

/// A file that has been read to its end. Its cases are still open, and its actions have numbers of their own.
pub(crate) struct ReadApart {
    pub(crate) context: Context,
    pub(crate) runs: Vec<PackedRun>,
    pub(crate) warnings: Vec<LogWarning>,
    pub(crate) layouts: Vec<Layout>,
}

/// Reads one file by itself; `None` if there is any error.
type Read = fn(&Path, LogOptions) -> Option<ReadApart>;

/// One for each of the next paths, unless that has no thread.
#[derive(Default)]
pub(crate) struct Readers(VecDeque<Option<JoinHandle<Option<ReadApart>>>>);

impl Readers {
    /// The reading of the first of `paths`, if there is one to use. The caller then takes that path away.
    pub(crate) fn next(
        &mut self,
        paths: &VecDeque<PathBuf>,
        options: &LogOptions,
        read: Read,
    ) -> Option<ReadApart> {
        let is_alone = self.0.is_empty() && paths.len() < 2;
        if is_alone || options.join_files || options.thread_count() < 2 {
            return None;
        }

        for path in paths.iter().take(options.thread_count()).skip(self.0.len()) {
            self.0.push_back(start(path, options, read));
        }
        self.0.pop_front()??.join().ok()?
    }
}

/// Only an ordinary file can be read again.
fn start(path: &Path, options: &LogOptions, read: Read) -> Option<JoinHandle<Option<ReadApart>>> {
    if path == Path::new("-") || !path.is_file() {
        return None;
    }

    let path = path.to_owned();
    let options = options.clone().threads(1);
    Builder::new().spawn(move || read(&path, options)).ok()
}
