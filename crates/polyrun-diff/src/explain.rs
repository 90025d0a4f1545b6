//! Reads a case again, up to where its executions part, to show that as it was written.

use polyrun_core::Action;
use polyrun_core::engine::IndexMap;
use polyrun_logs::LogError;
use polyrun_report::engine::differing_parts;

use crate::execution::{CaseKey, Execution};
use crate::normal::{Allowances, Names, Normal};
use crate::report::{Difference, Place, Way, WayKind};

/// The events that are shown before a difference.
const CONTEXT: usize = 2;

/// One execution of a case, at a difference.
#[derive(Default)]
struct Arrival {
    context: Vec<String>,
    /// The line of `next`, or else of the event before it.
    line: Option<u64>,
    /// The event after the shared ones, as it was written and as it is compared.
    next: Option<(String, Normal)>,
}

fn arrive(
    execution: &Execution,
    case: &CaseKey,
    shared: usize,
    allowances: &Allowances,
) -> Result<Arrival, LogError> {
    let mut arrival = Arrival::default();
    let mut names = Names::default();
    let mut passed = 0;
    execution.each_event::<LogError>(case, |action, line| {
        let Some(text) = action.as_verbatim().filter(|_| arrival.next.is_none()) else {
            return Ok(());
        };

        // Where every line counts as it stands, those that are not shown need only be counted.
        if allowances.are_none() && passed + CONTEXT < shared {
            passed += 1;
            return Ok(());
        }
        let Some(normal) = allowances.normalise(text, &mut names) else {
            return Ok(());
        };

        arrival.line = Some(line);
        if passed == shared {
            arrival.next = Some((text.to_owned(), normal));
        } else if passed + CONTEXT >= shared {
            arrival.context.push(text.to_owned());
        }
        passed += 1;
        Ok(())
    })?;
    Ok(arrival)
}

/// The name of `case` in a report. Cases that have no names are numbered, if there are several.
fn name_of(case: &CaseKey, executions: &[Execution]) -> Option<String> {
    let has_several = || executions.iter().any(|execution| execution.cases.len() > 1);
    match case {
        (Some(name), 0) => Some(name.clone()),
        (Some(name), earlier) => Some(format!("{name}, number {}", earlier + 1)),
        (None, earlier) => has_several().then(|| format!("number {}", earlier + 1)),
    }
}

/// The difference after the events of `case` that all the `executions` have `shared`.
pub(crate) fn in_case(
    case: &CaseKey,
    shared: usize,
    executions: &[Execution],
    allowances: &Allowances,
) -> Result<Difference, LogError> {
    let mut difference = Difference {
        case: name_of(case, executions),
        event: shared + 1,
        context: Vec::new(),
        ways: Vec::new(),
        assumes: Vec::new(),
    };

    let mut ways: IndexMap<(WayKind, Option<Action>), (Way, Option<Normal>)> = IndexMap::default();
    for execution in executions {
        let arrival = arrive(execution, case, shared, allowances)?;
        let kind = match arrival.next {
            Some(_) => WayKind::Event,
            None if !execution.fate.is_whole => continue,
            None if difference.case.is_some() && !execution.cases.contains_key(case) => {
                WayKind::Missing
            }
            None => WayKind::End,
        };
        if ways.is_empty() {
            difference.context = arrival.context;
        }
        for gap in execution.gaps(case, shared + 1) {
            if !difference.assumes.contains(&gap) {
                difference.assumes.push(gap);
            }
        }

        let (text, normal) = arrival.next.unzip();
        let key = (kind, normal.as_ref().map(Normal::action));
        let (way, _) = ways.entry(key).or_insert((Way::new(kind, text), normal));
        way.places.push(Place {
            source: execution.name.clone(),
            line: arrival.line,
        });
    }
    debug_assert!(
        ways.len() > 1,
        "the driver has found that the executions part here"
    );

    // Each event is marked against the first, and the first against the second.
    let events: Vec<Normal> = ways
        .values()
        .filter_map(|(_, normal)| normal.clone())
        .collect();
    let mut is_first = true;
    for (mut way, normal) in ways.into_values() {
        if let Some(normal) = normal
            && let Some(other) = events.get(usize::from(std::mem::take(&mut is_first)))
        {
            let [ours, _] = differing_parts(&normal.text, &other.text);
            way.differing = normal.written(ours);
        }
        difference.ways.push(way);
    }
    Ok(difference)
}

/// The difference between the exit statuses of `executions`.
pub(crate) fn in_exit_status(executions: &[Execution]) -> Difference {
    let mut ways: IndexMap<&str, Way> = IndexMap::default();
    for execution in executions {
        if let Some(status) = &execution.fate.status {
            let new = || Way::new(WayKind::ExitStatus, Some(status.clone()));
            ways.entry(status).or_insert_with(new).places.push(Place {
                source: execution.name.clone(),
                line: None,
            });
        }
    }
    Difference {
        case: None,
        event: 1,
        context: Vec::new(),
        ways: ways.into_values().collect(),
        assumes: Vec::new(),
    }
}

impl Way {
    fn new(kind: WayKind, text: Option<String>) -> Way {
        Way {
            kind,
            text,
            differing: 0..0,
            places: Vec::new(),
        }
    }
}
