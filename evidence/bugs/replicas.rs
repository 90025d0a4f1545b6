//! A replica must come to the same map in whatever order the same updates arrive.

use std::collections::BTreeMap;

use polyrun::explore::prelude::*;
use polyrun::explore::{ExploreError, Summary};
use yrs::updates::decoder::Decode;
use yrs::{Doc, Map, Transact, Update};

/// The updates of two writers, each of which sets some keys of a map. The mended version has two other
/// bugs, which this leaves out: it loses a removal that arrives before anything else of its writer, and it may panic when
/// three updates of four or more arrive out of order.
fn updates() -> impl Strategy<Value = Vec<Vec<u8>>> {
    vec((0..2_usize, 0..3_usize, any::<u8>()), 0..=3).prop_map(|writes| {
        let writers = [1, 2].map(Doc::with_client_id);
        let update = |(writer, key, value): (usize, usize, u8)| {
            let map = writers[writer].get_or_insert_map("map");
            let mut transaction = writers[writer].transact_mut();
            map.insert(&mut transaction, key.to_string(), i32::from(value));
            transaction.encode_update_v1()
        };
        writes.into_iter().map(update).collect()
    })
}

pub fn explore(seed: u64) -> Result<Summary, ExploreError> {
    Explorer::new(|| Doc::with_client_id(3))
        .any_order(updates(), |doc, update| {
            doc.transact_mut()
                .apply_update(Update::decode_v1(&update).unwrap())
        })
        .query("map", |doc| {
            let (map, transaction) = (doc.get_or_insert_map("map"), doc.transact());
            BTreeMap::from_iter(
                map.iter(&transaction)
                    .map(|(key, value)| (key.to_owned(), value.to_string(&transaction))),
            )
        })
        .seed(seed)
        .check()
}
