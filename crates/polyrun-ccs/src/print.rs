//! Shows states as CCS terms, cut short where they are long.

use polyrun_core::Action;

use crate::process::{Form, Process};
use crate::syntax::{NameId, Term, TermId, Terms, Wrapper};

/// Bytes after which the rest is left out. Each level prints something or is one of few, so this
/// also bounds the recursion.
const LONGEST: usize = 300;

/// How tightly a term must bind where it stands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Top,
    Choice,
    Component,
    Continuation,
    Wrapped,
}

struct Printer<'a> {
    terms: &'a Terms,
    text: String,
    /// The recursions around the current term, which print as their variables.
    open: Vec<NameId>,
}

pub(crate) fn describe(terms: &Terms, process: &Process) -> String {
    let mut printer = Printer {
        terms,
        text: String::new(),
        open: Vec::new(),
    };
    printer.process(process, Precedence::Top);

    if printer.text.len() > LONGEST {
        printer
            .text
            .truncate(printer.text.floor_char_boundary(LONGEST));
        printer.text.push('…');
    }
    printer.text
}

impl Printer<'_> {
    fn group(&mut self, needs_parentheses: bool, inside: impl FnOnce(&mut Self)) {
        if self.text.len() > LONGEST {
            return;
        }

        if needs_parentheses {
            self.text.push('(');
        }
        inside(self);
        if needs_parentheses {
            self.text.push(')');
        }
    }

    fn join<T>(
        &mut self,
        items: &[T],
        separator: &str,
        place: Precedence,
        inner: Precedence,
        item: fn(&mut Self, &T, Precedence),
    ) {
        self.group(place >= inner, |printer| {
            for (position, each) in items.iter().enumerate().take(LONGEST) {
                if position > 0 {
                    printer.text.push_str(separator);
                }
                item(printer, each, inner);
            }
        });
    }

    fn process(&mut self, process: &Process, place: Precedence) {
        match &process.form {
            Form::Sequential(id) => match definition_of(self.terms, *id) {
                Some(name) => self.text.push_str(name),
                None => self.term(id, place),
            },
            Form::Parallel(parts) => {
                self.join(parts, " | ", place, Precedence::Component, Self::process)
            }
            Form::Wrapped(inner, id) => {
                self.process(inner, Precedence::Wrapped);
                self.wrapper(*id);
            }
        }
    }

    fn term(&mut self, id: &TermId, place: Precedence) {
        let terms = self.terms;
        match terms.get(*id) {
            Term::Sum(choices) if choices.is_empty() => self.text.push('0'),
            Term::Sum(choices) => self.join(choices, " + ", place, Precedence::Choice, Self::term),
            Term::Parallel(parts) => {
                self.join(parts, " | ", place, Precedence::Component, Self::term)
            }
            Term::Prefix(action, next) => self.group(place == Precedence::Wrapped, |printer| {
                printer.text.push_str(&format!("{}.", action.quoted()));
                printer.term(next, Precedence::Continuation);
            }),
            Term::Wrapped(inner, _) => {
                self.term(inner, Precedence::Wrapped);
                self.wrapper(*id);
            }
            Term::Rec(name) if !self.open.contains(name) => {
                self.group(place > Precedence::Top, |printer| {
                    printer
                        .text
                        .push_str(&format!("rec {}. ", terms.names[name.index()].text));
                    printer.open.push(*name);
                    if let Some(body) = terms.body(*name) {
                        printer.term(&body, Precedence::Top);
                    }
                    printer.open.pop();
                })
            }
            Term::Rec(name) | Term::Defined(name) => {
                self.text.push_str(&terms.names[name.index()].text)
            }
        }
    }

    fn wrapper(&mut self, id: TermId) {
        match self.terms.get(id) {
            Term::Wrapped(_, Wrapper::Restrict(channels)) => {
                let channels: Vec<String> = channels
                    .iter()
                    .map(|channel| channel.quoted().to_string())
                    .collect();
                self.text += &format!(" \\ {{{}}}", channels.join(", "));
            }
            Term::Wrapped(_, Wrapper::Relabel(pairs)) => {
                let pair =
                    |(new, old): &(Action, Action)| format!("{}/{}", new.quoted(), old.quoted());
                let pairs: Vec<String> = pairs.iter().map(pair).collect();
                self.text += &format!("[{}]", pairs.join(", "));
            }
            _ => {}
        }
    }
}

/// The name of a definition that is in use and whose body is the term `id`.
fn definition_of(terms: &Terms, id: TermId) -> Option<&str> {
    for (number, name) in terms.names.iter().enumerate() {
        if name.body == Some(id) && terms.terms.contains(&Term::Defined(NameId::new(number))) {
            return Some(&name.text);
        }
    }
    None
}
