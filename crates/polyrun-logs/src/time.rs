//! Timestamps, as far as they are needed to order events.

use jiff::civil::Date;

/// Nanoseconds, if a date such as `03/04/2020` puts the day first, and if it puts the month first.
/// A form that is not ambiguous has the same value for both.
pub(crate) type Stamp = [Option<i128>; 2];

const NANOS: i128 = 1_000_000_000;

struct Scanner<'a>(&'a [u8]);

impl Scanner<'_> {
    #[inline]
    fn eat(&mut self, options: &[u8]) -> Option<u8> {
        let (first, rest) = self.0.split_first()?;
        // `contains` would call `memchr`, which does not pay for so few.
        options.iter().find(|option| *option == first)?;
        self.0 = rest;
        Some(*first)
    }

    /// Up to `most` digits: their value, and how many there were.
    #[inline]
    fn digits(&mut self, most: usize) -> Option<(u64, usize)> {
        let mut value = 0;
        let mut count = 0;
        while count < most
            && let Some(digit @ b'0'..=b'9') = self.0.get(count)
        {
            value = 10 * value + u64::from(digit - b'0');
            count += 1;
        }

        self.0 = &self.0[count..];
        (count > 0).then_some((value, count))
    }

    #[inline]
    fn pair(&mut self) -> Option<i64> {
        Some(self.digits(2)?.0 as i64)
    }

    /// A decimal point and digits, in billionths.
    #[inline]
    fn fraction(&mut self) -> Option<i128> {
        if self.eat(b".,").is_none() {
            return Some(0);
        }
        let (value, count) = self.digits(9)?;
        while self.digits(9).is_some() {}
        Some((value * 10_u64.pow(9 - count as u32)).into())
    }

    /// `HH:MM[:SS[.f]] [AM|PM] [Z|UTC|±HH[:MM]]`, in nanoseconds after midnight UTC.
    #[inline]
    fn time(&mut self) -> Option<i128> {
        let mut hour = self.pair()?;
        self.eat(b":")?;
        let minute = self.pair()?;
        let second = if self.eat(b":").is_some() {
            self.pair()?
        } else {
            0
        };
        let fraction = self.fraction()?;
        self.eat(b" ");

        if let Some(half) = self.eat(b"AaPp") {
            self.eat(b"Mm")?;
            self.eat(b" ");
            hour = hour % 12
                + if half.eq_ignore_ascii_case(&b'p') {
                    12
                } else {
                    0
                };
        }
        let offset = self.offset()?;

        let is_valid =
            hour <= 24 && minute < 60 && second <= 60 && matches!(self.0, [] | [b'[', .., b']']);
        is_valid.then(|| i128::from((60 * hour + minute - offset) * 60 + second) * NANOS + fraction)
    }

    /// The zone, in minutes east of UTC.
    #[inline]
    fn offset(&mut self) -> Option<i64> {
        for zone in ["Z", "z", "UTC", "GMT"] {
            if let Some(rest) = self.0.strip_prefix(zone.as_bytes()) {
                self.0 = rest;
                break;
            }
        }

        let Some(sign) = self.eat(b"+-") else {
            return Some(0);
        };
        let hours = self.pair()?;
        self.eat(b":");
        let minutes = 60 * hours + self.pair().unwrap_or(0);
        Some(if sign == b'-' { -minutes } else { minutes })
    }

    #[inline]
    fn date_and_time(&mut self) -> Option<Stamp> {
        let (first, first_width) = self.digits(4)?;
        let separator = self.eat(b"-/.")?;
        let (second, _) = self.digits(2)?;
        self.eat(&[separator])?;
        let (third, third_width) = self.digits(4)?;
        self.eat(b",");

        let mut time = 0;
        if !self.0.is_empty() {
            self.eat(b"Tt _")?;
            time = self.time()?;
        }

        let at = |year: u64, month: u64, day: u64| Some(midnight(year, month, day)? + time);
        let stamp = if first_width == 4 {
            [at(first, second, third); 2]
        } else {
            let year = if third_width == 2 {
                1969 + (third + 31) % 100
            } else {
                third
            };
            [at(year, second, first), at(year, first, second)]
        };
        (stamp != [None; 2]).then_some(stamp)
    }

    fn number(&mut self) -> Option<i128> {
        let sign = if self.eat(b"-+") == Some(b'-') { -1 } else { 1 };
        let value = i128::from(self.digits(19)?.0) * NANOS + self.fraction()?;
        self.0.is_empty().then_some(sign * value)
    }
}

/// Reads the timestamps of one log, in which most differ from the one before in their seconds alone.
#[derive(Debug, Default)]
pub(crate) struct Parser {
    /// The last timestamp of the form `YYYY-MM-DD HH:MM:SS…`, and the start of its minute.
    previous: Vec<u8>,
    minute: i128,
    /// Where its seconds end.
    zone: usize,
}

/// Where the seconds start in that form.
const SECONDS: usize = 17;

/// The nanoseconds that `SS` or `SS.fff` stands for.
#[inline]
fn seconds(text: &[u8]) -> Option<i128> {
    let mut scanner = Scanner(text);
    let (whole @ ..=60, 2) = scanner.digits(2)? else {
        return None;
    };
    let nanos = i128::from(whole) * NANOS + scanner.fraction()?;
    scanner.0.is_empty().then_some(nanos)
}

#[inline]
fn midnight(year: u64, month: u64, day: u64) -> Option<i128> {
    let date = Date::new(
        year as i16,
        i8::try_from(month).ok()?,
        i8::try_from(day).ok()?,
    )
    .ok()?;
    Some(i128::from(date.duration_since(Date::constant(1970, 1, 1)).as_secs()) * NANOS)
}

impl Parser {
    #[inline]
    pub(crate) fn parse(&mut self, text: &str) -> Option<Stamp> {
        let bytes = text.as_bytes();
        if self.is_same_minute(bytes)
            && let Some(nanos) = seconds(&bytes[SECONDS..self.zone])
        {
            return Some([Some(self.minute + nanos); 2]);
        }

        let stamp = parse(text)?;
        if let [Some(nanos), _] = stamp {
            self.remember(bytes, nanos);
        }
        Some(stamp)
    }

    #[inline]
    fn is_same_minute(&self, bytes: &[u8]) -> bool {
        bytes.len() == self.previous.len()
            && bytes
                .first_chunk::<SECONDS>()
                .is_some_and(|start| Some(start) == self.previous.first_chunk())
            && bytes[self.zone..].iter().eq(&self.previous[self.zone..])
    }

    fn remember(&mut self, bytes: &[u8], nanos: i128) {
        let Some((start, rest)) = bytes.split_first_chunk::<SECONDS>() else {
            return;
        };
        if [start[4], start[7], start[13], start[16]] != *b"--::" {
            return;
        }

        let length = rest
            .iter()
            .take_while(|byte| byte.is_ascii_digit() || **byte == b'.')
            .count();
        if let Some(seconds) = seconds(&rest[..length]) {
            bytes.clone_into(&mut self.previous);
            self.minute = nanos - seconds;
            self.zone = SECONDS + length;
        }
    }
}

/// Reads a date with or without a time, a time of day, or a number. A time without a zone is UTC.
fn parse(text: &str) -> Option<Stamp> {
    if let Some(stamp) = Scanner(text.as_bytes()).date_and_time() {
        return Some(stamp);
    }
    Some([Some(unambiguous(text)?); 2])
}

fn unambiguous(text: &str) -> Option<i128> {
    let scanner = || Scanner(text.as_bytes());
    if let Some(nanos) = scanner().number().or_else(|| scanner().time()) {
        return Some(nanos);
    }
    if let Ok(number) = text.parse::<f64>()
        && number.is_finite()
    {
        return Some((number * 1e9) as i128);
    }

    let email = || jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text);
    let timestamp = text.parse::<jiff::Timestamp>().or_else(|_| email()).ok()?;
    Some(timestamp.as_nanosecond())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_instant_agree() {
        let instant = Some([Some(1_293_715_920 * NANOS); 2]);
        for text in [
            "2010-12-30T14:32:00+01:00",
            "2010-12-30 14:32:00.000+0100",
            "2010/12/30 13:32",
            "2010-12-30 1:32:00 PM UTC",
            "2010-12-30T08:32:00-05",
            "20101230T133200Z",
            "Thu, 30 Dec 2010 13:32:00 +0000",
            "1293715920",
        ] {
            assert_eq!(parse(text), instant, "{text}");
        }
    }

    #[test]
    fn remembering_the_minute_changes_nothing() {
        let mut parser = Parser::default();
        for end in [
            "32:07.25+01:00",
            "32:59.99+01:00",
            "32:59.99-01:00",
            "32:61.00-01:00",
            "32:0x.00-01:00",
            "33:07.25-01:00",
            "33:07",
            "33:08",
            "33:0Z",
        ] {
            let text = format!("2010-12-30T14:{end}");
            assert_eq!(parser.parse(&text), parse(&text), "{text}");
        }
    }

    #[test]
    fn day_and_month_stay_open_until_one_is_impossible() {
        let [day_first, month_first] = parse("03/04/2020").unwrap();
        assert_eq!(
            [day_first, month_first],
            [
                parse("2020-04-03").unwrap()[0],
                parse("2020-03-04").unwrap()[0]
            ]
        );
        assert_eq!(
            parse("30.12.10").unwrap(),
            [parse("2010-12-30").unwrap()[0], None]
        );
        assert_eq!(
            [parse("2020-13-01"), parse("soon"), parse("NaN")],
            [None; 3]
        );
    }
}
