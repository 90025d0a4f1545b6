//! Patterns over whole actions.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};

use super::args::{Args, OnVariable, Pattern};
use super::env::{Env, Occurrence, Slot};
use super::error::DataError;
use super::fit::Fit;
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

    /// The name, unless this matches inputs or outputs.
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

    pub(super) fn fit(&self, action: &Action, on_variable: &mut OnVariable<'_>) -> Fit {
        if self.head != *action.head() {
            return Fit::No;
        }
        self.args.fit(action.args(), on_variable)
    }

    /// `env` with this atom's bindings, if `action` matches.
    pub(super) fn bind(&self, action: &Action, env: &Env) -> Result<Option<Env>, DataError> {
        if self.head != *action.head() {
            return Ok(None);
        }

        let mut env = env.clone();
        let fit = self.args.fit(
            action.args(),
            &mut |occurrence, var, value| match occurrence {
                Occurrence::Use => env
                    .get(var.slot())
                    .map_or(Fit::No, |bound| Fit::of(bound, value)),
                Occurrence::Binder => {
                    env.set(var.slot(), value.clone());
                    Fit::Yes
                }
            },
        );
        Ok(fit.decide()?.then_some(env))
    }

    pub(super) fn has_references(&self) -> bool {
        let mut found = false;
        self.args
            .walk(&mut |pattern| found |= matches!(pattern, Pattern::Ref(_)));
        found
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

    /// The key of the references, other than those to `local` slots, under `env`.
    pub fn key_in(&self, env: &Env, local: &[Slot]) -> Key {
        let mut values = Vec::new();
        self.args.walk(&mut |pattern| {
            if let Pattern::Ref(var) = pattern
                && !local.contains(&var.slot())
                && let Some(value) = env.get(var.slot())
            {
                values.push(value.clone());
            }
        });
        Key::of(&values)
    }

    /// The key that an environment must have for `action` to match; `None` if none can.
    /// It fails if matching may fail, whatever the key.
    pub fn key_for(&self, action: &Action, local: &[Slot]) -> Result<Option<Key>, DataError> {
        let mut values = Vec::new();
        let fit = self.fit(action, &mut |occurrence, var, value| {
            if occurrence == Occurrence::Use && !local.contains(&var.slot()) {
                values.push(value.clone());
            }
            Fit::Yes
        });
        Ok(fit.decide()?.then(|| Key::of(&values)))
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

/// A digest of the values that an atom's references must equal, by which obligations are indexed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key {
    /// Equal whenever the values are equal.
    pub values: u64,
    /// Equal whenever fresh names stand in the same places, so that comparing cannot fail.
    pub names: u64,
}

impl Key {
    fn of(values: &[Value]) -> Key {
        let state = foldhash::fast::FixedState::default();

        let mut names = state.build_hasher();
        for (position, value) in values.iter().enumerate() {
            let mut place = 0_usize;
            value.walk(&mut |part| {
                place += 1;
                if matches!(part, Value::Name(_)) {
                    (position, place).hash(&mut names);
                }
            });
        }

        Key {
            values: state.hash_one(values),
            names: names.finish(),
        }
    }
}
