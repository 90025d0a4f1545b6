//! Looks for a column of a log that tells the two sides of a fork apart before they fork.
//!
//! It is the likeliest reason for a false alarm: the action is not deterministic without that argument. The log
//! is read twice more, side by side: for its actions, and for its unused columns.

use polyrun_core::engine::{Decimal, HashMap, IndexMap, IndexSet};
use polyrun_core::{Action, Declarations, Kind, Value};
use polyrun_logs::{Layout, Log};
use polyrun_report::{Evidence, Warning};

const MOST_COLUMNS: usize = 64;
const MOST_WARNINGS: usize = 3;
const MOST_FORKS: usize = 20;
/// The events before a fork that are looked at, and the runs on each side.
const MOST_EVENTS: usize = 50;
const MOST_RUNS: usize = 1_000;

/// The runs that start with one trace.
struct Side {
    /// The way to the fork, and the action after it.
    prefix: Vec<Action>,
    /// For each run, the unused columns of its latest events before the fork, by their actions and how often
    /// those come from there on.
    runs: Vec<IndexMap<(Action, i64), Action>>,
}

struct Fork<'a> {
    property: &'a str,
    sides: [Side; 2],
}

impl<'a> Fork<'a> {
    /// The first place at which the runs of `evidence` go different ways.
    fn of(evidence: &'a Evidence, declarations: &Declarations) -> Option<Fork<'a>> {
        let traces: Vec<Vec<Action>> = evidence
            .witness()
            .iter()
            .map(|trace| declarations.traced(trace))
            .collect();
        let points = match evidence.certificate().merges() {
            [.., merge] => [merge.from(), merge.to()].map(|point| (point.trace(), point.events())),
            [] => {
                let shared = |other: &Vec<Action>| {
                    traces[0]
                        .iter()
                        .zip(other)
                        .take_while(|(one, other)| one == other)
                        .count()
                };
                let (length, other) = traces.iter().map(shared).zip(0..).skip(1).min()?;
                [(0, length), (other, length)]
            }
        };

        let [left, right] = points.map(|(trace, length)| {
            Some(Side {
                prefix: traces[trace].get(..=length)?.to_vec(),
                runs: Vec::new(),
            })
        });
        Some(Fork {
            property: evidence.certificate().name(),
            sides: [left?, right?],
        })
    }

    /// The values of `column` on each side, at an event at which they separate the sides.
    fn separation(&self, column: usize) -> Option<[Vec<&Value>; 2]> {
        self.sides[0].runs.first()?.keys().find_map(|action| {
            let values = self.sides.each_ref().map(|side| {
                side.runs
                    .iter()
                    .filter_map(|run| run.get(action)?.args().get(column))
                    .collect()
            });
            separates(&values).then_some(values)
        })
    }
}

/// Whether the sides have no value in common, and that is more than that each run has its own.
fn separates(sides: &[Vec<&Value>; 2]) -> bool {
    const FEW_RUNS: usize = 4;
    let [left, right] = sides
        .each_ref()
        .map(|values| values.iter().copied().collect::<IndexSet<&Value>>());
    if left.is_empty()
        || right.is_empty()
        || !left.is_disjoint(&right)
        || left.iter().chain(&right).any(|value| is_time(value))
    {
        return false;
    }

    let runs = sides[0].len() + sides[1].len();
    let range = |values: &IndexSet<&Value>| {
        let numbers: Vec<i128> = values
            .iter()
            .map(|value| number(value))
            .collect::<Option<_>>()?;
        Some((*numbers.iter().min()?, *numbers.iter().max()?))
    };
    let has_threshold = range(&left)
        .zip(range(&right))
        .is_some_and(|(left, right)| left.1 < right.0 || right.1 < left.0);
    runs <= FEW_RUNS || 2 * (left.len() + right.len()) <= runs || has_threshold
}

fn text_of(value: &Value) -> String {
    match value {
        Value::Text(text) => text.to_string(),
        other => other.to_string(),
    }
}

fn number(value: &Value) -> Option<i128> {
    Some(Decimal::parse(&text_of(value))?.scaled(9)?.units)
}

/// Whether it looks like a date, a time of day, or seconds since 1970 or a finer unit.
fn is_time(value: &Value) -> bool {
    let shape: String = text_of(value)
        .chars()
        .map(|c| if c.is_ascii_digit() { '0' } else { c })
        .collect();
    ["0000-00-00", "0:00", "0/0000"]
        .iter()
        .any(|part| shape.contains(part))
        || (shape.starts_with("0000000000") && number(value).is_some())
}

/// The warnings about the forks of `evidence`, which `log` has given.
pub fn unused_columns(
    log: &Log<'_>,
    evidence: &[Evidence],
    declarations: &Declarations,
) -> Vec<Warning> {
    let columns: IndexSet<&String> = log.layouts().iter().flat_map(Layout::unused).collect();
    let columns: Vec<String> = columns.into_iter().take(MOST_COLUMNS).cloned().collect();
    let mut forks: Vec<Fork<'_>> = evidence
        .iter()
        .filter_map(|evidence| Fork::of(evidence, declarations))
        .take(MOST_FORKS)
        .collect();
    if columns.is_empty() || forks.is_empty() {
        return Vec::new();
    }
    let (Some(runs), Some(surveyed)) = (log.reopen(&[]), log.reopen(&columns)) else {
        return Vec::new();
    };

    for (run, cells) in runs
        .map_while(Result::ok)
        .zip(surveyed.map_while(Result::ok))
    {
        let events: Vec<(&Action, &Action)> = run.actions().iter().zip(cells.actions()).collect();
        for part in events
            .split_inclusive(|(action, _)| log.ends().is_some_and(|ends| ends.contains(action)))
        {
            note(part, &mut forks, declarations);
        }
    }

    let mut warnings = Vec::new();
    for fork in &forks {
        let separating =
            (0..columns.len()).filter_map(|column| Some((column, fork.separation(column)?)));
        let mut separating: Vec<_> = separating
            .map(|(column, sides)| {
                (
                    column,
                    sides.map(|values| values.into_iter().collect::<IndexSet<_>>()),
                )
            })
            .collect();

        // The fewer values a column has, the less likely it is to separate the sides by chance.
        separating.sort_by_key(|(_, [left, right])| left.len() + right.len());
        for (column, sides) in separating.into_iter().take(MOST_WARNINGS) {
            warnings.push(Warning::unused_column(
                fork.property,
                &columns[column],
                sides.map(|values| shown(&values)),
            ));
        }
    }
    warnings
}

fn shown(values: &IndexSet<&Value>) -> Vec<String> {
    const MOST_SHOWN: usize = 3;
    let text = |value: &&Value| {
        Some(format!("{:.40}", text_of(value)))
            .filter(|text| !text.is_empty())
            .unwrap_or("nothing".to_owned())
    };
    let mut shown: Vec<String> = values.iter().take(MOST_SHOWN).map(text).collect();
    if values.len() > MOST_SHOWN {
        shown.push("…".to_owned());
    }
    shown
}

/// Adds a run, of which each event has its action and its unused columns, to the sides that it takes.
fn note(events: &[(&Action, &Action)], forks: &mut [Fork<'_>], declarations: &Declarations) {
    let events: Vec<_> = events
        .iter()
        .filter(|(action, _)| declarations.kind(action) != Kind::Silent)
        .collect();
    let mut trace = declarations.traced(
        &events
            .iter()
            .map(|(action, _)| (*action).clone())
            .collect::<Vec<_>>(),
    );
    trace.push(Action::end(0));

    for side in forks.iter_mut().flat_map(|fork| &mut fork.sides) {
        if side.runs.len() < MOST_RUNS && trace.starts_with(&side.prefix) {
            let mut occurrences: HashMap<&Action, i64> = HashMap::default();
            let mut cells = IndexMap::default();
            for position in (0..side.prefix.len() - 1).rev().take(MOST_EVENTS) {
                let occurrence = occurrences.entry(&trace[position]).or_default();
                *occurrence += 1;
                cells.insert(
                    (trace[position].clone(), *occurrence),
                    events[position].1.clone(),
                );
            }
            side.runs.push(cells);
        }
    }
}
