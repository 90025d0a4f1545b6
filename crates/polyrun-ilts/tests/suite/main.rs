//! The crate's tests, through its public interface. They are one binary, which links once.

mod aut;
mod axioms;
mod cut;
mod laws;
mod serialise;
