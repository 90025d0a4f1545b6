//! The transitions of an executing monitor.

use polyrun_core::{Action, History, Limit, LimitError, Limits};

use super::{Form, Term};

/// A rule of the paper's figure of monitors and instrumentation, or its mirror image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// `end` takes any action.
    MEnd,
    /// `no ⊙ n` becomes `n`: the trace is in the history.
    MVrP1L,
    /// `m ⊙ no` becomes `m`: the trace is in the history.
    MVrP1R,
    /// `no ⊙ n` becomes `no`: the trace is new.
    MVrP2L,
    /// `m ⊙ no` becomes `no`: the trace is new.
    MVrP2R,
    /// `a.m` takes `a`.
    MAct,
    /// `rec X. m` unfolds.
    MRec,
    /// The left side takes a silent step.
    MTauL,
    /// The right side takes a silent step.
    MTauR,
    /// Both sides take the action.
    MPar1,
    /// The left side takes the action, and the right is dropped.
    MPar2L,
    /// The right side takes the action, and the left is dropped.
    MPar2R,
    /// `no` adds the trace to the history, and ends.
    INo,
    /// The monitor cannot follow the action, and ends.
    ITer,
    /// The system takes a silent step.
    IAsS,
    /// The system takes an internal step, which joins the trace.
    IAsI,
    /// The monitor takes a silent step.
    IAsM,
    /// The system and the monitor take an action together.
    IMon,
    /// Not in the paper, which assumes guarded recursion: a `rec` that is met again while it
    /// unfolds adds nothing, and becomes `end`.
    MLoop,
}

/// One transition of a monitor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub(super) rules: Vec<Rule>,
    pub(super) term: Term,
}

impl Step {
    fn by(rule: Rule, term: Term) -> Step {
        Step {
            rules: vec![rule],
            term,
        }
    }

    /// This step as the premise of `rule`, whose conclusion has `wrap` around the term.
    pub(super) fn under(self, rule: Rule, wrap: impl FnOnce(Term) -> Term) -> Step {
        Step {
            rules: [&[rule], &self.rules[..]].concat(),
            term: wrap(self.term),
        }
    }

    /// The rules of its derivation, the conclusion's first.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// The monitor after it.
    pub fn term(&self) -> &Term {
        &self.term
    }
}

impl Term {
    pub(super) fn is_no(&self) -> bool {
        *self.form() == Form::No
    }

    fn can_step_silently(&self) -> bool {
        match self.form() {
            Form::Rec(_) => true,
            Form::Parallel(_, left, right) => [left, right]
                .iter()
                .any(|side| side.is_no() || side.can_step_silently()),
            _ => false,
        }
    }

    /// Whether the monitor is not `no`, and can take neither `action` nor a silent step.
    pub(super) fn is_stuck_on(&self, action: &Action) -> bool {
        !self.is_no() && !self.can_step_silently() && self.step(action).is_none()
    }

    /// The steps by which a parallel monitor handles a `no` on one side.
    fn verdict_steps(&self, is_known: bool) -> Vec<Step> {
        let Form::Parallel(_, left, right) = self.form() else {
            return Vec::new();
        };

        let mut steps = Vec::new();
        if left.is_no() {
            steps.push(if is_known {
                Step::by(Rule::MVrP1L, right.clone())
            } else {
                Step::by(Rule::MVrP2L, left.clone())
            });
        }
        if right.is_no() {
            steps.push(if is_known {
                Step::by(Rule::MVrP1R, left.clone())
            } else {
                Step::by(Rule::MVrP2R, right.clone())
            });
        }
        steps
    }

    /// Every silent step of the monitor after `trace`, given `history`.
    pub fn silent_steps(&self, trace: &[Action], history: &History) -> Vec<Step> {
        if let Some(unfolded) = self.unfolding() {
            return vec![Step::by(Rule::MRec, unfolded)];
        }
        let Form::Parallel(kind, left, right) = self.form() else {
            return Vec::new();
        };

        let join = |left: Term, right: Term| Term::of(Form::Parallel(*kind, left, right));
        let mut steps = self.verdict_steps(history.contains(trace));
        for step in left.silent_steps(trace, history) {
            steps.push(step.under(Rule::MTauL, |left| join(left, right.clone())));
        }
        for step in right.silent_steps(trace, history) {
            steps.push(step.under(Rule::MTauR, |right| join(left.clone(), right)));
        }
        steps
    }

    /// The step on an external action. The rules allow at most one.
    pub fn step(&self, action: &Action) -> Option<Step> {
        match self.form() {
            Form::End => Some(Step::by(Rule::MEnd, self.clone())),
            Form::Prefix(set, next) if set.contains(action) => {
                Some(Step::by(Rule::MAct, next.clone()))
            }
            Form::Parallel(kind, left, right) => {
                let can_be_dropped = |side: &Term| !side.is_no() && !side.can_step_silently();
                match (left.step(action), right.step(action)) {
                    (Some(mut left), Some(right)) => {
                        left.rules.extend(right.rules);
                        Some(left.under(Rule::MPar1, |left| {
                            Term::of(Form::Parallel(*kind, left, right.term))
                        }))
                    }
                    (Some(step), None) if can_be_dropped(right) => {
                        Some(step.under(Rule::MPar2L, |term| term))
                    }
                    (None, Some(step)) if can_be_dropped(left) => {
                        Some(step.under(Rule::MPar2R, |term| term))
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }
}

/// Takes silent steps, left side first, until none is left.
pub(super) struct Settling<'a> {
    pub(super) is_known: bool,
    pub(super) limits: &'a Limits,
    pub(super) log: &'a mut Vec<Rule>,
    /// The rules that lift a step of the current subterm to a step of the monitored system.
    pub(super) context: Vec<Rule>,
    pub(super) unfolding: Vec<Term>,
}

impl Settling<'_> {
    fn note(&mut self, rules: &[Rule]) -> Result<(), LimitError> {
        self.log.extend(self.context.iter().chain(rules));
        self.limits.check(Limit::Work, self.log.len())
    }

    fn settle_side(&mut self, rule: Rule, side: &Term) -> Result<Term, LimitError> {
        self.context.push(rule);
        let settled = self.settle(side);
        self.context.pop();
        settled
    }

    pub(super) fn settle(&mut self, term: &Term) -> Result<Term, LimitError> {
        term.check_size(self.limits)?;
        self.limits.check(
            Limit::Nesting,
            (self.context.len() + self.unfolding.len()) / 2,
        )?;

        if let Form::Parallel(kind, left, right) = term.form() {
            let left = self.settle_side(Rule::MTauL, left)?;
            let right = self.settle_side(Rule::MTauR, right)?;
            let joined = Term::of(Form::Parallel(*kind, left, right));
            let Some(step) = joined.verdict_steps(self.is_known).into_iter().next() else {
                return Ok(joined);
            };
            self.note(&step.rules)?;
            return Ok(step.term);
        }

        let Some(unfolded) = term.unfolding() else {
            return Ok(term.clone());
        };
        if self.unfolding.contains(term) {
            self.note(&[Rule::MLoop])?;
            return Ok(Term::of(Form::End));
        }

        self.note(&[Rule::MRec])?;
        self.unfolding.push(term.clone());
        let settled = self.settle(&unfolded);
        self.unfolding.pop();
        settled
    }
}
