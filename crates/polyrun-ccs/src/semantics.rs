//! The transition rules.

use std::sync::Arc;

use polyrun_core::{Action, Constructor, Declarations, Limit, Value};
use polyrun_ilts::Ilts;

use crate::Ccs;
use crate::syntax::{Term, TermId, Wrapper, complement};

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
    fn new(form: Form) -> Process {
        let parts: &[Process] = match &form {
            Form::Sequential(_) => &[],
            Form::Parallel(parts) => parts,
            Form::Wrapped(inner, _) => std::slice::from_ref(inner),
        };
        let size = parts
            .iter()
            .fold(1_u32, |size, part| size.saturating_add(part.size));
        let depth = 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0);
        Process { form, size, depth }
    }

    /// Stands for successors that are too many to list. No search enters it.
    fn too_large(term: TermId) -> Process {
        Process {
            form: Form::Sequential(term),
            size: u32::MAX,
            depth: 1,
        }
    }
}

type Steps = Vec<(Action, Process)>;

impl Ccs {
    fn start(&self, id: TermId) -> Process {
        match self.terms.get(id) {
            Term::Defined(_) => self.start(self.terms.unguarded(id)[0]),
            Term::Parallel(parts) => Process::new(Form::Parallel(
                parts.iter().map(|part| self.start(*part)).collect(),
            )),
            Term::Wrapped(inner, _) => {
                Process::new(Form::Wrapped(Arc::new(self.start(*inner)), id))
            }
            Term::Sum(_) | Term::Prefix(..) | Term::Rec(_) => Process::new(Form::Sequential(id)),
        }
    }

    fn steps(&self, process: &Process, out: &mut Steps) {
        match &process.form {
            Form::Sequential(id) => match self.terms.get(*id) {
                Term::Prefix(action, next) => out.push((action.clone(), self.start(*next))),
                Term::Rec(name) => out.extend(
                    self.terms
                        .body(*name)
                        .map(|body| (Action::tau(), self.start(body))),
                ),
                _ => self
                    .terms
                    .unguarded(*id)
                    .iter()
                    .for_each(|choice| self.steps(&self.start(*choice), out)),
            },
            Form::Parallel(parts) => self.parallel_steps(parts, out),
            Form::Wrapped(inner, id) => {
                let Term::Wrapped(_, wrapper) = self.terms.get(*id) else {
                    return;
                };
                let mut steps = Steps::new();
                self.steps(inner, &mut steps);
                let wrap = |next: Process| Process::new(Form::Wrapped(Arc::new(next), *id));
                out.extend(
                    steps
                        .into_iter()
                        .filter_map(|(action, next)| Some((pass(wrapper, action)?, wrap(next)))),
                );
            }
        }
    }

    fn parallel_steps(&self, parts: &[Process], out: &mut Steps) {
        let mut moves: Vec<(Action, usize, Process)> = Vec::new();
        let mut steps = Steps::new();
        for (position, part) in parts.iter().enumerate() {
            self.steps(part, &mut steps);
            moves.extend(
                steps
                    .drain(..)
                    .map(|(action, next)| (action, position, next)),
            );
        }
        let with = |changes: &[(usize, &Process)]| {
            let changed = |position: usize| {
                changes
                    .iter()
                    .find(|change| change.0 == position)
                    .map(|change| change.1)
            };
            Process::new(Form::Parallel(
                parts
                    .iter()
                    .enumerate()
                    .map(|(position, part)| changed(position).unwrap_or(part).clone())
                    .collect(),
            ))
        };
        let most = self.limits.get(Limit::Work) / 16 / parts.len();
        for (action, position, next) in &moves {
            if out.len() > most {
                return out.push((Action::tau(), Process::too_large(self.system)));
            }
            out.push((action.clone(), with(&[(*position, next)])));
            let Some(channel) = action
                .name()
                .filter(|name| name.starts_with('\''))
                .and_then(|_| complement(action))
            else {
                continue;
            };
            for (_, other, other_next) in moves
                .iter()
                .filter(|(action, other, _)| *action == channel && other != position)
            {
                let name = Constructor::Term(channel.name().unwrap_or_default().into());
                let handshake = Action::new(
                    "sync",
                    [Value::compound(name, channel.args().iter().cloned())],
                );
                out.push((handshake, with(&[(*position, next), (*other, other_next)])));
            }
        }
    }
}

/// What `action` is outside `wrapper`; `None` if it is blocked.
fn pass(wrapper: &Wrapper, action: Action) -> Option<Action> {
    let other = complement(&action);
    match wrapper {
        Wrapper::Restrict(channels) => (!channels
            .iter()
            .any(|channel| *channel == action || Some(channel) == other.as_ref()))
        .then_some(action),
        Wrapper::Relabel(pairs) => {
            let rename = |(new, old): &(Action, Action)| match other.as_ref() {
                _ if *old == action => Some(new.clone()),
                Some(other) if other == old => complement(new),
                _ => None,
            };
            Some(pairs.iter().find_map(rename).unwrap_or(action))
        }
    }
}

impl Ilts for Ccs {
    type State = Process;
    type Step = Action;

    fn initial(&self) -> Process {
        self.start(self.system)
    }

    fn successors(&self, state: &Process, out: &mut Steps) {
        self.steps(state, out);
    }

    fn action(&self, step: &Action) -> Action {
        step.clone()
    }

    fn declarations(&self) -> Declarations {
        self.declarations.clone()
    }

    /// Deep states are slow as well as large: each step is rebuilt at every level.
    fn size(&self, state: &Process) -> usize {
        let (size, depth) = (state.size as usize, state.depth as usize);
        if depth > self.limits.get(Limit::Nesting) {
            usize::MAX
        } else {
            size.saturating_add(8 * depth)
        }
    }

    fn describe(&self, state: &Process) -> String {
        crate::print::describe(&self.terms, state)
    }
}
