//! A system as it is simulated.

use polyrun_core::{Action, Kind, LimitError};
use polyrun_ilts::{Ilts, Label, Lts, StateId};

use super::footing::{Footing, Part};
use crate::sources::view::View;

/// What is simulated.
#[derive(Debug)]
pub(super) enum Subject<'a, S> {
    /// The explored states.
    Finite(Lts),
    /// A system that is too large to explore.
    OnTheFly(&'a S, Box<Terms>),
}

/// How a system is simulated on the fly.
#[derive(Debug)]
pub(super) struct Terms {
    pub(super) view: View,
    /// What is known of it, if it is not simulated on its promise of confluence. Its silent steps are then traced.
    pub(super) part: Option<Part>,
    /// Whether runs are compared at all.
    pub(super) has_forks: bool,
    /// Whether a state that has no step gets one, `$end(0)`.
    pub(super) has_ends: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum State<T> {
    Finite(StateId),
    OnTheFly(T, Footing),
    /// After the end of a run on the fly.
    Ended,
}

impl<T> State<T> {
    /// Whether a run that has just come here can no longer be compared, although its trace does not show that.
    pub(super) fn is_doubtful(&self) -> bool {
        matches!(self, State::OnTheFly(_, Footing::Doubtful))
    }
}

impl Terms {
    fn label(&self, action: Action) -> Label {
        match self.view.kind(&action) {
            Kind::Silent if self.part.is_some() => Label::new(action, Kind::Internal),
            kind => Label::new(action, kind),
        }
    }

    fn successors<S: Ilts>(
        &self,
        system: &S,
        (state, footing): (&S::State, Footing),
        out: &mut Vec<(Label, State<S::State>)>,
    ) {
        let mut steps = Vec::new();
        system.successors(state, &mut steps);
        if steps.is_empty() && self.has_ends {
            return out.push((Label::new(Action::end(0), Kind::External), State::Ended));
        }

        let steps: Vec<(Action, S::State)> = steps
            .into_iter()
            .map(|(step, to)| (system.action(&step), to))
            .collect();
        let footings = match &self.part {
            Some(part) => part.footings(footing, &steps, |action| {
                self.view.kind(action) == Kind::Silent
            }),
            None => vec![Footing::Unknown; steps.len()],
        };
        for ((action, to), footing) in steps.into_iter().zip(footings) {
            out.push((self.label(action), State::OnTheFly(to, footing)));
        }
    }
}

impl<S: Ilts> Ilts for Subject<'_, S> {
    type State = State<S::State>;
    type Step = Label;

    fn initial(&self) -> Self::State {
        match self {
            Subject::Finite(lts) => State::Finite(lts.initial()),
            Subject::OnTheFly(system, terms) => {
                let part = terms.part.as_ref().filter(|_| terms.has_forks);
                let footing = part.map(|part| Footing::InPart(part.lts.initial()));
                State::OnTheFly(system.initial(), footing.unwrap_or(Footing::Unknown))
            }
        }
    }

    fn successors(&self, state: &Self::State, out: &mut Vec<(Label, Self::State)>) {
        match (self, state) {
            (Subject::Finite(lts), State::Finite(state)) => {
                for (label, to) in lts.outgoing(*state) {
                    out.push((lts.label(*label).clone(), State::Finite(*to)));
                }
            }
            (Subject::OnTheFly(system, terms), State::OnTheFly(state, footing)) => {
                terms.successors(*system, (state, *footing), out);
            }
            (_, State::Ended) => {}
            _ => unreachable!("a subject only makes its own kind of state"),
        }
    }

    fn action(&self, step: &Label) -> Action {
        step.action().clone()
    }

    fn size(&self, state: &Self::State) -> usize {
        match (self, state) {
            (Subject::OnTheFly(system, _), State::OnTheFly(state, _)) => system.size(state),
            _ => 1,
        }
    }

    fn cut_at(&self, state: &Self::State) -> Option<LimitError> {
        match (self, state) {
            (Subject::Finite(lts), State::Finite(state)) => lts.cut_at(state),
            (Subject::OnTheFly(system, _), State::OnTheFly(state, _)) => system.cut_at(state),
            _ => None,
        }
    }
}
