//! Chooses how a system is simulated, and what the verifier may take to be true of it.

use polyrun_core::{ActionSet, Declarations, Limits};
use polyrun_ilts::Ilts;
use polyrun_logic::{Reading, Spec};

use super::explored::Explored;
use super::footing::Part;
use super::subject::{Subject, Terms};
use crate::sources::view::View;
use crate::{Error, Warning};

/// A system that is ready to be simulated.
pub(super) struct Prepared<'a, S> {
    pub(super) subject: Subject<'a, S>,
    /// Those of the verifier.
    pub(super) declarations: Declarations,
    /// The actions that are internal whatever is declared.
    pub(super) own_internal: ActionSet,
    pub(super) warnings: Vec<Warning>,
    /// Whether a run of the subject may be none of the system.
    pub(super) needs_replay: bool,
}

pub(super) fn needs_ends(spec: &Spec) -> bool {
    let mut properties = spec.properties().iter();
    properties.any(|property| property.formula().needs_end())
}

impl<'a, S: Ilts> Prepared<'a, S> {
    /// Explores `system`, and relies on its promises only if that does not cover all of it.
    pub(super) fn by_exploring(system: &'a S, spec: &Spec, limits: &Limits) -> Result<Self, Error> {
        let view = View::new(system, spec.declarations(), spec.reading());
        let explored = Explored::new(system, &view, limits)?;
        let Some(cause) = explored.lts.cut_by() else {
            return Ok(Prepared::whole(explored, spec));
        };

        // Hiding more steps than the system does could break what it promises.
        let keeps_promises = view.reading == Reading::Weak
            && explored.is_unchanged
            && view.declared.silent_actions().alternatives().is_empty();
        let mut prepared = if keeps_promises && system.promises_confluence() {
            Prepared::on_promises(system, spec)
        } else {
            Prepared::past_the_cut(system, explored, spec, keeps_promises)
        };
        prepared.warnings.insert(0, Warning::PartialModel(cause));
        Ok(prepared)
    }

    fn whole(mut explored: Explored, spec: &Spec) -> Self {
        let is_confluent = explored.axioms().is_confluent();
        let declarations = explored.make_monitorable(spec.declarations());
        let lts = if needs_ends(spec) {
            explored.lts.with_ends()
        } else {
            explored.lts
        };
        Prepared {
            subject: Subject::Finite(lts),
            declarations,
            own_internal: explored.own_internal,
            warnings: Vec::from_iter((!is_confluent).then_some(Warning::NotConfluent)),
            needs_replay: explored.needs_replay,
        }
    }

    /// Drops the silent steps, and takes only what the system declares to be deterministic.
    pub(super) fn on_promises(system: &'a S, spec: &Spec) -> Self {
        let view = View::new(system, spec.declarations(), spec.reading());
        let declarations = view.own.clone().for_a_model();
        Prepared {
            declarations: declarations.internal(&view.declared.internal_actions()),
            own_internal: view.own.internal_actions(),
            warnings: Vec::new(),
            needs_replay: false,
            subject: Prepared::on_the_fly(system, view, None, spec),
        }
    }

    /// Traces the silent steps, and checks determinism [step by step](super::footing).
    fn past_the_cut(
        system: &'a S,
        mut explored: Explored,
        spec: &Spec,
        keeps_promises: bool,
    ) -> Self {
        let view = View::new(system, spec.declarations(), spec.reading());
        explored.trace_silent_steps();
        let axioms = explored.axioms().clone();

        let declared = [
            view.declared.internal_actions(),
            view.declared.silent_actions(),
        ];
        let inferred = Declarations::new()
            .internal(&ActionSet::union(declared))
            .internal(&view.own_hidden())
            .deterministic(&axioms.deterministic());

        // A promise is about states that are alike if all silent steps count as one. Traced, they count as one only
        // if they are all `tau`.
        let has_only_tau = view.own.silent_actions().alternatives().is_empty();
        let part = Part {
            lts: explored.lts,
            axioms,
            inferred: inferred.clone(),
            promised: if keeps_promises && has_only_tau {
                view.own.clone().for_a_model()
            } else {
                Declarations::new()
            },
        };
        Prepared {
            declarations: inferred,
            own_internal: view.own_hidden(),
            warnings: Vec::new(),
            needs_replay: false,
            subject: Prepared::on_the_fly(system, view, Some(part), spec),
        }
    }

    fn on_the_fly(system: &'a S, view: View, part: Option<Part>, spec: &Spec) -> Subject<'a, S> {
        let terms = Terms {
            view,
            part,
            has_forks: true,
            has_ends: needs_ends(spec),
        };
        Subject::OnTheFly(system, Box::new(terms))
    }
}
