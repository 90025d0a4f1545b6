//! A text in which the part that differs from another is marked.

use std::ops::Range;

use polyrun_core::Printable;

/// The characters that are shown on either side of the part that differs, and of that part itself.
const CONTEXT: usize = 40;
const LONGEST: usize = 200;

/// Where each of two texts differs from the other: all but what they start and end with alike.
pub fn differing_parts(one: &str, other: &str) -> [Range<usize>; 2] {
    let shared = |(one, other): (char, char)| (one == other).then_some(one.len_utf8());
    let start: usize = one.chars().zip(other.chars()).map_while(shared).sum();
    let backwards = one[start..].chars().rev().zip(other[start..].chars().rev());
    let end: usize = backwards.map_while(shared).sum();
    [start..one.len() - end, start..other.len() - end]
}

/// A text in three parts that are safe for a terminal. What is far from the middle one is left out.
#[derive(Clone, Debug)]
pub struct Marked([String; 3]);

/// The first `most` characters of `text`.
fn start_of(text: &str, most: usize) -> String {
    let ellipsis = text.chars().nth(most).map_or("", |_| "…");
    format!("{}{ellipsis}", Printable(format_args!("{text:.most$}")))
}

/// The last `most` characters of `text`.
fn end_of(text: &str, most: usize) -> String {
    match text.char_indices().nth_back(most) {
        Some((position, skipped)) => {
            format!("…{}", Printable(&text[position + skipped.len_utf8()..]))
        }
        None => Printable(text).to_string(),
    }
}

impl Marked {
    /// `text`, of which the bytes in `differing` differ.
    pub fn new(text: &str, differing: Range<usize>) -> Marked {
        let (before, after) = (&text[..differing.start], &text[differing.end..]);
        let middle = &text[differing];
        let middle = match middle.char_indices().nth(LONGEST) {
            Some(_) => {
                start_of(middle, LONGEST / 2) + end_of(middle, LONGEST / 2).trim_start_matches('…')
            }
            None => Printable(middle).to_string(),
        };

        // The start says what the text is, such as the name of an action, so some of it always stays.
        let before = match before.chars().nth(2 * CONTEXT) {
            Some(_) => {
                start_of(before, CONTEXT / 2) + end_of(before, CONTEXT).trim_start_matches('…')
            }
            None => Printable(before).to_string(),
        };
        Marked([before, middle, start_of(after, CONTEXT)])
    }

    /// What comes before the part that differs, that part, and what comes after it.
    pub fn parts(&self) -> [&str; 3] {
        self.0.each_ref().map(String::as_str)
    }

    /// The text.
    pub fn text(&self) -> String {
        self.0.concat()
    }

    /// A line to go under the text, with a `^` under each character that differs, or under where one is missing.
    pub fn carets(&self) -> String {
        let [before, middle, _] = self.parts().map(|part| part.chars().count());
        " ".repeat(before) + &"^".repeat(middle.max(1))
    }
}
