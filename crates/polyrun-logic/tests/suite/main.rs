//! The crate's tests, through its public interface. They are one binary, which links once.

mod fragments;
mod language;
mod mcrl2;
mod refutations;
mod semantics;
mod syntax;
mod tree;
