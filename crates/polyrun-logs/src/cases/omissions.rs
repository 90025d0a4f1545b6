//! What reading a file left out or guessed. Each is a warning, and a gap of the file's runs.

use polyrun_core::GapKind;

use crate::warning::LogWarning;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Omissions {
    pub(crate) without_case: u64,
    pub(crate) without_action: u64,
    /// The lines that a pattern was tried on, and those that it did not match.
    pub(crate) tried: u64,
    pub(crate) unmatched: u64,
    pub(crate) further_matches: u64,
    pub(crate) short_rows: u64,
    pub(crate) untimed_spans: u64,
    /// The first line on which a quote took in rows.
    pub(crate) stray_quote: Option<u64>,
    /// The last line, if its writer did not finish it.
    pub(crate) cut_line: Option<u64>,
    /// The first action that came with two lifecycle transitions.
    pub(crate) mixed_lifecycle: Option<String>,
    pub(crate) is_windows_1252: bool,
}

/// One omission, as a verdict and as a warning say it.
struct Entry {
    gap: Option<GapKind>,
    warning: LogWarning,
}

impl Omissions {
    /// Whether there was content that gave no event.
    pub(crate) fn has_left_out(&self) -> bool {
        self.without_case + self.without_action + self.unmatched + self.untimed_spans > 0
    }

    /// Adds those of another output of the same program.
    pub(crate) fn add(&mut self, other: Omissions) {
        self.without_case += other.without_case;
        self.without_action += other.without_action;
        self.tried += other.tried;
        self.unmatched += other.unmatched;
        self.further_matches += other.further_matches;
        self.short_rows += other.short_rows;
        self.stray_quote = self.stray_quote.or(other.stray_quote);
        self.cut_line = self.cut_line.or(other.cut_line);
        self.mixed_lifecycle = self.mixed_lifecycle.take().or(other.mixed_lifecycle);
        self.is_windows_1252 |= other.is_windows_1252;
    }

    fn entries(&self, file: &str) -> Vec<Entry> {
        let file = || file.to_owned();
        let mut entries = Vec::new();
        let mut add =
            |gap: Option<GapKind>, warning: LogWarning| entries.push(Entry { gap, warning });

        if self.is_windows_1252 {
            add(
                Some(GapKind::GuessedEncoding),
                LogWarning::Windows1252(file()),
            );
        }
        if let count @ 1.. = self.without_case {
            add(
                Some(GapKind::WithoutCase(count)),
                LogWarning::RowsWithoutCase(file(), count),
            );
        }
        if let count @ 1.. = self.without_action {
            add(
                Some(GapKind::WithoutAction(count)),
                LogWarning::LinesWithoutAction(file(), count),
            );
        }
        if let count @ 1.. = self.unmatched {
            add(
                Some(GapKind::Unmatched(count, self.tried)),
                LogWarning::Unmatched(file(), count, self.tried),
            );
        }
        if let count @ 1.. = self.further_matches {
            add(
                Some(GapKind::FurtherMatches(count)),
                LogWarning::FurtherMatches(file(), count),
            );
        }
        if let count @ 1.. = self.short_rows {
            add(
                Some(GapKind::ShortRows(count)),
                LogWarning::ShortRows(file(), count),
            );
        }
        if let count @ 1.. = self.untimed_spans {
            add(
                Some(GapKind::Untimed(count)),
                LogWarning::UntimedSpans(file(), count),
            );
        }
        if let Some(line) = self.stray_quote {
            add(
                Some(GapKind::SwallowedRows(line)),
                LogWarning::StrayQuote(file(), line),
            );
        }
        if let Some(action) = &self.mixed_lifecycle {
            add(
                Some(GapKind::Lifecycle),
                LogWarning::MixedLifecycle(file(), action.clone()),
            );
        }
        // Without its last line, a file in its own order still holds the starts of its runs.
        if let Some(line) = self.cut_line {
            add(None, LogWarning::CutLine(file(), line));
        }
        entries
    }

    pub(crate) fn gaps(&self) -> impl Iterator<Item = GapKind> {
        self.entries("").into_iter().filter_map(|entry| entry.gap)
    }

    pub(crate) fn warnings(&self, file: &str) -> impl Iterator<Item = LogWarning> + use<> {
        self.entries(file).into_iter().map(|entry| entry.warning)
    }
}
