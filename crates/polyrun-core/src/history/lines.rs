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

    /// The number of the last event whose line is known.
    pub fn last_event(&self) -> u64 {
        self.skipped + self.count
    }

    /// Forgets the lines of the first so many `events`.
    pub fn forget(&mut self, events: u64) {
        let events = events.min(self.last_event());
        if events > self.skipped {
            let later = self.iter().skip((events - self.skipped) as usize);
            *self = EventLines {
                skipped: events,
                ..later.map(|(_, line)| line).collect()
            };
        }
    }

    /// Makes these lines equal to `later`, which they were at some time. It copies only what is new.
    pub fn catch_up(&mut self, later: &EventLines) {
        let mut distances = std::mem::take(&mut self.distances);
        if self.skipped != later.skipped || distances.len() > later.distances.len() {
            distances.clear();
        }
        distances.extend_from_slice(&later.distances[distances.len()..]);
        *self = EventLines {
            distances,
            ..*later
        };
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

            let mut later = kept.clone();
            later.forget(1);
            let mut copy = kept.clone();
            for line in [7, 3] {
                later.push(line);
                copy.catch_up(&later);
            }
            let all = lines.iter().copied().chain([7, 3]);
            let forgotten = lines.len().min(1);
            assert!(copy.iter().eq((1..).zip(all).skip(forgotten)), "{lines:?}");
        }
    }
}
