//! The union of histories.

use std::borrow::Borrow;
use std::path::Path;

use polyrun_core::History;

use crate::batch::Pending;
use crate::conventions::Conventions;
use crate::{Store, StoreError};

/// The stores so far, taken together.
#[derive(Default)]
struct Union {
    history: History,
    /// `None` before the first.
    system: Option<Option<String>>,
    silent: Option<String>,
    conventions: Conventions,
}

impl Union {
    /// Takes in `store`, and its runs that are new into `pending`, if there is one.
    fn add(&mut self, store: &Store, mut pending: Option<&mut Pending>) -> Result<(), StoreError> {
        let system = self
            .system
            .get_or_insert_with(|| store.system().map(str::to_owned));
        store.check_system(system.as_deref())?;

        let meta = store.each_run(|run| {
            if self.history.insert(run.actions())
                && let Some(pending) = &mut pending
            {
                pending.push(run.actions(), &run.origin, run.cut_for);
            }
        })?;

        meta.check_silent(self.silent.as_deref())
            .map_err(|kind| store.error(kind))?;
        self.conventions = meta
            .conventions
            .union(&self.conventions)
            .map_err(|kind| store.error(kind))?;
        self.silent = self.silent.take().or(meta.silent);
        Ok(())
    }
}

impl Store {
    /// Adds the traces of `sources` to the store at `target`, which is created if there is none, and
    /// gives the number that were new. This is set union, so the order does not matter.
    ///
    /// # Errors
    /// If a file cannot be used, or unless all have the same system, the same silent actions and the
    /// same reading. Nothing is written then.
    pub fn merge(target: impl AsRef<Path>, sources: &[Store]) -> Result<usize, StoreError> {
        merge_all(target.as_ref(), sources.iter().map(Ok))
    }

    /// As [`merge`](Self::merge), for any number of files: they are opened one at a time.
    ///
    /// # Errors
    /// As that.
    pub fn merge_files(
        target: impl AsRef<Path>,
        sources: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<usize, StoreError> {
        merge_all(
            target.as_ref(),
            sources.into_iter().map(Store::open_existing),
        )
    }
}

fn merge_all(
    target: &Path,
    sources: impl Iterator<Item = Result<impl Borrow<Store>, StoreError>>,
) -> Result<usize, StoreError> {
    let mut union = Union::default();
    if std::fs::metadata(target).is_ok_and(|file| file.len() > 0) {
        union.add(&Store::open_existing(target)?, None)?;
    }
    let known = union.history.len();
    let known_conventions = union.conventions.clone();

    let mut pending = Pending::default();
    for source in sources {
        union.add(source?.borrow(), Some(&mut pending))?;
    }

    let mut store = Store::open(target, union.system.flatten().as_deref())?;
    store.silent = union.silent;
    if !pending.is_empty() || union.conventions != known_conventions {
        store.write(&pending, &union.conventions)?;
    }
    Ok(union.history.len() - known)
}
