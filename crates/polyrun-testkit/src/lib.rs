//! What the tests of polyrun's crates share. Everything here panics where it cannot go on.

pub mod actors;
pub mod conformance;
pub mod data;
pub mod fuzz;
pub mod generate;
pub mod net;
pub mod observed;
#[cfg(feature = "proof")]
mod proofs;
pub mod quantified;
mod shorthands;
mod tally;
#[cfg(feature = "runtime")]
mod verdicts;

#[cfg(feature = "proof")]
pub use proofs::*;
pub use shorthands::*;
pub use tally::*;
#[cfg(feature = "runtime")]
pub use verdicts::*;
