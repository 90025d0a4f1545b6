//! The library's tests, through its public interface. They are one binary, which links once.

mod actors;
mod actors_random;
mod bounds;
mod certificates;
mod conformance;
mod data;
mod data_random;
mod fuzz;
mod generate;
#[cfg(feature = "tracing")]
mod layer;
mod limits;
#[cfg(feature = "logs")]
mod logs;
mod models;
mod models_random;
mod monitors;
mod reports;
#[cfg(feature = "sqlite")]
mod store;
mod support;
mod syntax;
mod verifier;
