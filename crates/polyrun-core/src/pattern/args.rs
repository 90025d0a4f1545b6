//! Patterns over values, and lists of them.

use std::fmt;

use super::env::{Occurrence, Var};
use super::fit::Fit;
use crate::action::{Constructor, Value};
use crate::text::{Style, write_joined};

/// A pattern over values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pattern {
    /// `_`: any value.
    Any,
    /// `?x`: any value, which the variable takes.
    Bind(Var),
    /// `x`: the value of the variable.
    Ref(Var),
    /// This value. In a parsed tree it has no parts.
    Constant(Value),
    /// A tuple, a list or a term whose parts match.
    Compound(Constructor, Args),
}

/// Patterns in brackets.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Args {
    pub(crate) items: Vec<Pattern>,
    pub(crate) is_open: bool,
}

/// Decides how a binder or a reference fits a value.
pub(crate) type OnVariable<'a, 'v> = dyn FnMut(Occurrence, &Var, &'v Value) -> Fit + 'a;

impl Pattern {
    /// Calls `visit` on this pattern and on each inside it, from left to right.
    pub(super) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Pattern)) {
        visit(self);
        if let Pattern::Compound(_, args) = self {
            args.walk(visit);
        }
    }

    pub(super) fn of_value(value: &Value) -> Pattern {
        match value {
            Value::Compound(constructor, parts) => {
                Pattern::Compound(constructor.clone(), Args::of_values(parts))
            }
            value => Pattern::Constant(value.clone()),
        }
    }

    fn to_value(&self) -> Option<Value> {
        match self {
            Pattern::Constant(value) => Some(value.clone()),
            Pattern::Compound(constructor, args) => {
                Some(Value::compound(constructor.clone(), args.to_values()?))
            }
            _ => None,
        }
    }

    fn fit<'v>(&self, value: &'v Value, on_variable: &mut OnVariable<'_, 'v>) -> Fit {
        match (self, value) {
            (Pattern::Any, _) => Fit::Yes,
            (Pattern::Bind(var), _) => on_variable(Occurrence::Binder, var, value),
            (Pattern::Ref(var), _) => on_variable(Occurrence::Use, var, value),
            (Pattern::Constant(constant), _) => Fit::of(constant, value),
            _ if value.is_fresh() => Fit::Unknowable,
            (Pattern::Compound(c, args), Value::Compound(d, parts)) if c == d => {
                args.fit(parts, on_variable)
            }
            // A term without arguments is its name.
            (Pattern::Compound(Constructor::Term(c), args), Value::Text(d)) if c == d => {
                args.fit(&[], on_variable)
            }
            _ => Fit::No,
        }
    }

    pub(super) fn write(&self, f: &mut fmt::Formatter<'_>, style: Style<'_>) -> fmt::Result {
        match self {
            Pattern::Any => f.write_str("_"),
            Pattern::Bind(var) => write!(f, "?{}", var.name()),
            Pattern::Ref(var) => f.write_str(var.name()),
            Pattern::Constant(value) => value.write(f, style),
            Pattern::Compound(constructor, args) => constructor.write_around(f, |f| {
                write_joined(f, &args.items, ",", |f, item| item.write(f, style))?;
                f.write_str(match (args.is_open, args.items.is_empty()) {
                    (false, _) => "",
                    (true, true) => "..",
                    (true, false) => ",..",
                })
            }),
        }
    }
}

impl Args {
    /// Exactly these patterns.
    pub fn new(items: impl IntoIterator<Item = Pattern>) -> Self {
        Args {
            items: items.into_iter().collect(),
            is_open: false,
        }
    }

    /// These patterns, and then `..`: any number of further values.
    pub fn open(items: impl IntoIterator<Item = Pattern>) -> Self {
        Args {
            is_open: true,
            ..Args::new(items)
        }
    }

    /// The patterns.
    pub fn items(&self) -> &[Pattern] {
        &self.items
    }

    /// Whether further values may follow.
    pub fn is_open(&self) -> bool {
        self.is_open
    }

    pub(super) fn of_values(values: &[Value]) -> Args {
        Args::new(values.iter().map(Pattern::of_value))
    }

    pub(super) fn without_constants(&self) -> Args {
        let items = self.items.iter().map(|item| match item {
            Pattern::Constant(_) => Pattern::Any,
            Pattern::Compound(constructor, args) => {
                Pattern::Compound(constructor.clone(), args.without_constants())
            }
            other => other.clone(),
        });
        Args {
            items: items.collect(),
            is_open: self.is_open,
        }
    }

    /// The one list of values that this matches, if it has no wildcard or variable.
    pub(super) fn to_values(&self) -> Option<Vec<Value>> {
        if self.is_open {
            return None;
        }
        self.items.iter().map(Pattern::to_value).collect()
    }

    pub(super) fn fit<'v>(&self, values: &'v [Value], on_variable: &mut OnVariable<'_, 'v>) -> Fit {
        if values.len() < self.items.len() || (!self.is_open && values.len() > self.items.len()) {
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
    pub(super) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Pattern)) {
        for item in &self.items {
            item.walk(visit);
        }
    }

    /// Calls `change` on every binder and reference inside, from left to right.
    pub(super) fn change_variables(&mut self, change: &mut impl FnMut(&mut Pattern)) {
        for item in &mut self.items {
            match item {
                Pattern::Bind(_) | Pattern::Ref(_) => change(item),
                Pattern::Compound(_, args) => args.change_variables(change),
                Pattern::Any | Pattern::Constant(_) => {}
            }
        }
    }

    /// Whether brackets nest at most `levels` deep. It looks no deeper than that.
    pub(crate) fn is_within(&self, levels: usize) -> bool {
        self.items.iter().all(|item| match item {
            Pattern::Compound(_, args) => levels > 0 && args.is_within(levels - 1),
            _ => true,
        })
    }
}

impl<const N: usize> From<[Pattern; N]> for Args {
    fn from(items: [Pattern; N]) -> Self {
        Args::new(items)
    }
}
