//! Makes a system fit to be monitored, so that no false declaration can cause a false alarm.

use polyrun_core::{Action, ActionSet, Declarations, Kind, Limits};
use polyrun_ilts::engine::kind_in;
use polyrun_ilts::{Axioms, Ilts, Label, Lts, StateId};
use polyrun_logic::Reading;

use crate::{Error, Warning};

/// The explored part of a system, with its labels as a specification sees them.
pub(super) struct Explored {
    pub(super) lts: Lts,
    /// Computed if a declaration had to be checked.
    axioms: Option<Axioms>,
    /// Whether every label has the kind that the system gave it.
    pub(super) is_unchanged: bool,
    /// The actions that are internal whatever is declared.
    pub(super) own_internal: ActionSet,
}

impl Explored {
    /// It fails if the whole system was explored and contradicts a `deterministic` declaration.
    pub(super) fn new<S: Ilts>(
        system: &S,
        declared: &Declarations,
        reading: Reading,
        limits: &Limits,
    ) -> Result<Explored, Error> {
        let exploration = system.explore(limits);
        let lts = exploration
            .lts()
            .with_kinds(|label| match declared.kind(label.action()) {
                Kind::External if reading == Reading::Weak => label.kind(),
                kind => kind,
            });
        let is_unchanged = lts.labels() == exploration.lts().labels();

        // The system's own promises are about its own kinds of label.
        let claims = if is_unchanged {
            declared.clone().union(&system.declarations())
        } else {
            declared.clone()
        };
        let has_claims = lts
            .labels()
            .iter()
            .any(|label| claims.is_deterministic(label.action()));
        let must_check = has_claims && lts.cut_by().is_none();

        let mut explored = Explored {
            lts,
            axioms: None,
            is_unchanged,
            own_internal: match reading {
                Reading::Weak => exploration.lts().declarations().internal_actions(),
                _ => ActionSet::union([]),
            },
        };
        if must_check {
            let describe = |state: StateId| system.describe(exploration.state(state));
            explored.axioms().check_determinism(&claims, describe)?;
        }
        Ok(explored)
    }

    pub(super) fn axioms(&mut self) -> &Axioms {
        self.axioms.get_or_insert_with(|| self.lts.axioms())
    }

    /// The system as an ILTS, and declarations that are true of it.
    ///
    /// A part of a system is monitored as if it were the whole. That is sound: monitored formulas
    /// only forbid behaviour, so what a part violates, the whole violates too.
    pub(super) fn monitorable(
        &mut self,
        declared: &Declarations,
        warnings: &mut Vec<Warning>,
    ) -> (Lts, Declarations) {
        let mut declarations = Declarations::new().internal(&declared.internal_actions());
        if self.axioms().is_confluent() {
            declarations = declarations.silent(&declared.silent_actions());
        } else {
            warnings.push(Warning::NotConfluent);
            let silent = self.lts.declarations().silent_actions();
            self.own_internal = ActionSet::union([self.own_internal.clone(), silent]);
            self.lts = self.lts.with_kinds(|label| {
                if label.kind() == Kind::Silent {
                    Kind::Internal
                } else {
                    label.kind()
                }
            });
            self.axioms = None;
        }

        let declarations = declarations
            .internal(&self.lts.declarations().internal_actions())
            .deterministic(&self.axioms().deterministic());
        (self.lts.clone(), declarations)
    }
}

/// What is simulated.
#[derive(Debug)]
pub(super) enum Subject<'a, S> {
    Finite(Lts),
    /// A system that is too large to explore, and whose promises are trusted.
    OnTheFly(&'a S, Box<Declarations>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum State<T> {
    Finite(StateId),
    OnTheFly(T),
}

impl<S: Ilts> Ilts for Subject<'_, S> {
    type State = State<S::State>;
    type Step = Label;

    fn initial(&self) -> Self::State {
        match self {
            Subject::Finite(lts) => State::Finite(lts.initial()),
            Subject::OnTheFly(system, _) => State::OnTheFly(system.initial()),
        }
    }

    fn successors(&self, state: &Self::State, out: &mut Vec<(Label, Self::State)>) {
        match (self, state) {
            (Subject::Finite(lts), State::Finite(state)) => {
                for (label, to) in lts.outgoing(*state) {
                    out.push((lts.label(*label).clone(), State::Finite(*to)));
                }
            }
            (Subject::OnTheFly(system, declarations), State::OnTheFly(state)) => {
                let mut steps = Vec::new();
                system.successors(state, &mut steps);
                for (step, to) in steps {
                    let action = system.action(&step);
                    let kind = kind_in(declarations, &action);
                    out.push((Label::new(action, kind), State::OnTheFly(to)));
                }
            }
            _ => unreachable!("a subject only makes its own kind of state"),
        }
    }

    fn action(&self, step: &Label) -> Action {
        step.action().clone()
    }

    fn size(&self, state: &Self::State) -> usize {
        match (self, state) {
            (Subject::OnTheFly(system, _), State::OnTheFly(state)) => system.size(state),
            _ => 1,
        }
    }
}
