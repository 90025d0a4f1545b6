//! States: the operators that stay as a process runs, around the terms that take its steps.

use std::sync::Arc;

use crate::syntax::TermId;

/// A state of a CCS system.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Process {
    pub(crate) form: Form,
    size: u32,
    depth: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    /// A prefix, a sum or a recursion.
    Sequential(TermId),
    Parallel(Arc<[Process]>),
    /// A process inside the operator of this term.
    Wrapped(Arc<Process>, TermId),
}

impl Process {
    pub(crate) fn new(form: Form) -> Process {
        let parts: &[Process] = match &form {
            Form::Sequential(_) => &[],
            Form::Parallel(parts) => parts,
            Form::Wrapped(inner, _) => std::slice::from_ref(inner),
        };

        let mut size = 1_u32;
        let mut depth = 1;
        for part in parts {
            size = size.saturating_add(part.size);
            depth = depth.max(part.depth + 1);
        }
        Process { form, size, depth }
    }

    /// Stands for successors that are too many to list. No search enters it.
    pub(crate) fn too_large() -> Process {
        Process {
            form: Form::Sequential(TermId::new(0)),
            size: u32::MAX,
            depth: 1,
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.size as usize
    }

    pub(crate) fn depth(&self) -> usize {
        self.depth as usize
    }
}
