//! Each law finds a system that breaks it, names itself, and lets a correct one pass.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::hash::{Hash, Hasher};

use polyrun_explore::Law;
use polyrun_explore::prelude::*;

use crate::failure;

#[test]
fn a_system_that_differs_from_itself_is_blamed_and_not_its_other_laws() {
    for seed in 0..5 {
        let made = Cell::new(0);
        let outcome = Explorer::new(|| (made.replace(made.get() + 1), 0))
            .inputs(|_| 0..9_u32, |(_, total), amount| *total += amount)
            .query(
                "total",
                |(noise, total)| if *total > 0 { *total + *noise } else { *total },
            )
            .neutral("rest", |_| ())
            .seed(seed)
            .check();
        let failure = failure(outcome);
        assert_eq!(
            (failure.laws(), failure.length()),
            (&[Law::Deterministic][..], 4),
            "{failure}"
        );
    }
}

#[test]
fn a_query_that_changes_the_state() {
    let outcome = Explorer::new(Vec::new)
        .inputs(|_| any::<u8>(), Vec::push)
        .query("least", |items| {
            items.sort_unstable();
            items.first().copied()
        })
        .finally("items", |items| items)
        .seed(1)
        .check();
    let failure = failure(outcome);
    assert_eq!(failure.laws()[0], Law::Query("least".into()));
    assert_eq!(failure.answers(), Some(["[0, 1]", "[1, 0]"]));
}

#[test]
fn a_reset_that_forgets_something() {
    let explore = |is_faulty: bool| {
        Explorer::with(1..4_usize, |capacity| (capacity, Vec::new(), false))
            .inputs(
                |_| any::<u8>(),
                |(capacity, items, is_full), item| {
                    *is_full |= items.len() == *capacity;
                    items.extend((!*is_full).then_some(item));
                    *is_full
                },
            )
            .reset("clear", |(_, items, is_full)| {
                items.clear();
                *is_full &= is_faulty;
            })
            .seed(1)
            .runs(300)
            .check()
    };
    explore(false).unwrap();
    let failure = failure(explore(true));
    assert_eq!(failure.laws()[0], Law::Reset("clear".into()));
    assert_eq!(failure.code().matches("= new(1);").count(), 2, "{failure}");
    assert_eq!(failure.length(), 5, "{failure}");
}

#[test]
fn lanes_that_share_something() {
    let explore = |slots: u8| {
        Explorer::new(BTreeMap::new)
            .inputs(
                |_| (0..8_u8, any::<u8>()),
                |map, (key, value)| map.insert(key % slots, value),
            )
            .lanes(|(key, _)| Some(*key))
            .inputs(|_| Just(()), |map, ()| map.pop_first())
            .query("all", |map| map.clone())
            .seed(1)
            .runs(500)
            .check()
    };
    let summary = explore(8).unwrap();
    assert!(
        summary
            .laws()
            .any(|(law, pairs)| *law == Law::Lanes && pairs > 20),
        "{summary}"
    );
    let failure = failure(explore(7));
    assert_eq!(
        (&failure.laws()[0], failure.length()),
        (&Law::Lanes, 6),
        "{failure}"
    );
}

/// Counts lines, which end in `\n` or `\r\n` or `\r`.
#[derive(Default)]
struct Lines {
    count: usize,
    is_after_return: bool,
}

#[test]
fn a_cut_that_matters_even_if_its_part_is_empty() {
    let explore = |forgets: fn(&str) -> bool| {
        let texts = vec(among("aé\r\n".chars()), 0..40).prop_map(String::from_iter);
        Explorer::new(Lines::default)
            .any_split(texts, move |lines, part| {
                lines.is_after_return &= !forgets(part);
                for c in part.chars() {
                    lines.count += usize::from(c == '\r' || (c == '\n' && !lines.is_after_return));
                    lines.is_after_return = c == '\r';
                }
            })
            .finally("count", |lines| lines.count)
            .seed(1)
            .runs(300)
            .check()
    };
    explore(|_| false).unwrap();

    let any_cut = failure(explore(|_| true));
    assert_eq!(any_cut.laws()[0], Law::AnySplit("feed".into()));
    assert!(
        any_cut
            .code()
            .contains("second.feed(\"\\r\");\nsecond.feed(\"\\n\");"),
        "{any_cut}"
    );
    let empty_part = failure(explore(str::is_empty));
    assert!(
        empty_part
            .code()
            .contains("second.feed(\"\\r\");\nsecond.feed(\"\");\nsecond.feed(\"\\n\");"),
        "{empty_part}"
    );
}

#[test]
fn a_batch_loses_items_that_its_strategy_insists_on_only_if_that_is_allowed() {
    let explorer =
        || Explorer::new(|| 0).any_order(vec(any::<u8>(), 10), |last, item| *last = item);
    let whole = failure(explorer().query("last", |last| *last).seed(1).check());
    let part = failure(
        explorer()
            .anywhere()
            .query("last", |last| *last)
            .seed(1)
            .check(),
    );
    assert_eq!((whole.length(), part.length()), (22, 6));
}

#[test]
fn a_rebuilt_system_with_another_view() {
    let outcome = Explorer::new(Vec::new)
        .inputs(|_| 0..4_u8, Vec::push)
        .query("length", |items| items.len())
        .state(Vec::clone)
        .rebuild(|mut items| {
            items.dedup();
            items
        })
        .seed(1)
        .check();
    let failure = failure(outcome);
    assert_eq!(failure.laws()[0], Law::Rebuild);
    assert!(
        failure
            .to_string()
            .starts_with("A rebuilt system does not have the view"),
        "{failure}"
    );
    assert_eq!(failure.length(), 2, "{failure}");
}

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    None,
    EqSeesWords,
    EqSeesOneWord,
    HashSeesWords,
}

/// A set of small numbers, whose words stay when they become empty.
struct Bits(Vec<u8>, Flaw);

impl Bits {
    fn toggle(&mut self, bit: usize) {
        self.0.resize(self.0.len().max(bit / 2 + 1), 0);
        self.0[bit / 2] ^= 1 << (bit % 2);
    }

    fn members(&self) -> Vec<usize> {
        (0..2 * self.0.len())
            .filter(|bit| self.0[bit / 2] >> (bit % 2) & 1 == 1)
            .collect()
    }
}

impl PartialEq for Bits {
    fn eq(&self, other: &Bits) -> bool {
        match self.1 {
            Flaw::EqSeesWords => self.0 == other.0,
            Flaw::EqSeesOneWord => self.0.first().unwrap_or(&0) == other.0.first().unwrap_or(&0),
            _ => self.members() == other.members(),
        }
    }
}

impl Hash for Bits {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.members().hash(hasher);
        (self.1 == Flaw::HashSeesWords)
            .then_some(self.0.len())
            .hash(hasher);
    }
}

#[test]
fn eq_and_hash_must_agree_with_the_view_either_way() {
    let explore = |flaw| {
        Explorer::new(move || Bits(Vec::new(), flaw))
            .inputs(|_| 0..6_usize, Bits::toggle)
            .state(Bits::members)
            .check_eq()
            .check_hash()
            .seed(1)
            .runs(1_000)
            .check()
    };
    explore(Flaw::None).unwrap();
    for (flaw, law, start) in [
        (
            Flaw::EqSeesWords,
            Law::Equality,
            "Two systems have equal views, but are not `==`",
        ),
        (
            Flaw::EqSeesOneWord,
            Law::Equality,
            "Two systems are `==`, but their views differ",
        ),
        (
            Flaw::HashSeesWords,
            Law::State,
            "Two runs that should agree give different answers to `hash()`",
        ),
    ] {
        let failure = failure(explore(flaw));
        assert!(
            failure.laws()[0] == law && failure.to_string().starts_with(start),
            "{failure}"
        );
        assert!(failure.length() <= 4, "{failure}");
    }
}

#[test]
fn a_flaky_difference_is_shrunk_and_has_its_rate() {
    let outcome = Explorer::new(HashSet::new)
        .inputs(|_| any::<u32>(), HashSet::insert)
        .query("first", |set| set.iter().next().copied())
        .check();
    let failure = failure(outcome);
    assert_eq!(
        (failure.laws(), failure.length()),
        (&[Law::Deterministic][..], 6),
        "{failure}"
    );
    assert!((0.2..0.8).contains(&failure.rate()), "{failure}");
    assert!(
        failure.to_string().contains("It is flaky: it showed in"),
        "{failure}"
    );
}

#[tokio::test]
async fn an_async_system_is_awaited_on_the_runtime_of_the_test() {
    let explore = async |is_faulty: bool| {
        let insert = async |set: &mut BTreeSet<u8>, key| {
            tokio::spawn(async move { key })
                .await
                .map(|key| set.insert(key))
                .unwrap()
        };
        Explorer::new_async(async || BTreeSet::new())
            .inputs(|_| keys::<u8>(), insert)
            .neutral("compact", async |set| {
                tokio::task::yield_now().await;
                assert!(!is_faulty || set.len() < 2, "too many keys");
            })
            .seed(1)
            .runs(100)
            .check()
            .await
    };
    explore(false).await.unwrap();
    let failure = failure(explore(true).await);
    assert!(
        failure.to_string().contains("too many keys") && failure.length() == 3,
        "{failure}"
    );
}
