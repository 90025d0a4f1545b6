//! `.runs`: a line of actions separated by blanks.

use polyrun_core::engine::Cursor;
use polyrun_core::{Limit, SyntaxErrorKind};

use super::{Context, Found, LineFormat, is_comment};
use crate::cases::Case;
use crate::{LogErrorKind, LogOptions, Order};

pub(super) struct Runs;

impl Runs {
    pub(super) fn new(options: &LogOptions) -> Result<Runs, LogErrorKind> {
        let given = [
            ("--case", &options.case),
            ("--action", &options.action),
            ("--field", &options.fields),
        ];
        match given.into_iter().find(|(_, columns)| !columns.is_empty()) {
            Some((option, _)) => Err(LogErrorKind::Inapplicable(option)),
            None if matches!(options.order, Order::By(_)) => {
                Err(LogErrorKind::Inapplicable("--order-by"))
            }
            None => Ok(Runs),
        }
    }
}

/// The length of the first action of `line`. Blanks inside brackets and quotes do not end it.
fn action_length(line: &str) -> Result<usize, LogErrorKind> {
    let plain = line
        .bytes()
        .position(|byte| !byte.is_ascii_alphanumeric() && byte != b'_')
        .unwrap_or(line.len());
    let (mut depth, mut quote, mut is_escaped) = (0_usize, None, false);
    for (position, c) in line[plain..].char_indices() {
        match (c, quote) {
            _ if std::mem::take(&mut is_escaped) => {}
            ('\\', Some(_)) => is_escaped = true,
            (_, Some(close)) => quote = quote.filter(|_| c != close),
            ('"', None) => quote = Some('"'),
            ('“', None) => quote = Some('”'),
            ('(' | '[' | '{', None) => depth += 1,
            (')' | ']' | '}', None) => {
                depth = depth.checked_sub(1).ok_or(LogErrorKind::Unbalanced)?
            }
            _ if depth == 0 && c.is_whitespace() => return Ok(plain + position),
            _ => {}
        }
    }
    if depth == 0 && quote.is_none() {
        Ok(line.len())
    } else {
        Err(LogErrorKind::Unbalanced)
    }
}

impl LineFormat for Runs {
    fn read(
        &mut self,
        mut line: &str,
        number: u64,
        context: &mut Context,
    ) -> Result<Found, LogErrorKind> {
        if is_comment(line) {
            return Ok(None);
        }
        let (mut run, limits) = (Case::new(&context.file, number), &context.options.limits);
        while !line.is_empty() {
            let (word, rest) = line.split_at(action_length(line)?);
            line = rest.trim_start();
            let unquoted = word.starts_with(['"', '“']).then(|| {
                let mut cursor = Cursor::<SyntaxErrorKind>::new(word, limits);
                cursor.quoted().ok()?.filter(|_| cursor.rest().is_empty())
            });
            if word != "ε" {
                limits.check(Limit::RunLength, run.events.len() + 1)?;
                run.events.push(
                    context
                        .actions
                        .of_label(unquoted.flatten().as_deref().unwrap_or(word))?,
                );
            }
        }
        Ok(Some(("".into(), run)))
    }
}
