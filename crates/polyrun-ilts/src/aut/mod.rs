//! The Aldebaran format, `.aut`, as mCRL2 and CADP write it.

mod error;
mod label;
mod line;
mod loss;
mod write;

use std::str::FromStr;

use polyrun_core::engine::{HashMap, IndexSet, intern};
use polyrun_core::{Action, Declarations, Diagnostic, Kind, Limit, LimitError, Limits, Span};

use crate::{Exploration, Ilts, LabelId, Lts, LtsBuilder, StateId};
use label::{SILENT, read_label};
use line::{Header, lines, read_header, read_transition};

pub use error::{AutError, AutErrorKind};
pub use loss::AutLoss;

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
    ///
    /// # Errors
    /// At the first line that is not valid or that passes one of `limits`; or if the file has fewer
    /// transitions than its header says.
    pub fn parse(source: &str, limits: &Limits) -> Result<Aut, AutError> {
        let at = |line: &str, kind: AutErrorKind| {
            let start = line.as_ptr() as usize - source.as_ptr() as usize;
            Diagnostic::new(kind).at(source, Span::new(start, start + line.len()))
        };

        let mut lines = lines(source);
        let first_line = lines.next().unwrap_or(source);
        let mut reader = Reader::new(first_line, limits).map_err(|kind| at(first_line, kind))?;
        for line in lines {
            reader.add(line).map_err(|kind| at(line, kind))?;
        }
        reader.finish().map_err(|kind| at(first_line, kind))
    }

    /// The system. States keep the file's numbers unless those are very sparse.
    pub fn lts(&self) -> &Lts {
        &self.lts
    }

    /// The number that the file gives `state`.
    pub fn number(&self, state: StateId) -> usize {
        let original = self
            .numbers
            .as_ref()
            .and_then(|numbers| numbers.get_index(state.index()));
        original.unwrap_or(&state).index()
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

    fn declarations(&self) -> Declarations {
        self.lts.declarations()
    }

    fn describe(&self, state: &StateId) -> String {
        self.number(*state).to_string()
    }

    fn explore(&self, limits: &Limits) -> Exploration<StateId> {
        self.lts.explore(limits)
    }
}

impl FromStr for Aut {
    type Err = AutError;

    fn from_str(source: &str) -> Result<Aut, AutError> {
        Aut::parse(source, &Limits::default())
    }
}

/// A file that is being read.
struct Reader<'a> {
    header: Header,
    limits: &'a Limits,
    builder: LtsBuilder,
    labels: HashMap<&'a str, LabelId>,
    largest: StateId,
}

impl<'a> Reader<'a> {
    fn new(first_line: &str, limits: &'a Limits) -> Result<Self, AutErrorKind> {
        let mut reader = Reader {
            header: read_header(first_line)?,
            limits,
            builder: LtsBuilder::new(),
            labels: HashMap::default(),
            largest: StateId::new(0),
        };
        reader.state(reader.header.initial)?;
        Ok(reader)
    }

    #[inline]
    fn state(&mut self, number: u64) -> Result<StateId, AutErrorKind> {
        if number >= self.header.states {
            return Err(AutErrorKind::NoSuchState(number, self.header.states));
        }
        if number > u64::from(u32::MAX) {
            return Err(LimitError::fixed(Limit::States, u32::MAX.into()).into());
        }

        let state = StateId::new(number as usize);
        self.largest = self.largest.max(state);
        Ok(state)
    }

    #[inline]
    fn label(&mut self, text: &'a str) -> Result<LabelId, AutErrorKind> {
        if let Some(label) = self.labels.get(text) {
            return Ok(*label);
        }

        self.limits.check(Limit::ActionLength, text.len())?;
        self.limits.check(Limit::Actions, self.labels.len() + 1)?;
        let kind = if SILENT.contains(&text) {
            Kind::Silent
        } else {
            Kind::External
        };
        let label = self.builder.label(&read_label(text), kind);
        self.labels.insert(text, label);
        Ok(label)
    }

    fn add(&mut self, line: &'a str) -> Result<(), AutErrorKind> {
        let transition = read_transition(line)?;
        let from = self.state(transition.from)?;
        let to = self.state(transition.to)?;
        let label = self.label(transition.label)?;
        self.builder.push(from, label, to);
        Ok(())
    }

    fn finish(mut self) -> Result<Aut, AutErrorKind> {
        let found = self.builder.transitions.len() as u64;
        let promised = self.header.transitions;
        let surplus = found
            .checked_sub(promised)
            .ok_or(AutErrorKind::Truncated(promised, found))?;

        let mut initial = self.state(self.header.initial)?;
        let is_sparse = self.largest.index() as u64 > 2 * found + 1024;
        let numbers = is_sparse.then(|| self.renumber(&mut initial));
        Ok(Aut {
            lts: self.builder.build(initial),
            numbers,
            surplus,
        })
    }

    /// Numbers the states as they are mentioned, and gives their old numbers.
    fn renumber(&mut self, initial: &mut StateId) -> IndexSet<StateId> {
        let mut numbers = IndexSet::default();
        let mentions = self
            .builder
            .transitions
            .iter_mut()
            .flat_map(|(from, _, to)| [from, to]);
        for state in mentions.chain([initial]) {
            *state = StateId::new(intern(&mut numbers, state));
        }
        numbers
    }
}
