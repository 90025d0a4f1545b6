//! The fourth stage: each event joins its case, whose order is checked or made.
//!
//! Every event comes through the [`Context`](context::Context). Those of a stream go on at once, to its
//! [`Feed`](feed::Feed). Those of a file are held back, since a later line may still change what the case means.

pub(crate) mod case;
pub(crate) mod context;
pub(crate) mod feed;
mod names;
pub(crate) mod omissions;
pub(crate) mod open;
pub(crate) mod order;
mod packed;
