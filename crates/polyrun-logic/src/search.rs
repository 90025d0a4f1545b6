//! Finds a derivation in any finitely branching system of rules.
//!
//! It explores goals breadth first and passes proofs upward, so it computes the least relation
//! that the rules define, loops on no cycle, and uses no stack. Given `A ← B, C`, `B ← A`, `B ←`
//! and `C ← B`, the axiom proves `B`, that completes the rule for `C`, and that the one for `A`.
//!
//! # Invariants
//! - An instance's `missing` counts its premises that are not proved, and it waits at each of those.
//! - A goal keeps its first proof, whose premises were all proved before it. So no proof is circular.
//!
//! # Cost
//! Linear in the instances that are met.

use std::hash::Hash;

use polyrun_core::engine::IndexSet;
use polyrun_core::index_type;
use smallvec::SmallVec;

index_type!(
    /// A goal of a [`Proof`].
    pub GoalIx
);

index_type!(InstanceIx);

impl GoalIx {
    /// The goal that was asked for.
    pub const ROOT: GoalIx = GoalIx::new(0);
}

/// The premises of one instance of a rule.
pub type Premises<Goal> = SmallVec<[Goal; 2]>;

#[derive(Debug)]
struct Instance<Rule> {
    rule: Rule,
    conclusion: GoalIx,
    premises: Premises<GoalIx>,
    missing: usize,
}

/// A derivation of [`GoalIx::ROOT`].
#[derive(Debug)]
pub struct Proof<Rule> {
    instances: Vec<Instance<Rule>>,
    proved_by: Vec<Option<InstanceIx>>,
}

/// How one goal is proved.
#[derive(Debug)]
pub struct ProofStep<'a, Rule> {
    /// The rule.
    pub rule: &'a Rule,
    /// Its premises.
    pub premises: &'a [GoalIx],
}

impl<Rule> Proof<Rule> {
    /// The step that proves the root, or a premise of another step.
    pub fn step(&self, goal: GoalIx) -> ProofStep<'_, Rule> {
        let instance = self.proved_by[goal.index()].expect("the premises of a step are proved");
        let Instance { rule, premises, .. } = &self.instances[instance.index()];
        ProofStep { rule, premises }
    }

    fn is_proved(&self, goal: GoalIx) -> bool {
        self.proved_by[goal.index()].is_some()
    }
}

struct Search<Goal, Rule> {
    goals: IndexSet<Goal>,
    proof: Proof<Rule>,
    /// For each goal, the instances that need it.
    waiting: Vec<SmallVec<[InstanceIx; 4]>>,
    /// The instances whose premises are proved, and whose conclusions have not been told.
    complete: Vec<InstanceIx>,
}

impl<Goal: Eq + Hash, Rule> Search<Goal, Rule> {
    fn number(&mut self, goal: Goal) -> GoalIx {
        let (position, is_new) = self.goals.insert_full(goal);
        if is_new {
            self.proof.proved_by.push(None);
            self.waiting.push(SmallVec::new());
        }
        GoalIx::new(position)
    }

    fn add(&mut self, conclusion: GoalIx, rule: Rule, premises: Premises<Goal>) {
        let instance = InstanceIx::new(self.proof.instances.len());
        let premises: Premises<GoalIx> = premises
            .into_iter()
            .map(|premise| self.number(premise))
            .collect();

        let mut missing = 0;
        for premise in &premises {
            if !self.proof.is_proved(*premise) {
                self.waiting[premise.index()].push(instance);
                missing += 1;
            }
        }
        if missing == 0 {
            self.complete.push(instance);
        }
        self.proof.instances.push(Instance {
            rule,
            conclusion,
            premises,
            missing,
        });
    }

    /// Passes proofs upward. The rule that was listed first is preferred.
    fn propagate(&mut self) {
        self.complete.reverse();
        while let Some(instance) = self.complete.pop() {
            let Instance {
                conclusion,
                premises,
                ..
            } = &self.proof.instances[instance.index()];
            debug_assert!(
                premises
                    .iter()
                    .all(|premise| self.proof.is_proved(*premise))
            );
            let proved = conclusion.index();
            self.proof.proved_by[proved].get_or_insert(instance);

            for user in std::mem::take(&mut self.waiting[proved]) {
                let missing = &mut self.proof.instances[user.index()].missing;
                *missing -= 1;
                if *missing == 0 {
                    self.complete.push(user);
                }
            }
        }
    }
}

/// Proves `goal`, where `rules` lists the instances that conclude a goal; `None` if there is no proof.
pub fn prove<Goal: Eq + Hash, Rule, Error>(
    goal: Goal,
    mut rules: impl FnMut(&Goal, &mut Vec<(Rule, Premises<Goal>)>) -> Result<(), Error>,
) -> Result<Option<Proof<Rule>>, Error> {
    let mut search = Search {
        goals: IndexSet::default(),
        proof: Proof {
            instances: Vec::new(),
            proved_by: Vec::new(),
        },
        waiting: Vec::new(),
        complete: Vec::new(),
    };
    search.number(goal);

    let mut found = Vec::new();
    let mut next = 0;
    while let Some(goal) = search.goals.get_index(next) {
        rules(goal, &mut found)?;
        for (rule, premises) in found.drain(..) {
            search.add(GoalIx::new(next), rule, premises);
        }

        search.propagate();
        if search.proof.is_proved(GoalIx::ROOT) {
            return Ok(Some(search.proof));
        }
        next += 1;
    }
    Ok(None)
}
