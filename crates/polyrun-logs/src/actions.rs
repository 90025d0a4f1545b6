//! Makes actions from cells, each distinct one once.

use std::borrow::Cow;

use polyrun_core::engine::{HashMap, IndexSet, intern};
use polyrun_core::{Action, Limit, Limits, Value, index_type};

use crate::columns::{Role, Wanted};
use crate::error::LogErrorKind;
use crate::text::{normalise, skeleton, trim};
use crate::warning::LogWarning;

index_type!(pub ActionIx);

/// One column of one event.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cell<'a> {
    /// Trimmed; empty if the column is empty or missing.
    pub(crate) text: Cow<'a, str>,
    /// The value, where the format has types of its own.
    pub(crate) typed: Option<Value>,
}

impl<'a> Cell<'a> {
    #[inline]
    pub(crate) fn plain(text: &'a str) -> Self {
        Cell {
            text: Cow::Borrowed(trim(text)),
            typed: None,
        }
    }

    fn is_present(&self) -> bool {
        self.typed.is_some() || !self.text.is_empty()
    }

    fn value(&self) -> Value {
        self.typed
            .clone()
            .unwrap_or_else(|| Value::from_cell(&normalise(&self.text)))
    }
}

/// The parts of a name, joined with `+`. Empty ones at the end are left out.
pub(crate) fn joined<'a>(parts: impl Iterator<Item = &'a Cell<'a>>) -> String {
    let escaped: Vec<String> = parts
        .map(|part| part.text.replace('\\', "\\\\").replace('+', "\\+"))
        .collect();
    let label = escaped.join("+");
    if escaped.iter().any(|part| part.ends_with('+')) {
        return label;
    }
    label.trim_end_matches('+').to_owned()
}

#[derive(Debug)]
pub(crate) struct Actions {
    limits: Limits,
    by_label: HashMap<Box<str>, ActionIx>,
    actions: IndexSet<Action>,
    end: Action,
    /// Which fields gave the arguments of an action with this name and number of them.
    fields_of: HashMap<(ActionIx, usize), Vec<usize>>,
    /// The first lifecycle transition that each action came with; empty if there was none.
    transitions: Vec<Box<str>>,
}

impl Actions {
    pub(crate) fn new(limits: &Limits) -> Self {
        Actions {
            limits: *limits,
            by_label: HashMap::default(),
            actions: IndexSet::default(),
            end: Action::end(0),
            fields_of: HashMap::default(),
            transitions: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn get(&self, action: ActionIx) -> &Action {
        &self.actions[action.index()]
    }

    pub(crate) fn all(&self) -> &IndexSet<Action> {
        &self.actions
    }

    pub(crate) fn add(&mut self, action: Action) -> Result<ActionIx, LogErrorKind> {
        action.check_length(&self.limits)?;
        let (position, _) = self.actions.insert_full(action);
        self.limits.check(Limit::Actions, self.actions.len())?;
        Ok(ActionIx::new(position))
    }

    /// The end of a whole run. It does not count against the limits.
    pub(crate) fn end(&mut self) -> ActionIx {
        ActionIx::new(intern(&mut self.actions, &self.end))
    }

    #[inline]
    pub(crate) fn of_label(&mut self, label: &str) -> Result<ActionIx, LogErrorKind> {
        match self.by_label.get(label) {
            Some(action) => Ok(*action),
            None => self.of_new_label(label),
        }
    }

    #[cold]
    fn of_new_label(&mut self, label: &str) -> Result<ActionIx, LogErrorKind> {
        self.limits.check(Limit::ActionLength, label.len())?;
        self.limits.check(Limit::Actions, self.by_label.len() + 1)?;
        let action = self.add(Action::from(&*normalise(label)))?;
        self.by_label.insert(label.into(), action);
        Ok(action)
    }

    /// The action of an event; `None` if its first action column is empty.
    #[inline]
    pub(crate) fn of_event(
        &mut self,
        wanted: &[Wanted],
        cells: &[Cell<'_>],
    ) -> Result<Option<ActionIx>, LogErrorKind> {
        let having = |role: Role| {
            let columns = wanted.iter().zip(cells);
            columns
                .filter(move |(column, _)| column.role == role)
                .map(|(_, cell)| cell)
        };

        let mut parts = having(Role::Action);
        let name = match (parts.next(), parts.next()) {
            (None, _) => return Ok(None),
            (Some(first), _) if first.text.is_empty() => return Ok(None),
            (Some(only), None) => self.of_label(&only.text)?,
            _ => self.of_label(&joined(having(Role::Action)))?,
        };

        let mut positions = Vec::new();
        let mut arguments = Vec::new();
        for (position, cell) in having(Role::Field).enumerate() {
            if cell.is_present() {
                positions.push(position);
                arguments.push(cell.value());
            }
        }
        if having(Role::Extra).next().is_some() {
            return self
                .add(Action::new("", having(Role::Extra).map(Cell::value)))
                .map(Some);
        }
        if arguments.is_empty() {
            return Ok(Some(name));
        }

        let label = self.get(name).to_string();
        let usual = self
            .fields_of
            .entry((name, positions.len()))
            .or_insert_with(|| positions.clone());
        if *usual != positions {
            return Err(LogErrorKind::AmbiguousFields(label));
        }
        self.add(Action::new(&label, arguments)).map(Some)
    }

    /// Whether `action` has come with another transition than this one before.
    #[inline]
    pub(crate) fn has_other_transition(&mut self, action: ActionIx, transition: &str) -> bool {
        if self.transitions.len() <= action.index() {
            self.transitions.resize(action.index() + 1, "".into());
        }

        let first = &mut self.transitions[action.index()];
        if first.is_empty() {
            *first = transition.into();
        }
        !first.eq_ignore_ascii_case(transition)
    }

    /// Once there are many, forgets the actions and so their numbers. Which fields each name takes
    /// is remembered, since that guards against misreading.
    pub(crate) fn forget_if_many(&mut self) {
        const MANY: usize = 4096;
        if self.by_label.len().max(self.actions.len()) < MANY + 2 * self.fields_of.len() {
            return;
        }

        let old = std::mem::replace(self, Actions::new(&self.limits));
        for ((name, count), fields) in old.fields_of {
            let (position, _) = self.actions.insert_full(old.actions[name.index()].clone());
            self.fields_of
                .insert((ActionIx::new(position), count), fields);
        }
    }

    /// Pairs of plain actions that look like two spellings of one.
    pub(crate) fn similar(&self) -> Vec<LogWarning> {
        const MOST: usize = 5;
        let mut warnings = Vec::new();
        let mut seen: HashMap<String, &str> = HashMap::default();
        for action in &self.actions {
            let (Some(name), []) = (action.name(), action.args()) else {
                continue;
            };
            let is_word = name.chars().count() > 2 && name.starts_with(char::is_alphabetic);
            if is_word && let Some(earlier) = seen.insert(skeleton(name), name) {
                warnings.push(LogWarning::SimilarActions(
                    earlier.to_owned(),
                    name.to_owned(),
                ));
            }
            if warnings.len() == MOST {
                break;
            }
        }
        warnings
    }
}
