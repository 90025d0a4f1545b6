//! The crate's tests, through its public interface. They are one binary, which links once.

mod advice;
mod against_models;
mod agreement;
mod bounds;
mod budgets;
mod certificates;
mod conformance;
mod data;
mod data_random;
mod ends;
mod helpers;
mod idle;
mod large;
#[cfg(feature = "tracing")]
mod layer;
mod listing;
mod live;
mod live_memory;
mod merges;
mod merges_random;
mod monitors;
mod past_the_cut;
mod patterns;
mod quantifiers;
mod salvage;
mod simulation;
mod stack;
#[cfg(feature = "sqlite")]
mod store;
#[cfg(feature = "logs")]
mod streaming;
mod trials;
mod verifier;
#[cfg(feature = "logs")]
mod watch;
