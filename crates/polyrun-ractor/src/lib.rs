#![cfg_attr(not(feature = "async-trait"), doc = include_str!("../README.md"))]
#![cfg_attr(
    feature = "async-trait",
    doc = "Real ractor actors as a source of runs for polyrun."
)]

mod error;
mod journal;
mod recorded;
mod run;

use polyrun::{Declarations, Spec};

pub use error::ActorError;
pub use recorded::Recorded;
pub use run::ActorRun;

const DECLARATIONS: &str = "
    internal com(_, _), ncom;
    deterministic _?_, _!_, com(_, _);
    independent ? ? _, ? ! _, com(?, _);";

/// `spec` with the declarations that are true of recorded actors, if they meet the [assumptions](crate).
pub fn declare(spec: Spec) -> Spec {
    let declarations: Declarations = DECLARATIONS.parse().expect("they are valid");
    spec.declare(&declarations)
}
