//! What the explored part of a system says about its declarations, so that no false one can cause a false alarm.

use polyrun_core::{ActionSet, Declarations, Kind, Limits};
use polyrun_ilts::{Axioms, Ilts, Lts, StateId};
use polyrun_logic::Reading;

use crate::Error;
use crate::sources::view::View;

/// The explored part of a system, with its labels as a specification sees them.
pub(super) struct Explored {
    pub(super) lts: Lts,
    /// Computed if a declaration had to be checked.
    axioms: Option<Axioms>,
    /// Whether every label has the kind that the system gave it.
    pub(super) is_unchanged: bool,
    /// The actions that are internal whatever is declared.
    pub(super) own_internal: ActionSet,
    /// Whether states were merged by the user's `Eq`, so that a path here may be none of the system.
    pub(super) needs_replay: bool,
}

impl Explored {
    /// It fails if the part refutes a `deterministic` declaration, or a promise of the system.
    pub(super) fn new(system: &impl Ilts, view: &View, limits: &Limits) -> Result<Explored, Error> {
        let exploration = system.explore(limits);
        let lts = exploration
            .lts()
            .with_kinds(|label| view.kind_given(label.action(), label.kind()));
        let is_unchanged = lts.labels() == exploration.lts().labels();

        // The system's own promises are about its own kinds of label.
        let claims = if is_unchanged {
            view.declared.clone().union(&view.own)
        } else {
            view.declared.clone()
        }
        .for_a_model();
        let mut labels = lts.labels().iter();
        let claims_determinism = labels
            .clone()
            .any(|label| claims.is_deterministic(label.action()));
        let claims_confluence = is_unchanged
            && system.promises_confluence()
            && labels.any(|label| label.kind() == Kind::Silent);

        let mut explored = Explored {
            lts,
            axioms: None,
            is_unchanged,
            own_internal: match view.reading {
                Reading::Weak => exploration.lts().declarations().internal_actions(),
                _ => ActionSet::union([]),
            },
            needs_replay: !exploration.is_copy,
        };
        let describe = |state: StateId| system.describe(exploration.state(state));
        if claims_determinism {
            explored.axioms().refute_determinism(&claims, describe)?;
        }
        if claims_confluence {
            explored.axioms().refute_confluence(describe)?;
        }
        Ok(explored)
    }

    pub(super) fn axioms(&mut self) -> &Axioms {
        self.axioms.get_or_insert_with(|| self.lts.axioms())
    }

    /// Makes the silent steps internal, so that runs which differ in them are not compared.
    pub(super) fn trace_silent_steps(&mut self) {
        let silent = self.lts.declarations().silent_actions();
        if silent.alternatives().is_empty() {
            return;
        }

        self.own_internal = ActionSet::union([self.own_internal.clone(), silent]);
        self.lts = self.lts.with_kinds(|label| match label.kind() {
            Kind::Silent => Kind::Internal,
            kind => kind,
        });
        self.axioms = None;
    }

    /// Makes the part an ILTS, and gives declarations that are true of it.
    ///
    /// A part of a system is taken to have no other steps. That is sound while no run leaves it: monitored formulas
    /// only forbid behaviour, so what a part violates, the whole violates too.
    pub(super) fn make_monitorable(&mut self, declared: &Declarations) -> Declarations {
        let mut declarations = Declarations::new().internal(&declared.internal_actions());
        let is_whole = self.lts.cut_by().is_none();
        if is_whole && self.axioms().is_confluent() {
            declarations = declarations.silent(&declared.silent_actions());
        } else {
            self.trace_silent_steps();
        }

        let deterministic = if is_whole {
            self.axioms().deterministic()
        } else {
            self.lts.as_whole().axioms().deterministic()
        };
        declarations
            .internal(&self.lts.declarations().internal_actions())
            .deterministic(&deterministic)
    }
}
