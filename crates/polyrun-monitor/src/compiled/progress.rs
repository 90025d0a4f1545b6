//! How far a run has been read.

use std::hint::black_box;

use polyrun_core::alphabet::{ActionId, Alphabet};
use polyrun_core::{Action, Kind};
use polyrun_logic::LogicError;

/// What is known of a run, whichever engine reads it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Progress {
    /// The events read.
    pub(super) position: u64,
    /// The length of the longest prefix so far on which the monitor reached `no`.
    pub(super) last_no: Option<u64>,
    /// Whether no prefix is left, so that nothing more can happen.
    pub(super) has_ended: bool,
}

/// What an engine finds at the start of a run, or after an event.
#[derive(Clone, Copy, Debug)]
pub(super) struct Finding {
    pub(super) is_no: bool,
    pub(super) has_ended: bool,
}

/// When reading stops, short of the end of a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Until {
    Ended,
    NoOrEnded,
}

impl Progress {
    pub(super) fn at_start(finding: Finding) -> Progress {
        Progress {
            position: 0,
            last_no: finding.is_no.then_some(0),
            has_ended: finding.has_ended,
        }
    }

    /// Counts an event.
    #[inline]
    pub(super) fn advance(&mut self, finding: Finding) {
        self.position += 1;
        self.has_ended = finding.has_ended;
        if finding.is_no {
            self.last_no = Some(self.position);
        }
    }

    /// Gives the external actions of `events` to `step`, each with its number, up to where `until` stops.
    #[inline]
    pub(super) fn read(
        &mut self,
        alphabet: &Alphabet,
        events: &[ActionId],
        until: Until,
        mut step: impl FnMut(&Action, u64) -> Result<Finding, LogicError>,
    ) -> Result<(), LogicError> {
        const LOOK_AHEAD: usize = 16;

        for chunk in events.chunks(LOOK_AHEAD) {
            if until == Until::Ended {
                prefetch(alphabet, chunk);
            }

            for id in chunk {
                if alphabet.kind(*id) != Kind::External {
                    self.position += 1;
                    continue;
                }

                let finding = step(alphabet.action(*id), self.position + 1)?;
                self.advance(finding);
                if finding.has_ended || (finding.is_no && until == Until::NoOrEnded) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Whether the monitor reached `no` on the latest event.
    #[inline]
    pub(super) fn is_no(&self) -> bool {
        self.last_no == Some(self.position)
    }
}

/// With many distinct actions, each is a miss in the processor's cache. Touching several together
/// lets it overlap them.
#[inline]
fn prefetch(alphabet: &Alphabet, events: &[ActionId]) {
    for id in events {
        let action = alphabet.action(*id);
        black_box((
            alphabet.kind(*id),
            action.name().map(|name| name.bytes().next()),
            action.args().first().map(std::mem::discriminant),
        ));
    }
}
