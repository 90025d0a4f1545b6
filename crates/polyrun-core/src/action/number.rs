//! Numbers as they are written, read exactly. Nothing here passes through a float.

use std::cmp::Ordering;
/// A number such as `-12.50` or `1.2E+01`.
#[derive(Clone, Copy, Debug)]
pub struct Decimal<'a> {
    is_negative: bool,
    whole: &'a str,
    fraction: &'a str,
    exponent: i32,
}

/// A [`Decimal`] as a whole number of some unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scaled {
    /// The number of units, rounded towards zero.
    pub units: i128,
    /// Whether nothing was rounded away.
    pub is_exact: bool,
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// The exponent at the start of `text`, and what follows it.
fn split_exponent(text: &str) -> Option<(i32, &str)> {
    let signed = text.strip_prefix(['e', 'E'])?;
    let (_, rest) = split_digits(signed.strip_prefix(['+', '-']).unwrap_or(signed));
    let exponent = signed[..signed.len() - rest.len()].parse().ok()?;
    Some((exponent, rest))
}

impl<'a> Decimal<'a> {
    /// The number at the start of `text`, and what follows it. Either side of its point may be empty.
    pub(crate) fn split(text: &'a str) -> Option<(Self, &'a str)> {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let (whole, rest) = split_digits(unsigned);
        let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), split_digits);
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }

        let (exponent, rest) = split_exponent(rest).unwrap_or((0, rest));
        let number = Decimal {
            is_negative: text.starts_with('-'),
            whole,
            fraction,
            exponent,
        };
        Some((number, rest))
    }

    /// The number that `text` is.
    pub fn parse(text: &'a str) -> Option<Self> {
        let (number, rest) = Decimal::split(text)?;
        rest.is_empty().then_some(number)
    }

    /// Whether there are digits on both sides of its point.
    pub(crate) fn is_pointed(self) -> bool {
        !self.whole.is_empty() && !self.fraction.is_empty()
    }

    /// The digits without zeros at either end, and the power of ten just above the first of them.
    fn significant(self) -> (Vec<u8>, i64) {
        let all = self.whole.bytes().chain(self.fraction.bytes());
        let zeros = all.clone().take_while(|digit| *digit == b'0').count();
        let mut digits: Vec<u8> = all.skip(zeros).collect();
        while digits.last() == Some(&b'0') {
            digits.pop();
        }
        (
            digits,
            self.whole.len() as i64 - zeros as i64 + i64::from(self.exponent),
        )
    }

    /// The order of the two numbers, however many digits they have.
    pub(crate) fn compare(self, other: Decimal<'_>) -> Ordering {
        let (digits, magnitude) = self.significant();
        let (other_digits, other_magnitude) = other.significant();
        let sign = |number: Decimal<'_>, digits: &[u8]| match digits {
            [] => 0,
            _ if number.is_negative => -1,
            _ => 1,
        };

        let by_size = (magnitude, &digits).cmp(&(other_magnitude, &other_digits));
        match (sign(self, &digits), sign(other, &other_digits)) {
            (1, 1) => by_size,
            (-1, -1) => by_size.reverse(),
            (one, other) => one.cmp(&other),
        }
    }

    /// The number in units of 10<sup>−`places`</sup>; `None` if that is too large.
    pub fn scaled(self, places: u32) -> Option<Scaled> {
        let kept = self.whole.len() as i64 + i64::from(self.exponent) + i64::from(places);

        let mut units: i128 = 0;
        let mut is_exact = true;
        let mut count = 0;
        for digit in self.whole.bytes().chain(self.fraction.bytes()) {
            if count < kept {
                units = units.checked_mul(10)?.checked_add((digit - b'0').into())?;
            } else if digit != b'0' {
                is_exact = false;
            }
            count += 1;
        }

        if units != 0 && kept > count {
            let zeros = u32::try_from(kept - count).ok()?;
            units = units.checked_mul(10_i128.checked_pow(zeros)?)?;
        }
        if self.is_negative {
            units = -units;
        }
        Some(Scaled { units, is_exact })
    }
}

/// The integer that `text` spells: `12`, or `12.0` and `1.2E+01` as data frames write it.
///
/// What may be a name and not an amount is none: `007`, `+7`, `-0`, and the hash `12e3`.
#[inline]
pub(super) fn integer(text: &str) -> Option<i64> {
    match text.as_bytes().first()? {
        b'1'..=b'9' => text.parse().ok().or_else(|| unusual_integer(text)),
        b'0' | b'-' | b'.' => unusual_integer(text),
        _ => None,
    }
}

fn unusual_integer(text: &str) -> Option<i64> {
    let number = Decimal::parse(text)?;
    let is_padded = number.whole.len() > 1 && number.whole.starts_with('0');
    let is_plain = number.whole.len() + usize::from(number.is_negative) == text.len();
    if is_padded || !(is_plain || number.is_pointed() || text.contains('+')) {
        return None;
    }

    let Scaled { units, is_exact } = number.scaled(0)?;
    if !is_exact || (units == 0 && number.is_negative) {
        return None;
    }
    units.try_into().ok()
}
