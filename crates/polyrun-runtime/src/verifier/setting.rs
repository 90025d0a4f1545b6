//! What is known of the runs of a verifier, and what is kept of each.

use std::collections::BTreeSet;

use polyrun_core::ActionSet;
use polyrun_logic::Reading;
use polyrun_monitor::Policy;
use polyrun_proof::driver::{Plan, Retention};

use super::options::Options;

#[derive(Debug)]
#[cfg_attr(not(all(feature = "sqlite", feature = "logs")), allow(dead_code))]
pub(crate) struct Setting {
    pub(crate) policy: Policy,
    window: Option<usize>,
    /// Whether nothing needs a whole run once it has been judged.
    may_forget: bool,
    pub(crate) reading: Reading,
    /// It is set if they are runs of a model.
    pub(crate) model: Option<ModelSetting>,
    /// The ways in which their events were turned into actions.
    pub(crate) extractions: BTreeSet<String>,
}

#[derive(Debug)]
#[cfg_attr(not(feature = "sqlite"), allow(dead_code))]
pub(crate) struct ModelSetting {
    /// The actions that the model makes internal itself.
    pub(crate) internal: ActionSet,
    /// It matters only to a property that names the end of a run.
    pub(crate) may_run_for_ever: bool,
}

impl Setting {
    pub(super) fn new(options: &Options, plan: &Plan) -> Setting {
        // A list and the graph take all of each run.
        let policy = if options.lists_all || plan.has_graph() {
            Policy::All
        } else {
            options.policy
        };
        Setting {
            policy,
            window: options.window,
            may_forget: options.forgets_runs
                && !options.lists_all
                && !plan.needs_history()
                && policy == Policy::All,
            reading: Reading::Weak,
            model: None,
            extractions: BTreeSet::new(),
        }
    }

    pub(super) fn has_window(&self) -> bool {
        self.window.is_some()
    }

    /// Whether whole runs are forgotten.
    pub(super) fn forgets(&self, has_store: bool) -> bool {
        self.may_forget && !has_store
    }

    /// What is kept of a whole run.
    #[inline]
    pub(super) fn whole(&self, has_store: bool) -> Retention {
        match (has_store, self.may_forget) {
            (true, _) => Retention::whole(self.policy).with_store(self.policy),
            (false, true) => Retention::counted(),
            (false, false) => Retention::whole(self.policy),
        }
    }

    /// What is kept of a whole run that its source can show again.
    #[cfg(feature = "logs")]
    pub(crate) fn recorded(&self, has_store: bool) -> Retention {
        if self.forgets(has_store) {
            Retention::streamed()
        } else {
            self.whole(has_store)
        }
    }

    /// What is kept of a live run.
    pub(super) fn live(&self, has_store: bool) -> Retention {
        let retention = Retention::live(self.policy, self.window);
        if has_store {
            retention.with_store(self.policy)
        } else {
            retention
        }
    }
}
