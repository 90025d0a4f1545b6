//! Checks a derivation, one step at a time.
//!
//! It shares nothing with the monitors or the analysis. It trusts the parser, the compilation of a
//! formula to its graph, and the matching of one action against one set.

use std::collections::BTreeMap;
use std::ops::Range;

use polyrun_core::engine::{Env, IndexSet};
use polyrun_core::{Action, Declarations, Diagnostic, Kind, Limit, Limits, Printable};
use polyrun_logic::LogicError;
use polyrun_logic::engine::{Graph, Node, NodeIx};
use smallvec::{SmallVec, smallvec};

use crate::{Assumption, Derivation, Rule, Step};

/// Why a certificate is refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CertificateError {
    /// The text is not a certificate; the message names the place.
    #[error("not a polyrun certificate: {}", Printable(.0))]
    Format(String),
    /// The certificate has a version that this release does not know.
    #[error(
        "the certificate has format version {0}, which this polyrun does not read; upgrade polyrun"
    )]
    Version(u64),
    /// The property or the declarations are not valid.
    #[error("in the certificate's property or declarations: {0}")]
    Logic(#[from] LogicError),
    /// A step is not an instance of a rule.
    #[error("step {step} of the derivation is not valid: {fault}")]
    #[non_exhaustive]
    Step {
        /// Its number, counted from 0.
        step: usize,
        /// What is wrong with it.
        fault: Fault,
    },
    /// The certificate lists other assumptions than these, which its derivation makes.
    #[error("the certificate does not list the assumptions that its derivation makes: [{}]", Printable(.0.join(", ")))]
    Assumptions(Vec<String>),
}

/// What is wrong with a step.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The derivation ends before this step.
    #[error("it is needed, but missing")]
    Missing,
    /// No earlier step has it as a premise.
    #[error("no step uses it")]
    Unused,
    /// The step is not written as its rule requires, or names no rule.
    #[error("{}", Printable(.0))]
    Malformed(String),
    /// A premise does not come after the step.
    #[error("a premise must be a later step")]
    Circular,
    /// The monitor at this point has another operator than the rule's.
    #[error("the rule `{0}` does not apply to the monitor at this point")]
    WrongRule(Rule),
    /// No trace of the witness gets here, or goes on with the step's action.
    #[error("no trace of the witness supports it")]
    NoTrace,
    /// `act` passes an internal action, or `actI` an external one.
    #[error("`act` passes external actions and `actI` internal ones")]
    WrongKind,
    /// The action is not in the prefix's set.
    #[error("the monitor does not take this action here")]
    NoMatch,
    /// `parO` is used after an action that is not declared deterministic.
    #[error("`parO` needs every action before it to be deterministic")]
    NotDeterministic,
}

/// The monitor `node` under `env` rejects, under `flag`, what follows `depth` actions of `traces`.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Judgement {
    traces: Range<usize>,
    depth: usize,
    flag: bool,
    node: NodeIx,
    env: Env,
}

/// A trace as the history has it, and as the run showed it.
struct Trace<'a> {
    /// Its place in the witness.
    number: usize,
    renamed: Vec<Action>,
    shown: Vec<&'a Action>,
}

struct Checker<'a> {
    graph: &'a Graph,
    declarations: &'a Declarations,
    /// Sorted, so that the traces with a common prefix are neighbours.
    traces: Vec<Trace<'a>>,
}

enum Failure {
    Fault(Fault),
    Logic(LogicError),
}

impl Checker<'_> {
    /// The judgements that `step` needs in order to conclude `goal`.
    fn premises(
        &self,
        goal: &Judgement,
        step: Step<'_>,
    ) -> Result<SmallVec<[Judgement; 2]>, Failure> {
        let here = |node: &NodeIx| {
            let (node, env) = self
                .graph
                .enter(*node, goal.env.clone())
                .map_err(Failure::Logic)?;
            Ok(Judgement {
                node,
                env,
                ..goal.clone()
            })
        };
        let fault = |fault: Fault| Err(Failure::Fault(fault));
        match (step.rule(), self.graph.node(goal.node), step.action()) {
            (Rule::No, Node::Constant(false), _) if goal.traces.is_empty() => fault(Fault::NoTrace),
            (Rule::No, Node::Constant(false), _) => Ok(smallvec![]),
            (Rule::Rec, Node::Fix(_, next), _)
            | (Rule::ParAL, Node::And(next, _), _)
            | (Rule::ParAR, Node::And(_, next), _) => Ok(smallvec![here(next)?]),
            (Rule::ParO, Node::Or(..), _) if !goal.flag => fault(Fault::NotDeterministic),
            (Rule::ParO, Node::Or(left, right), _) => Ok(smallvec![here(left)?, here(right)?]),
            (rule @ (Rule::Act | Rule::ActI), Node::Modal(..), Some(named)) => {
                let Some((action, traces)) = self.after(goal, named) else {
                    return fault(Fault::NoTrace);
                };
                let (node, env) = match (rule, self.declarations.kind(action)) {
                    (Rule::ActI, Kind::Internal) => (goal.node, goal.env.clone()),
                    (Rule::Act, Kind::External) => {
                        let matches = self
                            .graph
                            .step(goal.node, &goal.env, action)
                            .map_err(Failure::Logic)?;
                        matches
                            .into_iter()
                            .nth(step.choice().into())
                            .ok_or(Failure::Fault(Fault::NoMatch))?
                    }
                    _ => return fault(Fault::WrongKind),
                };
                let flag = goal.flag && self.declarations.is_deterministic(action);
                Ok(smallvec![Judgement {
                    traces,
                    depth: goal.depth + 1,
                    flag,
                    node,
                    env
                }])
            }
            (rule, ..) => fault(Fault::WrongRule(rule)),
        }
    }

    /// The action `a` that a step names, and `sub(H, a)`. A fresh name has no syntax of its own,
    /// so an action that was read from a file is matched by how it prints.
    fn after(&self, goal: &Judgement, named: &Action) -> Option<(&Action, Range<usize>)> {
        let traces = &self.traces[goal.traces.clone()];
        let next = || {
            traces
                .iter()
                .filter_map(|trace| trace.renamed.get(goal.depth))
        };
        let action = next()
            .find(|action| *action == named)
            .or_else(|| next().find(|action| action.to_string() == named.to_string()))?;
        let goes_on = |trace: &Trace<'_>| trace.renamed.get(goal.depth) == Some(action);
        let first = goal.traces.start + traces.iter().position(goes_on)?;
        Some((
            action,
            first
                ..first
                    + self.traces[first..goal.traces.end]
                        .iter()
                        .take_while(|trace| goes_on(trace))
                        .count(),
        ))
    }
}

/// Checks that `derivation` rejects `witness` for the monitor `graph`, and lists what it assumes.
pub(crate) fn check<'a>(
    graph: &Graph,
    declarations: &Declarations,
    witness: &'a [Vec<Action>],
    derivation: &Derivation,
    limits: &Limits,
) -> Result<Vec<Assumption>, CertificateError> {
    graph.check_safety()?;
    let shown = |run: &'a Vec<Action>| {
        run.iter()
            .filter(|action| declarations.kind(action) != Kind::Silent)
            .collect()
    };
    let mut traces: Vec<Trace<'_>> = witness
        .iter()
        .enumerate()
        .map(|(number, run)| Trace {
            number,
            renamed: declarations.traced(run),
            shown: shown(run),
        })
        .collect();
    traces.sort_by(|left, right| left.renamed.cmp(&right.renamed));
    let checker = Checker {
        graph,
        declarations,
        traces,
    };
    let (node, env) = graph.enter(graph.root(), Env::default())?;
    let root = Judgement {
        traces: 0..witness.len(),
        depth: 0,
        flag: true,
        node,
        env,
    };
    // What each step that is yet to come must prove. A shared step may have several goals.
    let mut goals: BTreeMap<usize, SmallVec<[Judgement; 1]>> =
        BTreeMap::from([(0, smallvec![root])]);
    // For each trace, how many of its actions some `parO` needs to be deterministic.
    let mut relied_on = vec![0; witness.len()];
    let mut repeats = 0_usize;
    for (number, step) in derivation.steps().enumerate() {
        let refuse = |fault: Fault| CertificateError::Step {
            step: number,
            fault,
        };
        for goal in goals.remove(&number).ok_or(refuse(Fault::Unused))? {
            let premises = checker
                .premises(&goal, step)
                .map_err(|failure| match failure {
                    Failure::Fault(fault) => refuse(fault),
                    Failure::Logic(error) => error.into(),
                })?;
            for (premise, judgement) in step.premises().zip(premises) {
                let wanted = Some(premise)
                    .filter(|premise| *premise > number)
                    .ok_or(refuse(Fault::Circular))?;
                let wanted = goals.entry(wanted).or_default();
                repeats += wanted.len();
                limits
                    .check(Limit::Work, repeats)
                    .map_err(|error| Diagnostic::new(error.into()))?;
                wanted.extend((!wanted.contains(&judgement)).then_some(judgement));
            }
            if step.rule() == Rule::ParO
                && let Some(first) = goal
                    .traces
                    .min_by_key(|trace| checker.traces[*trace].number)
            {
                relied_on[first] = goal.depth.max(relied_on[first]);
            }
        }
    }
    if let Some((step, _)) = goals.pop_first() {
        return Err(CertificateError::Step {
            step,
            fault: Fault::Missing,
        });
    }
    let relied_on = checker
        .traces
        .iter()
        .zip(relied_on)
        .flat_map(|(trace, depth)| &trace.shown[..depth]);
    let deterministic: IndexSet<&Action> = relied_on.copied().collect();
    let fresh = declarations.fresh_patterns().filter(|atom| {
        witness
            .iter()
            .flatten()
            .any(|action| atom.may_match(action))
    });
    let deterministic = deterministic
        .into_iter()
        .cloned()
        .map(Assumption::Deterministic);
    Ok(deterministic
        .chain(fresh.map(|atom| Assumption::Fresh(atom.to_string())))
        .collect())
}
