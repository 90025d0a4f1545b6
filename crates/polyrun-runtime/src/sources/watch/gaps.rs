//! The gaps of the runs of a stream.

use std::sync::Arc;

use polyrun_core::Gap;
use polyrun_core::engine::IndexSet;
use polyrun_logs::LogStream;
use polyrun_logs::engine::OwnGap;
use smallvec::SmallVec;

/// The lists that are remembered. Most runs of a stream have one of two or three.
const MOST_LISTS: usize = 4;

type OwnGaps = SmallVec<[OwnGap; 2]>;

/// What one run has of its own, and whether it has been told of all its gaps.
pub(super) struct RunGaps {
    own: OwnGaps,
    /// That of the stream's gaps which the run has; `None` if it lacks one of its own.
    revision: Option<u64>,
}

impl RunGaps {
    pub(super) fn new() -> RunGaps {
        RunGaps {
            own: OwnGaps::new(),
            revision: Some(0),
        }
    }

    pub(super) fn add(&mut self, gap: OwnGap) {
        self.own.push(gap);
        self.revision = None;
    }
}

/// The gaps that all the runs have.
#[derive(Default)]
pub(super) struct StreamGaps {
    shared: Vec<Gap>,
    /// It grows whenever those change.
    revision: u64,
    /// The whole lists of the latest runs, by their own gaps.
    lists: Vec<(OwnGaps, Arc<[Gap]>)>,
}

impl StreamGaps {
    pub(super) fn set(&mut self, shared: Vec<Gap>) {
        if self.shared != shared {
            self.shared = shared;
            self.revision += 1;
            self.lists.clear();
        }
    }

    /// All the gaps of a `run` of `stream`, if they have changed since the last call.
    #[inline]
    pub(super) fn changed(&mut self, run: &mut RunGaps, stream: &LogStream) -> Option<Arc<[Gap]>> {
        let is_current = run.revision.replace(self.revision) == Some(self.revision);
        (!is_current).then(|| self.list(&run.own, stream))
    }

    fn list(&mut self, own: &OwnGaps, stream: &LogStream) -> Arc<[Gap]> {
        if let Some((_, list)) = self.lists.iter().find(|(known, _)| known == own) {
            return list.clone();
        }

        let mut gaps: IndexSet<Gap> = self.shared.iter().cloned().collect();
        gaps.extend(own.iter().map(|gap| stream.gap(gap)));
        let list: Arc<[Gap]> = gaps.into_iter().collect();
        if self.lists.len() == MOST_LISTS {
            self.lists.remove(0);
        }
        self.lists.push((own.clone(), list.clone()));
        list
    }
}
