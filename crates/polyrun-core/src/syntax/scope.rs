//! Resolves the names of data variables while they are parsed.
//!
//! A variable's slot depends on its name and on how many variables of that name it hides. So the
//! two binders in `[a(?x) + b(?x)][c(x)]ff` share a slot, and `c(x)` can read it after either;
//! but those in `[a(?x)][b(?x)]ff` do not, and the outer `x` keeps its value. Where alternatives
//! end at different levels, as in `[a(?x) + b(?x).c(?x)]`, the lower ones move up to the highest.

use std::sync::Arc;

use crate::collections::{HashSet, IndexMap};
use crate::pattern::{Slot, Var};

#[derive(Clone, Debug)]
struct Binding<'a> {
    written: &'a str,
    /// How many bindings of the same name this one hides.
    level: usize,
    /// `None` if only some of the paths to here bind it.
    var: Option<Var>,
}

/// The bindings that one alternative made.
#[derive(Debug)]
pub struct Bindings<'a>(Vec<Binding<'a>>);

/// The data variables in scope, innermost last.
#[derive(Debug, Default)]
pub struct Scope<'a> {
    bindings: Vec<Binding<'a>>,
    /// The printed name of each slot, by its written name and its level.
    slots: IndexMap<(&'a str, usize), Arc<str>>,
    /// The printed names that were made up.
    invented: HashSet<Arc<str>>,
    /// More underscores than the text has in a row.
    marker: Option<String>,
}

/// What a word means where it stands.
pub(crate) enum Meaning {
    Constant,
    Variable(Var),
    PartlyBound,
}

/// How the alternatives of a choice bind one name.
#[derive(Default)]
struct Agreement {
    /// The highest level that any of them reaches.
    level: usize,
    /// Those that bind it on all their paths, each with its last variable.
    bound: Vec<(usize, Var)>,
}

/// A variable that one alternative must exchange, to bind what the others bind.
#[derive(Debug)]
pub struct Move {
    /// The position of the alternative.
    pub alternative: usize,
    from: Var,
    to: Var,
}

impl Move {
    /// Applies it to one occurrence of a variable in that alternative.
    pub fn apply(&self, var: &mut Var) {
        if *var == self.from {
            *var = self.to.clone();
        }
    }
}

impl<'a> Scope<'a> {
    /// Brings `name` into scope. One that hides another gets a printed name that `source` lacks.
    pub fn bind(&mut self, name: &'a str, source: &str) -> Var {
        let level = self.find(name).map_or(0, |hidden| hidden.level + 1);
        let var = self.variable(name, level).unwrap_or_else(|| {
            let printed = self.printed_name(name, level, source);
            let (slot, _) = self.slots.insert_full((name, level), printed.clone());
            Var::in_slot(Slot::new(slot), printed)
        });

        self.bindings.push(Binding {
            written: name,
            level,
            var: Some(var.clone()),
        });
        var
    }

    /// A variable that no text can refer to, whose printed name starts with `stem`.
    pub fn invent(&mut self, stem: &str, source: &str) -> Var {
        let marker = self.marker.get_or_insert_with(|| {
            let longest = source.split(|c| c != '_').map(str::len).max();
            "_".repeat(longest.unwrap_or(0) + 1)
        });
        let stem = stem
            .split('_')
            .next()
            .filter(|stem| !stem.is_empty())
            .unwrap_or("v");

        let number = self.slots.len();
        let mut printed = format!("{stem}{marker}{number}");
        while !self.invented.insert(printed.as_str().into()) {
            printed.push('_');
        }
        let printed: Arc<str> = printed.into();
        self.slots.insert(("", number), printed.clone());
        Var::in_slot(Slot::new(number), printed)
    }

    /// Forgets all variables, for the next property of the same text.
    pub fn reset(&mut self) {
        *self = Scope {
            marker: self.marker.take(),
            ..Scope::default()
        };
    }

    fn variable(&self, name: &'a str, level: usize) -> Option<Var> {
        let (slot, _, printed) = self.slots.get_full(&(name, level))?;
        Some(Var::in_slot(Slot::new(slot), printed.clone()))
    }

    fn printed_name(&mut self, name: &str, level: usize, source: &str) -> Arc<str> {
        if level == 0 {
            return name.into();
        }

        let mut printed = format!("{name}_{level}");
        while source.contains(&printed) || !self.invented.insert(printed.as_str().into()) {
            printed.push('_');
        }
        printed.into()
    }

    fn find(&self, name: &str) -> Option<&Binding<'a>> {
        self.bindings
            .iter()
            .rev()
            .find(|binding| binding.written == name)
    }

    pub(crate) fn meaning(&self, name: &str) -> Meaning {
        match self.find(name).map(|binding| &binding.var) {
            None => Meaning::Constant,
            Some(Some(var)) => Meaning::Variable(var.clone()),
            Some(None) => Meaning::PartlyBound,
        }
    }

    /// Whether `name` has been bound since `mark`.
    pub fn was_bound_since(&self, mark: usize, name: &str) -> bool {
        self.bindings[mark..]
            .iter()
            .any(|binding| binding.written == name)
    }

    /// The number of bindings, to give to [`take`](Self::take) later.
    pub fn mark(&self) -> usize {
        self.bindings.len()
    }

    /// Takes the bindings made since `mark` out of scope.
    pub fn take(&mut self, mark: usize) -> Bindings<'a> {
        Bindings(self.bindings.split_off(mark))
    }

    /// Continues after alternatives: a variable stays usable only if all of them bound it.
    #[must_use]
    pub fn join(&mut self, alternatives: &[Bindings<'a>]) -> Vec<Move> {
        let mut agreements: IndexMap<&str, Agreement> = IndexMap::default();
        for (position, Bindings(bindings)) in alternatives.iter().enumerate() {
            let innermost: IndexMap<&str, &Binding<'a>> = bindings
                .iter()
                .map(|binding| (binding.written, binding))
                .collect();
            for (name, binding) in innermost {
                let agreement = agreements.entry(name).or_default();
                agreement.level = agreement.level.max(binding.level);
                if let Some(var) = &binding.var {
                    agreement.bound.push((position, var.clone()));
                }
            }
        }

        let mut moves = Vec::new();
        for (written, Agreement { level, bound }) in agreements {
            let is_agreed = bound.len() == alternatives.len();
            let var = self.variable(written, level).filter(|_| is_agreed);
            for (alternative, from) in bound {
                if let Some(to) = &var
                    && from != *to
                {
                    moves.push(Move {
                        alternative,
                        from,
                        to: to.clone(),
                    });
                }
            }
            self.bindings.push(Binding {
                written,
                level,
                var,
            });
        }
        moves
    }

    /// Continues after something that may have bound nothing, such as a `*` or a `!`.
    pub fn make_optional(&mut self, mark: usize) {
        for binding in &mut self.bindings[mark..] {
            binding.var = None;
        }
    }
}
