//! The crate's tests, through its public interface. They are one binary, which links once.

mod laws;
mod sets;
mod values;
