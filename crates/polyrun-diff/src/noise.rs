//! Recognises the parts of lines that often differ without meaning anything.

use std::sync::LazyLock;

use polyrun_report::engine::differing_parts;
use regex::Regex;
use serde::Serialize;

use crate::normal::{Allowances, Names};

/// What a part that differs looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoiseKind {
    /// A timestamp or a duration, which may be [ignored](crate::Diff::ignore).
    Time,
    /// An address in memory, which may be [fresh](crate::Diff::fresh).
    Address,
    /// An id, which may be [fresh](crate::Diff::fresh).
    Id,
}

/// A guess that a difference means nothing. Only the user can know: a checksum looks like an id, and a simulated time
/// like a real one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Noise {
    kind: NoiseKind,
    pattern: &'static str,
}

impl Noise {
    /// What the part looks like.
    pub fn kind(&self) -> NoiseKind {
        self.kind
    }

    /// A regular expression for such parts.
    pub fn pattern(&self) -> &str {
        self.pattern
    }
}

/// Of two that match the same text, the more exact one comes first.
const KNOWN: [(NoiseKind, &str); 12] = [
    (
        NoiseKind::Time,
        r"\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d(:\d\d([.,]\d+)?)?(Z|[+-]\d\d:?\d\d)?",
    ),
    (NoiseKind::Time, r"[A-Z][a-z]{2} +\d\d? \d\d:\d\d:\d\d"),
    (NoiseKind::Time, r"\d\d?/\w{2,3}/\d{4}[: ]\d\d:\d\d:\d\d"),
    (NoiseKind::Time, r"\b\d\d?:\d\d:\d\d([.,]\d+)?"),
    (NoiseKind::Time, r"^\[ *\d+\.\d+\]"),
    (
        NoiseKind::Time,
        r"\b\d+(\.\d+)? ?(ns|us|µs|ms|s|secs?|seconds)\b",
    ),
    (
        NoiseKind::Id,
        r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}",
    ),
    (NoiseKind::Time, r"\b1[5-9]\d{8}(\d{3}){0,3}(\.\d+)?\b"),
    (NoiseKind::Address, r"\b0x[0-9a-fA-F]+"),
    (
        NoiseKind::Id,
        r"(?i)\b(\w*[_-])?(id|pid|tid|port|threadid)\W{1,3}\w+",
    ),
    (NoiseKind::Id, r"/tmp/[\w.-]+"),
    (NoiseKind::Id, r"\b[0-9a-f]{12,}\b"),
];

/// The noise in which two `lines` differ, from the left, up to the first difference that looks like none.
pub(crate) fn between(lines: [&str; 2], allowances: &Allowances) -> Vec<Noise> {
    static PATTERNS: LazyLock<[Regex; KNOWN.len()]> =
        LazyLock::new(|| KNOWN.map(|(_, pattern)| Regex::new(pattern).expect("a valid pattern")));

    // Names are set aside, since to make them fresh again would change nothing.
    let mut allowances = allowances.clone();
    allowances.ignored.append(&mut allowances.fresh);

    let mut found: Vec<Noise> = Vec::new();
    while let [Some(one), Some(other)] =
        lines.map(|line| allowances.normalise(line, &mut Names::default()))
        && one.text != other.text
    {
        let [ours, theirs] = differing_parts(&one.text, &other.text);
        let starts = [one.written(ours).start, other.written(theirs).start];
        let covers = |pattern: &Regex| {
            let part = |side: usize| {
                let mut matches = pattern.find_iter(lines[side]);
                matches.find(|part| (part.start()..=part.end()).contains(&starts[side]))
            };
            matches!((part(0), part(1)), (Some(one), Some(other)) if one.as_str() != other.as_str())
        };

        let Some(position) = PATTERNS.iter().position(covers) else {
            break;
        };
        let (kind, pattern) = KNOWN[position];
        if found.contains(&Noise { kind, pattern }) {
            break;
        }
        found.push(Noise { kind, pattern });
        allowances.ignored.push(PATTERNS[position].clone());
    }
    found
}
