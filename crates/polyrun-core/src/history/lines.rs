//! The lines of a file on which the events of a run stand.

use super::leb128;

/// A line for each of some consecutive events. Evenly spaced lines take no room, and others about a byte.
#[derive(Clone, Debug, Default)]
pub struct EventLines {
    /// The events before the first, whose lines are not known.
    skipped: u64,
    count: u64,
    first: u64,
    last: u64,
    /// The distance of each later line from the one before, in zigzag LEB128. Empty while they are even.
    distances: Vec<u8>,
}

impl EventLines {
    /// The line of the event with this `number`, counted from 1, and of no other.
    pub fn of_one(number: u64, line: u64) -> EventLines {
        let mut lines = EventLines {
            skipped: number.saturating_sub(1),
            ..EventLines::default()
        };
        lines.push(line);
        lines
    }

    /// Whether no line is known.
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The distance between lines that are evenly spaced.
    fn spacing(&self) -> u64 {
        self.last
            .wrapping_sub(self.first)
            .checked_div(self.count.saturating_sub(1))
            .unwrap_or(0)
    }

    /// Adds the line of the next event.
    #[inline]
    pub fn push(&mut self, line: u64) {
        let distance = line.wrapping_sub(self.last);
        let is_even = self.distances.is_empty()
            && line >= self.last
            && (self.count == 1
                || distance.wrapping_mul(self.count.wrapping_sub(1)) == self.last - self.first);
        if self.count == 0 {
            self.first = line;
        } else if !is_even {
            self.push_uneven(distance);
        }
        self.count += 1;
        self.last = line;
    }

    fn push_uneven(&mut self, distance: u64) {
        if self.distances.is_empty() {
            let spacing = self.spacing();
            for _ in 1..self.count {
                self.write(spacing);
            }
        }
        self.write(distance);
    }

    fn write(&mut self, distance: u64) {
        let signed = distance.cast_signed();
        leb128::write(
            &mut self.distances,
            ((signed << 1) ^ (signed >> 63)).cast_unsigned(),
        );
    }

    /// Appends them to `bytes`. They are shortest if the first line is `start`.
    pub(super) fn pack(&self, start: u64, bytes: &mut Vec<u8>) {
        let span = self.last.wrapping_sub(self.first);
        for number in [
            self.skipped,
            self.count,
            self.first.wrapping_sub(start),
            span,
            self.distances.len() as u64,
        ] {
            leb128::write(bytes, number);
        }
        bytes.extend_from_slice(&self.distances);
    }

    pub(super) fn unpack(start: u64, mut bytes: &[u8]) -> EventLines {
        let [skipped, count, offset, span, length] = [(); 5].map(|()| leb128::read(&mut bytes));
        let first = start.wrapping_add(offset);
        EventLines {
            skipped,
            count,
            first,
            last: first.wrapping_add(span),
            distances: bytes[..length as usize].to_vec(),
        }
    }

    /// The number of each event, counted from 1, with its line.
    pub fn iter(&self) -> impl Iterator<Item = (u64, u64)> + '_ {
        let spacing = self.spacing();
        let mut written = self
            .distances
            .split_inclusive(|byte| *byte < 0x80)
            .map(|mut bytes| {
                let zigzag = leb128::read(&mut bytes);
                (zigzag >> 1) ^ (zigzag & 1).wrapping_neg()
            });
        let lines = std::iter::successors(Some(self.first), move |line| {
            Some(line.wrapping_add(written.next().unwrap_or(spacing)))
        });
        (self.skipped + 1..=self.skipped + self.count).zip(lines)
    }

    /// The lines that are left if the events at these sorted `positions`, counted from 0, are dropped.
    #[must_use]
    pub fn without(&self, positions: &[u32]) -> EventLines {
        debug_assert!(self.skipped == 0 || positions.is_empty());
        let is_kept = |number: u64| positions.binary_search(&((number - 1) as u32)).is_err();
        let mut kept: EventLines = self
            .iter()
            .filter(|(number, _)| is_kept(*number))
            .map(|(_, line)| line)
            .collect();
        kept.skipped = self.skipped;
        kept
    }
}

impl FromIterator<u64> for EventLines {
    fn from_iter<I: IntoIterator<Item = u64>>(lines: I) -> Self {
        let mut all = EventLines::default();
        for line in lines {
            all.push(line);
        }
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_read_back_as_they_were_added() {
        for lines in [
            &[][..],
            &[5],
            &[5, 5, 5],
            &[2, 4, 6, 8],
            &[2, 4, 6, 7],
            &[9, 3, 300_000, u64::MAX, 0],
        ] {
            let kept: EventLines = lines.iter().copied().collect();
            assert!(
                kept.iter().eq((1..).zip(lines.iter().copied())),
                "{lines:?}"
            );
            assert!(
                kept.without(&[0])
                    .iter()
                    .eq((1..).zip(lines.iter().copied().skip(1))),
                "{lines:?}"
            );
        }
    }
}
