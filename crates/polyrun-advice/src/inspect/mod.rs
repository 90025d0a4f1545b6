//! What a log holds, for someone who has no specification yet.

mod html;
mod mine;
mod suggest;
mod text;
mod tree;

use std::cmp::Reverse;

use polyrun_core::engine::{HashMap, IndexMap};
use polyrun_core::tree::{Args, Atom};
use polyrun_core::{Action, Origin};
use polyrun_logs::engine::LogAction;
use polyrun_logs::{Layout, Log, LogError, LogWarning};
use serde::{Serialize, Serializer};

/// The runs of a variant that are remembered, to name exceptions.
const NAMED_RUNS: usize = 5;

/// The runs that have the same actions.
#[derive(Clone, Debug, Default)]
struct Variant {
    runs: u64,
    first: Vec<Origin>,
}

/// What a log holds: how it was read, its actions, its variants, and where its runs fork.
///
/// It prints as plain text, and serialises as what that shows.
#[derive(Clone, Debug)]
pub struct Inspection {
    layouts: Vec<Layout>,
    warnings: Vec<LogWarning>,
    actions: Vec<Action>,
    /// By the positions of their actions in `actions`, the commonest first.
    variants: IndexMap<Box<[u32]>, Variant>,
}

/// How often the actions with one name occur.
#[derive(Clone, Debug, Serialize)]
struct Count {
    /// An action; or `name(..)`, if some of that name have arguments.
    action: String,
    events: u64,
    runs: u64,
    #[serde(skip)]
    members: Vec<u32>,
}

impl Inspection {
    /// Reads all of `log`.
    ///
    /// # Errors
    /// If it cannot be read.
    pub fn new(mut log: Log<'_>) -> Result<Inspection, LogError> {
        let mut variants: IndexMap<Box<[u32]>, Variant> = IndexMap::default();
        while let Some(run) = log.next_packed()? {
            // Only an end has no number.
            let mut events = Vec::new();
            run.each_event::<LogError>(|action, _| {
                if let LogAction::Numbered(action) = action {
                    events.push(action.index() as u32);
                }
                Ok(())
            })?;

            let variant = variants.entry(events.into()).or_default();
            variant.runs += 1;
            if variant.first.len() < NAMED_RUNS {
                variant.first.push(run.origin());
            }
        }

        variants.sort_by(|_, one, _, other| other.runs.cmp(&one.runs));
        Ok(Inspection {
            layouts: log.layouts().to_vec(),
            warnings: log.warnings(),
            actions: log.actions().to_vec(),
            variants,
        })
    }

    /// How each file was read.
    pub fn layouts(&self) -> &[Layout] {
        &self.layouts
    }

    /// What was left out or guessed, and other signs of trouble.
    pub fn warnings(&self) -> &[LogWarning] {
        &self.warnings
    }

    /// The number of runs.
    pub fn runs(&self) -> u64 {
        self.variants.values().map(|variant| variant.runs).sum()
    }

    /// The number of events.
    pub fn events(&self) -> u64 {
        self.variants
            .iter()
            .map(|(trace, variant)| trace.len() as u64 * variant.runs)
            .sum()
    }

    /// Each distinct run, with how often it occurs, the commonest first.
    pub fn variants(&self) -> impl ExactSizeIterator<Item = (Vec<Action>, u64)> + '_ {
        self.variants
            .iter()
            .map(|(trace, variant)| (self.spell(trace), variant.runs))
    }

    fn spell(&self, trace: &[u32]) -> Vec<Action> {
        trace
            .iter()
            .map(|action| self.actions[*action as usize].clone())
            .collect()
    }

    /// The commonest first.
    fn counts(&self) -> Vec<Count> {
        let mut by_name: IndexMap<(Option<&str>, Option<&Action>), Vec<u32>> = IndexMap::default();
        for (number, action) in (0..).zip(&self.actions) {
            by_name
                .entry((action.name(), action.name().is_none().then_some(action)))
                .or_default()
                .push(number);
        }

        let mut group_of: HashMap<u32, usize> = HashMap::default();
        let mut counts = Vec::new();
        for members in by_name.into_values() {
            group_of.extend(members.iter().map(|member| (*member, counts.len())));
            counts.push(Count {
                action: self.pattern_of(&members),
                events: 0,
                runs: 0,
                members,
            });
        }

        let mut last_variant = vec![usize::MAX; counts.len()];
        for (number, (trace, variant)) in self.variants.iter().enumerate() {
            for group in trace.iter().map(|action| group_of[action]) {
                counts[group].events += variant.runs;
                if std::mem::replace(&mut last_variant[group], number) != number {
                    counts[group].runs += variant.runs;
                }
            }
        }
        counts.retain(|count| count.events > 0);
        counts.sort_by_key(|count| Reverse(count.events));
        counts
    }

    /// A pattern for `members`, which have one name, as a specification writes it.
    fn pattern_of(&self, members: &[u32]) -> String {
        let mut actions = members.iter().map(|member| &self.actions[*member as usize]);
        let first = &self.actions[members[0] as usize];
        match first
            .name()
            .filter(|_| actions.any(|action| !action.args().is_empty()))
        {
            Some(name) => Atom::new(name, Args::open([])).to_string(),
            None => first.quoted().to_string(),
        }
    }
}

/// How many variants and forks are shown.
const MOST_SHOWN: usize = 10;

#[derive(Serialize)]
struct Traces {
    trace: Vec<Action>,
    runs: u64,
}

#[derive(Serialize)]
struct Record<'a> {
    files: &'a [Layout],
    runs: u64,
    events: u64,
    actions: Vec<Count>,
    distinct_runs: usize,
    variants: Vec<Traces>,
    forks: Vec<tree::Fork>,
    warnings: Vec<String>,
}

impl Serialize for Inspection {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let record = Record {
            files: &self.layouts,
            runs: self.runs(),
            events: self.events(),
            actions: self.counts(),
            distinct_runs: self.variants.len(),
            variants: self
                .variants()
                .take(MOST_SHOWN)
                .map(|(trace, runs)| Traces { trace, runs })
                .collect(),
            forks: self.forks(),
            warnings: self.warnings.iter().map(ToString::to_string).collect(),
        };
        record.serialize(serializer)
    }
}
