//! Finds an action by the text that it was read from, so that text which comes again is not read again.

use polyrun_core::engine::HashMap;
use smallvec::SmallVec;

use super::number::{ActionIx, LogAction};

const MOST: usize = 1 << 18;
const LONGEST: usize = 256;

/// The numbered actions that have come of some texts. It forgets none, and so is bounded.
///
/// A short text stands in the table itself. With many actions a look-up then waits for the memory once, where one
/// that goes by the action waits four times.
#[derive(Debug, Default)]
pub(crate) struct Spellings(HashMap<SmallVec<[u8; 24]>, ActionIx>);

impl Spellings {
    #[inline]
    pub(crate) fn find(&self, text: &[u8]) -> Option<LogAction> {
        self.0.get(text).copied().map(LogAction::Numbered)
    }

    /// Notes that `text` has given `action`, if that has a number and there is room.
    pub(crate) fn remember(&mut self, text: &[u8], action: &LogAction) {
        if let LogAction::Numbered(number) = action
            && self.0.len() < MOST
            && text.len() <= LONGEST
        {
            self.0.insert(SmallVec::from_slice(text), *number);
        }
    }
}
