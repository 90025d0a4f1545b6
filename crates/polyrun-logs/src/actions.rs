//! Makes actions from cells, each distinct one once.

use std::borrow::Cow;

use polyrun_core::engine::view::{Term, View, Views};
use polyrun_core::engine::{HashMap, Numbered};
use polyrun_core::tree::Head;
use polyrun_core::{Action, Limit, Limits, Value, index_type};
use smallvec::SmallVec;

use crate::columns::{Role, Wanted};
use crate::error::LogErrorKind;
use crate::text::{normalise, skeleton, trim};
use crate::warning::LogWarning;

index_type!(pub ActionIx);

/// The labels that are remembered as they are spelled. Where there are more, most come only once, and a table that
/// stays in the processor's cache is the cheapest to miss.
const MOST_LABELS: usize = 1 << 15;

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

    #[inline]
    fn view(&self) -> View<'_> {
        match &self.typed {
            Some(value) => View::Owned(value.clone()),
            None => view_of(&self.text),
        }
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

/// The fields that give a name its arguments.
#[derive(Clone, Debug, PartialEq)]
struct Fields {
    positions: Positions,
    head: Head,
}

type Positions = SmallVec<[usize; 4]>;

/// The value of a cell that has no type.
#[inline]
pub(crate) fn view_of(text: &str) -> View<'_> {
    match normalise(text) {
        Cow::Borrowed(text) => View::of_cell(text),
        Cow::Owned(text) => View::Owned(Value::from_cell(&text)),
    }
}

#[derive(Debug)]
pub(crate) struct Actions {
    limits: Limits,
    by_label: HashMap<Box<str>, ActionIx>,
    /// By the text of a name and of its fields, each after a byte that no text has.
    by_cells: HashMap<Box<[u8]>, ActionIx>,
    key: Vec<u8>,
    actions: Numbered<Action>,
    end: Action,
    /// Which fields gave the arguments of an action with this name and number of them.
    fields_of: HashMap<(ActionIx, usize), Fields>,
    /// The first lifecycle transition that each action came with; empty if there was none.
    transitions: Vec<Box<str>>,
}

impl Actions {
    pub(crate) fn new(limits: &Limits) -> Self {
        Actions {
            limits: *limits,
            by_label: HashMap::default(),
            by_cells: HashMap::default(),
            key: Vec::new(),
            actions: Numbered::default(),
            end: Action::end(0),
            fields_of: HashMap::default(),
            transitions: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn get(&self, action: ActionIx) -> &Action {
        &self.actions[action.index()]
    }

    pub(crate) fn all(&self) -> &[Action] {
        &self.actions
    }

    pub(crate) fn add(&mut self, action: Action) -> Result<ActionIx, LogErrorKind> {
        action.check_length(&self.limits)?;
        let position = self.actions.add(action);
        self.limits.check(Limit::Actions, self.actions.len())?;
        Ok(ActionIx::new(position))
    }

    /// The end of a whole run. It does not count against the limits.
    pub(crate) fn end(&mut self) -> ActionIx {
        ActionIx::new(self.actions.add(self.end.clone()))
    }

    #[inline]
    pub(crate) fn of_label(&mut self, label: &str) -> Result<ActionIx, LogErrorKind> {
        match self.by_label.get(label) {
            Some(action) => Ok(*action),
            None => self.of_new_label(label),
        }
    }

    /// The action that has come of these `cells`, a name and its fields, if that is [remembered](Self::remember_cells).
    #[inline]
    pub(crate) fn of_known_cells<'c>(
        &mut self,
        cells: impl Iterator<Item = &'c str>,
    ) -> Option<ActionIx> {
        self.key.clear();
        for cell in cells {
            self.key.push(u8::MAX);
            self.key.extend_from_slice(cell.as_bytes());
        }
        self.by_cells.get(self.key.as_slice()).copied()
    }

    /// Notes what has come of the cells that were last asked about.
    pub(crate) fn remember_cells(&mut self, action: ActionIx) {
        const MOST: usize = 1 << 16;
        const LONGEST: usize = 256;
        if self.by_cells.len() < MOST && self.key.len() <= LONGEST {
            self.by_cells.insert(self.key.as_slice().into(), action);
        }
    }

    #[cold]
    fn of_new_label(&mut self, label: &str) -> Result<ActionIx, LogErrorKind> {
        self.limits.check(Limit::ActionLength, label.len())?;
        let action = self.add(Action::from(&*normalise(label)))?;
        if self.by_label.len() < MOST_LABELS {
            self.by_label.insert(label.into(), action);
        }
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

        let mut positions = Positions::new();
        let mut arguments = Views::new();
        for (position, cell) in having(Role::Field).enumerate() {
            if cell.is_present() {
                positions.push(position);
                arguments.push(cell.view());
            }
        }
        if having(Role::Extra).next().is_some() {
            return self
                .add(Action::new(
                    "",
                    having(Role::Extra).map(|cell| cell.view().into_value()),
                ))
                .map(Some);
        }
        if arguments.is_empty() {
            return Ok(Some(name));
        }

        let label = || self.actions[name.index()].to_string();
        let usual = self
            .fields_of
            .entry((name, positions.len()))
            .or_insert_with(|| Fields {
                positions: positions.clone(),
                head: Head::Name(label().as_str().into()),
            });
        if usual.positions != positions {
            return Err(LogErrorKind::AmbiguousFields(label()));
        }
        add_term(
            &mut self.actions,
            &self.limits,
            Term::with_head(&usual.head, &arguments),
        )
        .map(Some)
    }

    /// Takes in the actions of a file that was read apart, and gives their numbers here. If reading it after the others
    /// might have given anything else, this changes nothing, and gives `None`.
    pub(crate) fn absorb(&mut self, other: &Actions) -> Option<Vec<ActionIx>> {
        let known = |action: usize| self.actions.number_of(&other.actions[action]);
        let has_other_fields = other.fields_of.iter().any(|((name, count), fields)| {
            let own = known(name.index())
                .and_then(|name| self.fields_of.get(&(ActionIx::new(name), *count)));
            own.is_some_and(|own| own != fields)
        });
        let has_other_transition =
            other
                .transitions
                .iter()
                .enumerate()
                .any(|(action, transition)| {
                    let own = known(action).and_then(|action| self.transitions.get(action));
                    own.is_some_and(|own| {
                        !own.is_empty()
                            && !transition.is_empty()
                            && !own.eq_ignore_ascii_case(transition)
                    })
                });
        let most = self.actions.len() + other.actions.len();
        if has_other_fields || has_other_transition || most > self.limits.get(Limit::Actions) {
            return None;
        }

        let numbers: Vec<ActionIx> = other
            .actions
            .iter()
            .map(|action| ActionIx::new(self.actions.add(action.clone())))
            .collect();

        self.fields_of.extend(
            other
                .fields_of
                .iter()
                .map(|((name, count), fields)| ((numbers[name.index()], *count), fields.clone())),
        );
        for (transition, action) in other
            .transitions
            .iter()
            .zip(&numbers)
            .filter(|(transition, _)| !transition.is_empty())
        {
            self.has_other_transition(*action, transition);
        }
        Some(numbers)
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
        if self
            .by_label
            .len()
            .max(self.by_cells.len())
            .max(self.actions.len())
            < MANY + 2 * self.fields_of.len()
        {
            return;
        }

        let old = std::mem::replace(self, Actions::new(&self.limits));
        for ((name, count), fields) in old.fields_of {
            let position = self.actions.add(old.actions[name.index()].clone());
            self.fields_of
                .insert((ActionIx::new(position), count), fields);
        }
    }

    /// Pairs of plain actions that look like two spellings of one.
    pub(crate) fn similar(&self) -> Vec<LogWarning> {
        const MOST: usize = 5;
        const MOST_COMPARED: usize = 1 << 18;
        let mut warnings = Vec::new();
        let mut seen: HashMap<String, &str> = HashMap::default();
        for action in self.actions.iter().take(MOST_COMPARED) {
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

/// An action that is known is found without being built.
#[inline]
fn add_term(
    actions: &mut Numbered<Action>,
    limits: &Limits,
    term: Term<'_>,
) -> Result<ActionIx, LogErrorKind> {
    if let Some(position) = actions.number_of(&term) {
        return Ok(ActionIx::new(position));
    }

    let action = term.build();
    action.check_length(limits)?;
    limits.check(Limit::Actions, actions.len() + 1)?;
    Ok(ActionIx::new(actions.add(action)))
}
