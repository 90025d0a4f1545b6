//! Text in which each line is an action as it stands.

use super::source::{Found, LineFormat};
use crate::cases::context::Context;
use crate::cases::order::Time;
use crate::error::LogErrorKind;

#[derive(Debug)]
pub(super) struct Plain;

impl LineFormat for Plain {
    fn read(
        &mut self,
        line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        let action = context.actions.of_label(line)?;
        context.file_action("", action, Time::NONE, number)?;
        Ok(None)
    }
}
