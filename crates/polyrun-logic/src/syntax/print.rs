//! Prints formulas, and the monitors that correspond to them.

use std::fmt;
use std::sync::Arc;

use polyrun_core::engine::{IndexSet, Style, write_joined};

use super::{Fixpoint, Form, Formula, Junction, Modality, Regex, Tree};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Language {
    Formula,
    Monitor,
}

/// How tightly the place of a term binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Top,
    Or,
    And,
    Operand,
}

struct Printer<'a> {
    language: Language,
    style: Style<'a>,
}

impl Formula {
    fn print(&self, f: &mut fmt::Formatter<'_>, language: Language) -> fmt::Result {
        let mut names: IndexSet<Arc<str>> = IndexSet::default();
        Tree::clone(&self.tree).visit_data(&mut |var| names.extend([var.name.clone()]));
        let variables: Vec<Arc<str>> = names.into_iter().collect();
        Printer {
            language,
            style: Style {
                variables: &variables,
                ..if language == Language::Monitor {
                    Style::MONITOR
                } else {
                    Style::SOURCE
                }
            },
        }
        .tree(f, &self.tree, Place::Top)
    }

    /// Prints the formula, which has no regular or existential modality, as a monitor.
    #[doc(hidden)]
    pub fn write_monitor(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.print(f, Language::Monitor)
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.print(f, Language::Formula)
    }
}

fn group(
    f: &mut fmt::Formatter<'_>,
    needed: bool,
    inside: impl FnOnce(&mut fmt::Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    f.write_str(if needed { "(" } else { "" })?;
    inside(f)?;
    f.write_str(if needed { ")" } else { "" })
}

impl Printer<'_> {
    fn word(&self, formula: &'static str, monitor: &'static str) -> &'static str {
        if self.language == Language::Formula {
            formula
        } else {
            monitor
        }
    }

    fn tree(&self, f: &mut fmt::Formatter<'_>, tree: &Tree, place: Place) -> fmt::Result {
        match &tree.form {
            Form::Constant(true) => f.write_str(self.word("tt", "end")),
            Form::Constant(false) => f.write_str(self.word("ff", "no")),
            Form::Variable(name, args) => {
                f.write_str(name)?;
                group(f, !args.is_empty(), |f| {
                    write_joined(f, args, ", ", |f, arg| arg.write(f, self.style))
                })
            }
            Form::Junction(junction, operands) => {
                let (separator, inner) = if *junction == Junction::Or {
                    (" || ", Place::Or)
                } else {
                    (" && ", Place::And)
                };
                // Parentheses around a conjunction in a disjunction are not needed, but they help.
                group(f, place > Place::Top, |f| {
                    write_joined(f, operands, separator, |f, operand| {
                        self.tree(f, operand, inner)
                    })
                })
            }
            Form::Modal(modality, regex, body) => {
                let (open, close) = match modality {
                    Modality::Necessarily => (self.word("[", ""), self.word("]", ".")),
                    Modality::Possibly => ("<", ">"),
                };
                f.write_str(open)?;
                let is_guarded = matches!(regex, Regex::Set(set) if set.uses_data() && *modality == Modality::Possibly);
                self.regex(
                    f,
                    regex,
                    if self.language == Language::Monitor || is_guarded {
                        Place::Operand
                    } else {
                        Place::Top
                    },
                )?;
                f.write_str(close)?;
                self.tree(f, body, Place::Operand)
            }
            Form::Fix(binder, body) => group(f, place > Place::Top, |f| {
                let keyword = if binder.fixpoint == Fixpoint::Least {
                    "min"
                } else {
                    self.word("max", "rec")
                };
                write!(f, "{keyword} {}", binder.name)?;
                group(f, !binder.parameters.is_empty(), |f| {
                    write_joined(f, &binder.parameters, ", ", |f, (var, first)| {
                        write!(f, "{} = ", var.name).and_then(|()| first.write(f, self.style))
                    })
                })?;
                f.write_str(". ")?;
                self.tree(f, body, Place::Top)
            }),
            Form::Not(body) => f
                .write_str("!")
                .and_then(|()| self.tree(f, body, Place::Operand)),
        }
    }

    fn regex(&self, f: &mut fmt::Formatter<'_>, regex: &Regex, place: Place) -> fmt::Result {
        let mut list = |parts: &[Regex], separator: &str, inner: Place| {
            group(f, place >= inner, |f| {
                write_joined(f, parts, separator, |f, part| self.regex(f, part, inner))
            })
        };
        match regex {
            Regex::Choice(parts) => list(parts, " + ", Place::Or),
            Regex::Sequence(parts) => list(parts, ".", Place::And),
            Regex::Set(set) => group(f, place > Place::Top && set.is_compound(), |f| {
                set.write(f, self.style)
            }),
            Regex::Star(body) => self
                .regex(f, body, Place::Operand)
                .and_then(|()| f.write_str("*")),
            Regex::Plus(body) => self
                .regex(f, body, Place::Operand)
                .and_then(|()| f.write_str("+")),
        }
    }
}
