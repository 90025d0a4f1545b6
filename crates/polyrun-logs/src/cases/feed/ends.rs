//! The actions at which the runs of a stream end.

use polyrun_core::ActionSet;

use crate::events::actions::Actions;
use crate::events::number::LogAction;

#[derive(Debug)]
pub(super) struct Ends {
    set: ActionSet,
    /// For each of the first numbered actions, whether it is in the set.
    numbered: Vec<bool>,
}

impl Ends {
    pub(super) fn new(set: ActionSet) -> Ends {
        Ends {
            set,
            numbered: Vec::new(),
        }
    }

    /// Whether `action`, which is one of `actions`, ends its run.
    #[inline]
    pub(super) fn contains(&mut self, action: &LogAction, actions: &Actions) -> bool {
        match action {
            LogAction::Spelled(action) => self.set.contains(action),
            LogAction::Numbered(number) => {
                for new in &actions.all()[self.numbered.len()..] {
                    self.numbered.push(self.set.contains(new));
                }
                self.numbered[number.index()]
            }
        }
    }
}
