//! The denotation of recHML, clause by clause as the paper gives it.

use std::collections::BTreeSet;

use polyrun_core::{ActionSet, Diagnostic, Kind};
use polyrun_ilts::{Label, Lts, StateId};

use crate::graph::Graph;
use crate::syntax::{Fixpoint, Form, Junction, Modality, Regex, Tree};
use crate::{Formula, LogicError, LogicErrorKind};

type States = BTreeSet<StateId>;

impl Formula {
    /// The states that satisfy the formula, by the definition. It is slow, has no budget and takes
    /// no data: it is the reference for [`satisfying_states`](Self::satisfying_states).
    ///
    /// # Errors
    /// If the formula is not closed, or has data; or if `lts` is only a part of a system.
    pub fn denotation(&self, lts: &Lts) -> Result<Vec<StateId>, LogicError> {
        if Graph::of(self)?.has_data() {
            return Err(Diagnostic::new(LogicErrorKind::HasData));
        }
        if let Some(cause) = lts.cut_by() {
            return Err(Diagnostic::new(cause.into()));
        }

        let denoted = denote(&self.view(lts), &self.tree, &mut Vec::new());
        Ok(lts
            .states()
            .filter(|state| denoted.contains(state))
            .collect())
    }
}

fn denote<'a>(lts: &Lts, tree: &'a Tree, environment: &mut Vec<(&'a str, States)>) -> States {
    let all: States = lts.states().collect();
    match &tree.form {
        Form::Constant(true) => all,
        Form::Constant(false) => States::new(),
        Form::Variable(name, _) => {
            let binding = environment.iter().rfind(|(bound, _)| *bound == &**name);
            binding
                .map(|(_, states)| states.clone())
                .unwrap_or_default()
        }
        Form::Junction(Junction::And, operands) => operands.iter().fold(all, |states, operand| {
            &states & &denote(lts, operand, environment)
        }),
        Form::Junction(Junction::Or, operands) => operands
            .iter()
            .flat_map(|operand| denote(lts, operand, environment))
            .collect(),
        Form::Modal(Modality::Possibly, regex, body) => {
            before(lts, regex, denote(lts, body, environment))
        }
        Form::Modal(Modality::Necessarily, regex, body) => {
            &all - &before(lts, regex, &all - &denote(lts, body, environment))
        }
        Form::Fix(binder, body) => {
            let start = match binder.fixpoint {
                Fixpoint::Greatest => all,
                Fixpoint::Least => States::new(),
            };
            iterate(start, |states| {
                environment.push((&binder.name, states.clone()));
                let next = denote(lts, body, environment);
                environment.pop();
                next
            })
        }
        Form::Not(body) => &all - &denote(lts, body, environment),
        Form::Named(_, body) => denote(lts, body, environment),
        Form::Val(_) | Form::Quantified(..) => unreachable!("the formula has no data"),
    }
}

fn iterate(mut states: States, mut step: impl FnMut(&States) -> States) -> States {
    loop {
        let next = step(&states);
        if next == states {
            return states;
        }
        states = next;
    }
}

/// The states from which weak transitions that spell a word of `regex` reach `targets`.
fn before(lts: &Lts, regex: &Regex, targets: States) -> States {
    let repeated = |body: &Regex, targets: States| {
        iterate(targets, |states| {
            states | &before(lts, body, states.clone())
        })
    };
    match regex {
        Regex::Set(set) => weakly_before(lts, &ActionSet::resolved(set.clone()), targets),
        Regex::Sequence(parts) => parts
            .iter()
            .rev()
            .fold(targets, |targets, part| before(lts, part, targets)),
        Regex::Choice(parts) => parts
            .iter()
            .flat_map(|part| before(lts, part, targets.clone()))
            .collect(),
        Regex::Star(body) => repeated(body, targets),
        Regex::Plus(body) => before(lts, body, repeated(body, targets)),
    }
}

fn weakly_before(lts: &Lts, set: &ActionSet, targets: States) -> States {
    let is_hidden = |label: &Label| label.kind() != Kind::External;
    let is_wanted = |label: &Label| !is_hidden(label) && set.contains(label.action());
    let hidden_steps_before = |targets: States| {
        iterate(targets, |states| {
            states | &one_step_before(lts, is_hidden, states)
        })
    };

    let after_action = hidden_steps_before(targets);
    hidden_steps_before(one_step_before(lts, is_wanted, &after_action))
}

fn one_step_before(lts: &Lts, is_wanted: impl Fn(&Label) -> bool, targets: &States) -> States {
    let mut sources = States::new();
    for (from, label, to) in lts.transitions() {
        if targets.contains(&to) && is_wanted(lts.label(label)) {
            sources.insert(from);
        }
    }
    sources
}
