//! Patterns over whole actions.

use std::fmt;

use super::args::{Args, OnVariable, Pattern};
use super::env::{Env, Occurrence, Var};
use super::error::DataError;
use super::fit::{Fit, Pairs};
use crate::action::{Action, Head, Value};
use crate::text::Style;

/// A pattern over whole actions, such as `vote(_, yes)` or `i?{req, ?client}`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub(crate) head: Head,
    pub(crate) args: Args,
}

impl Atom {
    /// `name(args…)`
    pub fn new(name: &str, args: impl Into<Args>) -> Self {
        Atom {
            head: Head::Name(name.into()),
            args: args.into(),
        }
    }

    /// `address?payload`
    pub fn input(address: Pattern, payload: Pattern) -> Self {
        Atom::message(Head::Input, address, payload)
    }

    /// `address!payload`
    pub fn output(address: Pattern, payload: Pattern) -> Self {
        Atom::message(Head::Output, address, payload)
    }

    /// `address!^payload`
    pub fn extrusion(address: Pattern, payload: Pattern) -> Self {
        Atom::message(Head::Extrusion, address, payload)
    }

    /// `$end(status)`
    pub fn end(status: Pattern) -> Self {
        Atom {
            head: Head::End,
            args: Args::new([status]),
        }
    }

    pub(crate) fn message(head: Head, address: Pattern, payload: Pattern) -> Self {
        Atom {
            head,
            args: Args::new([address, payload]),
        }
    }

    /// The form of the actions that it matches.
    pub fn head(&self) -> &Head {
        &self.head
    }

    /// The name, unless this matches inputs, outputs or ends.
    pub fn name(&self) -> Option<&str> {
        self.head.name()
    }

    /// The patterns of the arguments. An input or an output has two: its address and its payload.
    pub fn args(&self) -> &Args {
        &self.args
    }

    /// The one action that this matches, if it has no wildcard or variable.
    pub fn to_action(&self) -> Option<Action> {
        Some(Action::from_parts(
            self.head.clone(),
            self.args.to_values()?,
        ))
    }

    pub(super) fn fit<'v>(&self, action: &'v Action, on_variable: &mut OnVariable<'_, 'v>) -> Fit {
        if self.head != *action.head() {
            return Fit::No;
        }
        self.args.fit(action.args(), on_variable)
    }

    /// `env` with this atom's bindings, if `action` matches.
    ///
    /// With `open`, an unseen value matches anything, and is listed there with what it met.
    pub(super) fn bind(
        &self,
        action: &Action,
        env: &Env,
        mut open: Option<&mut Pairs>,
    ) -> Result<Option<Env>, DataError> {
        if self.head != *action.head() {
            return Ok(None);
        }

        let mut env = env.clone();
        let fit = self.args.fit(action.args(), &mut |occurrence, var, value| {
            if occurrence == Occurrence::Binder {
                env.set(var.slot(), value.clone());
                return Fit::Yes;
            }
            match (env.get(var.slot()), &mut open) {
                (None, _) => Fit::No,
                (Some(unseen @ Value::Unseen(_)), Some(pairs)) => {
                    pairs.push((unseen.clone(), value.clone()));
                    Fit::Yes
                }
                (Some(bound), _) => Fit::of(bound, value),
            }
        });
        Ok(fit.decide()?.then_some(env))
    }

    pub(super) fn write(&self, f: &mut fmt::Formatter<'_>, style: Style<'_>) -> fmt::Result {
        self.head.write(
            f,
            &self.args.items,
            self.args.is_open,
            style,
            Pattern::write,
        )
    }
}

#[doc(hidden)]
impl Atom {
    /// Whether some values of its variables let this match `action`.
    pub fn may_match(&self, action: &Action) -> bool {
        self.fit(action, &mut |_, _, _| Fit::Yes) != Fit::No
    }

    /// The constants among its arguments, at any depth.
    pub fn constants(&self) -> Vec<&Value> {
        let mut constants = Vec::new();
        self.args.walk(&mut |pattern| {
            if let Pattern::Constant(value) = pattern {
                constants.push(value);
            }
        });
        constants
    }

    /// Whether matching depends on the value of an argument.
    pub fn reads_arguments(&self) -> bool {
        self.args
            .items
            .iter()
            .any(|item| !matches!(item, Pattern::Any | Pattern::Bind(_)))
    }

    /// Calls `visit` on each reference, with the value that `action` has there; says whether the rest
    /// of the pattern matches. It fails if that depends on what a fresh name stood for.
    #[inline]
    pub fn offered<'a>(
        &self,
        action: &'a Action,
        mut visit: impl FnMut(&Var, &'a Value),
    ) -> Result<bool, DataError> {
        let fit = self.fit(action, &mut |occurrence, var, value| {
            if occurrence == Occurrence::Use {
                visit(var, value);
            }
            Fit::Yes
        });
        fit.decide()
    }

    /// The variables that it refers to, from left to right.
    pub fn references(&self) -> Vec<&Var> {
        let mut variables = Vec::new();
        self.args.walk(&mut |pattern| {
            if let Pattern::Ref(var) = pattern {
                variables.push(var);
            }
        });
        variables
    }

    /// Calls `change` on each of its binders and references, from left to right.
    pub fn change_variables(&mut self, mut change: impl FnMut(&mut Pattern)) {
        self.args.change_variables(&mut change);
    }

    /// The variables that stand in an argument of which `fresh`, a pattern with marks, may rename a part.
    pub fn variables_renamed_by(&self, fresh: &Atom) -> Vec<&Var> {
        let mut variables = Vec::new();
        if self.head != fresh.head {
            return variables;
        }

        for (own, marks) in self.args.items.iter().zip(&fresh.args.items) {
            let mut has_mark = false;
            marks.walk(&mut |pattern| has_mark |= matches!(pattern, Pattern::Bind(_)));
            own.walk(&mut |pattern| {
                if let (Pattern::Bind(var) | Pattern::Ref(var), true) = (pattern, has_mark) {
                    variables.push(var);
                }
            });
        }
        variables
    }

    /// This atom with a wildcard for each constant, so that it only asks for the places of values.
    #[must_use]
    pub fn without_constants(&self) -> Atom {
        Atom {
            head: self.head.clone(),
            args: self.args.without_constants(),
        }
    }

    /// This atom with a wildcard for each variable.
    pub fn generalised(&self) -> Atom {
        let mut atom = self.clone();
        atom.args
            .change_variables(&mut |pattern| *pattern = Pattern::Any);
        atom
    }

    /// The atom as a message names it: a single action goes without quotes.
    pub fn plain(&self) -> String {
        match self.to_action() {
            Some(action) => action.to_string(),
            None => self.to_string(),
        }
    }
}

/// The pattern that matches this action alone.
impl From<&Action> for Atom {
    fn from(action: &Action) -> Self {
        Atom {
            head: action.head().clone(),
            args: Args::of_values(action.args()),
        }
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, Style::SOURCE)
    }
}
