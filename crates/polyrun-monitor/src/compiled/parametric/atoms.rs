//! The atoms of a formula, arranged for the obligation index.

use polyrun_core::engine::{Atom, Env, HashMap, Key, Occurrence, Slot, Var};
use polyrun_core::{Action, DataError, index_type};
use polyrun_logic::engine::{Graph, LabelIx};

index_type!(
    /// An atom of a label, such as `close(x)` in `!close(x)`.
    pub(super) AtomIx
);

#[derive(Debug)]
struct Label {
    atoms: Vec<AtomIx>,
    /// The slots that the label binds, which no environment holds yet.
    binds: Vec<Slot>,
}

#[derive(Debug)]
pub(crate) struct Atoms {
    atoms: Vec<(Atom, LabelIx)>,
    labels: Vec<Label>,
    /// Inputs and outputs have no name, and are under the empty one.
    by_name: HashMap<Box<str>, Vec<AtomIx>>,
}

impl Atoms {
    pub(crate) fn new(graph: &Graph) -> Atoms {
        let mut all = Atoms {
            atoms: Vec::new(),
            labels: Vec::new(),
            by_name: HashMap::default(),
        };
        for (position, set) in graph.labels().enumerate() {
            let mut atoms = Vec::new();
            for atom in set.atoms() {
                let number = AtomIx::new(all.atoms.len());
                let name = atom.name().unwrap_or("");
                all.by_name.entry(name.into()).or_default().push(number);
                all.atoms.push((atom.clone(), LabelIx::new(position)));
                atoms.push(number);
            }

            let binders = set.variables(Occurrence::Binder);
            let binds = binders.iter().map(Var::slot).collect();
            all.labels.push(Label { atoms, binds });
        }
        all
    }

    pub(super) fn of_label(&self, label: LabelIx) -> &[AtomIx] {
        &self.labels[label.index()].atoms
    }

    pub(super) fn has_binders(&self, label: LabelIx) -> bool {
        !self.labels[label.index()].binds.is_empty()
    }

    /// The atoms that have the name of `action`.
    pub(super) fn named_like(&self, action: &Action) -> &[AtomIx] {
        let atoms = self.by_name.get(action.name().unwrap_or(""));
        atoms.map_or(&[], Vec::as_slice)
    }

    /// The values that `atom` waits for under `env`.
    pub(super) fn key_in(&self, atom: AtomIx, env: &Env) -> Key {
        let (atom, label) = &self.atoms[atom.index()];
        atom.key_in(env, &self.labels[label.index()].binds)
    }

    /// The values that `action` offers to `atom`; `None` if it cannot match under any.
    pub(super) fn key_for(&self, atom: AtomIx, action: &Action) -> Result<Option<Key>, DataError> {
        let (atom, label) = &self.atoms[atom.index()];
        atom.key_for(action, &self.labels[label.index()].binds)
    }
}
