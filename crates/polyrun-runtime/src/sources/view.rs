//! How the steps of a model are seen.

use polyrun_core::{Action, ActionSet, Declarations, Kind};
use polyrun_ilts::Ilts;
use polyrun_ilts::engine::kind_in;
use polyrun_logic::Reading;

/// The kind of each action of a model: what the user declares, and else, under the weak reading, what the model does.
#[derive(Clone, Debug)]
pub(super) struct View {
    pub(super) own: Declarations,
    pub(super) declared: Declarations,
    pub(super) reading: Reading,
}

impl View {
    pub(super) fn new(system: &impl Ilts, declared: &Declarations, reading: Reading) -> View {
        View {
            own: system.declarations(),
            declared: declared.clone(),
            reading,
        }
    }

    pub(super) fn kind(&self, action: &Action) -> Kind {
        self.kind_given(action, kind_in(&self.own, action))
    }

    /// The kind of an `action` to which the model gives its `own`.
    pub(super) fn kind_given(&self, action: &Action, own: Kind) -> Kind {
        match self.declared.kind(action) {
            Kind::External if self.reading == Reading::Weak => own,
            kind => kind,
        }
    }

    /// The actions that the model itself makes internal or silent.
    pub(super) fn own_hidden(&self) -> ActionSet {
        if self.reading != Reading::Weak {
            return ActionSet::union([]);
        }
        let tau = ActionSet::from(&Action::tau());
        ActionSet::union([self.own.internal_actions(), self.own.silent_actions(), tau])
    }

    /// Whether anything is declared `fresh`, which a model ignores.
    pub(super) fn has_fresh(&self) -> bool {
        self.declared.has_fresh() || self.own.has_fresh()
    }
}
