//! Shows configurations in the syntax of their source, with mailboxes after `◁`.

use std::fmt;

use polyrun_core::engine::write_joined;

use crate::configuration::Configuration;
use crate::program::Program;
use crate::term::{Op, Term};

pub(crate) fn describe(program: &Program, state: &Configuration) -> String {
    if state.size.is_none() {
        return "(too large to show)".to_owned();
    }
    fmt::from_fn(|f| program.write_state(f, state)).to_string()
}

impl Program {
    fn write_state(&self, f: &mut fmt::Formatter<'_>, state: &Configuration) -> fmt::Result {
        if state.private > 0 {
            f.write_str("new ")?;
            write_joined(f, 1..=state.private, ", ", |f, name| write!(f, "p'{name}"))?;
            f.write_str(". ")?;
        }

        if state.parts.is_empty() {
            f.write_str("0")?;
        }
        write_joined(f, &state.parts, " | ", |f, part| self.write(f, part, 0))?;

        for (input, times) in self.inputs.iter().zip(&state.remaining) {
            if *times > 0 {
                write!(
                    f,
                    "; {}?{} * {times}",
                    self.value(&input.to),
                    self.value(&input.message)
                )?;
            }
        }
        Ok(())
    }

    /// `bound` is the number of bindings around `term`; a variable is named by its binding's number.
    fn write(&self, f: &mut fmt::Formatter<'_>, term: &Term, bound: u32) -> fmt::Result {
        let part = |position: usize| {
            fmt::from_fn(move |f| {
                self.write(
                    f,
                    &term.parts()[position],
                    bound + term.op().bindings(position),
                )
            })
        };
        let list = |from: usize| {
            fmt::from_fn(move |f| {
                write_joined(f, from..term.parts().len(), ", ", |f, position| {
                    write!(f, "{}", part(position))
                })
            })
        };

        match term.op() {
            Op::Word(_) | Op::Int(_) | Op::Revealed(_) => write!(f, "{}", self.value(term)),
            Op::Private(name) => write!(f, "p'{}", name + 1),
            Op::Variable(distance) => write!(f, "X{}", bound - distance),
            Op::Binder(number) => write!(f, "X{}", bound + number + 1),
            Op::Wildcard => f.write_str("_"),
            Op::Stop => f.write_str("0"),
            Op::Tuple => write!(f, "{{{}}}", list(0)),
            Op::Send => write!(f, "{}!{}. {}", part(0), part(1), part(2)),
            Op::Receive => write!(f, "receive {{ {} }}", list(0)),
            Op::Branch(_) => write!(f, "{} -> {}", part(0), part(1)),
            Op::Spawn => write!(f, "spawn ({}) as X{}. {}", part(0), bound + 1, part(1)),
            Op::OwnAddress => write!(f, "self X{}. {}", bound + 1, part(0)),
            Op::Rec(_) => write!(f, "rec X{}. {}", bound + 1, part(0)),
            Op::Actor if term.parts().len() > 2 => {
                write!(f, "{}[{} ◁ {}]", part(0), part(1), list(2))
            }
            Op::Actor => write!(f, "{}[{}]", part(0), part(1)),
            Op::InTransit => write!(f, "{}<{}>", part(0), part(1)),
        }
    }
}
