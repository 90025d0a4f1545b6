//! A time, as far as it is needed to order events.

use jiff::civil::{Date, Time};

pub(super) const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;
/// Stands for the day under a way to read it that gives no date.
const NO_DAY: i32 = i32::MIN;

/// A way to read a date such as `03/04/05`.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Way {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

/// Some of the ways.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ways(u8);

impl Ways {
    pub(crate) const NONE: Ways = Ways(0);
    pub(crate) const ALL: Ways = Ways(0b111);

    #[inline]
    pub(crate) fn iter(self) -> impl Iterator<Item = Way> {
        let all = [Way::DayMonthYear, Way::MonthDayYear, Way::YearMonthDay];
        all.into_iter()
            .filter(move |way| self.0 & (1 << *way as u8) != 0)
    }

    #[inline]
    pub(crate) fn insert(&mut self, way: Way) {
        self.0 |= 1 << way as u8;
    }

    #[inline]
    pub(crate) fn without(self, other: Ways) -> Ways {
        Ways(self.0 & !other.0)
    }
}

/// What a time tells. Only times of one form can be compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Number,
    /// A date and a time with a zone.
    Instant,
    /// A date, with or without a time, but without a zone.
    Local,
    /// A month, a day and a time, as syslog writes them.
    Yearless,
    TimeOfDay,
}

impl Form {
    /// If times of this form start again: how far apart two are when the later may be the smaller.
    pub(crate) fn half_period(self) -> Option<i128> {
        match self {
            Form::Yearless => Some(183 * DAY),
            Form::TimeOfDay => Some(DAY / 2),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// Every open case has one, and the alignment of an `i128` would pad those.
#[repr(Rust, packed(8))]
pub(crate) struct Stamp {
    pub(crate) form: Form,
    /// Days since 1970, by each [`Way`].
    days: [i32; 3],
    /// From the start of that day in UTC. For a number, in units of 10⁻¹⁸.
    pub(super) nanos: i128,
}

fn day_number(date: Date) -> i32 {
    (date.duration_since(Date::constant(1970, 1, 1)).as_secs() / 86_400) as i32
}

pub(super) fn since_midnight(time: Time) -> i128 {
    time.duration_since(Time::midnight()).as_nanos()
}

impl Stamp {
    /// The decimal places of a number that count. Numbers that differ only after them are tied.
    pub(super) const PLACES: u32 = 18;

    pub(super) fn dateless(form: Form, nanos: i128) -> Stamp {
        Stamp {
            form,
            days: [0; 3],
            nanos,
        }
    }

    /// The start of a day, which may depend on the way it is read; `None` if no way gives one.
    pub(super) fn midnight(form: Form, dates: [Option<Date>; 3]) -> Option<Stamp> {
        let days = dates.map(|date| date.map_or(NO_DAY, day_number));
        (days != [NO_DAY; 3]).then_some(Stamp {
            form,
            days,
            nanos: 0,
        })
    }

    /// That day at `nanos` after its midnight, in the zone that is `offset` seconds east of UTC.
    pub(super) fn at_time(self, nanos: i128, offset: Option<i32>) -> Stamp {
        Stamp {
            form: match self.form {
                Form::Local if offset.is_some() => Form::Instant,
                form => form,
            },
            nanos: nanos - i128::from(offset.unwrap_or(0)) * SECOND,
            ..self
        }
    }

    /// A time of day on the day of `day`, which is a date or a whole number.
    pub(crate) fn on(self, day: Stamp) -> Option<Stamp> {
        let nanos = self.nanos;
        match day.form {
            Form::TimeOfDay => None,
            Form::Number => {
                let number = i32::try_from(day.nanos / 10_i128.pow(Stamp::PLACES)).ok()?;
                Some(Stamp {
                    form: Form::Local,
                    days: [number; 3],
                    nanos,
                })
            }
            _ => Some(Stamp { nanos, ..day }),
        }
    }

    /// The ways that give no date.
    #[inline]
    pub(crate) fn impossible(&self) -> Ways {
        let mut ways = Ways::NONE;
        for way in Ways::ALL.iter() {
            if self.days[way as usize] == NO_DAY {
                ways.insert(way);
            }
        }
        ways
    }

    /// What orders it among the times of its form.
    #[inline]
    pub(crate) fn key(&self, way: Way) -> i128 {
        i128::from(self.days[way as usize]) * DAY + self.nanos
    }

    /// Whether it is later than `other` on the same day, however dates are read. Most events are.
    #[inline]
    pub(crate) fn is_later_that_day(&self, other: &Stamp) -> bool {
        self.nanos > other.nanos && self.days == other.days && self.form == other.form
    }
}
