//! The formats.

mod json;
mod pattern;
mod plain;
mod runs;
mod source;
mod table;
mod xes;

use crate::context::Context;
use crate::error::LogErrorKind;
use crate::input::Input;
use crate::options::Format;
use json::Json;
use pattern::Groups;
use source::Lines;

pub(crate) use source::{LineFormat, Source};

/// A pattern in the options wins over `format`.
pub(crate) fn open<'a>(
    format: Option<Format>,
    input: Input<'a>,
    context: &mut Context,
) -> Result<Box<dyn Source + Send + 'a>, LogErrorKind> {
    if let Some(pattern) = &context.options.pattern {
        return Ok(Box::new(Lines::new(input, Groups::new(pattern, context)?)));
    }

    let format = format.ok_or(LogErrorKind::UnknownFormat)?;
    if let (Format::Runs | Format::Lines, Some(setting)) =
        (format, context.options.setting_with_columns())
    {
        return Err(LogErrorKind::Inapplicable(setting.name()));
    }
    Ok(match format {
        Format::Runs => Box::new(Lines::new(input, runs::Runs)),
        Format::Lines => Box::new(Lines::new(input, plain::Plain)),
        Format::JsonLines => Box::new(Lines::new(input, Json::new(context))),
        Format::Csv => Box::new(table::Table::new(input, context)?),
        Format::Xes => Box::new(xes::Xes::new(input, context)),
    })
}

/// The format of a program's output: free text with a pattern, JSON if columns are named, else plain.
pub(crate) fn of_output(context: &Context) -> Result<Box<dyn LineFormat>, LogErrorKind> {
    let options = &context.options;
    Ok(match &options.pattern {
        Some(pattern) => Box::new(Groups::new(pattern, context)?),
        None if options.action.is_empty() && options.fields.is_empty() => Box::new(plain::Plain),
        None => Box::new(Json::new(context)),
    })
}
