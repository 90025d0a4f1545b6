//! The terms of a system, each stored once.

use polyrun_core::engine::IndexSet;
use polyrun_core::{Action, Declarations, Span, index_type};

index_type!(pub(crate) TermId);
index_type!(pub(crate) NameId);

/// An operator that stays around a process as it runs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Wrapper {
    Restrict(Vec<Action>),
    /// Pairs of new and old.
    Relabel(Vec<(Action, Action)>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    /// The empty sum is `0`.
    Sum(Vec<TermId>),
    Prefix(Action, TermId),
    Parallel(Vec<TermId>),
    Wrapped(TermId, Wrapper),
    /// `rec X. P` and `X` are the same term: the name knows its body.
    Rec(NameId),
    Defined(NameId),
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: String,
    /// Where it is defined, or else first used.
    pub(crate) span: Span,
    pub(crate) body: Option<TermId>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Terms {
    pub(crate) terms: IndexSet<Term>,
    pub(crate) names: Vec<Name>,
}

/// What a source text says.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub(crate) terms: Terms,
    pub(crate) system: TermId,
    pub(crate) declarations: Declarations,
}

impl Terms {
    pub(crate) fn add(&mut self, term: Term) -> TermId {
        TermId::new(self.terms.insert_full(term).0)
    }

    pub(crate) fn get(&self, id: TermId) -> &Term {
        &self.terms[id.index()]
    }

    pub(crate) fn body(&self, name: NameId) -> Option<TermId> {
        self.names[name.index()].body
    }

    /// The terms whose first steps are steps of this one.
    pub(crate) fn unguarded(&self, id: TermId) -> &[TermId] {
        match self.get(id) {
            Term::Sum(terms) | Term::Parallel(terms) => terms,
            Term::Wrapped(term, _) => std::slice::from_ref(term),
            Term::Defined(name) => self.names[name.index()].body.as_slice(),
            Term::Prefix(..) | Term::Rec(_) => &[],
        }
    }
}

/// `'a` for `a`, and `a` for `'a`. An input or an output has no complement.
pub(crate) fn complement(action: &Action) -> Option<Action> {
    let name = action.name()?;
    let other = name
        .strip_prefix('\'')
        .map_or_else(|| format!("'{name}"), str::to_owned);
    Some(Action::new(&other, action.args().iter().cloned()))
}
