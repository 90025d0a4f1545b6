//! Makes actions from cells, each distinct one once.

use std::borrow::Cow;
use std::sync::Arc;

use polyrun_core::engine::view::{Term, View, Views};
use polyrun_core::engine::{HashMap, Numbered};
use polyrun_core::tree::Head;
use polyrun_core::{Action, Limit, Limits, Value};
use smallvec::SmallVec;

use crate::error::LogErrorKind;
use crate::events::columns::{Role, Wanted};
use crate::events::number::{ActionIx, LogAction};
use crate::events::spellings::Spellings;
use crate::options::{Holding, LogOptions};
use crate::text::{normalise, skeleton, trim};
use crate::warning::LogWarning;

/// The actions that get numbers where they need not all get one.
const MOST_NUMBERED: usize = 1 << 14;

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
    match View::of_cell(text) {
        View::Text(text) if !text.is_ascii() => View::Owned(Value::from_cell(&normalise(text))),
        view => view,
    }
}

#[derive(Debug)]
pub(crate) struct Actions {
    limits: Limits,
    /// How many may get numbers before the others are spelled out.
    most_numbered: usize,
    /// Whether a label is taken as text, and not read as a name with arguments.
    pub(crate) is_verbatim: bool,
    by_label: Spellings,
    /// By the text of a name and of its fields, each after a byte that no text has.
    by_cells: Spellings,
    key: Vec<u8>,
    actions: Numbered<Action>,
    /// How often an action without arguments has been spelled out.
    spelled_words: u64,
    /// For a name: which fields gave its arguments, for each number of them that it has had.
    fields_of: HashMap<Action, SmallVec<[Fields; 1]>>,
    /// The first lifecycle transition that each action came with.
    transitions: HashMap<Action, Box<str>>,
}

impl Actions {
    pub(crate) fn new(options: &LogOptions) -> Self {
        let mut actions = Actions {
            limits: options.limits,
            most_numbered: usize::MAX,
            is_verbatim: false,
            by_label: Spellings::default(),
            by_cells: Spellings::default(),
            key: Vec::new(),
            actions: Numbered::default(),
            spelled_words: 0,
            fields_of: HashMap::default(),
            transitions: HashMap::default(),
        };
        actions.hold(options.holding);
        actions
    }

    pub(crate) fn hold(&mut self, holding: Holding) {
        match holding {
            Holding::Numbered => self.most_numbered = usize::MAX,
            Holding::Spooled => self.number_up_to(MOST_NUMBERED),
        }
    }

    /// Spells out the new actions once so many have numbers.
    pub(crate) fn number_up_to(&mut self, most: usize) {
        self.most_numbered = most.min(self.limits.get(Limit::Actions));
    }

    #[inline]
    pub(crate) fn get<'a>(&'a self, action: &'a LogAction) -> &'a Action {
        action.among(&self.actions)
    }

    /// The same, as an action of its own.
    #[inline]
    pub(crate) fn take(&self, action: LogAction) -> Action {
        match action {
            LogAction::Numbered(number) => self.actions[number.index()].clone(),
            LogAction::Spelled(action) => action,
        }
    }

    /// Those that have numbers.
    pub(crate) fn all(&self) -> &[Action] {
        &self.actions
    }

    /// At most how many distinct actions have no arguments.
    pub(crate) fn words(&self) -> u64 {
        let numbered = self
            .actions
            .iter()
            .filter(|action| action.args().is_empty());
        numbered.count() as u64 + self.spelled_words
    }

    #[inline]
    pub(crate) fn add(&mut self, action: Action) -> Result<LogAction, LogErrorKind> {
        match self.actions.number_of(&action) {
            Some(position) => Ok(LogAction::Numbered(ActionIx::new(position))),
            None => self.add_new(action),
        }
    }

    #[inline]
    fn add_new(&mut self, action: Action) -> Result<LogAction, LogErrorKind> {
        action.check_length(&self.limits)?;
        if self.actions.len() < self.most_numbered {
            let position = self.actions.add(action);
            self.limits.check(Limit::Actions, self.actions.len())?;
            return Ok(LogAction::Numbered(ActionIx::new(position)));
        }
        self.spelled_words += u64::from(action.args().is_empty());
        Ok(LogAction::Spelled(action))
    }

    #[inline]
    pub(crate) fn of_label(&mut self, label: &str) -> Result<LogAction, LogErrorKind> {
        match self.by_label.find(label.as_bytes()) {
            Some(action) => Ok(action),
            None => self.of_new_label(label),
        }
    }

    /// The action that has come of these `cells`, a name and its fields, if that is [remembered](Self::remember_cells).
    #[inline]
    pub(crate) fn of_known_cells<'c>(
        &mut self,
        cells: impl Iterator<Item = &'c str>,
    ) -> Option<LogAction> {
        self.key.clear();
        for cell in cells {
            self.key.push(u8::MAX);
            self.key.extend_from_slice(cell.as_bytes());
        }
        self.by_cells.find(&self.key)
    }

    /// Notes what has come of the cells that were last asked about.
    pub(crate) fn remember_cells(&mut self, action: &LogAction) {
        self.by_cells.remember(&self.key, action);
    }

    #[cold]
    fn of_new_label(&mut self, label: &str) -> Result<LogAction, LogErrorKind> {
        self.limits.check(Limit::ActionLength, label.len())?;
        let read = if self.is_verbatim {
            Action::verbatim
        } else {
            |label: &str| Action::from(label)
        };
        let action = self.add(read(&normalise(label)))?;
        self.by_label.remember(label.as_bytes(), &action);
        Ok(action)
    }

    /// The action of an event; `None` if its first action column is empty.
    #[inline]
    pub(crate) fn of_event(
        &mut self,
        wanted: &[Wanted],
        cells: &[Cell<'_>],
    ) -> Result<Option<LogAction>, LogErrorKind> {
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

        let name = name.among(&self.actions);
        let ways = match self.fields_of.get_mut(name) {
            Some(ways) => ways,
            None => {
                self.limits
                    .check(Limit::Actions, self.fields_of.len() + 1)?;
                self.fields_of.entry(name.clone()).or_default()
            }
        };
        let usual = match ways
            .iter()
            .position(|way| way.positions.len() == positions.len())
        {
            Some(way) if ways[way].positions == positions => &ways[way],
            Some(_) => return Err(LogErrorKind::AmbiguousFields(name.to_string())),
            None => {
                let head = Head::Name(name.to_string().as_str().into());
                ways.push(Fields { positions, head });
                &ways[ways.len() - 1]
            }
        };

        let head = usual.head.clone();
        self.of_term(&head, &arguments).map(Some)
    }

    /// The action with this `head`, and at least one argument. One that is known is found without being built.
    #[inline]
    pub(crate) fn of_term(
        &mut self,
        head: &Head,
        arguments: &Views<'_>,
    ) -> Result<LogAction, LogErrorKind> {
        let term = Term::with_head(head, arguments);
        match self.actions.number_of(&term) {
            Some(position) => Ok(LogAction::Numbered(ActionIx::new(position))),
            None => self.add_new(term.build()),
        }
    }

    /// Takes in the actions of a file that was read apart, and gives what each of its numbers is here. If reading
    /// it after the others might have given anything else, this changes nothing, and gives `None`.
    pub(crate) fn absorb(&mut self, other: Actions) -> Option<Arc<[LogAction]>> {
        let clash = |one: &Fields, other: &Fields| {
            one.positions.len() == other.positions.len() && one != other
        };
        let has_other_fields = other.fields_of.iter().any(|(name, ways)| {
            let mut own = self.fields_of.get(name).into_iter().flatten();
            own.any(|own| ways.iter().any(|way| clash(own, way)))
        });
        let has_other_transition = other.transitions.iter().any(|(action, transition)| {
            let own = self.transitions.get(action);
            own.is_some_and(|own| !own.eq_ignore_ascii_case(transition))
        });
        let most = self
            .most_numbered
            .min(self.actions.len() + other.actions.len());
        if has_other_fields || has_other_transition || most > self.limits.get(Limit::Actions) {
            return None;
        }

        for (name, ways) in other.fields_of {
            let own = self.fields_of.entry(name).or_default();
            own.retain(|own| !ways.contains(own));
            own.extend(ways);
        }
        self.transitions.extend(other.transitions);
        self.spelled_words += other.spelled_words;
        other
            .actions
            .iter()
            .map(|action| self.add(action.clone()).ok())
            .collect()
    }

    /// Whether `action` has come with another transition than this one before.
    #[inline]
    pub(crate) fn has_other_transition(&mut self, action: &LogAction, transition: &str) -> bool {
        let action = action.among(&self.actions);
        if let Some(first) = self.transitions.get(action) {
            return !first.eq_ignore_ascii_case(transition);
        }

        // Where actions are ever new, the transitions of one activity stand near each other.
        if self.transitions.len() / 4 >= self.most_numbered {
            self.transitions.clear();
        }
        self.transitions.insert(action.clone(), transition.into());
        false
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
