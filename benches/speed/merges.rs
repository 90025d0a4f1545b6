//! The observed graph against the trie, on a coordinator whose votes come in any order.

use fastrand::Rng;
use polyrun::{Symbol, Verifier};

use crate::Target::AtMost;
use crate::{Suite, time};

const TRIE: &str = "deterministic any; [any*]exclusive(commit, abort)";
const GRAPH: &str = "deterministic any; independent vote(?, _); [any*]exclusive(commit, abort)";

struct Coordinator {
    verifier: Verifier,
    votes: Vec<Symbol>,
    /// `request`, `commit` and `abort`.
    others: [Symbol; 3],
    random: Rng,
}

impl Coordinator {
    fn new(spec: &str, voters: usize, seed: u64) -> Coordinator {
        let (mut verifier, _) = polyrun_benches::verifier(spec);
        let mut symbol = |label: &str| verifier.intern(label).expect("a short name");
        let votes = (0..voters)
            .map(|voter| symbol(&format!("vote({voter},yes)")))
            .collect();
        let others = ["request", "commit", "abort"].map(symbol);
        Coordinator {
            verifier,
            votes,
            others,
            random: Rng::with_seed(seed),
        }
    }

    /// With `has_race`, it aborts one time in twenty.
    fn run(&mut self, has_race: bool) -> Vec<Symbol> {
        let [request, commit, abort] = self.others;
        self.random.shuffle(&mut self.votes);
        let end = if has_race && self.random.u8(..20) == 0 {
            abort
        } else {
            commit
        };
        [&[request], &self.votes[..], &[end]].concat()
    }
}

/// The median, over several seeds, of the runs that it takes to find the race.
fn runs_needed(spec: &str, voters: usize) -> String {
    const MOST: usize = 200_000;
    let needed = |seed: u64| {
        let mut coordinator = Coordinator::new(spec, voters, seed);
        let is_found = |_: &usize| {
            let run = coordinator.run(true);
            coordinator
                .verifier
                .add_run(run)
                .expect("a plain run")
                .is_violated()
        };
        (1..=MOST).find(is_found).unwrap_or(usize::MAX)
    };

    let mut counts: Vec<usize> = (0..11).map(needed).collect();
    counts.sort_unstable();
    match counts[counts.len() / 2] {
        usize::MAX => format!("over {MOST}"),
        count => count.to_string(),
    }
}

pub(crate) fn voters(suite: &mut Suite) {
    for (voters, runs) in [(8, 20_000), (20, 1_000), (20, 100_000)] {
        let names = [("graph", GRAPH), ("trie", TRIE)].map(|(kind, spec)| {
            let name = format!("merges/{kind}, {voters} voters, {runs} runs");
            suite.measure(&name, runs * (voters + 2), || {
                let mut coordinator = Coordinator::new(spec, voters, 1);
                let runs: Vec<Vec<Symbol>> = (0..runs).map(|_| coordinator.run(false)).collect();
                time(|| {
                    for run in &runs {
                        assert!(
                            coordinator
                                .verifier
                                .add_run(run)
                                .expect("a plain run")
                                .is_inconclusive()
                        );
                    }
                })
            });
            name
        });
        suite.compare(&names[0], &names[1], AtMost(10.0));
    }

    if suite.has_measured("merges/graph, 8") {
        suite.notes.push(
            "| voters | runs needed with `independent` | without |\n| --- | --- | --- |".to_owned(),
        );
        for voters in [2, 4, 8, 10, 12, 16, 20] {
            suite.notes.push(format!(
                "| {voters} | {} | {} |",
                runs_needed(GRAPH, voters),
                runs_needed(TRIE, voters)
            ));
        }
    }
}
