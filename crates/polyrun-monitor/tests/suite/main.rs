//! The crate's tests, through its public interface. They are one binary, which links once.

mod indexes;
mod reference;
mod stepping;
mod syntax;
