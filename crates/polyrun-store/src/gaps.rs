//! The gaps of the runs of a batch. They stand beside its bytes, as JSON.

use std::sync::Arc;

use polyrun_core::Gap;
use polyrun_core::engine::{HashMap, IndexSet, intern};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct Record {
    gaps: Vec<Gap>,
    /// The position of a run in its batch, and those of its gaps in `gaps`.
    runs: Vec<(usize, Vec<usize>)>,
}

/// Those of a batch that is being written.
#[derive(Debug, Default)]
pub(crate) struct GapList {
    gaps: IndexSet<Gap>,
    runs: Vec<(usize, Vec<usize>)>,
}

impl GapList {
    /// Gives roughly how many bytes this adds.
    pub(crate) fn add(&mut self, run: usize, gaps: &[Gap]) -> usize {
        if gaps.is_empty() {
            return 0;
        }

        let known = self.gaps.len();
        let positions = gaps.iter().map(|gap| intern(&mut self.gaps, gap)).collect();
        self.runs.push((run, positions));
        let new = self.gaps.iter().skip(known);
        8 * gaps.len() + new.map(|gap| gap.to_string().len()).sum::<usize>()
    }

    pub(crate) fn encode(&self) -> Option<String> {
        if self.runs.is_empty() {
            return None;
        }
        let record = Record {
            gaps: self.gaps.iter().cloned().collect(),
            runs: self.runs.clone(),
        };
        Some(serde_json::to_string(&record).expect("it has no maps"))
    }
}

/// The gaps of each run that has any, by its position; `None` if the text is not valid.
pub(crate) fn decode(text: Option<&str>) -> Option<HashMap<usize, Arc<[Gap]>>> {
    let mut by_run = HashMap::default();
    let Some(text) = text else {
        return Some(by_run);
    };

    let Record { gaps, runs } = serde_json::from_str(text).ok()?;
    let mut lists: HashMap<Vec<usize>, Arc<[Gap]>> = HashMap::default();
    for (run, positions) in runs {
        let list: Option<Arc<[Gap]>> = positions
            .iter()
            .map(|position| gaps.get(*position).cloned())
            .collect();
        by_run.insert(run, lists.entry(positions).or_insert(list?).clone());
    }
    Some(by_run)
}
