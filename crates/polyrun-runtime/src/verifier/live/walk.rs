//! A live run on the observed graph. Any event may be a piece of a violation there, so each takes the lock.

use polyrun_core::{Action, Limit};

use super::Shared;
use super::progress::Progress;
use crate::verifier::merged::{Merged, error_of, verdict_of};
use crate::{Error, Violation};

/// How many events a run keeps before its latest checkpoint, if no window was asked for.
const LONGEST_KEPT: usize = 10_000;

impl Progress {
    /// Takes the latest event, or the start of the run, to the graph. `found` has the violations that it has
    /// completed by itself, from the position `own` on.
    pub(super) fn walk(
        &mut self,
        shared: &Shared,
        action: Option<&Action>,
        found: &mut Vec<Violation>,
        own: usize,
    ) {
        let mut hub = shared.hub();
        let verifier = &mut hub.verifier;
        let Some(Merged { graph, judges }) = verifier.merged.as_deref_mut() else {
            return;
        };
        let walker = self.walker.get_or_insert_with(|| {
            Box::new(graph.walker(shared.options.window.unwrap_or(LONGEST_KEPT)))
        });

        // A store is read whole in any case, so with one there is no budget.
        let budget = if shared.has_store {
            1 << 30
        } else {
            shared.options.limits.get(Limit::History)
        };
        let alphabet = &mut verifier.recorder.alphabet;
        if let Some(action) = action
            && let Err(error) = graph.step(walker, alphabet, action, budget)
        {
            return self.refuse(Error::of_alphabet(error));
        }
        if walker.is_lost() {
            shared.note_full_history();
        }

        let origin = || Progress::origin_of_trace(&self.origin, &self.events).into_owned();
        graph.record(walker, |origins| origins.push(self.number, Some(&origin())));

        let mut outcomes = Vec::new();
        for judge in judges {
            let target = &shared.targets[judge.goal.number];
            if target.is_settled() {
                continue;
            }
            let taken = judge
                .analysis
                .take(graph, walker, alphabet, origin)
                .transpose();
            let failure = judge.analysis.check(graph, alphabet).err().map(Err);
            outcomes.extend(
                taken
                    .into_iter()
                    .chain(failure)
                    .map(|outcome| (target, outcome)),
            );
        }

        for (target, outcome) in outcomes {
            match outcome {
                Ok(_)
                    if found[own..]
                        .iter()
                        .any(|violation| violation.name() == target.name) => {}
                Ok(proved) => self.announce(shared, &mut hub, target, verdict_of(proved), found),
                Err(error) => self.fail(error_of(&target.name, error)),
            }
        }
    }
}
