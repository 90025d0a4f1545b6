//! The proof system, rule by rule as the paper gives it.
//!
//! This is slow and takes no data. It is what the incremental analysis is tested against.

use polyrun_core::{Action, Declarations, History, Kind, Limit, LimitError, Limits};
use polyrun_logic::engine::{Premises, Suffixes, prove};
use polyrun_monitor::reference::{Form, Parallel, Term};
use smallvec::smallvec;

use crate::derivation::Instance;
use crate::{Derivation, Rule};

/// A monitor rejects a history under a flag.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Judgement {
    history: Suffixes,
    flag: bool,
    monitor: Term,
}

/// A derivation by which `monitor` rejects `history`; `None` if there is none.
///
/// ```
/// use polyrun_core::{Declarations, History, Limits};
/// use polyrun_monitor::reference::Term;
/// use polyrun_proof::reference::rejects;
///
/// let monitor = Term::new(&"r.(s.no || a.no)".parse()?)?;
/// let history = History::from_iter([["r", "s"], ["r", "a"]]);
/// let declared = Declarations::new().deterministic(&"r".parse()?);
/// assert!(rejects(&monitor, &history, &declared, &Limits::default())?.is_some());
/// assert!(rejects(&monitor, &history, &Declarations::new(), &Limits::default())?.is_none());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the search or a term passes one of `limits`.
pub fn rejects(
    monitor: &Term,
    history: &History,
    declarations: &Declarations,
    limits: &Limits,
) -> Result<Option<Derivation>, LimitError> {
    let traces: Vec<Vec<Action>> = history
        .traces()
        .map(|trace| declarations.traced(&trace))
        .collect();
    let goal = Judgement {
        history: Suffixes::of(&traces),
        flag: true,
        monitor: monitor.clone(),
    };

    let mut goals = 0_usize;
    let proof = prove(goal, |goal, out| {
        goals += 1;
        limits.check(Limit::Work, goals.saturating_mul(32))?;
        goal.monitor.check_size(limits)?;
        rules(goal, &traces, declarations, out);
        Ok(())
    })?;
    Ok(proof.as_ref().map(Derivation::of_proof))
}

/// Lists the instances of rules that conclude `goal`.
fn rules<'a>(
    goal: &Judgement,
    traces: &'a [Vec<Action>],
    declarations: &Declarations,
    out: &mut Vec<(Instance<'a>, Premises<Judgement>)>,
) {
    let here = |monitor: &Term| Judgement {
        monitor: monitor.clone(),
        ..goal.clone()
    };
    match goal.monitor.form() {
        Form::No if !goal.history.is_empty() => out.push((Rule::No.into(), smallvec![])),
        Form::Prefix(set, next) => {
            for (action, history) in goal.history.after_each(traces) {
                let (rule, monitor) = if declarations.kind(action) == Kind::Internal {
                    (Rule::ActI, goal.monitor.clone())
                } else if set.contains(action) {
                    (Rule::Act, next.clone())
                } else {
                    continue;
                };
                let flag = goal.flag && declarations.is_deterministic(action);
                out.push((
                    Instance {
                        action: Some(action),
                        ..rule.into()
                    },
                    smallvec![Judgement {
                        history,
                        flag,
                        monitor
                    }],
                ));
            }
        }
        Form::Parallel(Parallel::Conjunction, left, right) => {
            out.push((Rule::ParAL.into(), smallvec![here(left)]));
            out.push((Rule::ParAR.into(), smallvec![here(right)]));
        }
        Form::Parallel(Parallel::Disjunction, left, right) if goal.flag => {
            out.push((Rule::ParO.into(), smallvec![here(left), here(right)]));
        }
        _ => {
            if let Some(unfolded) = goal.monitor.unfolding() {
                out.push((Rule::Rec.into(), smallvec![here(&unfolded)]));
            }
        }
    }
}
