//! The monitor for properties about each value by itself, as most with data are: one small DFA, and its state for
//! each tuple of values.
//!
//! A formula without disjunctions or guards, in which no path gives a variable a value twice, says the same as
//! "for all values, this formula without data". That is trace slicing. The values that no event has named are all in
//! the *default* state, and only those in another state have an [instance](instances). For
//! `forall f. alternate_precedence(open(f), close(f))`:
//!
//! ```text
//! event       default    instances
//! open(1)     closed     1: open
//! open(2)     closed     1: open, 2: open
//! close(1)    closed     2: open                 the DFA is minimal, so 1 is seen to be back in the default
//! close(1)    closed     2: open                 and `no` is reached
//! ```
//!
//! It says where `no` is reached, and not why. A proof comes from the [parametric monitor](super::parametric), which
//! the tests hold equal to it, and which runs every formula that has no [plan].
//!
//! # Invariants
//! - No instance is in the default state.
//!
//! # Cost
//! An event takes a look-up for each pattern that it matches, and a step for each instance that it concerns. Memory
//! follows the instances, however many values there have been.

mod instances;
mod plan;
mod slice;
mod table;

use std::sync::Arc;

use polyrun_core::{Action, Diagnostic, Limit, Limits};
use polyrun_logic::LogicError;
use smallvec::SmallVec;

use super::parametric::Binder;
use super::progress::Finding;
use instances::{InstanceIx, Instances, Key};
pub(super) use plan::Plan;
use slice::{Group, Reach, Slice};
use table::{Letter, StateIx};

/// The state of one run.
#[derive(Debug)]
pub(super) struct SlicedRun {
    plan: Arc<Plan>,
    limits: Arc<Limits>,
    /// One for each slice of the plan.
    parts: Vec<Part>,
    /// If the latest step has reached `no`: the event that the instance began with, if there is one.
    no: Option<Option<Binder>>,
}

#[derive(Debug)]
struct Part {
    default: StateIx,
    instances: Instances,
}

/// A pattern that an event matches, if the variables have these values.
struct Hit<'a> {
    /// Its position in its group.
    pattern: usize,
    reach: Reach,
    /// For each variable of the slice.
    values: SmallVec<[Option<Key<'a>>; 2]>,
}

/// An event, as one slice sees it.
struct Step<'a> {
    slice: &'a Slice,
    group: &'a Group,
    hits: SmallVec<[Hit<'a>; 2]>,
    action: &'a Action,
    number: u64,
}

impl<'a> Step<'a> {
    /// `None` if the event leaves every state as it is.
    #[inline]
    fn new(slice: &'a Slice, action: &'a Action, number: u64) -> Option<Step<'a>> {
        let group = slice.group_of(action)?;
        let mut hits = SmallVec::new();
        for (position, pattern) in group.patterns.iter().enumerate() {
            let mut values: SmallVec<[Option<Key<'a>>; 2]> =
                smallvec::smallvec![None; slice.variables.len()];
            let mut is_consistent = true;
            let fits = pattern.atom.offered(action, |var, value| {
                let key = Key::of(value);
                is_consistent &= *values[var.slot().index()].get_or_insert(key) == key;
            });
            if fits == Ok(true) && is_consistent {
                hits.push(Hit {
                    pattern: position,
                    reach: pattern.reach,
                    values,
                });
            }
        }
        Some(Step {
            slice,
            group,
            hits,
            action,
            number,
        })
    }

    /// What the event is to an instance whose variables have these values; with none, to the default.
    #[inline]
    fn letter<'v>(&self, value_of: impl Fn(usize) -> Option<Key<'v>>) -> Letter {
        let mut matched = 0;
        for hit in &self.hits {
            let mut values = hit.values.iter().enumerate();
            if values.all(|(variable, value)| value.is_none() || *value == value_of(variable)) {
                matched |= 1 << hit.pattern;
            }
        }
        self.group.letter(matched)
    }
}

impl Part {
    /// Takes an event. If that reaches `no`, it fills `no`, unless an earlier part has.
    #[inline]
    fn step(&mut self, step: &Step<'_>, no: &mut Option<Option<Binder>>) {
        let table = &step.slice.table;
        let before = self.default;
        let concerns_all =
            step.action.is_end() || step.hits.iter().any(|hit| hit.reach == Reach::All);
        if concerns_all {
            let transition = table.step(before, step.letter(|_| None));
            self.default = transition.to;
            if transition.is_no {
                no.get_or_insert(None);
            }
        }

        let mut concerned: SmallVec<[InstanceIx; 4]> = SmallVec::new();
        let mut unseen: SmallVec<[&Hit<'_>; 2]> = SmallVec::new();
        for hit in &step.hits {
            match hit.reach {
                Reach::One => match self.instances.find(&hit.values) {
                    Some(instance) => concerned.push(instance),
                    None if unseen.iter().any(|other| other.values == hit.values) => {}
                    None => unseen.push(hit),
                },
                Reach::Some(index) => concerned.extend(self.instances.sharing(index, &hit.values)),
                Reach::All => {}
            }
        }
        if concerns_all {
            concerned.extend(self.instances.all());
        }
        if concerned.len() > 1 {
            concerned.sort_unstable();
            concerned.dedup();
        }

        for instance in concerned {
            self.step_instance(step, instance, before, no);
        }
        for hit in unseen {
            let transition = table.step(before, step.letter(|variable| hit.values[variable]));
            if transition.is_no {
                no.get_or_insert_with(|| Some(Binder::of_slice(step.number, step.action.clone())));
            }
            if transition.to != self.default {
                let instance = self.instances.insert(&hit.values, transition.to);
                self.begin(step, instance);
            }
        }
    }

    /// `default` is that of before the event.
    #[inline]
    fn step_instance(
        &mut self,
        step: &Step<'_>,
        instance: InstanceIx,
        default: StateIx,
        no: &mut Option<Option<Binder>>,
    ) {
        let table = &step.slice.table;
        let letter = step.letter(|variable| Some(self.instances.value(instance, variable)));
        let transition = table.step(self.instances.state(instance), letter);
        if transition.is_no {
            no.get_or_insert_with(|| self.binder(step.slice, instance));
        }

        if transition.to == self.default {
            return self.instances.remove(instance);
        }
        self.instances.set_state(instance, transition.to);

        // What came before this event no longer counts, if it alone leads here.
        if transition.to == table.step(default, letter).to {
            self.begin(step, instance);
        }
    }

    /// Notes that `instance` begins with this event, if that may have to be shown.
    #[inline]
    fn begin(&mut self, step: &Step<'_>, instance: InstanceIx) {
        if step.slice.shows_beginnings {
            let action = step.slice.only_beginning.is_none().then_some(step.action);
            self.instances.set_beginning(instance, step.number, action);
        }
    }

    #[cold]
    fn binder(&self, slice: &Slice, instance: InstanceIx) -> Option<Binder> {
        let (number, action) = self.instances.beginning(instance)?;
        let rebuilt =
            || slice.beginning(|variable| self.instances.value(instance, variable).to_value());
        Some(Binder::of_slice(number, action.cloned().or_else(rebuilt)?))
    }
}

impl SlicedRun {
    /// A run that has yet to be [started](Self::restart).
    pub(super) fn new(plan: &Arc<Plan>, limits: &Arc<Limits>) -> SlicedRun {
        let parts = plan.slices.iter().map(|slice| Part {
            default: slice.table.start.to,
            instances: Instances::new(slice.variables.len(), &slice.indexes),
        });
        SlicedRun {
            plan: plan.clone(),
            limits: limits.clone(),
            parts: parts.collect(),
            no: None,
        }
    }

    pub(super) fn restart(&mut self) -> Finding {
        self.no = None;
        for (part, slice) in self.parts.iter_mut().zip(&self.plan.slices) {
            part.default = slice.table.start.to;
            part.instances.clear();
            if slice.table.start.is_no {
                self.no = Some(None);
            }
        }
        self.finding()
    }

    /// Takes an external action, which is the run's event with this `number`.
    #[inline]
    pub(super) fn step(&mut self, action: &Action, number: u64) -> Result<Finding, LogicError> {
        self.no = None;
        let mut open = 0;
        for (part, slice) in self.parts.iter_mut().zip(&self.plan.slices) {
            if let Some(step) = Step::new(slice, action, number) {
                part.step(&step, &mut self.no);
            }
            open += part.instances.len() + usize::from(!slice.table.has_ended(part.default));
        }

        self.limits
            .check(Limit::Obligations, open)
            .map_err(|error| Diagnostic::new(error.into()))?;
        Ok(Finding {
            is_no: self.no.is_some(),
            has_ended: open == 0,
        })
    }

    fn finding(&self) -> Finding {
        let mut parts = self.parts.iter().zip(&self.plan.slices);
        Finding {
            is_no: self.no.is_some(),
            has_ended: parts.all(|(part, slice)| slice.table.has_ended(part.default)),
        }
    }

    /// The binder of the first `no` of the latest step.
    pub(super) fn binders(&self) -> &[Binder] {
        self.no.as_ref().map_or(&[], Option::as_slice)
    }
}
