//! The order of the events of a case: checked against their timestamps, or sorted by keys.
//!
//! A date such as `03/04/05` can be read in three ways. A way stays open until some date of the file
//! rules it out. The file's order passes if one open way agrees with it, and is *confirmed* if all
//! do. A sorted order must be the same under all of them.

use polyrun_core::GapKind;

use crate::error::LogErrorKind;
use crate::events::actions::Cell;
use crate::events::columns::{Strictness, TimeColumns};
use crate::events::number::LogAction;
use crate::events::time::{Form, Parser, Stamp, Way, Ways};

/// The time of an event. `day` is the cell of a column of dates beside it, or empty.
#[derive(Clone, Copy)]
pub(crate) enum Time<'a> {
    Checked { day: &'a str, text: &'a str },
    SortKeys { day: &'a str, keys: &'a [Cell<'a>] },
}

impl Time<'_> {
    pub(crate) const NONE: Time<'static> = Time::Checked { day: "", text: "" };
}

/// What the times of a file have shown so far.
#[derive(Debug, Default)]
pub(crate) struct Clock {
    pub(crate) columns: TimeColumns,
    /// The times that could not be compared with the one before them.
    pub(crate) unreadable: u64,
    /// The first case that went backwards under [`Strictness::Warning`].
    pub(crate) backwards_case: Option<String>,
    /// Whether only the first sort key is a time, and the others a guess.
    pub(crate) has_tie_breaks: bool,
    impossible: Ways,
    contradicted: Ways,
    times: Parser,
    days: Parser,
}

impl Clock {
    pub(crate) fn new(format: Option<&str>) -> Clock {
        Clock {
            times: Parser::new(format),
            days: Parser::new(format),
            ..Clock::default()
        }
    }

    /// As much of it as it takes to finish cases.
    pub(crate) fn conclusions(&self) -> Clock {
        Clock {
            has_tie_breaks: self.has_tie_breaks,
            impossible: self.impossible,
            ..Clock::default()
        }
    }

    #[inline]
    fn open_ways(&self) -> Ways {
        Ways::ALL.without(self.impossible)
    }

    #[inline]
    fn read(&mut self, day: &str, text: &str) -> Option<Stamp> {
        let mut stamp = self.times.parse(text)?;
        if stamp.form == Form::TimeOfDay && !day.is_empty() {
            stamp = self
                .days
                .parse(day)
                .and_then(|day| stamp.on(day))
                .unwrap_or(stamp);
        }

        let impossible = stamp.impossible();
        if impossible != Ways::NONE {
            let open = self.open_ways().without(impossible);
            if open == Ways::NONE {
                return None;
            }
            self.impossible = Ways::ALL.without(open);
        }
        Some(stamp)
    }

    /// The columns by which a case that goes backwards could be sorted without a guess.
    fn sort_keys(&self, form: Form) -> Vec<String> {
        let TimeColumns { time, day, .. } = &self.columns;
        match form {
            Form::TimeOfDay => Vec::new(),
            Form::Number if !day.is_empty() && day != time => vec![day.clone(), time.clone()],
            _ => vec![time.clone()],
        }
    }

    fn went_backwards(&mut self, case: &str, form: Form) -> Result<(), LogErrorKind> {
        match self.columns.strictness {
            Strictness::Error => {
                return Err(LogErrorKind::Backwards {
                    case: case.to_owned(),
                    column: self.columns.time.clone(),
                    sort_by: self.sort_keys(form),
                });
            }
            Strictness::Warning => _ = self.backwards_case.get_or_insert_with(|| case.to_owned()),
            Strictness::Assumption => {}
        }
        Ok(())
    }
}

/// Where an event stands in its case.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// The number of events before it.
    pub(crate) position: u32,
    /// Whether it has the action of the one before.
    pub(crate) is_repeat: bool,
}

/// What the order of a case rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    Unchecked,
    /// The event at this position and the next have one time.
    Tie(u32),
}

impl Doubt {
    pub(crate) fn of_case(self, name: &str) -> GapKind {
        match self {
            Doubt::Unchecked => GapKind::UncheckedOrder(name.to_owned()),
            Doubt::Tie(position) => GapKind::Tie(name.to_owned(), position as usize + 1),
        }
    }
}

/// Boxed, since most cases have none and there may be millions.
#[derive(Clone, Debug, Default)]
struct SortKeys(Vec<Stamp>);

/// What the times of one case have shown so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Timeline {
    last: Option<Stamp>,
    /// The keys of each event in turn, if they are to be sorted.
    keys: Option<Box<SortKeys>>,
    /// The position of the first event that has the time `last`.
    group: u32,
    /// The position of the first of some different events that have one time.
    tie: Option<u32>,
    /// The ways to read dates under which the order is not confirmed.
    unconfirmed: Ways,
}

impl Timeline {
    /// Takes in the time of the next event. `name` is for a message.
    #[inline]
    pub(crate) fn add(
        &mut self,
        place: Place,
        time: Time<'_>,
        clock: &mut Clock,
        name: impl Fn() -> String,
    ) -> Result<(), LogErrorKind> {
        let (day, text) = match time {
            Time::Checked { text: "", .. } if self.last.is_none() => return Ok(()),
            Time::Checked { day, text } => (day, text),
            Time::SortKeys { day, keys } => return self.add_keys(day, keys, clock),
        };

        let position = place.position;
        match (clock.read(day, text), &self.last) {
            (Some(now), Some(last)) if now.is_later_that_day(last) => {
                self.start_group(now, position)
            }
            (Some(now), None) if position == 0 => self.start_group(now, position),
            (Some(now), Some(last)) if now.form == last.form => {
                if !self.compare(*last, now, place, clock) {
                    return clock.went_backwards(&name(), now.form);
                }
            }
            (now, _) => {
                clock.unreadable += 1;
                self.unconfirmed = Ways::ALL;
                self.last = now.or(self.last);
            }
        }
        Ok(())
    }

    #[inline]
    fn start_group(&mut self, now: Stamp, position: u32) {
        self.last = Some(now);
        self.group = position;
    }

    /// Moves on from `last` to `now`. Says whether some open way still keeps every case in order.
    fn compare(&mut self, last: Stamp, now: Stamp, place: Place, clock: &mut Clock) -> bool {
        if clock
            .open_ways()
            .iter()
            .all(|way| now.key(way) == last.key(way))
        {
            if !place.is_repeat {
                self.tie.get_or_insert(self.group);
            }
            return true;
        }
        self.start_group(now, place.position);

        let mut is_backwards = false;
        for way in clock
            .open_ways()
            .iter()
            .filter(|way| now.key(*way) < last.key(*way))
        {
            self.unconfirmed.insert(way);
            // After midnight, or New Year, a time that lacks its day or its year starts again.
            let has_wrapped = now
                .form
                .half_period()
                .is_some_and(|half| last.key(way) - now.key(way) > half);
            if !has_wrapped {
                clock.contradicted.insert(way);
                is_backwards = true;
            }
        }
        !is_backwards || clock.open_ways().without(clock.contradicted) != Ways::NONE
    }

    fn add_keys(
        &mut self,
        day: &str,
        keys: &[Cell<'_>],
        clock: &mut Clock,
    ) -> Result<(), LogErrorKind> {
        for key in keys {
            let Some(stamp) = clock.read(day, &key.text) else {
                return Err(LogErrorKind::UnreadableTime(format!("{:.60}", key.text)));
            };
            self.keys.get_or_insert_default().0.push(stamp);
        }
        Ok(())
    }

    /// Whether its events came with keys, and so are to be [sorted](Self::sort).
    #[inline]
    pub(crate) fn has_keys(&self) -> bool {
        self.keys.is_some()
    }

    /// What the order of the case rests on, now that it has `length` events.
    #[inline]
    pub(crate) fn doubt(&self, length: usize, clock: &Clock) -> Option<Doubt> {
        if self.unconfirmed.without(clock.impossible) != Ways::NONE && length > 1 {
            return Some(Doubt::Unchecked);
        }
        self.tie.map(Doubt::Tie)
    }

    /// The positions of `events`, in the order of their keys.
    pub(crate) fn sort(
        &mut self,
        events: &[LogAction],
        clock: &Clock,
        name: &str,
    ) -> Result<Vec<usize>, LogErrorKind> {
        let keys = self.keys.take().unwrap_or_default().0;
        let rows: Vec<&[Stamp]> = keys.chunks(keys.len() / events.len()).collect();
        let has_forms_of_first = |row: &&[Stamp]| {
            row.iter()
                .zip(rows[0])
                .all(|(key, first)| key.form == first.form)
        };
        if !rows.iter().all(has_forms_of_first) {
            return Err(LogErrorKind::MixedTimes(name.to_owned()));
        }

        let mut orders: Vec<Sorted> = clock
            .open_ways()
            .iter()
            .map(|way| {
                Sorted::new(
                    events,
                    &rows,
                    way,
                    if clock.has_tie_breaks { 1 } else { usize::MAX },
                )
            })
            .collect();
        orders.dedup_by(|one, other| one.apply(events).eq(other.apply(events)));
        let (Some(sorted), None) = (orders.pop(), orders.pop()) else {
            return Err(LogErrorKind::AmbiguousDates(name.to_owned()));
        };

        if sorted.may_wrap {
            if !sorted.apply(events).eq(events) {
                return Err(LogErrorKind::IncompleteTimes(name.to_owned()));
            }
            self.unconfirmed = Ways::ALL;
        }
        self.tie = sorted.tie;
        Ok(sorted.order)
    }
}

/// The events of a case, sorted under one way to read dates.
struct Sorted {
    /// The position that each had before.
    order: Vec<usize>,
    tie: Option<u32>,
    /// Whether the times lack a day or a year, and are far enough apart to need it.
    may_wrap: bool,
}

impl Sorted {
    fn apply<'a>(&'a self, events: &'a [LogAction]) -> impl Iterator<Item = &'a LogAction> {
        self.order.iter().map(|position| &events[*position])
    }

    /// There is a row of keys for each event, and at least one event. The first so many keys are `certain`.
    fn new(events: &[LogAction], rows: &[&[Stamp]], way: Way, certain: usize) -> Sorted {
        let keys = |event: usize| rows[event].iter().map(move |stamp| stamp.key(way));
        let mut order: Vec<usize> = (0..events.len()).collect();
        order.sort_by(|one, other| keys(*one).cmp(keys(*other)));

        let mut tie = None;
        let mut position = 0;
        for group in
            order.chunk_by(|one, other| keys(*one).take(certain).eq(keys(*other).take(certain)))
        {
            if group.iter().any(|event| events[*event] != events[group[0]]) {
                tie = Some(position as u32);
                break;
            }
            position += group.len();
        }

        let first = rows[order[0]][0];
        let last = rows[order[order.len() - 1]][0];
        Sorted {
            order,
            tie,
            may_wrap: first
                .form
                .half_period()
                .is_some_and(|half| last.key(way) - first.key(way) > half),
        }
    }
}
