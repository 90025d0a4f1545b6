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
        let (first, rest) = self
            .0
            .split_first()
            .filter(|(first, _)| options.iter().any(|option| option == *first))?;
        self.0 = rest;
        Some(*first)
    }

    /// Up to `most` digits: their value, and how many there were.
    #[inline]
    fn digits(&mut self, most: usize) -> Option<(u64, usize)> {
        let (mut value, mut count) = (0, 0);
        while let Some(digit @ b'0'..=b'9') = self.0.get(count).filter(|_| count < most) {
            (value, count) = (10 * value + u64::from(digit - b'0'), count + 1);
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
        let minute = self.eat(b":").and_then(|_| self.pair())?;
        let second = self.eat(b":").map_or(Some(0), |_| self.pair())?;
        let fraction = self.fraction()?;
        self.eat(b" ");
        if let Some(half) = self.eat(b"AaPp") {
            self.eat(b"Mm")?;
            self.eat(b" ");
            hour = hour % 12 + if half | 0x20 == b'p' { 12 } else { 0 };
        }
        self.0 = [&b"Z"[..], b"z", b"UTC", b"GMT"]
            .iter()
            .find_map(|zone| self.0.strip_prefix(*zone))
            .unwrap_or(self.0);
        let mut offset = 0;
        if let Some(sign) = self.eat(b"+-") {
            let hours = self.pair()?;
            self.eat(b":");
            offset = (60 * hours + self.pair().unwrap_or(0)) * if sign == b'-' { -1 } else { 1 };
        }
        let is_valid =
            hour <= 24 && minute < 60 && second <= 60 && matches!(self.0, [] | [b'[', .., b']']);
        is_valid.then(|| i128::from((60 * hour + minute - offset) * 60 + second) * NANOS + fraction)
    }

    #[inline]
    fn date_and_time(&mut self) -> Option<Stamp> {
        let (first, width) = self.digits(4)?;
        let separator = self.eat(b"-/.")?;
        let second = self.digits(2)?.0;
        let (third, third_width) = self.eat(&[separator]).and_then(|_| self.digits(4))?;
        self.eat(b",");
        let time = if self.0.is_empty() {
            0
        } else {
            self.eat(b"Tt _").and_then(|_| self.time())?
        };
        let at = |year: u64, month: u64, day: u64| {
            let date = Date::new(
                year as i16,
                i8::try_from(month).ok()?,
                i8::try_from(day).ok()?,
            )
            .ok()?;
            Some(
                i128::from(date.duration_since(Date::constant(1970, 1, 1)).as_secs()) * NANOS
                    + time,
            )
        };
        let year = if third_width == 2 {
            1969 + (third + 31) % 100
        } else {
            third
        };
        let stamp = if width == 4 {
            [at(first, second, third); 2]
        } else {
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
    let nanos = i128::from(
        scanner
            .digits(2)
            .filter(|(value, count)| *count == 2 && *value <= 60)?
            .0,
    ) * NANOS
        + scanner.fraction()?;
    scanner.0.is_empty().then_some(nanos)
}

impl Parser {
    #[inline]
    pub(crate) fn parse(&mut self, text: &str) -> Option<Stamp> {
        let (bytes, previous) = (text.as_bytes(), &self.previous[..]);
        let is_same_minute = bytes.len() == previous.len()
            && bytes
                .first_chunk::<SECONDS>()
                .is_some_and(|start| Some(start) == previous.first_chunk())
            && bytes[self.zone..].iter().eq(&previous[self.zone..]);
        if let Some(nanos) = is_same_minute
            .then(|| seconds(&bytes[SECONDS..self.zone]))
            .flatten()
        {
            return Some([Some(self.minute + nanos); 2]);
        }
        let stamp = parse(text)?;
        if let (
            [Some(nanos), _],
            [
                _,
                _,
                _,
                _,
                b'-',
                _,
                _,
                b'-',
                _,
                _,
                _,
                _,
                _,
                b':',
                _,
                _,
                b':',
                rest @ ..,
            ],
        ) = (stamp, bytes)
        {
            let length = rest
                .iter()
                .take_while(|byte| byte.is_ascii_digit() || **byte == b'.')
                .count();
            if let Some(seconds) = seconds(&rest[..length]) {
                bytes.clone_into(&mut self.previous);
                (self.minute, self.zone) = (nanos - seconds, SECONDS + length);
            }
        }
        Some(stamp)
    }
}

/// Reads a date with or without a time, a time of day, or a number. A time without a zone is UTC.
fn parse(text: &str) -> Option<Stamp> {
    let scanner = || Scanner(text.as_bytes());
    scanner().date_and_time().or_else(|| {
        let nanos = scanner().number().or_else(|| scanner().time());
        let nanos = nanos.or_else(|| {
            Some(
                text.parse::<f64>()
                    .ok()
                    .filter(|number| number.is_finite())?
                    * 1e9,
            )
            .map(|nanos| nanos as i128)
        });
        let nanos = nanos.or_else(|| Some(text.parse::<jiff::Timestamp>().ok()?.as_nanosecond()));
        let nanos = nanos.or_else(|| {
            Some(
                jiff::fmt::rfc2822::DateTimeParser::new()
                    .parse_timestamp(text)
                    .ok()?
                    .as_nanosecond(),
            )
        });
        nanos.map(|nanos| [Some(nanos); 2])
    })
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
