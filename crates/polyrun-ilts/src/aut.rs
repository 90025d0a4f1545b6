//! The Aldebaran format, `.aut`, as mCRL2 and CADP write it.

use std::fmt;
use std::str::FromStr;

use polyrun_core::engine::{HashMap, IndexSet, is_name};
use polyrun_core::{Action, Diagnostic, Kind, Limit, LimitError, Limits, Printable, Span};

use crate::{Ilts, LabelId, Lts, LtsBuilder, StateId};

/// An error in an `.aut` file.
pub type AutError = Diagnostic<AutErrorKind>;

/// What can be wrong in an `.aut` file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AutErrorKind {
    /// The first line is not a header.
    #[error("expected the header `des (initial state, transitions, states)`")]
    Header,
    /// A line is not a transition.
    #[error("expected a transition `(from, \"label\", to)`")]
    Transition,
    /// A probability distribution stands where a state should.
    #[error("this is a probabilistic .aut file, which is not supported")]
    Probabilistic,
    /// The first number is not below the second, the header's count of states.
    #[error("state {0} does not exist: the header declares {1} states, counted from 0")]
    NoSuchState(u64, u64),
    /// The header promises the first number of transitions, and the file holds the second.
    #[error("the header promises {0} transitions, but the file has only {1}; it may be cut short")]
    Truncated(u64, u64),
    /// The input is too large.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

/// A system read from an `.aut` file. The labels `tau` and `i` are silent.
///
/// ```
/// let aut: polyrun_ilts::Aut = "des (0, 2, 2)\n(0, \"send(1, 2)\", 1)\n(1, i, 0)".parse()?;
/// assert_eq!(aut.lts().to_aut(), "des (0,2,2)\n(0,\"send(1,2)\",1)\n(1,\"tau\",0)\n");
/// # Ok::<(), polyrun_ilts::AutError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Aut {
    lts: Lts,
    /// The file's number for each state, if its numbers are too sparse to keep.
    numbers: Option<IndexSet<StateId>>,
    surplus: u64,
}

impl Aut {
    /// Reads a file's text. Memory follows the transitions that are there, never the header.
    pub fn parse(source: &str, limits: &Limits) -> Result<Aut, AutError> {
        let place = |kind: AutErrorKind, line: &str| {
            let start = line.as_ptr() as usize - source.as_ptr() as usize;
            Diagnostic::new(kind).at(source, Span::new(start, start + line.len()))
        };
        let text = source
            .trim_start_matches('\u{feff}')
            .trim_end_matches('\u{1a}');
        let ends = memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).chain([text.len()]);
        let lines = ends.scan(0, |start, end| {
            Some(text[std::mem::replace(start, end + 1)..end].trim())
        });
        let mut lines = lines.filter(|line| !line.is_empty());
        let header = lines.next().unwrap_or(source);
        let [initial, promised, states] =
            read_header(header).map_err(|kind| place(kind, header))?;
        let state = |number: u64| match u32::try_from(number) {
            _ if number >= states => Err(AutErrorKind::NoSuchState(number, states)),
            Ok(number) => Ok(StateId::new(number as usize)),
            Err(_) => Err(limits
                .with(Limit::States, u64::MAX)
                .exceeded(Limit::States)
                .into()),
        };
        let mut initial = state(initial).map_err(|kind| place(kind, header))?;
        let mut builder = LtsBuilder::new();
        let mut labels: HashMap<&str, LabelId> = HashMap::default();
        let mut largest = initial;
        for line in lines {
            let mut add = || -> Result<(), AutErrorKind> {
                let (from, text, to) = read_transition(line)?;
                let (from, to) = (state(from)?, state(to)?);
                let label = match labels.get(text) {
                    Some(label) => *label,
                    None => {
                        limits.check(Limit::ActionLength, text.len())?;
                        limits.check(Limit::Actions, labels.len() + 1)?;
                        let kind = if matches!(text, "tau" | "i") {
                            Kind::Silent
                        } else {
                            Kind::External
                        };
                        *labels
                            .entry(text)
                            .or_insert(builder.label(&read_label(text), kind))
                    }
                };
                largest = largest.max(from).max(to);
                builder.push(from, label, to);
                Ok(())
            };
            add().map_err(|kind| place(kind, line))?;
        }
        let found = builder.transitions.len() as u64;
        let surplus = found
            .checked_sub(promised)
            .ok_or_else(|| place(AutErrorKind::Truncated(promised, found), header))?;
        let numbers = (largest.index() as u64 > 2 * found + 1024).then(|| {
            let mut numbers: IndexSet<StateId> = IndexSet::default();
            let mentions = builder
                .transitions
                .iter_mut()
                .flat_map(|(from, _, to)| [from, to]);
            mentions
                .chain([&mut initial])
                .for_each(|state| *state = StateId::new(numbers.insert_full(*state).0));
            numbers
        });
        Ok(Aut {
            lts: builder.build(initial),
            numbers,
            surplus,
        })
    }

    /// The system. States keep the file's numbers unless those are very sparse.
    pub fn lts(&self) -> &Lts {
        &self.lts
    }

    /// The number that the file gives `state`.
    pub fn number(&self, state: StateId) -> usize {
        self.numbers
            .as_ref()
            .and_then(|numbers| numbers.get_index(state.index()))
            .unwrap_or(&state)
            .index()
    }

    /// How many more transitions the file has than its header says. They are all read.
    pub fn surplus_transitions(&self) -> u64 {
        self.surplus
    }
}

impl Ilts for Aut {
    type State = StateId;
    type Step = LabelId;

    fn initial(&self) -> StateId {
        self.lts.initial()
    }

    fn successors(&self, state: &StateId, out: &mut Vec<(LabelId, StateId)>) {
        self.lts.successors(state, out);
    }

    fn action(&self, step: &LabelId) -> Action {
        self.lts.action(step)
    }

    fn declarations(&self) -> polyrun_core::Declarations {
        self.lts.declarations()
    }

    fn describe(&self, state: &StateId) -> String {
        self.number(*state).to_string()
    }

    fn explore(&self, limits: &Limits) -> crate::Exploration<StateId> {
        self.lts.explore(limits)
    }
}

impl FromStr for Aut {
    type Err = AutError;

    fn from_str(source: &str) -> Result<Aut, AutError> {
        Aut::parse(source, &Limits::default())
    }
}

/// The three parts of `(first, middle, last)`. The middle may hold commas.
fn triple(text: &str) -> Option<(&str, &str, &str)> {
    let inner = text.strip_prefix('(')?.strip_suffix(')')?;
    let (first, last) = (
        inner.bytes().position(|b| b == b',')?,
        inner.bytes().rposition(|b| b == b',')?,
    );
    Some((
        &inner[..first],
        inner.get(first + 1..last)?.trim(),
        &inner[last + 1..],
    ))
}

fn number(text: &str, otherwise: AutErrorKind) -> Result<u64, AutErrorKind> {
    text.trim().parse().map_err(|_| {
        let is_distribution = text.contains('/')
            && text
                .chars()
                .all(|c| c.is_ascii_digit() || c == '/' || c.is_whitespace());
        if is_distribution {
            AutErrorKind::Probabilistic
        } else {
            otherwise
        }
    })
}

fn read_header(line: &str) -> Result<[u64; 3], AutErrorKind> {
    let parts = line
        .strip_prefix("des")
        .and_then(|rest| triple(rest.trim_start()))
        .ok_or(AutErrorKind::Header)?;
    let read = |text: &str| number(text, AutErrorKind::Header);
    Ok([read(parts.0)?, read(parts.1)?, read(parts.2)?])
}

fn read_transition(line: &str) -> Result<(u64, &str, u64), AutErrorKind> {
    let (from, label, to) = triple(line)
        .filter(|parts| !parts.1.is_empty())
        .ok_or(AutErrorKind::Transition)?;
    let label = match (label.strip_prefix('"'), label.strip_prefix('“')) {
        (Some(rest), _) => rest.strip_suffix('"').ok_or(AutErrorKind::Transition)?,
        (_, Some(rest)) => rest.strip_suffix('”').ok_or(AutErrorKind::Transition)?,
        _ => label,
    };
    Ok((
        number(from, AutErrorKind::Transition)?,
        label,
        number(to, AutErrorKind::Transition)?,
    ))
}

/// A label, with the parts of a multi-action `a|b` put in order.
fn read_label(text: &str) -> Action {
    let parts: Vec<Action> = text
        .split('|')
        .map(|part| Action::from(part.trim()))
        .collect();
    if parts.len() > 1 && parts.iter().all(|part| part.name().is_some_and(is_name)) {
        Action::simultaneous(parts)
    } else {
        Action::from(text)
    }
}

impl Lts {
    /// The system as an `.aut` file, with `tau` for every silent step.
    ///
    /// The format cannot say which actions are internal, nor that a state is open.
    pub fn to_aut(&self) -> String {
        let spell = |label: &crate::Label| {
            if label.kind() == Kind::Silent {
                "tau".to_owned()
            } else {
                Printable(label.action()).to_string()
            }
        };
        let labels: Vec<String> = self.labels().iter().map(spell).collect();
        let file = fmt::from_fn(|f| {
            writeln!(
                f,
                "des ({},{},{})",
                self.initial().index(),
                self.transition_count(),
                self.state_count()
            )?;
            self.transitions().try_for_each(|(from, label, to)| {
                writeln!(
                    f,
                    "({},\"{}\",{})",
                    from.index(),
                    labels[label.index()],
                    to.index()
                )
            })
        });
        file.to_string()
    }
}
