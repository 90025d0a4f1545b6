//! Picks the actions that advice needs, where runs are not kept.

use polyrun_core::engine::{Atom, AtomIndex, HashSet, IndexSet};
use polyrun_core::tree::{Head, Pattern};
use polyrun_core::{Action, Limits, Value};
use polyrun_logic::Formula;

use crate::occurred::usual_spelling;

/// How many actions are taken just for being among the first, or the first of their name; and how many odd spellings.
const MOST: usize = 1_000;

/// Picks, from the actions of endless runs, a bounded few that give the same [advice](crate::Advice::compare) as all.
///
/// Those are the first thousand, and then the first with each name, the first to match each pattern of the
/// properties, and the first to have each of their constants or an odd spelling of a value. So only two spellings of
/// one value can go unnoticed, if the usual one comes first and is not among those.
#[derive(Debug)]
pub struct Sampler {
    first: HashSet<Action>,
    heads: HashSet<Head>,
    /// The patterns, and for each whether an action has matched it.
    index: AtomIndex<usize>,
    atoms: Vec<(Atom, bool)>,
    unmatched: usize,
    /// The values that are waited for.
    values: HashSet<Value>,
    oddities: HashSet<Value>,
    /// Whether some formula looks at values at all.
    has_data: bool,
}

impl Sampler {
    /// A sampler for these `formulas`.
    pub fn new<'a>(formulas: impl IntoIterator<Item = &'a Formula>, limits: &Limits) -> Sampler {
        let mut atoms: IndexSet<Atom> = IndexSet::default();
        let mut values = HashSet::default();
        let mut has_references = false;
        for formula in formulas {
            let (_, notes) = formula.notes(limits).unwrap_or_default();
            if formula.needs_end() {
                atoms.insert(Atom::end(Pattern::Any));
            }
            atoms.extend(
                notes
                    .mentions
                    .iter()
                    .flat_map(|mention| mention.spellings.iter().cloned()),
            );
            values.extend(notes.compared.iter().map(|(constant, _)| constant.clone()));
            has_references |= notes.has_references;
        }
        values.extend(atoms.iter().flat_map(Atom::constants).cloned());
        let usual: Vec<Value> = values.iter().filter_map(usual_spelling).collect();
        values.extend(usual);

        let mut index = AtomIndex::default();
        for (position, atom) in atoms.iter().enumerate() {
            index.insert(atom, position);
        }
        Sampler {
            first: HashSet::default(),
            heads: HashSet::default(),
            index,
            unmatched: atoms.len(),
            atoms: atoms.into_iter().map(|atom| (atom, false)).collect(),
            has_data: has_references || !values.is_empty(),
            values,
            oddities: HashSet::default(),
        }
    }

    /// Whether to keep `action`, which has just occurred.
    #[inline]
    pub fn takes(&mut self, action: &Action) -> bool {
        let mut is_wanted = false;
        if self.first.len() < MOST {
            if self.first.contains(action) {
                return false;
            }
            is_wanted = self.first.insert(action.clone());
        }

        // Another name is only of use as what an unmatched pattern may have meant.
        if self.unmatched > 0 {
            is_wanted |= self.matches_first(action);
            if self.heads.len() < MOST && !self.heads.contains(action.head()) {
                is_wanted |= self.heads.insert(action.head().clone());
            }
        }
        if self.has_data {
            for argument in action.args() {
                argument.walk(&mut |value| is_wanted |= self.is_telling(value));
            }
        }
        is_wanted
    }

    fn matches_first(&mut self, action: &Action) -> bool {
        let before = self.unmatched;
        for position in self.index.candidates(action) {
            let (atom, is_matched) = &mut self.atoms[*position];
            if !*is_matched && atom.may_match(action) {
                *is_matched = true;
                self.unmatched -= 1;
            }
        }
        self.unmatched < before
    }

    /// Whether `value` is waited for, or has an odd spelling that is new.
    #[inline]
    fn is_telling(&mut self, value: &Value) -> bool {
        let is_awaited = !self.values.is_empty() && self.values.remove(value);

        // Only what starts as a number or a truth can be an odd spelling of one.
        let Value::Text(text) = value else {
            return is_awaited;
        };
        let may_be_odd =
            text.starts_with(|first: char| first.is_ascii_digit() || "+-.tTfF".contains(first));
        if !may_be_odd || self.oddities.len() >= MOST {
            return is_awaited;
        }
        let Some(usual) = usual_spelling(value).filter(|_| self.oddities.insert(value.clone()))
        else {
            return is_awaited;
        };
        self.values.insert(usual);
        true
    }
}
