//! The example of the README: a set that forgets to lower its cached maximum.

use polyrun::explore::prelude::*;
use std::collections::BTreeSet;

#[derive(Default)]
struct Scores {
    all: BTreeSet<u32>,
    best: Option<u32>,
}

impl Scores {
    fn add(&mut self, score: u32) {
        self.all.insert(score);
        self.best = self.best.max(Some(score));
    }

    fn remove(&mut self, score: u32) {
        self.all.remove(&score); // forgets `best`
    }

    fn best(&self) -> Option<u32> {
        self.best
    }
}

fn main() {
    let outcome = Explorer::new(Scores::default)
        .inputs(|_| any::<u32>(), Scores::add)
        .inputs(|scores| among(scores.all.clone()), Scores::remove)
        .query("best", |scores| scores.best())
        .state(|scores| scores.all.clone()) // the same scores are the same state
        .check(); // in a test, `assert()`
    println!("{}", outcome.unwrap_err());
}

#[test]
fn the_readme_has_this_code_and_what_it_prints() {
    let readme = include_str!("../../../README.md");
    let source = include_str!("explore.rs");
    let code = &source[source.find("use polyrun").unwrap()..source.find("\n#[test]").unwrap()];
    assert!(readme.contains(&format!("```rust\n{code}```")));

    // The steps and the seed are those of one search, so the README leaves them out.
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    let output = command
        .args(["--ignored", "--nocapture", "prints"])
        .output();
    let printed = String::from_utf8(output.unwrap().stdout).unwrap();
    let report =
        &printed[printed.find("Two runs").unwrap()..printed.find("\nIt was found").unwrap()];
    assert!(
        readme.contains(&format!("```text\n{report}```")),
        "{report}"
    );
}

#[test]
#[ignore = "the test above runs it, to see what it prints"]
fn prints() {
    main();
}
