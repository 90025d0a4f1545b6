//! One execution: the cases of a file, or of the output of a process.

use polyrun_core::engine::{HashMap, IndexMap};
use polyrun_core::{Action, Gap, Value};
use polyrun_logs::engine::{LogAction, PackedRun};
use polyrun_logs::{Layout, Log, LogError, LogWarning};

/// What a case is matched by: its name, if it has one, and how many cases of its execution had that name before it.
pub(crate) type CaseKey = (Option<String>, usize);

/// How a process has ended.
#[derive(Clone, Debug)]
pub struct Fate {
    /// Its exit status in words, if it ended by itself.
    pub status: Option<String>,
    /// Whether all of its output was read.
    pub is_whole: bool,
}

#[derive(Debug)]
pub(crate) struct Execution {
    pub(crate) name: String,
    pub(crate) cases: IndexMap<CaseKey, PackedRun>,
    /// The actions that have numbers in `cases`.
    actions: Vec<Action>,
    pub(crate) fate: Fate,
    pub(crate) layouts: Vec<Layout>,
    pub(crate) warnings: Vec<LogWarning>,
}

/// Whether `warning` is about the names of actions, which only matter to a specification.
fn is_about_names(warning: &LogWarning) -> bool {
    matches!(
        warning,
        LogWarning::SingleActions(_)
            | LogWarning::DistinctActions(_)
            | LogWarning::SimilarActions(..)
    )
}

impl Execution {
    pub(crate) fn read(name: &str, mut log: Log<'_>) -> Result<Execution, LogError> {
        log.spool();
        let mut cases = IndexMap::default();
        let mut counts: HashMap<Option<String>, usize> = HashMap::default();
        while let Some(run) = log.next_packed()? {
            let case = run.origin().case().map(str::to_owned);
            let count = counts.entry(case.clone()).or_default();
            cases.insert((case, *count), run);
            *count += 1;
        }

        let mut warnings = log.warnings();
        warnings.retain(|warning| !is_about_names(warning));
        Ok(Execution {
            name: name.to_owned(),
            cases,
            actions: log.actions().to_vec(),
            fate: Fate {
                status: None,
                is_whole: true,
            },
            layouts: log.layouts().to_vec(),
            warnings,
        })
    }

    /// Calls `visit` on each event of `case` with its line, as an action that is [only text](Action::verbatim).
    pub(crate) fn each_event<E: From<LogError>>(
        &self,
        case: &CaseKey,
        mut visit: impl FnMut(&Action, u64) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(run) = self.cases.get(case) else {
            return Ok(());
        };

        // Where the output was cut off, the last event of any case may be only the start of a line.
        let mut left = run.length() - usize::from(!self.fate.is_whole && run.length() > 0);
        run.each_event(|action: LogAction, line| {
            let action = action.among(&self.actions);
            let is_usual_end = action.is_end() && action.args() == [Value::Int(0)];
            if left == 0 || is_usual_end {
                return Ok(());
            }
            left -= 1;
            match action.as_verbatim() {
                Some(_) => visit(action, line),
                None => visit(&Action::verbatim(&action.to_string()), line),
            }
        })
    }

    /// What reading left out or guessed among the first so many `events` of `case`.
    pub(crate) fn gaps(&self, case: &CaseKey, events: usize) -> Vec<Gap> {
        let origin = self
            .cases
            .get(case)
            .map(PackedRun::origin)
            .unwrap_or_default();
        let gaps = origin
            .gaps()
            .iter()
            .filter(|gap| gap.affects(events, false));
        gaps.cloned().collect()
    }
}
