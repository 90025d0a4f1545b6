//! The tests that span layers, through the public interface. They are one binary, which links once.

mod actors;
mod fuzz;
mod limits;
mod models;
mod reports;
#[cfg(all(unix, feature = "process"))]
mod round_trip;
mod serialise;
