//! The actions that a stream does not spell out at each event.

use std::cell::Cell;
use std::hint::black_box;

use polyrun_core::Action;
use polyrun_core::alphabet::ActionId;
use polyrun_logs::engine::{LogAction, News};

use crate::verifier::Form;

pub(super) struct Actions {
    /// These two are in the order of the stream's numbers. The second has the verifier's number once that is known,
    /// and stands apart because it is all that the usual event reads.
    numbered: Vec<Action>,
    numbers: Vec<Cell<Option<ActionId>>>,
    end: Action,
}

impl Actions {
    pub(super) fn new() -> Actions {
        Actions {
            numbered: Vec::new(),
            numbers: Vec::new(),
            end: Action::end(0),
        }
    }

    /// Adds those that have got the next numbers of the stream.
    pub(super) fn extend(&mut self, numbered: Vec<Action>) {
        self.numbered.extend(numbered);
        self.numbers.resize(self.numbered.len(), Cell::new(None));
    }

    #[inline]
    pub(super) fn form_of<'a>(&'a self, action: &'a LogAction) -> Form<'a> {
        match action {
            LogAction::Spelled(action) => Form::Action(action),
            LogAction::Numbered(number) => Form::Remembered(
                &self.numbered[number.index()],
                &self.numbers[number.index()],
            ),
        }
    }

    /// The last event of a run that is whole.
    pub(super) fn end(&self) -> Form<'_> {
        Form::Action(&self.end)
    }

    /// Touches what the events among `news` will need in one go, which lets the processor fetch many at once. Another
    /// core has written the actions that are spelled out.
    pub(super) fn warm(&self, news: &[News]) {
        for news in news {
            match news {
                News::Event(_, LogAction::Spelled(action), _) => {
                    black_box((
                        action.is_end(),
                        action.args().last().map(std::mem::discriminant),
                    ));
                }
                News::Event(_, LogAction::Numbered(number), _) => {
                    black_box(self.numbers[number.index()].get());
                }
                _ => {}
            }
        }
    }
}
