//! Evaluation under a *probe*: an unseen value that a search gives a quantified variable, to learn
//! which values would behave differently.
//!
//! The instance for a value `v` does just what the probe does, up to the first comparison of the
//! variable with `v`. So the values that the probe is compared with are all that need an instance.
//!
//! What orders a probe, or computes with it, has no result. The [ranges](super::ranges) make sure
//! that no verdict depends on one, so the search goes on as if either result were possible.

use polyrun_core::engine::{Condition, Env, Expr, are_equal};
use polyrun_core::{Action, DataError, Value};
use smallvec::SmallVec;

use super::{Graph, Node, NodeIx};
use crate::LogicError;

/// A probe has been compared with a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Naming {
    /// The probe.
    pub probe: Value,
    /// The value.
    pub value: Value,
    /// Whether that was in a pattern under a `!`, which cannot fix the variable.
    pub is_negated: bool,
}

/// The number of the unseen value that stands for whatever is computed from a probe.
const UNDETERMINED: u32 = u32::MAX;

fn is_undetermined(value: &Value) -> bool {
    value.as_unseen() == Some(UNDETERMINED)
}

/// A probe that `env` does not hold.
pub(super) fn new_probe(env: &Env) -> Value {
    let probes = (0..).map(Value::unseen);
    let mut unused = probes.filter(|probe| env.values().all(|value| value != probe));
    unused.next().expect("an environment is finite")
}

/// The truth of a guard without variables; `None` if it has none.
fn truth_of_guard(guard: &Expr) -> Result<Option<bool>, DataError> {
    if guard.waits_for_unseen()
        || guard.has(&|expr| matches!(expr, Expr::Constant(value) if is_undetermined(value)))
    {
        return Ok(None);
    }
    guard.holds(&Env::default()).map(Some)
}

/// The truth of `condition`, where a probe equals nothing else; `None` if it has none.
fn truth_of(condition: &Condition) -> Result<Option<bool>, DataError> {
    let (parts, decisive) = match condition {
        Condition::Equal(pairs) => {
            let mut determined = pairs.iter().filter(|(probe, _)| !is_undetermined(probe));
            return Ok(determined
                .next()
                .map_or(pairs.is_empty().then_some(true), |_| Some(false)));
        }
        Condition::Guard(guard) => return truth_of_guard(guard),
        Condition::Not(inner) => return Ok(truth_of(inner)?.map(|truth| !truth)),
        Condition::All(parts) => (parts, false),
        Condition::Any(parts) => (parts, true),
    };

    let mut outcome = Some(!decisive);
    for part in parts {
        match truth_of(part)? {
            Some(truth) if truth == decisive => return Ok(Some(decisive)),
            Some(_) => {}
            None => outcome = None,
        }
    }
    Ok(outcome)
}

fn add_naming(probe: &Value, value: &Value, is_negated: bool, namings: &mut Vec<Naming>) {
    let is_probe = probe.as_unseen().is_some() && !is_undetermined(probe);
    let is_same = are_equal(std::slice::from_ref(probe), std::slice::from_ref(value)) == Ok(true);
    if is_probe && !is_same && !is_undetermined(value) {
        namings.push(Naming {
            probe: probe.clone(),
            value: value.clone(),
            is_negated,
        });
    }
}

/// Adds the namings of a guard without variables.
fn add_namings_of_guard(guard: &Expr, namings: &mut Vec<Naming>) {
    if let Some((left, _, right)) = guard.as_comparison()
        && let (Ok(left), Ok(right)) = (
            left.evaluate(&Env::default()),
            right.evaluate(&Env::default()),
        )
    {
        add_naming(&left, &right, false, namings);
        add_naming(&right, &left, false, namings);
    }
    for operand in guard.operands() {
        add_namings_of_guard(operand, namings);
    }
}

fn add_namings(condition: &Condition, is_negated: bool, namings: &mut Vec<Naming>) {
    match condition {
        Condition::Equal(pairs) => {
            for (probe, value) in pairs {
                add_naming(probe, value, is_negated, namings);
            }
        }
        Condition::Guard(guard) => add_namings_of_guard(guard, namings),
        Condition::Not(inner) => add_namings(inner, !is_negated, namings),
        Condition::All(parts) | Condition::Any(parts) => {
            for part in parts {
                add_namings(part, is_negated, namings);
            }
        }
    }
}

impl Graph {
    /// [`enter`](Self::enter), where `env` may hold probes.
    pub(super) fn enter_probing(
        &self,
        node: NodeIx,
        mut env: Env,
    ) -> Result<(NodeIx, Env), LogicError> {
        let (Node::Call(target, arguments), true) = (self.node(node), env.has_unseen()) else {
            return self.enter(node, env);
        };

        let before = env.clone();
        for (parameter, argument) in arguments.iter() {
            let value = match argument.closed(&before) {
                Expr::Constant(value) => value,
                computed if computed.has_unseen() => Value::unseen(UNDETERMINED),
                computed => computed
                    .evaluate(&before)
                    .map_err(|error| self.error(error, node))?,
            };
            env.set(parameter.slot(), value);
        }
        self.enter(*target, env)
    }

    /// [`step`](Self::step), where `env` may hold probes.
    pub(super) fn step_probing(
        &self,
        node: NodeIx,
        env: &Env,
        action: &Action,
        namings: &mut Vec<Naming>,
    ) -> Result<SmallVec<[(NodeIx, Env); 1]>, LogicError> {
        let (Node::Modal(_, label, next), true) = (self.node(node), env.has_unseen()) else {
            return self.step(node, env, action);
        };

        let failed = |error: DataError| self.error(error, node);
        let mut targets = SmallVec::new();
        for (env, condition) in self.label(*label).ways(action, env).map_err(failed)? {
            add_namings(&condition, false, namings);
            if truth_of(&condition).map_err(failed)? != Some(false) {
                targets.push(self.enter_probing(*next, env)?);
            }
        }
        Ok(targets)
    }

    /// Whether `guard`, which stands at `node`, holds under `env`; `None` if it has no result.
    pub(super) fn test_probing(
        &self,
        node: NodeIx,
        guard: &Expr,
        env: &Env,
        namings: &mut Vec<Naming>,
    ) -> Result<Option<bool>, LogicError> {
        let truth = if env.has_unseen() {
            let guard = guard.closed(env);
            add_namings_of_guard(&guard, namings);
            truth_of_guard(&guard)
        } else {
            guard.holds(env).map(Some)
        };
        truth.map_err(|error| self.error(error, node))
    }
}
