//! Guesses which inputs are about one thing. The guess only steers the search, so it may go by printed forms.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::player::Played;

/// What an input is about, as `7` is of `Insert(7, "a")` and of `Remove(7)`: its first handle, number or text. A
/// `Pop` is about what it answers.
pub(super) fn subject(played: &Played<'_>) -> Option<u64> {
    let argument = played.step.argument.as_ref()?;
    let mut names = argument
        .names
        .iter()
        .chain(played.answer.iter().flat_map(|answer| &answer.names));
    if let Some(name) = names.next() {
        return Some(FixedState::default().hash_one(name));
    }

    let printed = format!(
        "{:?} {:?}",
        argument.value,
        played.answer.as_ref().map(|answer| &answer.value)
    );
    let start = printed.find(|c: char| c.is_ascii_digit() || c == '"')?;
    let word = printed[start..].split([',', ')', ']', '}', ' ']).next();
    Some(FixedState::default().hash_one(word))
}
