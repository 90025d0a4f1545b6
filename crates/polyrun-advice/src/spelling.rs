//! How alike two labels are.

/// The [`likeness`] from which one text may be a misspelling of another.
pub(crate) const CLOSE: f64 = 0.6;
/// How much it counts if only the names of two actions are alike.
pub(super) const BY_NAME: f64 = 0.9;

fn start(text: &str) -> String {
    format!("{text:.100}").to_lowercase()
}

/// From 0 to 1: how alike two texts start, whatever their letter case.
pub(crate) fn likeness(one: &str, other: &str) -> f64 {
    strsim::normalized_damerau_levenshtein(&start(one), &start(other))
}

/// How often each letter occurs at the start of a text. Some letters are counted together.
#[derive(Debug)]
struct Letters([u8; 64]);

impl Letters {
    fn of(text: &str) -> Letters {
        let mut counts = [0_u8; 64];
        for letter in start(text).chars() {
            let count = &mut counts[letter as usize % 64];
            *count = count.saturating_add(1);
        }
        Letters(counts)
    }

    /// No [`likeness`] is greater, since each letter that the longer text has over takes an edit.
    fn most_likeness(&self, other: &Letters) -> f64 {
        let length =
            |letters: &Letters| letters.0.iter().map(|count| u32::from(*count)).sum::<u32>();
        let shared: u32 = self
            .0
            .iter()
            .zip(&other.0)
            .map(|(one, other)| u32::from(*one.min(other)))
            .sum();
        f64::from(shared) / f64::from(length(self).max(length(other)).max(1))
    }
}

/// The letters of an action or a pattern, and of its name.
#[derive(Debug)]
pub(super) struct Spelling {
    label: Letters,
    name: Letters,
}

impl Spelling {
    pub(super) fn new(label: &str, name: Option<&str>) -> Spelling {
        Spelling {
            label: Letters::of(label),
            name: Letters::of(name.unwrap_or("")),
        }
    }

    pub(super) fn most_likeness(&self, other: &Spelling) -> f64 {
        self.label
            .most_likeness(&other.label)
            .max(BY_NAME * self.name.most_likeness(&other.name))
    }
}

/// The one of `candidates` whose name is spelled most like `wanted`, if any is close.
pub fn nearest<'a, T>(
    wanted: &str,
    candidates: impl IntoIterator<Item = (&'a str, T)>,
) -> Option<T> {
    let mut nearest = None;
    let mut best = CLOSE;
    for (name, candidate) in candidates {
        let score = likeness(wanted, name);
        if score > best {
            (nearest, best) = (Some(candidate), score);
        }
    }
    nearest
}
