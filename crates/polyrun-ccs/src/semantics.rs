//! The transition rules.

use std::sync::Arc;

use polyrun_core::{Action, Constructor, Limit, Limits, Value};

use crate::process::{Form, Process};
use crate::syntax::{Term, TermId, Terms, Wrapper, complement};

type Steps = Vec<(Action, Process)>;

/// A step of one component of a parallel composition.
struct Move {
    action: Action,
    component: usize,
    next: Process,
}

pub(crate) struct Rules<'a> {
    pub(crate) terms: &'a Terms,
    pub(crate) limits: &'a Limits,
}

impl Rules<'_> {
    /// The state in which the term `id` starts.
    pub(crate) fn start(&self, id: TermId) -> Process {
        let form = match self.terms.get(id) {
            Term::Defined(_) => return self.start(self.terms.unguarded(id)[0]),
            Term::Parallel(parts) => {
                Form::Parallel(parts.iter().map(|part| self.start(*part)).collect())
            }
            Term::Wrapped(inner, _) => Form::Wrapped(Arc::new(self.start(*inner)), id),
            Term::Sum(_) | Term::Prefix(..) | Term::Rec(_) => Form::Sequential(id),
        };
        Process::new(form)
    }

    pub(crate) fn steps(&self, process: &Process, out: &mut Steps) {
        match &process.form {
            Form::Sequential(id) => self.sequential_steps(*id, out),
            Form::Parallel(parts) => self.parallel_steps(parts, out),
            Form::Wrapped(inner, id) => self.wrapped_steps(inner, *id, out),
        }
    }

    fn sequential_steps(&self, id: TermId, out: &mut Steps) {
        match self.terms.get(id) {
            Term::Prefix(action, next) => out.push((action.clone(), self.start(*next))),
            Term::Rec(name) => {
                if let Some(body) = self.terms.body(*name) {
                    out.push((Action::tau(), self.start(body)));
                }
            }
            _ => {
                for choice in self.terms.unguarded(id) {
                    self.steps(&self.start(*choice), out);
                }
            }
        }
    }

    fn wrapped_steps(&self, inner: &Process, id: TermId, out: &mut Steps) {
        let Term::Wrapped(_, wrapper) = self.terms.get(id) else {
            return;
        };
        let mut steps = Steps::new();
        self.steps(inner, &mut steps);

        for (action, next) in steps {
            if let Some(action) = pass(wrapper, action) {
                out.push((action, Process::new(Form::Wrapped(Arc::new(next), id))));
            }
        }
    }

    fn parallel_steps(&self, parts: &[Process], out: &mut Steps) {
        let mut moves = Vec::new();
        let mut steps = Steps::new();
        for (component, part) in parts.iter().enumerate() {
            self.steps(part, &mut steps);
            for (action, next) in steps.drain(..) {
                moves.push(Move {
                    action,
                    component,
                    next,
                });
            }
        }

        let most = self.limits.get(Limit::Work) / 16 / parts.len();
        for one in &moves {
            if out.len() > most {
                out.push((Action::tau(), Process::too_large()));
                return;
            }
            out.push((one.action.clone(), after(parts, &[one])));

            // A handshake is listed once, under its co-action.
            let Some(channel) = channel_of_co_action(&one.action) else {
                continue;
            };
            for other in &moves {
                if other.action == channel && other.component != one.component {
                    out.push((handshake(&channel), after(parts, &[one, other])));
                }
            }
        }
    }
}

/// The parallel composition of `parts` once `moves` are made.
fn after(parts: &[Process], moves: &[&Move]) -> Process {
    let updated = parts.iter().enumerate().map(|(component, part)| {
        let moved = moves.iter().find(|step| step.component == component);
        moved.map_or(part, |step| &step.next).clone()
    });
    Process::new(Form::Parallel(updated.collect()))
}

/// `a` for `'a`, and `None` for anything else.
fn channel_of_co_action(action: &Action) -> Option<Action> {
    if action.name()?.starts_with('\'') {
        complement(action)
    } else {
        None
    }
}

/// `sync(channel)`
fn handshake(channel: &Action) -> Action {
    let name = Constructor::Term(channel.name().unwrap_or_default().into());
    Action::new(
        "sync",
        [Value::compound(name, channel.args().iter().cloned())],
    )
}

/// What `action` is outside `wrapper`; `None` if it is blocked.
fn pass(wrapper: &Wrapper, action: Action) -> Option<Action> {
    let other = complement(&action);
    match wrapper {
        Wrapper::Restrict(channels) => {
            let is_blocked =
                channels.contains(&action) || other.is_some_and(|other| channels.contains(&other));
            if is_blocked { None } else { Some(action) }
        }
        Wrapper::Relabel(pairs) => {
            for (new, old) in pairs {
                if *old == action {
                    return Some(new.clone());
                }
                if other.as_ref() == Some(old)
                    && let Some(renamed) = complement(new)
                {
                    return Some(renamed);
                }
            }
            Some(action)
        }
    }
}
