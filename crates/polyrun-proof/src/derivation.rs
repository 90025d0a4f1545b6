//! Derivations, stored flat.

use std::fmt;

use polyrun_core::engine::{IndexSet, intern};
use polyrun_core::{Action, Value};
use polyrun_logic::engine::{GoalIx, Proof};

use crate::Position;

/// A rule of the proof system. Its conclusion is that a monitor rejects a history under a flag,
/// which says whether every action so far was deterministic.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Rule {
    /// `no` rejects a history that is not empty.
    No,
    /// `a.m` rejects if `m` rejects what follows the external action `a`.
    Act,
    /// `a.m` rejects if it rejects what follows an internal action.
    ActI,
    /// `m ⊗ n` rejects if `m` does.
    ParAL,
    /// `m ⊗ n` rejects if `n` does.
    ParAR,
    /// `m ⊕ n` rejects if both do, and the flag is set.
    ParO,
    /// `rec X. m` rejects if its unfolding does.
    Rec,
    /// `forall x. m` rejects if `m` does for the value that the step names.
    Forall,
    /// `val(g) ⊕ m` rejects if `g` is false and `m` rejects. It needs no flag.
    Val,
}

impl Rule {
    pub(crate) fn premises(self) -> usize {
        match self {
            Rule::No => 0,
            Rule::ParO => 2,
            _ => 1,
        }
    }

    pub(crate) fn takes_action(self) -> bool {
        matches!(self, Rule::Act | Rule::ActI)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        serde::Serialize::serialize(self, f)
    }
}

/// A rule, with the event that it passes.
pub(crate) struct Instance<'a> {
    pub(crate) rule: Rule,
    pub(crate) action: Option<&'a Action>,
    pub(crate) position: Option<Position>,
}

impl From<Rule> for Instance<'_> {
    fn from(rule: Rule) -> Self {
        Instance {
            rule,
            action: None,
            position: None,
        }
    }
}

/// A step in twelve bytes. The second number is a premise, or else the number of an action or a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Packed {
    rule: Rule,
    choice: u16,
    numbers: [u32; 2],
}

/// Why a monitor rejects a history: a list of steps, of which step 0 is the conclusion.
///
/// A step comes before its premises, and steps may share a premise. The judgements are not stored:
/// each follows from the one that it is a premise of.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Derivation {
    steps: Vec<Packed>,
    actions: IndexSet<Action>,
    values: IndexSet<Value>,
    /// For each step up to the last that has one.
    positions: Vec<Option<Position>>,
}

/// One use of a rule.
#[derive(Clone, Copy, Debug)]
pub struct Step<'a> {
    number: usize,
    packed: Packed,
    derivation: &'a Derivation,
}

impl<'a> Step<'a> {
    /// The rule.
    pub fn rule(&self) -> Rule {
        self.packed.rule
    }

    /// The action that `act` or `actI` passes. The n-th fresh name of a run prints as `#n`.
    pub fn action(&self) -> Option<&'a Action> {
        if !self.rule().takes_action() {
            return None;
        }
        self.derivation
            .actions
            .get_index(self.packed.numbers[1] as usize)
    }

    /// The value that `forall` gives its variable.
    pub fn value(&self) -> Option<&'a Value> {
        if self.rule() != Rule::Forall {
            return None;
        }
        self.derivation
            .values
            .get_index(self.packed.numbers[1] as usize)
    }

    /// In a proof that may [merge](crate::Merge) runs: the point of the witness just before the event that
    /// `act` or `actI` passes.
    pub fn position(&self) -> Option<Position> {
        *self.derivation.positions.get(self.number)?
    }

    /// The numbers of the steps that prove the premises.
    pub fn premises(&self) -> impl ExactSizeIterator<Item = usize> + use<> {
        self.packed
            .numbers
            .into_iter()
            .take(self.rule().premises())
            .map(|number| number as usize)
    }

    /// Which of the ways in which the action matches overlapping patterns is meant.
    pub(crate) fn choice(&self) -> u16 {
        self.packed.choice
    }
}

impl Derivation {
    /// The steps, in order.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = Step<'_>> + DoubleEndedIterator {
        self.steps.iter().enumerate().map(|(number, packed)| Step {
            number,
            packed: *packed,
            derivation: self,
        })
    }

    /// The step with this number.
    pub fn step(&self, number: usize) -> Option<Step<'_>> {
        self.steps.get(number).map(|packed| Step {
            number,
            packed: *packed,
            derivation: self,
        })
    }

    /// Appends a step whose first premise is the step after it, and gives its number.
    pub(crate) fn push(&mut self, rule: Rule, action: Option<&Action>, choice: u16) -> usize {
        let number = self.steps.len();
        let premise = if rule == Rule::No { 0 } else { number + 1 };
        let action = action.map_or(0, |action| intern(&mut self.actions, action));
        self.steps.push(Packed {
            rule,
            choice,
            numbers: [premise as u32, action as u32],
        });
        number
    }

    /// The same for `forall`.
    pub(crate) fn push_forall(&mut self, value: &Value) -> usize {
        let number = self.push(Rule::Forall, None, 0);
        self.steps[number].numbers[1] = intern(&mut self.values, value) as u32;
        number
    }

    pub(crate) fn set_position(&mut self, step: usize, position: Option<Position>) {
        if position.is_some() {
            self.positions
                .resize(self.positions.len().max(step + 1), None);
            self.positions[step] = position;
        }
    }

    pub(crate) fn has_positions(&self) -> bool {
        !self.positions.is_empty()
    }

    /// Gives the traces of its positions other numbers.
    pub(crate) fn renumber_traces(&mut self, mut number: impl FnMut(usize) -> usize) {
        for position in self.positions.iter_mut().flatten() {
            *position = Position::new(number(position.trace()), position.events());
        }
    }

    /// Lists the steps of `proof` so that each comes before its premises.
    pub(crate) fn of_proof(proof: &Proof<Instance<'_>>) -> Derivation {
        let mut order: IndexSet<GoalIx> = IndexSet::default();
        let mut pending = vec![GoalIx::ROOT];
        while let Some(&goal) = pending.last() {
            match proof
                .step(goal)
                .premises
                .iter()
                .find(|premise| !order.contains(*premise))
            {
                Some(premise) => pending.push(*premise),
                None => {
                    order.insert(goal);
                    pending.pop();
                }
            }
        }
        order.reverse();

        let mut derivation = Derivation::default();
        for goal in &order {
            let step = proof.step(*goal);
            let number = derivation.push(step.rule.rule, step.rule.action, 0);
            derivation.set_position(number, step.rule.position);
            for (which, premise) in step.premises.iter().enumerate() {
                let premise = order
                    .get_index_of(premise)
                    .expect("a premise has been listed");
                derivation.set_premise(number, which, premise);
            }
        }
        derivation
    }

    /// `change` must keep different actions apart.
    pub(crate) fn change_actions(&mut self, change: impl Fn(&Action) -> Action) {
        self.actions = self.actions.iter().map(change).collect();
    }

    pub(crate) fn set_premise(&mut self, step: usize, which: usize, premise: usize) {
        self.steps[step].numbers[which] = u32::try_from(premise).unwrap_or(u32::MAX);
    }
}
