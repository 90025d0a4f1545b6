//! Where the runs of a history came from, and what their fresh names were.

use polyrun_core::engine::{HashMap, OriginIx, Origins};
use polyrun_core::{Origin, Value};

use super::trace::Trace;

/// Where the origin of a run stands, and which revision of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Noted {
    origin: OriginIx,
    revision: u64,
}

#[derive(Debug, Default)]
pub(super) struct Provenance {
    /// Each origin as it was when its run first added to the history. They are packed, since there may be millions.
    origins: Origins,
    /// Those that have changed since, each with the number of its run's silent events.
    changed: HashMap<OriginIx, (Origin, u64)>,
    /// The original values of the fresh names of the runs that have some.
    names: HashMap<OriginIx, Vec<Value>>,
}

impl Provenance {
    /// Notes the origin of `trace`; or, if that has been `noted`, brings it up to date.
    #[inline]
    pub(super) fn note_origin(&mut self, noted: &mut Option<Noted>, trace: &Trace) -> OriginIx {
        let (origin, revision) = (trace.origin(), trace.revision());
        let noted = noted.get_or_insert_with(|| {
            let traced = origin.without_silent(trace.silent());
            Noted {
                origin: self.origins.push(origin.run().unwrap_or(0), Some(&traced)),
                revision,
            }
        });

        if noted.revision != revision {
            noted.revision = revision;
            let (known, silent) = self
                .changed
                .entry(noted.origin)
                .or_insert_with(|| (origin.clone(), 0));
            known.catch_up(origin);
            *silent = trace.silent();
        }
        noted.origin
    }

    /// Notes the fresh names that `trace` has shown since the last call.
    #[inline]
    pub(super) fn note_names(&mut self, origin: OriginIx, trace: &Trace) {
        if !trace.renaming.is_empty() {
            trace
                .renaming
                .add_new_originals(self.names.entry(origin).or_default());
        }
    }

    pub(super) fn origin(&self, origin: OriginIx) -> Origin {
        match self.changed.get(&origin) {
            Some((origin, silent)) => origin.without_silent(*silent).into_owned(),
            None => self.origins.get(origin),
        }
    }

    pub(super) fn names(&self, origin: OriginIx) -> &[Value] {
        self.names.get(&origin).map_or(&[], Vec::as_slice)
    }
}
