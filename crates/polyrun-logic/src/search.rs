//! Finds a derivation in any finitely branching system of rules.
//!
//! It explores goals breadth first and passes proofs upward, so it computes the least relation
//! that the rules define, loops on no cycle, and uses no stack.

use std::hash::Hash;

use polyrun_core::engine::IndexSet;
use smallvec::SmallVec;

/// The premises of one instance of a rule.
pub type Premises<Goal> = SmallVec<[Goal; 2]>;

#[derive(Debug)]
struct Instance<Rule> {
    rule: Rule,
    conclusion: usize,
    premises: Premises<usize>,
    missing: usize,
}

/// A derivation of goal 0. Goals are numbered.
#[derive(Debug)]
pub struct Proof<Goal, Rule> {
    goals: IndexSet<Goal>,
    instances: Vec<Instance<Rule>>,
    proved_by: Vec<Option<usize>>,
}

impl<Goal, Rule> Proof<Goal, Rule> {
    /// Goal 0 or a premise of a step: the goal, the rule that proves it, and that rule's premises.
    pub fn step(&self, goal: usize) -> (&Goal, &Rule, &[usize]) {
        let instance = &self.instances[self.proved_by[goal].unwrap_or(0)];
        (&self.goals[goal], &instance.rule, &instance.premises)
    }
}

/// Proves `goal`, where `rules` lists the instances that conclude a goal; `None` if there is no proof.
pub fn prove<Goal: Clone + Eq + Hash, Rule, Error>(
    goal: Goal,
    mut rules: impl FnMut(&Goal, &mut Vec<(Rule, Premises<Goal>)>) -> Result<(), Error>,
) -> Result<Option<Proof<Goal, Rule>>, Error> {
    let mut proof = Proof {
        goals: IndexSet::from_iter([goal]),
        instances: Vec::new(),
        proved_by: vec![None],
    };
    let mut waiting: Vec<SmallVec<[usize; 2]>> = Vec::new();
    let (mut found, mut complete) = (Vec::new(), Vec::new());
    let mut conclusion = 0;
    while let Some(goal) = proof.goals.get_index(conclusion) {
        rules(goal, &mut found)?;
        for (rule, premises) in found.drain(..) {
            let premises: Premises<usize> = premises
                .into_iter()
                .map(|premise| proof.goals.insert_full(premise).0)
                .collect();
            proof.proved_by.resize(proof.goals.len(), None);
            waiting.resize(proof.goals.len(), SmallVec::new());
            let unproved = premises
                .iter()
                .filter(|premise| proof.proved_by[**premise].is_none());
            let missing = unproved
                .inspect(|premise| waiting[**premise].push(proof.instances.len()))
                .count();
            complete.extend((missing == 0).then_some(proof.instances.len()));
            proof.instances.push(Instance {
                rule,
                conclusion,
                premises,
                missing,
            });
        }
        complete.reverse();
        while let Some(instance) = complete.pop() {
            let proved = proof.instances[instance].conclusion;
            proof.proved_by[proved].get_or_insert(instance);
            for user in std::mem::take(&mut waiting[proved]) {
                proof.instances[user].missing -= 1;
                complete.extend((proof.instances[user].missing == 0).then_some(user));
            }
        }
        if proof.proved_by[0].is_some() {
            return Ok(Some(proof));
        }
        conclusion += 1;
    }
    Ok(None)
}
