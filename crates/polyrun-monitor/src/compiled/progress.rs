//! How far a run has been read.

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
pub(super) enum Until {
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

    /// Whether the monitor reached `no` on the latest event.
    #[inline]
    pub(super) fn is_no(&self) -> bool {
        self.last_no == Some(self.position)
    }
}
