//! The second stage: a format finds the cells of each event in the text.

mod json;
mod junit;
mod pattern;
mod plain;
mod runs;
mod sniff;
mod source;
mod table;
mod tuples;
mod xes;

use std::path::Path;

use crate::bytes::input::Input;
use crate::cases::context::Context;
use crate::error::LogErrorKind;
use crate::events::columns::Columns;
use crate::options::Format;
use json::{Document, Json, Logfmt};
use pattern::Groups;
use source::Lines;

pub(crate) use source::{LineFormat, Source};

/// A pattern in the options wins over any format.
pub(crate) fn open<'a>(
    mut input: Input<'a>,
    context: &mut Context,
) -> Result<Box<dyn Source + Send + 'a>, LogErrorKind> {
    context.file.layout.file = context.file.name.to_string();
    if let Some(pattern) = &context.options.pattern {
        context.actions.is_verbatim = context.options.is_text && context.options.fields.is_empty();
        return Ok(Box::new(Lines::new(input, Groups::new(pattern, context)?)));
    }

    let format = choose(&mut input, context)?;
    context.file.layout.format = Some(format);
    context.actions.is_verbatim = context.options.is_text && format == Format::Lines;
    set_columns(format, context)?;

    Ok(match format {
        Format::Runs => Box::new(Lines::new(input, runs::Runs)),
        Format::Lines => Box::new(Lines::new(input, plain::Plain)),
        Format::Tuples => Box::new(Lines::new(input, tuples::Tuples::default())),
        Format::JsonLines | Format::Tracing => Box::new(Lines::new(input, Json::new(context))),
        Format::Logfmt => Box::new(Lines::new(input, Logfmt::new(context))),
        Format::Json | Format::Otlp | Format::Jaeger | Format::Zipkin => {
            Box::new(Document::new(input, format, context))
        }
        Format::Csv => Box::new(table::Table::new(input, context)?),
        Format::Xes => Box::new(xes::Xes::new(input, context)),
        Format::Junit => Box::new(junit::Junit::new(input)),
    })
}

/// The options decide, or else the name, or else the content. That also tells the kinds of JSON apart, and
/// shows when a `.txt` file does not hold runs.
fn choose(input: &mut Input<'_>, context: &Context) -> Result<Format, LogErrorKind> {
    let name = &*context.file.name;
    let expected = context
        .options
        .format
        .or_else(|| Format::of_path(Path::new(name)));
    let is_open = match expected {
        None | Some(Format::Json | Format::JsonLines | Format::Xes) => true,
        Some(Format::Runs) => {
            context.options.format.is_none() && name.to_lowercase().contains(".txt")
        }
        Some(_) => false,
    };

    // Free text often looks a little like a table, or like runs. Compared as such, most of it would not be compared.
    let is_free_text = context.options.is_text && !context.options.names_columns();
    match expected {
        Some(format) if !is_open => Ok(format),
        None | Some(Format::Runs) if is_free_text => {
            let start = input.start(|_| false)?;
            let is_xml = start.trim_start().starts_with('<');
            Ok(is_xml
                .then(|| sniff::of_xml(start))
                .transpose()?
                .flatten()
                .unwrap_or(Format::Lines))
        }
        _ => sniff::format_of(
            input.start(|start| context.feed.is_some() && sniff::is_enough(start, expected))?,
            expected,
        ),
    }
}

fn set_columns(format: Format, context: &mut Context) -> Result<(), LogErrorKind> {
    let mut options = context.options.clone();
    let has_no_columns = matches!(
        format,
        Format::Runs | Format::Lines | Format::Tuples | Format::Junit
    );
    if let (true, Some(setting)) = (has_no_columns, options.setting_with_columns()) {
        return Err(LogErrorKind::Inapplicable(setting.name()));
    }
    if options.is_one_run && matches!(format, Format::Runs | Format::Xes | Format::Junit) {
        return Err(LogErrorKind::OwnRuns);
    }

    if matches!(format, Format::Otlp | Format::Jaeger | Format::Zipkin) {
        options = json::with_defaults(options);
        context.file.clock.has_tie_breaks = options.order != context.options.order;
    } else if format == Format::Tracing && options.action.is_empty() {
        options.action.push("message".to_owned());
    }
    context.columns = Columns::new(&options, context.grouping);

    if context.feed.is_some() && context.columns.is_sorted() {
        return Err(LogErrorKind::SortedStream);
    }
    Ok(())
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
