//! Milner's CCS as an [`Ilts`](polyrun_ilts::Ilts).
//!
//! ```
//! use polyrun_ilts::{Action, Ilts, Limits};
//!
//! let system: polyrun_ccs::Ccs = "Client = 'req.ans.0; Server = req.'ans.Server;
//!                                 system (Client | Server) \\ {req, ans};".parse()?;
//! let trace = ["sync(req)", "sync(ans)"].map(Action::from);
//! assert!(system.produces(&trace, &Limits::default())?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod parser;
mod print;
mod semantics;
mod syntax;

use std::str::FromStr;

use polyrun_core::{Declarations, Diagnostic, Limits, SyntaxErrorKind};

pub use semantics::Process;

/// An error in the source of a CCS system.
pub type CcsError = Diagnostic<CcsErrorKind>;

/// What can be wrong in the source of a CCS system.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CcsErrorKind {
    /// The text is not CCS.
    #[error(transparent)]
    Syntax(#[from] SyntaxErrorKind),
    /// This process name has no definition and no `rec`.
    #[error("the process `{0}` is not defined (an action needs a continuation, as in `{0}.0`)")]
    Undefined(String),
    /// This name, or `system`, is defined twice.
    #[error("`{0}` is defined twice")]
    Redefined(String),
    /// This definition reaches itself without an action.
    #[error("`{0}` reaches itself without taking a step; put an action before the recursion")]
    Unguarded(String),
    /// `tau` is restricted or relabelled.
    #[error("`tau` cannot be restricted or relabelled")]
    Tau,
}

/// A CCS system: a term and the definitions that it uses.
///
/// `rec X. P` unfolds in a silent step; a definition takes none. A handshake on `a` is the internal
/// action `sync(a)`.
#[derive(Clone, Debug)]
pub struct Ccs {
    terms: syntax::Terms,
    system: syntax::TermId,
    declarations: Declarations,
    limits: Limits,
}

impl Ccs {
    /// Reads a bare term, or declarations, definitions and `system P;`.
    pub fn parse(source: &str, limits: &Limits) -> Result<Ccs, CcsError> {
        parser::parse(source, limits)
    }
}

impl FromStr for Ccs {
    type Err = CcsError;

    fn from_str(source: &str) -> Result<Ccs, CcsError> {
        Ccs::parse(source, &Limits::default())
    }
}
