//! What a check of the laws finds.

use std::fmt;

use polyrun_core::{Action, Printable};

use crate::system::mismatch::listed;

/// Something that polyrun takes on trust of a system. It prints as what is asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Law {
    /// `initial`, `successors` and `action` give the same answer, in the same order, each time.
    Repeatable,
    /// Equal states hash alike.
    EqualHashes,
    /// Equal states have equal successors.
    EqualSuccessors,
    /// An action that is promised to be deterministic is so.
    Determinism,
    /// Silent steps are confluent, if that is promised.
    Confluence,
    /// States do not keep growing while `size` stays at its default.
    Size,
    /// The system's code does not panic.
    NoPanic,
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Law::Repeatable => "a system gives the same answers, in the same order, each time",
            Law::EqualHashes => "equal states hash alike",
            Law::EqualSuccessors => "equal states have equal successors",
            Law::Determinism => "an action that is promised to be deterministic is so",
            Law::Confluence => "silent steps are confluent, as promised",
            Law::Size => "a system whose states keep growing gives their `size`",
            Law::NoPanic => "a system does not panic",
        })
    }
}

/// A system breaks a law. It prints with the path, the state, and what was seen there.
#[derive(Clone, PartialEq, Eq)]
pub struct LawError {
    pub(super) law: Law,
    pub(super) path: Vec<Action>,
    pub(super) state: Option<String>,
    /// Its lines are safe for a terminal.
    pub(super) seen: String,
}

impl LawError {
    /// The law.
    pub fn law(&self) -> Law {
        self.law
    }

    /// The actions of the steps from the initial state to where it is broken, silent ones included.
    pub fn path(&self) -> &[Action] {
        &self.path
    }

    /// That state, as the system describes it; `None` if making it or describing it panics.
    pub fn state(&self) -> Option<&str> {
        self.state.as_deref()
    }
}

/// A few lines of `text` at most, safe for a terminal.
pub(super) fn clipped(text: &str) -> String {
    const LONGEST: usize = 500;
    let ellipsis = text.chars().nth(LONGEST).map_or("", |_| " …");
    format!("{}{ellipsis}", Printable(format_args!("{text:.LONGEST$}")))
}

pub(super) fn path_text(path: &[Action]) -> String {
    if path.is_empty() {
        return "(no step)".to_owned();
    }
    listed(path.iter(), " → ")
}

impl fmt::Display for LawError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "this law is broken: {}", self.law)?;
        writeln!(f, "  path:  {}", path_text(&self.path))?;
        if let Some(state) = &self.state {
            writeln!(f, "  state: {}", clipped(state))?;
        }
        write!(f, "  {}", self.seen)
    }
}

impl std::error::Error for LawError {}

polyrun_core::debug_as_display!(LawError);

/// How much of a system a check of its laws has covered. It prints as a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coverage {
    pub(super) states: usize,
    pub(super) is_whole: bool,
    pub(super) walks: usize,
    pub(super) longest_walk: usize,
}

impl Coverage {
    /// The number of distinct states that were met.
    pub fn states(&self) -> usize {
        self.states
    }

    /// Whether those are all that can be reached.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// The most steps that a walk took.
    pub fn longest_walk(&self) -> usize {
        self.longest_walk
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let share = if self.is_whole {
            "the whole system"
        } else {
            "only a part of the system"
        };
        write!(
            f,
            "no law is broken in {} state(s), which are {share}; {} walk(s) took up to {} step(s)",
            self.states, self.walks, self.longest_walk
        )
    }
}
