//! Finds the wanted columns in objects, which need not all have the same keys.
//!
//! Of the usual names for a column, the first *event* chooses the most telling that it has. If a
//! later event has a more telling one, the choice was a guess that went wrong, and that is an error.

use polyrun_core::engine::IndexSet;
use serde_json::value::RawValue;

use super::value::{Object, at_path};
use crate::error::LogErrorKind;
use crate::events::columns::{Role, Wanted};
use crate::events::layout::Layout;
use crate::options::Setting;

/// A key that fits a column.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    rank: usize,
    key: String,
}

#[derive(Debug)]
struct Column {
    wanted: Wanted,
    /// The best first.
    candidates: Vec<Candidate>,
    chosen: Option<Candidate>,
    /// Whether an event has had it.
    is_found: bool,
}

/// The value of a column in one object.
#[derive(Clone, Copy)]
pub(super) struct Hit<'l> {
    pub(super) raw: &'l RawValue,
    /// Which of the column's candidates it is under; `None` for the path that the user gave.
    candidate: Option<usize>,
}

#[derive(Debug)]
pub(super) struct Keys {
    columns: Vec<Column>,
    seen: IndexSet<String>,
}

impl Column {
    fn learn(&mut self, key: &str) {
        const MOST_CANDIDATES: usize = 100;
        let Some(rank) = self.wanted.rank(key) else {
            return;
        };
        let candidate = Candidate {
            rank,
            key: key.to_owned(),
        };
        if let Err(position) = self.candidates.binary_search(&candidate) {
            self.candidates.insert(position, candidate);
            self.candidates.truncate(MOST_CANDIDATES);
        }
    }

    fn admits(&self, candidate: &Candidate) -> bool {
        match &self.chosen {
            None => true,
            Some(chosen) if self.wanted.role.is_optional() => candidate.rank == chosen.rank,
            Some(chosen) => candidate.rank <= chosen.rank,
        }
    }

    fn find<'l>(&self, object: &Object<'l>) -> Result<Option<Hit<'l>>, LogErrorKind> {
        if let Some(path) = &self.wanted.name
            && let Some(raw) = at_path(object, path)?
        {
            return Ok(Some(Hit {
                raw,
                candidate: None,
            }));
        }

        let candidates = self.candidates.iter().enumerate();
        let mut present = candidates
            .filter(|(_, candidate)| self.admits(candidate) && object.has(&candidate.key));
        let Some((position, best)) = present.next() else {
            return Ok(None);
        };
        let has_rival = present
            .next()
            .is_some_and(|(_, next)| next.rank == best.rank);
        match object.get(&best.key) {
            Ok(Some(raw)) if !has_rival => Ok(Some(Hit {
                raw,
                candidate: Some(position),
            })),
            _ if self.wanted.role.is_optional() => Ok(None),
            _ => Err(LogErrorKind::AmbiguousColumn(best.key.clone())),
        }
    }

    fn choose(&mut self, hit: Hit<'_>) -> Result<(), LogErrorKind> {
        self.is_found = true;
        let Some(position) = hit.candidate.filter(|_| self.wanted.name.is_none()) else {
            return Ok(());
        };

        let candidate = &self.candidates[position];
        let setting = if self.wanted.role == Role::Case {
            Setting::Case
        } else {
            Setting::Action
        };
        if hit.raw.get().starts_with(['{', '[']) && !self.wanted.role.is_optional() {
            return Err(LogErrorKind::Structured(candidate.key.clone(), setting));
        }

        let chosen = self.chosen.get_or_insert_with(|| candidate.clone());
        if candidate.rank < chosen.rank {
            return Err(LogErrorKind::AmbiguousKeys(
                candidate.key.clone(),
                chosen.key.clone(),
                setting,
            ));
        }
        Ok(())
    }
}

impl Keys {
    pub(super) fn new(wanted: &[Wanted]) -> Keys {
        let column = |wanted: &Wanted| Column {
            wanted: wanted.clone(),
            candidates: Vec::new(),
            chosen: None,
            is_found: false,
        };
        Keys {
            columns: wanted.iter().map(column).collect(),
            seen: IndexSet::default(),
        }
    }

    /// The value of each column in `object`.
    pub(super) fn find<'l>(
        &mut self,
        object: &Object<'l>,
    ) -> Result<Vec<Option<Hit<'l>>>, LogErrorKind> {
        const MOST_KEYS: usize = 10_000;
        for key in object.keys() {
            if self.seen.contains(key) {
                continue;
            }
            for column in &mut self.columns {
                column.learn(key);
            }
            if self.seen.len() < MOST_KEYS {
                self.seen.insert(key.clone());
            }
        }
        self.columns
            .iter()
            .map(|column| {
                column.find(object).or_else(|error| {
                    if column.wanted.role == Role::Extra {
                        Ok(None)
                    } else {
                        Err(error)
                    }
                })
            })
            .collect()
    }

    /// Notes that the object in which these were just found is an event.
    pub(super) fn choose(&mut self, hits: &[Option<Hit<'_>>]) -> Result<(), LogErrorKind> {
        for (column, hit) in self.columns.iter_mut().zip(hits) {
            if let Some(hit) = hit {
                column.choose(*hit)?;
            }
        }
        Ok(())
    }

    /// Notes that the object in which these were just found is no event. It still shows that there
    /// is a key for the case, or one for the action.
    pub(super) fn pass_over(&mut self, hits: &[Option<Hit<'_>>]) {
        for (column, hit) in self.columns.iter_mut().zip(hits) {
            column.is_found |=
                hit.is_some() && matches!(column.wanted.role, Role::Case | Role::Action);
        }
    }

    /// The key that was chosen for a column without a given name.
    pub(super) fn chosen(&self, column: usize) -> Option<&str> {
        Some(&self.columns[column].chosen.as_ref()?.key)
    }

    pub(super) fn describe(&self, layout: &mut Layout, wanted: &[Wanted]) {
        let name_of = |position: usize| {
            let column = Some(&self.columns[position]).filter(|column| column.is_found)?;
            self.chosen(position).or(column.wanted.name.as_deref())
        };
        layout.set_columns(wanted, name_of, self.seen.iter().map(String::as_str));
    }

    /// The error for the first column that `is_needed`, and was never found.
    pub(super) fn missing(&self, is_needed: impl Fn(&Wanted) -> bool) -> Option<LogErrorKind> {
        let column = self
            .columns
            .iter()
            .find(|column| !column.is_found && is_needed(&column.wanted))?;
        let seen: Vec<&String> = self
            .seen
            .iter()
            .filter(|key| !key.starts_with(' '))
            .take(40)
            .collect();
        Some(column.wanted.missing(&seen))
    }
}
