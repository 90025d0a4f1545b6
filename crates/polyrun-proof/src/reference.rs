//! The proof system, rule by rule as the paper gives it.
//!
//! This is slow and takes no data. It is what the incremental analysis is tested against.

use polyrun_core::engine::HashMap;
use polyrun_core::{Action, Declarations, History, Kind, Limit, LimitError, Limits};
use polyrun_logic::engine::{Premises, Proof, Suffixes, prove};
use polyrun_monitor::reference::{Form, Parallel, Term};
use smallvec::smallvec;

use crate::{Derivation, Rule};

/// A monitor rejects a history under a flag.
type Judgement = (Suffixes, bool, Term);
/// A rule, with the action that it passes.
type Instance<'a> = (Rule, Option<&'a Action>);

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
    let mut goals = 0_usize;
    let proof = prove(
        (Suffixes::of(&traces), true, monitor.clone()),
        |(history, flag, monitor): &Judgement, out| {
            goals += 1;
            limits.check(Limit::Work, goals.saturating_mul(32))?;
            monitor.check_size(limits)?;
            let here = |monitor: &Term| (history.clone(), *flag, monitor.clone());
            let mut by = |rule: Rule, action, premises: Premises<Judgement>| {
                out.push(((rule, action), premises))
            };
            match monitor.form() {
                Form::No if !history.is_empty() => by(Rule::No, None, smallvec![]),
                Form::Prefix(set, next) => {
                    for (action, rest) in history.after_each(&traces) {
                        let flag = *flag && declarations.is_deterministic(action);
                        if declarations.kind(action) == Kind::Internal {
                            by(
                                Rule::ActI,
                                Some(action),
                                smallvec![(rest, flag, monitor.clone())],
                            );
                        } else if set.contains(action) {
                            by(
                                Rule::Act,
                                Some(action),
                                smallvec![(rest, flag, next.clone())],
                            );
                        }
                    }
                }
                Form::Parallel(Parallel::Conjunction, left, right) => {
                    by(Rule::ParAL, None, smallvec![here(left)]);
                    by(Rule::ParAR, None, smallvec![here(right)]);
                }
                Form::Parallel(Parallel::Disjunction, left, right) if *flag => {
                    by(Rule::ParO, None, smallvec![here(left), here(right)])
                }
                Form::Rec(_) => by(
                    Rule::Rec,
                    None,
                    monitor.unfolding().iter().map(here).collect(),
                ),
                _ => {}
            }
            Ok(())
        },
    )?;
    Ok(proof.as_ref().map(flatten))
}

/// Lists the steps so that each comes before its premises.
fn flatten(proof: &Proof<Judgement, Instance<'_>>) -> Derivation {
    let mut finished: HashMap<usize, usize> = HashMap::default();
    let (mut order, mut pending) = (Vec::new(), vec![0]);
    while let Some(goal) = pending.last().copied() {
        match proof
            .step(goal)
            .2
            .iter()
            .find(|premise| !finished.contains_key(premise))
        {
            Some(premise) => pending.push(*premise),
            None => {
                finished.insert(goal, order.len());
                order.extend(pending.pop());
            }
        }
    }
    let mut derivation = Derivation::default();
    for goal in order.iter().rev() {
        let (_, (rule, action), premises) = proof.step(*goal);
        let step = derivation.push(*rule, *action, 0);
        for (which, premise) in premises.iter().enumerate() {
            derivation.set_premise(step, which, order.len() - 1 - finished[premise]);
        }
    }
    derivation
}
