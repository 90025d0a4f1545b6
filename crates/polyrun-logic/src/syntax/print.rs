//! Prints formulas, and the monitors that correspond to them.

use std::fmt;
use std::sync::Arc;

use polyrun_core::engine::{IndexSet, Style, write_grouped, write_joined};

use super::{
    Application, Binder, Fixpoint, Form, Formula, Junction, Modality, Quantification, Quantifier,
    Regex, Tree,
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Language {
    Formula,
    Monitor,
}

/// How tightly a term must bind where it stands. In a regular expression, a choice binds like a
/// disjunction, and a sequence like a conjunction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Top,
    Or,
    And,
    Operand,
}

struct Printer<'a> {
    language: Language,
    style: Style<'a>,
}

fn print(f: &mut fmt::Formatter<'_>, tree: &Tree, language: Language) -> fmt::Result {
    let names: IndexSet<Arc<str>> = tree
        .data_variables()
        .iter()
        .map(|var| var.name().into())
        .collect();
    let variables: Vec<Arc<str>> = names.into_iter().collect();
    let plain = match language {
        Language::Formula => Style::SOURCE,
        Language::Monitor => Style::MONITOR,
    };

    let printer = Printer {
        language,
        style: Style {
            variables: &variables,
            ..plain
        },
    };
    printer.tree(f, tree, Precedence::Top)
}

impl Formula {
    /// Prints the formula, which has no regular or existential modality, as a monitor.
    #[doc(hidden)]
    pub fn write_monitor(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        print(f, &self.tree, Language::Monitor)
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tree.fmt(f)
    }
}

impl Tree {
    /// The text of the tree, without the definitions that it uses.
    pub(crate) fn without_definitions(&self) -> String {
        fmt::from_fn(|f| print(f, self, Language::Formula)).to_string()
    }
}

/// Prints the user's definitions that the tree needs, and then the tree.
impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for definition in self.definitions() {
            write!(f, "define {}", definition.name)?;
            write_grouped(f, !definition.parameters.is_empty(), |f| {
                f.write_str(&definition.parameters.join(", "))
            })?;
            f.write_str(" = ")?;
            print(f, &definition.body, Language::Formula)?;
            f.write_str("; ")?;
        }
        print(f, self, Language::Formula)
    }
}

impl Printer<'_> {
    fn word(&self, formula: &'static str, monitor: &'static str) -> &'static str {
        match self.language {
            Language::Formula => formula,
            Language::Monitor => monitor,
        }
    }

    fn tree(&self, f: &mut fmt::Formatter<'_>, tree: &Tree, context: Precedence) -> fmt::Result {
        // Parentheses around a conjunction in a disjunction are not needed, but they help.
        let is_inner = context > Precedence::Top;
        match &tree.form {
            Form::Constant(truth) => self.constant(f, *truth),
            Form::Variable(name, args) => {
                f.write_str(name)?;
                write_grouped(f, !args.is_empty(), |f| {
                    write_joined(f, args, ", ", |f, arg| arg.write(f, self.style))
                })
            }
            Form::Junction(junction, operands) => {
                write_grouped(f, is_inner, |f| self.junction(f, *junction, operands))
            }
            Form::Modal(modality, regex, body) => {
                self.modality(f, *modality, regex)?;
                self.tree(f, body, Precedence::Operand)
            }
            Form::Fix(binder, body) => write_grouped(f, is_inner, |f| {
                self.binder(f, binder)?;
                self.tree(f, body, Precedence::Top)
            }),
            Form::Not(body) => {
                f.write_str("!")?;
                self.tree(f, body, Precedence::Operand)
            }
            Form::Val(guard) => {
                f.write_str("val")?;
                write_grouped(f, true, |f| guard.write(f, self.style))
            }
            Form::Quantified(head, body) => {
                write_grouped(f, is_inner, |f| self.quantified(f, head, body))
            }
            Form::Named(application, _) => self.application(f, application),
        }
    }

    fn quantified<'t>(
        &self,
        f: &mut fmt::Formatter<'_>,
        mut head: &'t Quantification,
        mut body: &'t Tree,
    ) -> fmt::Result {
        f.write_str(match head.quantifier {
            Quantifier::Forall => "forall ",
            Quantifier::Exists => "exists ",
        })?;
        // A sort holds for all the variables of its list.
        while let Form::Quantified(inner, next) = &body.form
            && (inner.quantifier, &inner.sort) == (head.quantifier, &head.sort)
        {
            write!(f, "{}, ", head.variable.name())?;
            (head, body) = (inner, next);
        }
        f.write_str(head.variable.name())?;
        if let Some(sort) = &head.sort {
            f.write_str(": ")?;
            sort.write(f, self.style)?;
        }
        f.write_str(". ")?;
        self.tree(f, body, Precedence::Top)
    }

    fn application(&self, f: &mut fmt::Formatter<'_>, application: &Application) -> fmt::Result {
        if application.is_negated {
            f.write_str("!")?;
        }
        f.write_str(application.name())?;
        write_grouped(f, !application.arguments.is_empty(), |f| {
            write_joined(f, &application.arguments, ", ", |f, set| {
                set.write(f, self.style)
            })
        })
    }

    fn constant(&self, f: &mut fmt::Formatter<'_>, truth: bool) -> fmt::Result {
        f.write_str(if truth {
            self.word("tt", "end")
        } else {
            self.word("ff", "no")
        })
    }

    fn junction(
        &self,
        f: &mut fmt::Formatter<'_>,
        junction: Junction,
        operands: &[Tree],
    ) -> fmt::Result {
        if operands.is_empty() {
            return self.constant(f, junction == Junction::And);
        }

        let (separator, inner) = match junction {
            Junction::And => (" && ", Precedence::And),
            Junction::Or => (" || ", Precedence::Or),
        };
        write_joined(f, operands, separator, |f, operand| {
            self.tree(f, operand, inner)
        })
    }

    fn modality(
        &self,
        f: &mut fmt::Formatter<'_>,
        modality: Modality,
        regex: &Regex,
    ) -> fmt::Result {
        let (open, close) = match modality {
            Modality::Necessarily => (self.word("[", ""), self.word("]", ".")),
            Modality::Possibly => ("<", ">"),
        };

        // The `>` of a guard must not look like the end of the modality.
        let may_compare =
            modality == Modality::Possibly && matches!(regex, Regex::Set(set) if set.uses_data());
        let context = if self.language == Language::Monitor || may_compare {
            Precedence::Operand
        } else {
            Precedence::Top
        };

        f.write_str(open)?;
        self.regex(f, regex, context)?;
        f.write_str(close)
    }

    fn binder(&self, f: &mut fmt::Formatter<'_>, binder: &Binder) -> fmt::Result {
        let keyword = match binder.fixpoint {
            Fixpoint::Least => "min",
            Fixpoint::Greatest => self.word("max", "rec"),
        };
        write!(f, "{keyword} {}", binder.name)?;

        write_grouped(f, !binder.parameters.is_empty(), |f| {
            write_joined(f, &binder.parameters, ", ", |f, (var, first)| {
                write!(f, "{} = ", var.name())?;
                first.write(f, self.style)
            })
        })?;
        f.write_str(". ")
    }

    fn regex(&self, f: &mut fmt::Formatter<'_>, regex: &Regex, context: Precedence) -> fmt::Result {
        let mut list = |parts: &[Regex], separator: &str, inner: Precedence| {
            write_grouped(f, context >= inner, |f| {
                write_joined(f, parts, separator, |f, part| self.regex(f, part, inner))
            })
        };

        match regex {
            Regex::Choice(parts) if parts.is_empty() => f.write_str("false"),
            Regex::Sequence(parts) if parts.is_empty() => f.write_str("false*"),
            Regex::Choice(parts) => list(parts, " + ", Precedence::Or),
            Regex::Sequence(parts) => list(parts, ".", Precedence::And),
            Regex::Set(set) => {
                let needs_parentheses = context > Precedence::Top && set.is_compound();
                write_grouped(f, needs_parentheses, |f| set.write(f, self.style))
            }
            Regex::Star(body) => {
                self.regex(f, body, Precedence::Operand)?;
                f.write_str("*")
            }
            Regex::Plus(body) => {
                self.regex(f, body, Precedence::Operand)?;
                f.write_str("+")
            }
        }
    }
}
