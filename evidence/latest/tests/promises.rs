//! Laws that the documentation of each crate promises.

use std::collections::BTreeMap;
use std::num::NonZero;

use lru::LruCache;
use polyrun::explore::prelude::*;
use rangemap::RangeMap;
use ropey::{Rope, RopeBuilder};
use yrs::updates::decoder::Decode;
use yrs::{Doc, Map, Transact, Update};

#[test]
fn an_lru_cache_is_its_capacity_and_its_entries_in_order() {
    let new = |capacity: usize| LruCache::<u8, u8>::new(NonZero::new(capacity).unwrap());
    Explorer::with(1..6_usize, new)
        .inputs(
            |_| (keys::<u8>(), any::<u8>()),
            |cache, (key, value)| cache.push(key, value),
        )
        .named("push")
        .inputs(|_| keys::<u8>(), |cache, key| cache.get(&key).copied())
        .named("get")
        .inputs(|_| keys::<u8>(), |cache, key| cache.demote(&key))
        .named("demote")
        .inputs(|_| keys::<u8>(), |cache, key| cache.pop(&key))
        .named("pop")
        .query_with(
            "peek",
            |_| keys::<u8>(),
            |cache, key| cache.peek(&key).copied(),
        )
        .query("peek_lru", |cache| cache.peek_lru().map(|(key, _)| *key))
        .neutral("clone", |cache| *cache = cache.clone())
        .reset("clear", LruCache::clear)
        .state(|cache| {
            (
                cache.cap().get(),
                Vec::from_iter(cache.iter().rev().map(|(key, value)| (*key, *value))),
            )
        })
        .rebuild(|(capacity, entries)| {
            let mut cache = new(capacity);
            entries
                .into_iter()
                .for_each(|(key, value)| _ = cache.put(key, value));
            cache
        })
        .assert();
}

#[test]
fn a_range_map_is_coalesced_whatever_its_history() {
    let ranges = || (0..24_u8, 1..8_u8).prop_map(|(start, length)| start..start + length);
    Explorer::new(RangeMap::<u8, bool>::new)
        .inputs(
            |_| (ranges(), any::<bool>()),
            |map, (range, value)| map.insert(range, value),
        )
        .named("insert")
        .inputs(|_| ranges(), RangeMap::remove)
        .query("ranges", |map| {
            Vec::from_iter(map.iter().map(|(range, _)| range.clone()))
        })
        .query_with(
            "gaps",
            |_| ranges(),
            |map, range| Vec::from_iter(map.gaps(&range)),
        )
        .reset("clear", RangeMap::clear)
        .state(|map| {
            Vec::from_iter((0..32).filter_map(|key| Some((key..key + 1, *map.get(&key)?))))
        })
        .rebuild(RangeMap::from_iter)
        .check_eq()
        .check_hash()
        .assert();
}

/// Texts that are long enough for a rope of several chunks.
fn texts() -> impl Strategy<Value = String> + use<> {
    let runs = (among(["a", "é", "😀", "\r", "\n", "\r\n"]), sizes(600));
    vec(runs, 0..4).prop_map(|runs| {
        runs.into_iter()
            .map(|(text, times)| text.repeat(times))
            .collect()
    })
}

#[test]
fn a_rope_is_its_text() {
    let places = |rope: &Rope| 0..=rope.len_chars();
    Explorer::new(Rope::new)
        .inputs(
            |rope| (places(rope), texts()),
            |rope, (place, text)| rope.insert(place, &text),
        )
        .named("insert")
        .inputs(
            |rope| (places(rope), sizes(2_000)),
            |rope, (place, length)| rope.remove(place..rope.len_chars().min(place + length)),
        )
        .named("remove")
        .query("len_lines", |rope| rope.len_lines())
        .query_with("char_to_line", places, |rope, place| {
            rope.char_to_line(place)
        })
        .neutral("shrink_to_fit", Rope::shrink_to_fit)
        .neutral("split_and_append", |rope| {
            let rest = rope.split_off(rope.len_chars() / 2);
            rope.append(rest);
        })
        .state(Rope::to_string)
        .rebuild(|text| Rope::from_str(&text))
        .check_eq()
        .check_hash()
        .length(10)
        .assert();

    Explorer::new(RopeBuilder::new)
        .any_split(texts(), RopeBuilder::append)
        .finally("lines", |builder| {
            Vec::from_iter(builder.finish().lines().map(|line| line.len_chars()))
        })
        .assert();
}

#[test]
fn a_replica_takes_updates_in_any_order() {
    let updates = vec((0..2_usize, 0..3_usize, any::<Option<u8>>()), 0..8).prop_map(|writes| {
        let writers = [1, 2].map(Doc::with_client_id);
        let update = |(writer, key, value): (usize, usize, Option<u8>)| {
            let map = writers[writer].get_or_insert_map("map");
            let mut transaction = writers[writer].transact_mut();
            match value {
                Some(value) => {
                    drop(map.insert(&mut transaction, key.to_string(), i32::from(value)))
                }
                None => drop(map.remove(&mut transaction, &key.to_string())),
            }
            transaction.encode_update_v1()
        };
        Vec::from_iter(writes.into_iter().map(update))
    });
    Explorer::new(|| Doc::with_client_id(3))
        .any_order(updates, |doc, update| {
            doc.transact_mut()
                .apply_update(Update::decode_v1(&update).unwrap())
                .unwrap()
        })
        .query("map", |doc| {
            let (map, transaction) = (doc.get_or_insert_map("map"), doc.transact());
            BTreeMap::from_iter(
                map.iter(&transaction)
                    .map(|(key, value)| (key.to_owned(), value.to_string(&transaction))),
            )
        })
        .assert();
}
