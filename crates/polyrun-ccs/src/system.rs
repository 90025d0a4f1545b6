//! A CCS system as an [`Ilts`].

use std::str::FromStr;

use polyrun_core::{Action, Declarations, Limit, Limits};
use polyrun_ilts::Ilts;

use crate::error::CcsError;
use crate::parser::parse;
use crate::print::describe;
use crate::process::Process;
use crate::semantics::Rules;
use crate::syntax::Source;

/// A CCS system: a term and the definitions that it uses.
///
/// `rec X. P` unfolds in a silent step; a definition takes none. A handshake on `a` is the internal
/// action `sync(a)`.
#[derive(Clone, Debug)]
pub struct Ccs {
    source: Source,
    limits: Limits,
}

impl Ccs {
    /// Reads a bare term, or declarations, definitions and `system P;`.
    ///
    /// # Errors
    /// If the text is not CCS, a name is undefined or unguarded, or one of `limits` is passed.
    pub fn parse(source: &str, limits: &Limits) -> Result<Ccs, CcsError> {
        Ok(Ccs {
            source: parse(source, limits)?,
            limits: *limits,
        })
    }

    fn rules(&self) -> Rules<'_> {
        Rules {
            terms: &self.source.terms,
            limits: &self.limits,
        }
    }
}

impl FromStr for Ccs {
    type Err = CcsError;

    fn from_str(source: &str) -> Result<Ccs, CcsError> {
        Ccs::parse(source, &Limits::default())
    }
}

impl Ilts for Ccs {
    type State = Process;
    type Step = Action;

    fn initial(&self) -> Process {
        self.rules().start(self.source.system)
    }

    fn successors(&self, state: &Process, out: &mut Vec<(Action, Process)>) {
        self.rules().steps(state, out);
    }

    fn action(&self, step: &Action) -> Action {
        step.clone()
    }

    fn declarations(&self) -> Declarations {
        self.source.declarations.clone()
    }

    /// Deep states are slow as well as large: each step is rebuilt at every level.
    fn size(&self, state: &Process) -> usize {
        if state.depth() > self.limits.get(Limit::Nesting) {
            return usize::MAX;
        }
        state.size().saturating_add(8 * state.depth())
    }

    fn describe(&self, state: &Process) -> String {
        describe(&self.source.terms, state)
    }
}
