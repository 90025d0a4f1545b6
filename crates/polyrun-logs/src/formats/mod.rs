//! The formats.

mod json;
mod pattern;
mod runs;
mod source;
mod table;
mod xes;

use crate::context::Context;
use crate::error::LogErrorKind;
use crate::input::Input;
use crate::options::Format;
use source::Lines;

pub(crate) use json::{Keys, quote_non_numbers};
pub(crate) use pattern::Groups;
pub(crate) use source::Source;

/// A pattern in the options wins over `format`.
pub(crate) fn open<'a>(
    format: Option<Format>,
    input: Input<'a>,
    context: &mut Context,
) -> Result<Box<dyn Source + Send + 'a>, LogErrorKind> {
    if let Some(pattern) = &context.options.pattern {
        return Ok(Box::new(Lines::new(
            input,
            Groups::new(pattern, &context.wanted)?,
        )));
    }

    Ok(match format.ok_or(LogErrorKind::UnknownFormat)? {
        Format::Runs => Box::new(Lines::new(input, runs::Runs::new(&context.options)?)),
        Format::JsonLines => Box::new(Lines::new(input, Keys::new(&context.wanted))),
        Format::Csv => Box::new(table::Table::new(input, context)?),
        Format::Xes => Box::new(xes::Xes::new(input, context)),
    })
}
