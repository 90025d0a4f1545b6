//! A file that is read as it grows, and through its rotations.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use same_file::Handle;

/// How often a file that has nothing new is looked at.
const POLL: Duration = Duration::from_millis(25);

/// How many of the latest bytes tell whether the file is still the one that was read.
const TAIL: usize = 64;

/// What a followed file shares with the stream that reads it.
#[derive(Debug, Default)]
pub(crate) struct Following {
    /// How often the file was replaced or emptied.
    pub(crate) rotations: AtomicU64,
    /// Once nobody listens, the file ends.
    pub(crate) is_abandoned: AtomicBool,
    /// Whether the listener keeps the actions, so that a number for each costs little more memory.
    pub(crate) are_actions_kept: AtomicBool,
}

pub(crate) struct Follower {
    path: PathBuf,
    file: Handle,
    /// The file that has taken the path, while the rest of the old one is read.
    successor: Option<Handle>,
    /// The last bytes that were read from `file`.
    tail: Vec<u8>,
    following: Arc<Following>,
}

impl Follower {
    pub(crate) fn new(path: &Path, file: File, following: &Arc<Following>) -> io::Result<Follower> {
        Ok(Follower {
            path: path.to_owned(),
            file: Handle::from_file(file)?,
            successor: None,
            tail: Vec::new(),
            following: following.clone(),
        })
    }

    /// Another file under the path. Until that has content, the writer may still have the old one open.
    fn find_successor(&self) -> Option<Handle> {
        let metadata = self.path.metadata().ok()?;
        if !metadata.is_file() || metadata.len() == 0 {
            return None;
        }
        Handle::from_path(&self.path)
            .ok()
            .filter(|other| *other != self.file)
    }

    /// Whether the file was emptied. It may have grown again since, so its length does not tell.
    fn was_emptied(&mut self) -> io::Result<bool> {
        let file = self.file.as_file_mut();
        file.seek_relative(-(self.tail.len() as i64))?;
        let mut now = Vec::new();
        file.take(self.tail.len() as u64).read_to_end(&mut now)?;
        Ok(now != self.tail)
    }

    fn start_again(&mut self) -> io::Result<()> {
        self.following.rotations.fetch_add(1, Relaxed);
        self.tail.clear();
        self.file.as_file_mut().rewind()
    }

    fn remember(&mut self, bytes: &[u8]) {
        self.tail
            .extend_from_slice(&bytes[bytes.len().saturating_sub(TAIL)..]);
        self.tail.drain(..self.tail.len().saturating_sub(TAIL));
    }
}

impl Read for Follower {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !self.following.is_abandoned.load(Relaxed) && !out.is_empty() {
            if self.was_emptied()? {
                self.start_again()?;
            }
            let length = self.file.as_file_mut().read(out)?;
            if length > 0 {
                self.remember(&out[..length]);
                return Ok(length);
            }

            if let Some(successor) = self.successor.take() {
                self.file = successor;
                self.start_again()?;
                continue;
            }
            self.successor = self.find_successor();
            if self.successor.is_none() {
                std::thread::sleep(POLL);
            }
        }
        Ok(0)
    }
}
