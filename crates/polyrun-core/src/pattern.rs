//! Patterns over values and actions.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};

use crate::action::Head;
use crate::env::{Env, Slot, Var};
use crate::text::{Style, write_joined};
use crate::{Action, Constructor, DataError, Value};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pattern {
    Any,
    Bind(Var),
    Ref(Var),
    /// A value without parts.
    Constant(Value),
    Compound(Constructor, Args),
}

/// Patterns in brackets. `open` is the trailing `..`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Args {
    pub(crate) items: Vec<Pattern>,
    pub(crate) open: bool,
}

/// A pattern over whole actions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub(crate) head: Head,
    pub(crate) args: Args,
}

/// How two things compare. The fit of a whole is the least fit of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    No,
    /// It depends on what a fresh name stood for.
    Unknowable,
    Yes,
}

impl Fit {
    pub(crate) fn of(left: &Value, right: &Value) -> Fit {
        match (left, right) {
            _ if left == right => Fit::Yes,
            (Value::Name(_), Value::Name(_)) => Fit::No,
            (Value::Name(_), _) | (_, Value::Name(_)) => Fit::Unknowable,
            (Value::Compound(c, xs), Value::Compound(d, ys)) if c == d && xs.len() == ys.len() => {
                xs.iter()
                    .zip(ys.iter())
                    .map(|(x, y)| Fit::of(x, y))
                    .min()
                    .unwrap_or(Fit::Yes)
            }
            _ => Fit::No,
        }
    }

    pub(crate) fn decide(self) -> Result<bool, DataError> {
        if self == Fit::Unknowable {
            Err(DataError::FreshComparison)
        } else {
            Ok(self == Fit::Yes)
        }
    }
}

/// Decides how a binder or a reference fits a value.
type OnVariable<'a> = dyn FnMut(&Pattern, &Value) -> Fit + 'a;

impl Pattern {
    pub(crate) fn of_value(value: &Value) -> Pattern {
        match value {
            Value::Compound(constructor, parts) => {
                Pattern::Compound(constructor.clone(), Args::of_values(parts))
            }
            value => Pattern::Constant(value.clone()),
        }
    }

    pub(crate) fn to_value(&self) -> Option<Value> {
        match self {
            Pattern::Constant(value) => Some(value.clone()),
            Pattern::Compound(constructor, args) => {
                Some(Value::compound(constructor.clone(), args.to_values()?))
            }
            _ => None,
        }
    }

    fn fit(&self, value: &Value, on_variable: &mut OnVariable<'_>) -> Fit {
        match (self, value) {
            (Pattern::Any, _) => Fit::Yes,
            (Pattern::Bind(_) | Pattern::Ref(_), _) => on_variable(self, value),
            (Pattern::Constant(constant), _) => Fit::of(constant, value),
            (_, Value::Name(_)) => Fit::Unknowable,
            (Pattern::Compound(c, args), Value::Compound(d, parts)) if c == d => {
                args.fit(parts, on_variable)
            }
            (Pattern::Compound(Constructor::Term(c), args), Value::Text(d)) if c == d => {
                args.fit(&[], on_variable)
            }
            _ => Fit::No,
        }
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, style: Style<'_>) -> fmt::Result {
        match self {
            Pattern::Any => f.write_str("_"),
            Pattern::Bind(var) => write!(f, "?{}", var.name),
            Pattern::Ref(var) => f.write_str(&var.name),
            Pattern::Constant(value) => value.write(f, style),
            Pattern::Compound(constructor, args) => constructor.write_around(f, |f| {
                write_joined(f, &args.items, ",", |f, item| item.write(f, style))?;
                f.write_str(match (args.open, args.items.is_empty()) {
                    (false, _) => "",
                    (true, true) => "..",
                    (true, false) => ",..",
                })
            }),
        }
    }
}

impl Args {
    fn of_values(values: &[Value]) -> Args {
        Args {
            items: values.iter().map(Pattern::of_value).collect(),
            open: false,
        }
    }

    fn to_values(&self) -> Option<Vec<Value>> {
        if self.open {
            None
        } else {
            self.items.iter().map(Pattern::to_value).collect()
        }
    }

    pub(crate) fn fit(&self, values: &[Value], on_variable: &mut OnVariable<'_>) -> Fit {
        if values.len() < self.items.len() || (!self.open && values.len() > self.items.len()) {
            return Fit::No;
        }
        let mut fit = Fit::Yes;
        for (item, value) in self.items.iter().zip(values) {
            fit = fit.min(item.fit(value, on_variable));
            if fit == Fit::No {
                break;
            }
        }
        fit
    }

    /// Calls `visit` on every pattern inside, from left to right.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Pattern)) {
        for item in &self.items {
            visit(item);
            if let Pattern::Compound(_, args) = item {
                args.walk(visit);
            }
        }
    }

    pub(crate) fn replace_variables(&mut self, replace: &mut impl FnMut(&mut Pattern)) {
        for item in &mut self.items {
            match item {
                Pattern::Bind(_) | Pattern::Ref(_) => replace(item),
                Pattern::Compound(_, args) => args.replace_variables(replace),
                Pattern::Any | Pattern::Constant(_) => {}
            }
        }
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

impl Atom {
    pub(crate) fn of_action(action: &Action) -> Atom {
        Atom {
            head: action.head().clone(),
            args: Args::of_values(action.args()),
        }
    }

    /// The one action that this matches, if it has no wildcard or variable.
    pub fn to_action(&self) -> Option<Action> {
        Some(Action::from_parts(
            self.head.clone(),
            self.args.to_values()?,
        ))
    }

    /// The name, unless this matches inputs or outputs.
    pub fn name(&self) -> Option<&str> {
        if let Head::Name(name) = &self.head {
            Some(name)
        } else {
            None
        }
    }

    pub(crate) fn fit(&self, action: &Action, on_variable: &mut OnVariable<'_>) -> Fit {
        if self.head == *action.head() {
            self.args.fit(action.args(), on_variable)
        } else {
            Fit::No
        }
    }

    /// Whether some values of its variables let this match `action`.
    pub fn may_match(&self, action: &Action) -> bool {
        self.fit(action, &mut |_, _| Fit::Yes) != Fit::No
    }

    /// `env` with this atom's bindings, if `action` matches.
    pub(crate) fn bind(&self, action: &Action, env: &Env) -> Result<Option<Env>, DataError> {
        if self.head != *action.head() {
            return Ok(None);
        }
        let mut env = env.clone();
        let fit = self
            .args
            .fit(action.args(), &mut |pattern, value| match pattern {
                Pattern::Ref(var) => env
                    .get(var.slot)
                    .map_or(Fit::No, |bound| Fit::of(bound, value)),
                Pattern::Bind(var) => {
                    env.set(var.slot, value.clone());
                    Fit::Yes
                }
                _ => Fit::Yes,
            });
        Ok(fit.decide()?.then_some(env))
    }

    /// Whether matching depends on the value of an argument.
    pub fn reads_arguments(&self) -> bool {
        self.args
            .items
            .iter()
            .any(|item| !matches!(item, Pattern::Any | Pattern::Bind(_)))
    }

    pub(crate) fn has_references(&self) -> bool {
        let mut found = false;
        self.args
            .walk(&mut |pattern| found |= matches!(pattern, Pattern::Ref(_)));
        found
    }

    /// The key of the references, other than those to `local` slots, under `env`.
    pub fn key_in(&self, env: &Env, local: &[Slot]) -> Key {
        let mut values = Vec::new();
        self.args.walk(&mut |pattern| match pattern {
            Pattern::Ref(var) if !local.contains(&var.slot) => {
                values.extend(env.get(var.slot).cloned())
            }
            _ => {}
        });
        Key::of(&values)
    }

    /// The key that an environment must have for `action` to match; `None` if none can.
    /// It fails if matching may fail, whatever the key.
    pub fn key_for(&self, action: &Action, local: &[Slot]) -> Result<Option<Key>, DataError> {
        let mut values = Vec::new();
        let fit = self.fit(action, &mut |pattern, value| {
            if matches!(pattern, Pattern::Ref(var) if !local.contains(&var.slot)) {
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
            .replace_variables(&mut |pattern| *pattern = Pattern::Any);
        atom
    }

    pub(crate) fn write(&self, f: &mut fmt::Formatter<'_>, style: Style<'_>) -> fmt::Result {
        self.head
            .write(f, &self.args.items, self.args.open, style, Pattern::write)
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, Style::SOURCE)
    }
}
