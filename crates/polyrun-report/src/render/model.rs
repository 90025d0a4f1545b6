//! The verdict of the model checker in words.

use std::fmt;

use polyrun_logic::{Refutation, Truth};

use super::story::values_text;
use super::text::{write_assumed, write_heading};
use super::{clipped, trace_text};
use crate::ModelVerdict;

fn write_refutation(f: &mut fmt::Formatter<'_>, refutation: &Refutation) -> fmt::Result {
    let mut part = format!("    {}", clipped(&refutation.subformula()));
    if refutation.values().len() > 0 {
        part += &format!("\n  with {}", values_text(refutation.values()));
    }

    if refutation.path().is_empty() {
        writeln!(f, "\n  In the initial state,")?;
    } else {
        writeln!(
            f,
            "\n  After this path:\n    {}",
            trace_text(refutation.path())
        )?;
    }
    if !refutation.cycle().is_empty() {
        let cycle = trace_text(refutation.cycle());
        writeln!(
            f,
            "  the model can repeat these steps for ever:\n    {cycle}"
        )?;
        writeln!(f, "  and then this never comes true:\n{part}")
    } else if refutation.is_forbidden() {
        writeln!(f, "  the model has done what this forbids:\n{part}")
    } else {
        writeln!(f, "  this does not hold:\n{part}")
    }
}

impl fmt::Display for ModelVerdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_SHOWN: usize = 20;
        let word = if self.truth == Truth::Violated {
            "VIOLATED"
        } else {
            self.word()
        };
        write_heading(f, self.property.name(), word, self.property.formula())?;

        if let Truth::Unknown(cause) = self.truth {
            writeln!(
                f,
                "  No violation was found before the search stopped at {cause}. That is no proof \
                 of correctness."
            )?;
        }
        if !self.unproved.is_empty() {
            writeln!(
                f,
                "  These runs of the model show it. They fork after a nondeterministic step, so a \
                 monitor could not tell:"
            )?;
            for trace in self.unproved.iter().take(MOST_SHOWN) {
                writeln!(f, "    {}", trace_text(trace))?;
            }
        }
        if let Some(refutation) = &self.refutation {
            write_refutation(f, refutation)?;
        }

        let guesses: Vec<String> = self.guesses().iter().map(clipped).collect();
        match &self.evidence {
            Some(evidence) => {
                writeln!(f)?;
                evidence.write(f, &guesses)
            }
            None if guesses.is_empty() => Ok(()),
            None => write_assumed(f, &guesses),
        }
    }
}
