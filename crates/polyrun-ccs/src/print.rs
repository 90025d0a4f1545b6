//! Shows states as CCS terms, cut short where they are long.

use polyrun_core::Action;

use crate::semantics::{Form, Process};
use crate::syntax::{NameId, Term, TermId, Terms, Wrapper};

/// Bytes after which the rest is left out. Each level prints something or is one of few, so this
/// also bounds the recursion.
const LONGEST: usize = 300;

/// How tightly the place of a term binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Top,
    Choice,
    Component,
    Continuation,
    Wrapped,
}

struct Printer<'a> {
    terms: &'a Terms,
    text: String,
    open: Vec<NameId>,
}

pub(crate) fn describe(terms: &Terms, process: &Process) -> String {
    let mut printer = Printer {
        terms,
        text: String::new(),
        open: Vec::new(),
    };
    printer.process(process, Place::Top);
    if printer.text.len() > LONGEST {
        printer
            .text
            .truncate(printer.text.floor_char_boundary(LONGEST));
        printer.text.push('…');
    }
    printer.text
}

impl Printer<'_> {
    fn group(&mut self, needed: bool, inside: impl FnOnce(&mut Self)) {
        if self.text.len() <= LONGEST {
            self.text.push_str(if needed { "(" } else { "" });
            inside(self);
            self.text.push_str(if needed { ")" } else { "" });
        }
    }

    fn join<T>(
        &mut self,
        items: &[T],
        separator: &str,
        place: Place,
        inner: Place,
        item: fn(&mut Self, &T, Place),
    ) {
        self.group(place >= inner, |printer| {
            for (position, each) in items.iter().enumerate().take(LONGEST) {
                printer
                    .text
                    .push_str(if position > 0 { separator } else { "" });
                item(printer, each, inner);
            }
        });
    }

    fn process(&mut self, process: &Process, place: Place) {
        match &process.form {
            Form::Sequential(id) => {
                match self
                    .terms
                    .names
                    .iter()
                    .enumerate()
                    .find(|(name, definition)| {
                        definition.body == Some(*id)
                            && self
                                .terms
                                .terms
                                .contains(&Term::Defined(NameId::new(*name)))
                    }) {
                    Some((_, definition)) => self.text.push_str(&definition.text),
                    None => self.term(id, place),
                }
            }
            Form::Parallel(parts) => {
                self.join(parts, " | ", place, Place::Component, Self::process)
            }
            Form::Wrapped(inner, id) => {
                self.process(inner, Place::Wrapped);
                self.wrapper(*id);
            }
        }
    }

    fn term(&mut self, id: &TermId, place: Place) {
        let terms = self.terms;
        match terms.get(*id) {
            Term::Sum(choices) if choices.is_empty() => self.text.push('0'),
            Term::Sum(choices) => self.join(choices, " + ", place, Place::Choice, Self::term),
            Term::Parallel(parts) => self.join(parts, " | ", place, Place::Component, Self::term),
            Term::Prefix(action, next) => self.group(place == Place::Wrapped, |printer| {
                printer.text.push_str(&format!("{}.", action.quoted()));
                printer.term(next, Place::Continuation);
            }),
            Term::Wrapped(inner, _) => {
                self.term(inner, Place::Wrapped);
                self.wrapper(*id);
            }
            Term::Rec(name) if !self.open.contains(name) => {
                self.group(place > Place::Top, |printer| {
                    printer
                        .text
                        .push_str(&format!("rec {}. ", terms.names[name.index()].text));
                    printer.open.push(*name);
                    terms
                        .body(*name)
                        .iter()
                        .for_each(|body| printer.term(body, Place::Top));
                    printer.open.pop();
                })
            }
            Term::Rec(name) | Term::Defined(name) => {
                self.text.push_str(&terms.names[name.index()].text)
            }
        }
    }

    fn wrapper(&mut self, id: TermId) {
        let quoted = |action: &Action| action.quoted().to_string();
        self.text.push_str(&match self.terms.get(id) {
            Term::Wrapped(_, Wrapper::Restrict(channels)) => {
                format!(
                    " \\ {{{}}}",
                    channels.iter().map(quoted).collect::<Vec<_>>().join(", ")
                )
            }
            Term::Wrapped(_, Wrapper::Relabel(pairs)) => {
                format!(
                    "[{}]",
                    pairs
                        .iter()
                        .map(|(new, old)| format!("{}/{}", quoted(new), quoted(old)))
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }
            _ => String::new(),
        });
    }
}
