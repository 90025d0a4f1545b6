//! Counts what a search does, and shares its steps among the laws.

use polyrun_core::engine::IndexMap;

use super::summary::{Pairs, Summary};
use crate::datum::Datum;
use crate::law::Ground;
use crate::player::Record;
use crate::system::{Arguments, OperationIx, Role, System};

/// How far a second run has come.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Progress {
    Apart,
    Met,
    Compared,
}

struct Account {
    ground: Ground,
    pairs: Pairs,
    /// What its trials have cost, with one for each run so that empty ones count.
    spent: u64,
    /// What a step of it is charged, when the next law is chosen.
    price: u64,
}

pub(crate) struct Tally {
    accounts: Vec<Account>,
    runs: u64,
    steps: u64,
    /// By operation and variant: an example, and how many there were.
    inputs: IndexMap<(OperationIx, u64), (Datum, u64)>,
    is_played: Vec<bool>,
}

impl Tally {
    pub(crate) fn new<S>(system: &System<'_, S>, grounds: &[Ground]) -> Tally {
        // Every pair repeats steps and asks queries, so the laws that the user has stated get most of the steps.
        const UNSTATED: u64 = 8;
        let price = |ground: Ground| match ground {
            Ground::Repeat => UNSTATED,
            Ground::Read(read) if system.role(read) == Role::Query => UNSTATED,
            // A rebuilt run comes to a view without any step.
            Ground::State if system.rebuild.is_some() => 3,
            _ => 1,
        };
        let account = |ground: &Ground| Account {
            ground: *ground,
            pairs: Pairs::default(),
            spent: 0,
            price: price(*ground),
        };
        Tally {
            accounts: grounds.iter().map(account).collect(),
            runs: 0,
            steps: 0,
            inputs: IndexMap::default(),
            is_played: vec![false; system.operations.len()],
        }
    }

    pub(crate) fn runs(&self) -> u64 {
        self.runs
    }

    pub(crate) fn steps(&self) -> u64 {
        self.steps
    }

    /// The position of the law whose turn it is. One under which nothing has been compared yet pays the lowest price.
    pub(crate) fn next_law(&self) -> usize {
        let debt = |law: &usize| {
            let account = &self.accounts[*law];
            account.spent
                * if account.pairs.compared == 0 {
                    1
                } else {
                    account.price
                }
        };
        (0..self.accounts.len()).rev().min_by_key(debt).unwrap_or(0)
    }

    fn count_run(&mut self, law: usize, steps: usize) {
        self.steps += steps as u64;
        self.accounts[law].spent += 1 + steps as u64;
    }

    pub(crate) fn count_first<S>(
        &mut self,
        law: usize,
        system: &System<'_, S>,
        record: &Record<'_>,
    ) {
        self.count_run(law, record.length());
        self.runs += 1;
        self.accounts[law].pairs.trials += 1;

        for played in &record.played {
            let operation = played.step.operation;
            self.is_played[operation.index()] = true;
            let mut count = |input: &Datum| {
                let entry = self.inputs.entry((operation, input.variant()));
                entry.or_insert_with(|| (input.clone(), 0)).1 += 1;
            };
            match (system.role(operation), &played.step.argument) {
                (Role::Input | Role::Stream, Some(argument)) => count(&argument.value),
                (Role::Batch, _) => played.pieces.iter().for_each(|(_, item)| count(item)),
                _ => {}
            }
        }
    }

    pub(crate) fn count_second(&mut self, law: usize, progress: Progress, steps: usize) {
        self.count_run(law, steps);
        let pairs = &mut self.accounts[law].pairs;
        match progress {
            Progress::Apart => {}
            Progress::Met => pairs.uncompared += 1,
            Progress::Compared => pairs.compared += 1,
        }
    }

    pub(crate) fn summary<S>(&self, system: &System<'_, S>) -> Summary {
        let mut inputs: IndexMap<String, u64> = IndexMap::default();
        for ((operation, _), (example, count)) in &self.inputs {
            *inputs
                .entry(kind(&system.operation(*operation).name, example))
                .or_default() += count;
        }
        inputs.sort_keys();

        let mut unplayed = Vec::new();
        for (operation, is_played) in system.operations.iter().zip(&self.is_played) {
            if !is_played && !matches!(operation.arguments, Arguments::None) {
                unplayed.push(operation.name.clone());
            }
        }

        Summary {
            runs: self.runs,
            steps: self.steps,
            laws: self
                .accounts
                .iter()
                .map(|account| (account.ground.law(system), account.pairs))
                .collect(),
            inputs: inputs.into_iter().collect(),
            unplayed,
        }
    }
}

/// The name of the variant that `input` is; or, if it prints as none, the `name` of its operation.
fn kind(name: &str, input: &Datum) -> String {
    let printed = format!("{input:?}");
    let word = printed
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .next();
    word.filter(|word| word.starts_with(char::is_uppercase))
        .unwrap_or(name)
        .to_owned()
}
