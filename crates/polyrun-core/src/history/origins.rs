//! The origins of many runs, packed: a run of a log takes its case's name and about ten bytes.

use std::sync::Arc;

use super::gap::Gap;
use super::leb128;
use super::lines::EventLines;
use super::origin::Origin;
use crate::collections::{IndexSet, reserve_gently};

/// Where an origin stands in its [`Origins`]. Each stored run has one, and no memory has more than 48 bits of addresses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct OriginIx([u8; 6]);

impl OriginIx {
    fn new(position: usize) -> OriginIx {
        let [low @ .., _, _] = (position as u64).to_le_bytes();
        OriginIx(low)
    }

    fn position(self) -> usize {
        let mut bytes = [0; 8];
        bytes[..self.0.len()].copy_from_slice(&self.0);
        u64::from_le_bytes(bytes) as usize
    }
}

/// A list of origins that only grows.
#[derive(Clone, Debug, Default)]
pub struct Origins {
    /// For each: a byte that says which parts it has, and then those, in the order of the bits.
    bytes: Vec<u8>,
    sources: IndexSet<Arc<str>>,
    gaps: Vec<Arc<[Gap]>>,
}

const RUN: u8 = 1;
const LINE: u8 = 2;
const SOURCE: u8 = 4;
const GAPS: u8 = 8;
const CASE: u8 = 16;
const LINES: u8 = 32;

impl Origins {
    /// Adds `known`, as the origin of the run with this `number`.
    pub fn push(&mut self, number: u64, known: Option<&Origin>) -> OriginIx {
        const USUAL_LENGTH: usize = 256;
        reserve_gently(&mut self.bytes, USUAL_LENGTH);
        let start = self.bytes.len();
        self.bytes.push(RUN);
        leb128::write(&mut self.bytes, number);
        let Some(origin) = known else {
            return OriginIx::new(start);
        };

        let source = origin
            .source
            .as_ref()
            .map(|source| self.source_number(source));
        let gaps = origin.gaps.as_ref().map(|gaps| self.gaps_number(gaps));
        let case = origin.case().map(|case| case.len() as u64);
        for (part, number) in [
            (LINE, origin.line()),
            (SOURCE, source),
            (GAPS, gaps),
            (CASE, case),
        ] {
            if let Some(number) = number {
                self.bytes[start] |= part;
                leb128::write(&mut self.bytes, number);
            }
        }
        self.bytes
            .extend_from_slice(origin.case().unwrap_or("").as_bytes());

        if !origin.event_lines().is_empty() {
            self.bytes[start] |= LINES;
            origin
                .event_lines()
                .pack(origin.line().unwrap_or(0), &mut self.bytes);
        }
        OriginIx::new(start)
    }

    fn source_number(&mut self, source: &Arc<str>) -> u64 {
        if self.sources.last() == Some(source) {
            return self.sources.len() as u64 - 1;
        }
        self.sources.insert_full(source.clone()).0 as u64
    }

    /// The runs of one file mostly share their gaps.
    fn gaps_number(&mut self, gaps: &Arc<[Gap]>) -> u64 {
        const SEARCHED: usize = 4;
        let mut latest = self.gaps.iter().enumerate().rev().take(SEARCHED);
        if let Some((position, _)) =
            latest.find(|(_, known)| Arc::ptr_eq(known, gaps) || *known == gaps)
        {
            return position as u64;
        }
        self.gaps.push(gaps.clone());
        self.gaps.len() as u64 - 1
    }

    /// One origin.
    pub fn get(&self, origin: OriginIx) -> Origin {
        let parts = self.bytes[origin.position()];
        let mut rest = &self.bytes[origin.position() + 1..];
        let [run, line, source, gaps, case] = [RUN, LINE, SOURCE, GAPS, CASE]
            .map(|part| (parts & part != 0).then(|| leb128::read(&mut rest)));

        let (name, rest) = rest.split_at(case.unwrap_or(0) as usize);
        Origin {
            run,
            line,
            source: source.map(|source| self.sources[source as usize].clone()),
            gaps: gaps.map(|gaps| self.gaps[gaps as usize].clone()),
            case: case.map(|_| String::from_utf8_lossy(name).into_owned()),
            lines: if parts & LINES == 0 {
                EventLines::default()
            } else {
                EventLines::unpack(line.unwrap_or(0), rest)
            },
            ..Origin::new()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::GapKind;

    #[test]
    fn origins_read_back_as_they_were_added() {
        let of_log = |lines: &[u64]| {
            Origin::new()
                .with_source("l.csv")
                .with_line(7)
                .with_event_lines(lines.iter().copied().collect())
        };
        let mut latest: EventLines = [80, 85, 90].into_iter().collect();
        latest.forget(2);
        let all = [
            Origin::new(),
            Origin::new().with_case(""),
            of_log(&[7, 8, 9]).with_case("é 1"),
            of_log(&[300, 2, u64::MAX]).with_gaps([Gap::new("l.csv", GapKind::Whole)]),
            Origin::new().with_source("other").with_event_lines(latest),
        ];

        let mut origins = Origins::default();
        let numbers = all.clone().map(|origin| origins.push(3, Some(&origin)));
        for (number, origin) in numbers.into_iter().zip(all) {
            assert!(
                origins
                    .get(number)
                    .event_lines()
                    .iter()
                    .eq(origin.event_lines().iter())
            );
            assert_eq!(origins.get(number), origin.with_run(3));
        }
    }
}
