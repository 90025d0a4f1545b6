//! Makes actions from cells, each distinct one once.

use std::borrow::Cow;

use polyrun_core::engine::{HashMap, IndexSet};
use polyrun_core::{Action, Limit, Limits, Value, index_type};

use crate::columns::{Role, Wanted};
use crate::text::{normalise, skeleton};
use crate::{LogErrorKind, LogWarning};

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
            text: Cow::Borrowed(crate::input::trim(text)),
            typed: None,
        }
    }
}

/// The value of untyped text. Spreadsheets and data frames write the integer 12 as `12.0` or `1.2E+01`.
pub(crate) fn value_of(text: &str) -> Value {
    const EXACT: f64 = (1_u64 << 53) as f64;
    let decimal = text.parse::<f64>().ok().filter(|number| {
        text.contains(['.', '+']) && number.fract() == 0.0 && number.abs() < EXACT
    });
    decimal.filter(|_| !text.starts_with('+')).map_or_else(
        || Value::from_cell(&normalise(text)),
        |number| Value::Int(number as i64),
    )
}

#[derive(Debug)]
pub(crate) struct Actions {
    limits: Limits,
    by_label: HashMap<Box<str>, ActionIx>,
    actions: IndexSet<Action>,
    /// Which fields gave the arguments of an action with this name and number of them.
    fields_of: HashMap<(ActionIx, usize), Vec<usize>>,
}

impl Actions {
    pub(crate) fn new(limits: &Limits) -> Self {
        Actions {
            limits: *limits,
            by_label: HashMap::default(),
            actions: IndexSet::default(),
            fields_of: HashMap::default(),
        }
    }

    #[inline]
    pub(crate) fn get(&self, action: ActionIx) -> &Action {
        &self.actions[action.index()]
    }

    pub(crate) fn all(&self) -> &IndexSet<Action> {
        &self.actions
    }

    fn add(&mut self, action: Action) -> Result<ActionIx, LogErrorKind> {
        action.check_length(&self.limits)?;
        let action = ActionIx::new(self.actions.insert_full(action).0);
        Ok(self
            .limits
            .check(Limit::Actions, self.actions.len())
            .map(|()| action)?)
    }

    #[inline]
    pub(crate) fn of_label(&mut self, label: &str) -> Result<ActionIx, LogErrorKind> {
        self.by_label
            .get(label)
            .copied()
            .map_or_else(|| self.of_new_label(label), Ok)
    }

    #[cold]
    fn of_new_label(&mut self, label: &str) -> Result<ActionIx, LogErrorKind> {
        self.limits.check(Limit::ActionLength, label.len())?;
        self.limits.check(Limit::Actions, self.by_label.len() + 1)?;
        let action = self.add(Action::from(&*normalise(label)))?;
        Ok(*self.by_label.entry(label.into()).or_insert(action))
    }

    /// The action of an event; `None` if its first action column is empty.
    #[inline]
    pub(crate) fn of_event(
        &mut self,
        wanted: &[Wanted],
        cells: &[Cell<'_>],
    ) -> Result<Option<ActionIx>, LogErrorKind> {
        let having = |role: Role| {
            wanted
                .iter()
                .zip(cells)
                .filter(move |(column, _)| column.role == role)
                .map(|(_, cell)| cell)
        };
        let mut parts = having(Role::Action);
        let name = match (
            parts.next().filter(|first| !first.text.is_empty()),
            parts.next(),
        ) {
            (None, _) => return Ok(None),
            (Some(only), None) => self.of_label(&only.text)?,
            _ => {
                let escaped: Vec<String> = having(Role::Action)
                    .map(|part| part.text.replace('\\', "\\\\").replace('+', "\\+"))
                    .collect();
                self.of_label(escaped.join("+").trim_end_matches(|c| {
                    c == '+' && !escaped.iter().any(|part| part.ends_with('+'))
                }))?
            }
        };
        let present = || {
            having(Role::Field)
                .enumerate()
                .filter(|(_, cell)| cell.typed.is_some() || !cell.text.is_empty())
        };
        if present().next().is_none() {
            return Ok(Some(name));
        }
        let (label, positions): (String, Vec<usize>) = (
            self.get(name).to_string(),
            present().map(|(position, _)| position).collect(),
        );
        if *self
            .fields_of
            .entry((name, positions.len()))
            .or_insert_with(|| positions.clone())
            != positions
        {
            return Err(LogErrorKind::AmbiguousFields(label));
        }
        self.add(Action::new(
            &label,
            present().map(|(_, cell)| cell.typed.clone().unwrap_or_else(|| value_of(&cell.text))),
        ))
        .map(Some)
    }

    /// Pairs of plain actions that look like two spellings of one.
    pub(crate) fn similar(&self) -> impl Iterator<Item = LogWarning> + '_ {
        const MOST: usize = 5;
        let mut seen: HashMap<String, &str> = HashMap::default();
        let names = self
            .actions
            .iter()
            .filter(|action| action.args().is_empty())
            .filter_map(Action::name);
        let words =
            names.filter(|name| name.chars().count() > 2 && name.starts_with(char::is_alphabetic));
        words
            .filter_map(move |name| {
                Some(LogWarning::SimilarActions(
                    seen.insert(skeleton(name), name)?.to_owned(),
                    name.to_owned(),
                ))
            })
            .take(MOST)
    }
}
