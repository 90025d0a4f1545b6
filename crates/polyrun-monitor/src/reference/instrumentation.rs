//! A system and a monitor, running together.

use polyrun_core::{Action, Declarations, History, Kind, LimitError, Limits};
use polyrun_ilts::Ilts;
use polyrun_ilts::engine::kind_in;

use super::rules::Settling;
use super::{Form, Rule, Step, Term};

/// What the instrumentation does when the system takes a step; `None` if it must wait for the monitor.
fn follow(term: &Term, action: &Action, kind: Kind) -> Option<Step> {
    let by = |rule: Rule, term: Term| {
        Some(Step {
            rules: vec![rule],
            term,
        })
    };
    match kind {
        _ if term.is_no() => None,
        Kind::Silent => by(Rule::IAsS, term.clone()),
        Kind::Internal => by(Rule::IAsI, term.clone()),
        _ if term.is_stuck_on(action) => by(Rule::ITer, Term::of(Form::End)),
        _ => Some(term.step(action)?.under(Rule::IMon, |term| term)),
    }
}

/// A monitored system: a state, the trace so far, the monitor, and the history.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Monitored<State> {
    state: State,
    trace: Vec<Action>,
    term: Term,
    history: History,
}

impl<State: Clone> Monitored<State> {
    /// The start of a run.
    pub fn new(state: State, term: Term, history: History) -> Self {
        Monitored {
            state,
            trace: Vec::new(),
            term,
            history,
        }
    }

    /// The state of the system.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The traceable actions so far.
    pub fn trace(&self) -> &[Action] {
        &self.trace
    }

    /// The monitor.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// The history.
    pub fn history(&self) -> &History {
        &self.history
    }

    /// Every transition that the rules allow, each with the rules of its derivation.
    pub fn steps<S: Ilts<State = State>>(&self, system: &S) -> Vec<(Vec<Rule>, Self)> {
        let mut steps = Vec::new();
        if self.term.is_no() {
            let mut next = Monitored {
                term: Term::of(Form::End),
                ..self.clone()
            };
            next.history.insert(&self.trace);
            steps.push((vec![Rule::INo], next));
        }

        for step in self.term.silent_steps(&self.trace, &self.history) {
            let Step { rules, term } = step.under(Rule::IAsM, |term| term);
            steps.push((
                rules,
                Monitored {
                    term,
                    ..self.clone()
                },
            ));
        }

        let declarations = system.declarations();
        let mut successors = Vec::new();
        system.successors(&self.state, &mut successors);
        for (label, state) in successors {
            let action = system.action(&label);
            let kind = kind_in(&declarations, &action);
            let Some(Step { rules, term }) = follow(&self.term, &action, kind) else {
                continue;
            };

            let mut next = Monitored {
                state,
                term,
                ..self.clone()
            };
            if kind != Kind::Silent {
                next.trace.push(action);
            }
            steps.push((rules, next));
        }
        steps
    }
}

/// What one monitored run did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recording {
    trace: Option<Vec<Action>>,
    rules: Vec<Rule>,
}

impl Recording {
    /// The trace that the run adds to the history, if it adds one.
    pub fn trace(&self) -> Option<&[Action]> {
        self.trace.as_deref()
    }

    /// The rules of every step, in order; each step starts with a rule of the instrumentation.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }
}

/// Monitors one run. The monitor goes first: it takes all its silent steps after each event.
///
/// # Errors
/// If the term, which can grow with each event, passes one of `limits`.
pub fn record(
    term: &Term,
    run: &[Action],
    history: &History,
    declarations: &Declarations,
    limits: &Limits,
) -> Result<Recording, LimitError> {
    let mut term = term.clone();
    let mut trace = Vec::new();
    let mut rules = Vec::new();

    let mut events = run.iter();
    loop {
        let is_known = history.contains(&trace);
        let mut settling = Settling {
            is_known,
            limits,
            log: &mut rules,
            context: vec![Rule::IAsM],
            unfolding: Vec::new(),
        };
        term = settling.settle(&term)?;
        if term.is_no() {
            rules.push(Rule::INo);
            return Ok(Recording {
                trace: (!is_known).then_some(trace),
                rules,
            });
        }

        let Some(action) = events.next() else { break };
        let kind = declarations.kind(action);
        let Some(step) = follow(&term, action, kind) else {
            break;
        };
        if kind != Kind::Silent {
            trace.push(action.clone());
        }
        rules.extend(step.rules);
        term = step.term;
    }
    Ok(Recording { trace: None, rules })
}
