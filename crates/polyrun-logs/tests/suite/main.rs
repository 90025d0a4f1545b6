//! The crate's tests, through its public interface. They are one binary, which links once.

mod errors;
mod formats;
mod gaps;
mod order;
mod saving;
mod services;
mod support;
mod threads;
mod values;
