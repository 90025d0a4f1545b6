//! Shows configurations in the syntax of their source, with mailboxes after `◁`.

use std::fmt;

use polyrun_core::engine::write_joined;

use crate::term::{Op, Term};
use crate::{ActorSystem, Configuration};

impl ActorSystem {
    pub(crate) fn print(&self, state: &Configuration) -> String {
        let text = fmt::from_fn(|f| {
            if state.private > 0 {
                f.write_str("new ")?;
                write_joined(f, 1..=state.private, ", ", |f, name| write!(f, "p'{name}"))?;
                f.write_str(". ")?;
            }
            write_joined(f, &state.parts, " | ", |f, part| self.write(f, part, 0))?;
            f.write_str(if state.parts.is_empty() { "0" } else { "" })?;
            let mut waiting = self
                .inputs
                .iter()
                .zip(&state.remaining)
                .filter(|(_, times)| **times > 0);
            waiting.try_for_each(|(input, times)| {
                write!(
                    f,
                    "; {}?{} * {times}",
                    self.value(&input.to),
                    self.value(&input.message)
                )
            })
        });
        text.to_string()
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
