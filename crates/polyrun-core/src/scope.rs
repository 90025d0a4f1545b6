//! Resolves the names of data variables while they are parsed.

use std::sync::Arc;

use crate::engine::{HashSet, IndexMap};
use crate::env::{Slot, Var};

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
    slots: IndexMap<(&'a str, usize), Arc<str>>,
    invented: HashSet<Arc<str>>,
}

/// What a word means where it stands.
pub(crate) enum Meaning {
    Constant,
    Variable(Var),
    PartlyBound,
}

impl<'a> Scope<'a> {
    /// Brings `name` into scope. One that hides another gets a printed name that `source` lacks.
    pub fn bind(&mut self, name: &'a str, source: &str) -> Var {
        let level = self.find(name).map_or(0, |hidden| hidden.level + 1);
        let entry = self.slots.entry((name, level));
        let slot = Slot::new(entry.index());
        let printed = entry.or_insert_with(|| {
            let mut printed = if level == 0 {
                name.to_owned()
            } else {
                format!("{name}_{level}")
            };
            while level > 0
                && (source.contains(&printed) || !self.invented.insert(printed.as_str().into()))
            {
                printed.push('_');
            }
            printed.into()
        });
        let var = Var {
            slot,
            name: printed.clone(),
        };
        self.bindings.push(Binding {
            written: name,
            level,
            var: Some(var.clone()),
        });
        var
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

    /// The number of bindings, to give to [`take`](Self::take) later.
    pub fn mark(&self) -> usize {
        self.bindings.len()
    }

    /// Takes the bindings made since `mark` out of scope.
    pub fn take(&mut self, mark: usize) -> Bindings<'a> {
        Bindings(self.bindings.split_off(mark))
    }

    /// Continues after alternatives: a variable stays usable only if all of them bound it alike.
    pub fn join(&mut self, alternatives: &[Bindings<'a>]) {
        let mut joined: IndexMap<&str, (usize, usize)> = IndexMap::default();
        for alternative in alternatives {
            let innermost: IndexMap<&str, &Binding<'a>> =
                alternative.0.iter().map(|b| (b.written, b)).collect();
            for (name, binding) in innermost {
                let (level, agreeing) = joined.entry(name).or_insert((binding.level, 0));
                *agreeing += usize::from(*level == binding.level && binding.var.is_some());
                *level = binding.level.max(*level);
            }
        }
        for (written, (level, agreeing)) in joined {
            let slot = self
                .slots
                .get_full(&(written, level))
                .filter(|_| agreeing == alternatives.len());
            let var = slot.map(|(slot, _, name)| Var {
                slot: Slot::new(slot),
                name: name.clone(),
            });
            self.bindings.push(Binding {
                written,
                level,
                var,
            });
        }
    }

    /// Continues after something that may have bound nothing, such as a `*` or a `!`.
    pub fn make_optional(&mut self, mark: usize) {
        self.bindings[mark..]
            .iter_mut()
            .for_each(|binding| binding.var = None);
    }
}
