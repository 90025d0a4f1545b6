//! The test that needs no formula: the same call gives the same result.

use std::fmt::Debug;

use polyrun_core::Printable;

/// Characters shown on each side of the first that differs.
const CONTEXT: usize = 60;

/// For tests: calls `body` so many `times`, and fails the test unless every result equals the first. It gives
/// that result.
///
/// The message shows the first place at which the `Debug` forms differ, and the fields around it.
///
/// ```should_panic
/// use std::collections::HashSet;
///
/// // The order of a hash set changes from one set to the next.
/// polyrun_runtime::assert_repeatable(20, || Vec::from_iter(HashSet::<u8>::from_iter(0..50)));
/// ```
///
/// # Panics
/// If a result differs; or if `times` is below 2, since such a test could never fail.
#[track_caller]
pub fn assert_repeatable<T: PartialEq + Debug>(times: u64, mut body: impl FnMut() -> T) -> T {
    assert!(times >= 2, "it takes at least 2 runs to compare results");

    let first = body();
    for run in 2..=times {
        let result = body();
        assert!(
            result == first,
            "run {run} of {times} differs from those before it{}",
            difference(&format!("{first:#?}"), &format!("{result:#?}"))
        );
    }
    first
}

/// Where two texts in the layout of `{:#?}` first differ.
fn difference(before: &str, now: &str) -> String {
    if before == now {
        return format!(
            ", although they print alike, as NaN does:\n{}",
            excerpt(before, 0)
        );
    }

    let pairs = before.chars().zip(now.chars());
    let common: usize = pairs
        .take_while(|(one, other)| one == other)
        .map(|(one, _)| one.len_utf8())
        .sum();
    let start = before[..common].rfind('\n').map_or(0, |end| end + 1);
    let column = before[start..common].chars().count();

    let mut message = format!(
        ", first at line {}, column {} of its `Debug` form:",
        before[..start].lines().count() + 1,
        column + 1
    );
    let depth = indentation(&before[start..]).max(indentation(&now[start..]));
    for line in enclosing(&before[..start], depth) {
        message += &format!("\n        | {}", excerpt(line, 0));
    }
    for (label, text) in [("before", before), ("now", now)] {
        message += &format!("\n{label:>7} | {}", excerpt(&text[start..], column));
    }
    message
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start_matches(' ').len()
}

/// The lines of `above` that open the brackets around a line with this `depth` of indentation, outermost first.
fn enclosing(above: &str, mut depth: usize) -> Vec<&str> {
    let mut lines = Vec::new();
    for line in above.lines().rev() {
        if indentation(line) < depth {
            depth = indentation(line);
            lines.push(line);
        }
    }
    lines.reverse();
    lines
}

/// The first line of `text`, around `column`.
fn excerpt(text: &str, column: usize) -> String {
    let skipped = column.saturating_sub(CONTEXT);
    let mut letters = text.lines().next().unwrap_or("").chars().skip(skipped);
    let shown: String = letters.by_ref().take(2 * CONTEXT).collect();

    let mark = |is_cut: bool| if is_cut { "…" } else { "" };
    format!(
        "{}{}{}",
        mark(skipped > 0),
        Printable(shown),
        mark(letters.next().is_some())
    )
}
