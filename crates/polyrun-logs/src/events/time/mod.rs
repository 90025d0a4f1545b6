//! Reads timestamps and numbers, exactly. What could mean two things is not read, or keeps both.

mod scanner;
mod stamp;

use jiff::civil::Date;
use jiff::fmt::rfc2822;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::{Timestamp, tz};
use polyrun_core::engine::Decimal;

use scanner::Scanner;
use stamp::since_midnight;

pub(crate) use stamp::{Form, Stamp, Way, Ways};

/// Dates with the name of a month, which a time may follow. The last is syslog's.
const NAMED_DATES: &[&str] = &[
    "%d %b %Y",
    "%d %B %Y",
    "%b %d, %Y",
    "%B %d, %Y",
    "%b %d %Y",
    "%B %d %Y",
    "%d/%b/%Y",
    "%d-%b-%Y",
    "%d-%b-%y",
    "%Y-%b-%d",
    "%a %b %d %H:%M:%S%.f %Y",
    "%b %d",
];

/// Where the seconds start in `YYYY-MM-DD HH:MM:SS`.
const SECONDS: usize = 17;

/// Reads the times of one column, in which most differ from the one before in their seconds alone.
#[derive(Debug, Default)]
pub(crate) struct Parser {
    /// The user's strftime format.
    format: Option<String>,
    /// The last time of the form `YYYY-MM-DD HH:MM:SS…`, where its seconds end, and its minute.
    previous: Vec<u8>,
    zone: usize,
    minute: Option<Stamp>,
}

/// The nanoseconds of `SS` or `SS.fff`. A leap second is left to jiff.
#[inline]
fn seconds(text: &[u8]) -> Option<i128> {
    let [b'0'..=b'5', b'0'..=b'9', ..] = text else {
        return None;
    };
    let mut scanner = Scanner(text);
    scanner.seconds().filter(|_| scanner.0.is_empty())
}

impl Parser {
    pub(crate) fn new(format: Option<&str>) -> Parser {
        Parser {
            format: format.map(str::to_owned),
            ..Parser::default()
        }
    }

    #[inline]
    pub(crate) fn parse(&mut self, text: &str) -> Option<Stamp> {
        let bytes = text.as_bytes();
        if let Some(mut stamp) = self.minute
            && self.is_same_minute(bytes)
            && let Some(nanos) = seconds(&bytes[SECONDS..self.zone])
        {
            stamp.nanos += nanos;
            return Some(stamp);
        }
        self.parse_anew(text)
    }

    fn parse_anew(&mut self, text: &str) -> Option<Stamp> {
        if let Some(format) = &self.format {
            // A format for dates leaves the columns beside them readable.
            return formatted(format, text).or_else(|| dateless(text));
        }

        let stamp = parse(text)?;
        self.remember(text.as_bytes(), stamp);
        Some(stamp)
    }

    #[inline]
    fn is_same_minute(&self, bytes: &[u8]) -> bool {
        bytes.len() == self.previous.len()
            && bytes.first_chunk::<SECONDS>() == self.previous.first_chunk()
            && bytes[self.zone..].iter().eq(&self.previous[self.zone..])
    }

    fn remember(&mut self, bytes: &[u8], mut stamp: Stamp) {
        let Some((start, rest)) = bytes.split_first_chunk::<SECONDS>() else {
            return;
        };
        if [start[4], start[7], start[13], start[16]] != *b"--::" {
            return;
        }

        let is_part = |byte: &&u8| byte.is_ascii_digit() || matches!(byte, b'.' | b',');
        let length = rest.iter().take_while(is_part).count();
        if let Some(seconds) = seconds(&rest[..length]) {
            bytes.clone_into(&mut self.previous);
            self.zone = SECONDS + length;
            stamp.nanos -= seconds;
            self.minute = Some(stamp);
        }
    }
}

fn parse(text: &str) -> Option<Stamp> {
    number(text)
        .or_else(|| iso(text))
        .or_else(|| Scanner(text.as_bytes()).numeric_date())
        .or_else(|| Scanner(text.as_bytes()).time_of_day())
        .or_else(|| email(text))
        .or_else(|| named(text))
}

fn dateless(text: &str) -> Option<Stamp> {
    number(text).or_else(|| Scanner(text.as_bytes()).time_of_day())
}

/// A comma is a decimal point, unless it could set off thousands: `1,000` is not read.
fn number(text: &str) -> Option<Stamp> {
    let unsigned = text.strip_prefix('+').unwrap_or(text);
    let scaled = |text: &str| Decimal::parse(text)?.scaled(Stamp::PLACES);
    let scaled = match unsigned.split_once(',') {
        None => scaled(unsigned),
        Some((whole, fraction))
            if fraction.len() == 3 && whole.trim_start_matches('-').len() <= 3 =>
        {
            None
        }
        Some((whole, fraction)) => scaled(&format!("{whole}.{fraction}")),
    };
    Some(Stamp::dateless(Form::Number, scaled?.units))
}

/// A zone that is only named, as in `[Asia/Tokyo]`, is not read: there is no database of zones.
fn iso(text: &str) -> Option<Stamp> {
    let pieces = Pieces::parse(text).ok()?;
    let offset = pieces.to_numeric_offset().map(tz::Offset::seconds);
    if offset.is_none() && pieces.time_zone_annotation().is_some() {
        return None;
    }

    let day = Stamp::midnight(Form::Local, [Some(pieces.date()); 3])?;
    Some(day.at_time(pieces.time().map_or(0, since_midnight), offset))
}

fn instant(timestamp: Timestamp) -> Stamp {
    Stamp::dateless(Form::Instant, timestamp.as_nanosecond())
}

/// RFC 2822 takes a zone that it does not know for UTC, so only its own zones are given to it.
fn email(text: &str) -> Option<Stamp> {
    const ZONES: [&str; 10] = [
        "UT", "GMT", "EST", "EDT", "CST", "CDT", "MST", "MDT", "PST", "PDT",
    ];
    let (_, zone) = text.rsplit_once(' ')?;
    if !zone.starts_with(['+', '-', '(']) && !ZONES.contains(&zone) {
        return None;
    }
    rfc2822::DateTimeParser::new()
        .parse_timestamp(text)
        .ok()
        .map(instant)
}

fn named(text: &str) -> Option<Stamp> {
    // Apache puts its time in brackets.
    let inner = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'));
    let text = inner.unwrap_or(text);

    for format in NAMED_DATES {
        if let Ok((fields, length)) = BrokenDownTime::parse_prefix(format, text)
            && fields.year().is_none_or(|year| year >= 1000)
            && let Some(day) = of_fields(&fields)
            && let Some(stamp) = Scanner(&text.as_bytes()[length..]).time_on(day)
        {
            return Some(stamp);
        }
    }
    None
}

fn formatted(format: &str, text: &str) -> Option<Stamp> {
    of_fields(&BrokenDownTime::parse(format, text).ok()?)
}

fn of_fields(fields: &BrokenDownTime) -> Option<Stamp> {
    const LEAP_YEAR: i16 = 2000;
    if let Some(timestamp) = fields.timestamp() {
        return Some(instant(timestamp));
    }
    if fields.offset().is_none() && fields.iana_time_zone().is_some() {
        return None;
    }

    let day = match (
        fields.to_date(),
        fields.year(),
        fields.month(),
        fields.day(),
    ) {
        (Ok(date), ..) => Stamp::midnight(Form::Local, [Some(date); 3])?,
        (_, None, Some(month), Some(day)) => {
            Stamp::midnight(Form::Yearless, [Date::new(LEAP_YEAR, month, day).ok(); 3])?
        }
        (_, None, None, None) if fields.hour().is_some() => Stamp::dateless(Form::TimeOfDay, 0),
        _ => return None,
    };
    let nanos = since_midnight(fields.to_time().ok()?);
    Some(day.at_time(nanos, fields.offset().map(tz::Offset::seconds)))
}

#[cfg(test)]
mod tests {
    use super::stamp::SECOND;
    use super::*;

    fn keys(text: &str) -> Vec<i128> {
        let stamp = parse(text).unwrap_or_else(|| panic!("{text}"));
        let mut keys: Vec<i128> = Ways::ALL
            .without(stamp.impossible())
            .iter()
            .map(|way| stamp.key(way))
            .collect();
        keys.dedup();
        keys
    }

    #[test]
    fn spellings_of_one_instant_agree() {
        for text in [
            "2010-12-30T14:32:00+01:00",
            "2010-12-30 14:32:00.000+0100",
            "2010-12-30 14:32:00,000 +0100 CET",
            "2010-12-30T22:32:00+09:00[Asia/Tokyo]",
            "2010/12/30 13:32",
            "30.12.2010, 13:32",
            "2010-12-30 1:32:00 PM UTC",
            "2010-12-30T08:32:00-05",
            "20101230T133200Z",
            "20101230T133200",
            "Thu, 30 Dec 2010 13:32:00 +0000",
            "Thu Dec 30 13:32:00 2010",
            "30 Dec 2010 13:32:00",
            "December 30, 2010 1:32 pm",
            "30-DEC-10 13:32",
            "[30/Dec/2010:06:32:00 -0700]",
        ] {
            assert_eq!(keys(text), [1_293_715_920 * SECOND], "{text}");
        }
        assert_eq!(keys("Dec  5 13:32:00"), keys("2000-12-05 13:32"));
    }

    #[test]
    fn numbers_are_exact() {
        assert!(keys("1293715920000000001") > keys("1293715920000000000"));
        assert!(keys("1.2937159200000000011e9") > keys("1293715920,000000001"));
        assert_eq!(keys("+1,5"), keys("1.50"));
    }

    #[test]
    fn remembering_the_minute_changes_nothing() {
        let mut parser = Parser::default();
        for end in [
            "32:07.25+01:00",
            "32:59.99+01:00",
            "32:60.00+01:00",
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
    fn day_month_and_year_stay_open_until_one_is_impossible() {
        assert_eq!(
            keys("03/04/2020"),
            ["2020-04-03", "2020-03-04"].map(keys).concat()
        );
        assert_eq!(
            keys("30.12.10"),
            ["2010-12-30", "2030-12-10"].map(keys).concat()
        );
    }

    #[test]
    fn what_is_not_certain_is_not_read() {
        for text in [
            "2020-13-01",
            "soon",
            "NaN",
            "1,000",
            "1,000,000",
            "1e400",
            "13:00 PM",
            "10:00 CET",
            "2020-01-01T10:00:00[Asia/Tokyo]",
            "2020-01-01 10:00:00 CET",
            "30 Dec 2010 13:32:00 CET",
        ] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
