//! Checks that every name has a body, and that the first steps of every term can be found in
//! bounded time and depth.

use polyrun_core::engine::Cursor;
use polyrun_core::{Limit, Span, SyntaxErrorKind};
use polyrun_ilts::petgraph::algo::kosaraju_scc;
use polyrun_ilts::petgraph::graph::DiGraph;

use crate::error::{CcsError, CcsErrorKind};
use crate::syntax::{Name, Term, TermId, Terms};

/// The measure of a term with its definitions written out, down to its prefixes.
#[derive(Clone, Copy)]
struct Measure {
    depth: usize,
    size: usize,
}

const LEAF: Measure = Measure { depth: 1, size: 1 };

/// An error that concerns no name marks `system`.
pub(crate) fn check(
    terms: &Terms,
    system: Span,
    cursor: &Cursor<'_, CcsErrorKind>,
) -> Result<(), CcsError> {
    if let Some(name) = terms.names.iter().find(|name| name.body.is_none()) {
        return Err(cursor.error(CcsErrorKind::Undefined(name.text.clone()), name.span));
    }

    let mut measures = vec![LEAF; terms.terms.len()];
    for component in unguarded_components(terms) {
        let id = component[0];
        let name = first_name(terms, &component);
        let is_cycle = component.len() > 1 || terms.unguarded(id).contains(&id);
        if let Some(name) = name
            && is_cycle
        {
            return Err(cursor.error(CcsErrorKind::Unguarded(name.text.clone()), name.span));
        }

        let mut measure = LEAF;
        for inner in terms.unguarded(id) {
            measure.depth = measure.depth.max(measures[inner.index()].depth + 1);
            measure.size += measures[inner.index()].size;
        }
        measures[id.index()] = measure;

        let span = name.map_or(system, |name| name.span);
        for (limit, amount) in [
            (Limit::Nesting, measure.depth),
            (Limit::FormulaSize, measure.size),
        ] {
            if let Err(error) = cursor.limits().check(limit, amount) {
                return Err(cursor.error(SyntaxErrorKind::Limit(error), span));
            }
        }
    }
    Ok(())
}

/// The groups of terms that reach each other without a step, inner terms first.
fn unguarded_components(terms: &Terms) -> Vec<Vec<TermId>> {
    let mut edges = Vec::new();
    for id in (0..terms.terms.len()).map(TermId::new) {
        for inner in terms.unguarded(id) {
            edges.push((id.index() as u32, inner.index() as u32));
        }
    }

    kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges))
        .into_iter()
        .map(|nodes| {
            nodes
                .into_iter()
                .map(|node| TermId::new(node.index()))
                .collect()
        })
        .collect()
}

fn first_name<'a>(terms: &'a Terms, among: &[TermId]) -> Option<&'a Name> {
    among.iter().find_map(|id| match terms.get(*id) {
        Term::Defined(name) => Some(&terms.names[name.index()]),
        _ => None,
    })
}
