//! The crate's tests, through its public interface. They are one binary, which links once.

mod certificates;
mod driver;
mod prover;
mod reference;
