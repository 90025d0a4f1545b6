//! What jiff has no parser for: dates such as `3/4/20`, and the many ways to write a clock.

use jiff::civil::Date;

use super::stamp::{Form, SECOND, Stamp};

pub(super) struct Scanner<'a>(pub(super) &'a [u8]);

/// A run of digits.
#[derive(Clone, Copy)]
struct Digits {
    value: u32,
    count: usize,
}

/// A time of day.
struct Clock {
    nanos: i128,
    /// Seconds east of UTC.
    offset: Option<i32>,
}

fn date(year: Digits, month: Digits, day: Digits) -> Option<Date> {
    let year = match year.count {
        4 => year.value,
        2 => 1969 + (year.value + 31) % 100,
        _ => return None,
    };
    if day.count > 2 || month.count > 2 {
        return None;
    }
    Date::new(year as i16, month.value as i8, day.value as i8).ok()
}

impl Scanner<'_> {
    #[inline]
    fn eat(&mut self, options: &[u8]) -> Option<u8> {
        let (first, rest) = self.0.split_first()?;
        // `contains` would call `memchr`, which does not pay for so few.
        options.iter().find(|option| *option == first)?;
        self.0 = rest;
        Some(*first)
    }

    fn eat_any(&mut self, words: &[&str]) -> bool {
        let rest = words
            .iter()
            .find_map(|word| self.0.strip_prefix(word.as_bytes()));
        self.0 = rest.unwrap_or(self.0);
        rest.is_some()
    }

    /// At least one digit, and at most `most`, which is at most nine.
    #[inline]
    fn digits(&mut self, most: usize) -> Option<Digits> {
        let mut value = 0;
        let mut count = 0;
        while count < most
            && let Some(digit @ b'0'..=b'9') = self.0.get(count)
        {
            value = 10 * value + u32::from(digit - b'0');
            count += 1;
        }

        self.0 = &self.0[count..];
        (count > 0).then_some(Digits { value, count })
    }

    /// One or two digits, whose value is at most `highest`.
    #[inline]
    fn pair(&mut self, highest: u32) -> Option<u32> {
        Some(self.digits(2)?.value).filter(|value| *value <= highest)
    }

    /// `SS` or `SS.fff`, in nanoseconds.
    #[inline]
    pub(super) fn seconds(&mut self) -> Option<i128> {
        let whole = i128::from(self.pair(60)?) * SECOND;
        if self.eat(b".,").is_none() {
            return Some(whole);
        }

        let Digits { value, count } = self.digits(9)?;
        while self.digits(9).is_some() {}
        Some(whole + i128::from(value * 10_u32.pow(9 - count as u32)))
    }

    /// All the rest, as `HH:MM[:SS[.f]] [AM|PM] [Z|UTC|±HH[:MM]]`.
    fn clock(&mut self) -> Option<Clock> {
        let mut hour = self.pair(24)?;
        self.eat(b":")?;
        let minute = self.pair(59)?;
        let seconds = if self.eat(b":").is_some() {
            self.seconds()?
        } else {
            0
        };
        self.eat(b" ");

        if let Some(half) = self.eat(b"AaPp") {
            self.eat(b"Mm").filter(|_| hour <= 12)?;
            self.eat(b" ");
            hour %= 12;
            if half.eq_ignore_ascii_case(&b'p') {
                hour += 12;
            }
        }

        let mut offset = self.eat_any(&["Z", "z", "UTC", "GMT"]).then_some(0);
        if let Some(sign) = self.eat(b"+-") {
            offset = Some(self.offset(sign)?);
            // Go adds the zone's name, which tells no more than the offset.
            if self.eat(b" ").is_some() && self.0.iter().all(u8::is_ascii_uppercase) {
                self.0 = &[];
            }
        }

        let nanos = i128::from(60 * hour + minute) * 60 * SECOND + seconds;
        self.0.is_empty().then_some(Clock { nanos, offset })
    }

    fn offset(&mut self, sign: u8) -> Option<i32> {
        let hours = self.pair(23)?;
        self.eat(b":");
        let minutes = if self.0.first().is_some_and(u8::is_ascii_digit) {
            self.pair(59)?
        } else {
            0
        };

        let seconds = 60 * (60 * hours + minutes) as i32;
        Some(if sign == b'-' { -seconds } else { seconds })
    }

    /// All the rest as a time of day alone.
    pub(super) fn time_of_day(mut self) -> Option<Stamp> {
        let clock = self.clock()?;
        Some(Stamp::dateless(Form::TimeOfDay, 0).at_time(clock.nanos, clock.offset))
    }

    /// All the rest as the time on `day`, which may be left out.
    pub(super) fn time_on(mut self, day: Stamp) -> Option<Stamp> {
        if self.0.is_empty() {
            return Some(day);
        }
        self.eat(b",");
        self.eat(b"Tt _:")?;
        while self.eat(b" ").is_some() {}

        let clock = self.clock()?;
        Some(day.at_time(clock.nanos, clock.offset))
    }

    /// All the rest as a date of three numbers, and perhaps a time.
    pub(super) fn numeric_date(mut self) -> Option<Stamp> {
        let first = self.digits(4)?;
        let separator = self.eat(b"-/.")?;
        let second = self.digits(2)?;
        self.eat(&[separator])?;
        let third = self.digits(4)?;

        let dates = if first.count == 4 {
            [date(first, second, third); 3]
        } else {
            [
                date(third, second, first),
                date(third, first, second),
                date(first, second, third),
            ]
        };
        self.time_on(Stamp::midnight(Form::Local, dates)?)
    }
}
