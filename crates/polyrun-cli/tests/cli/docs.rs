//! The README and `docs/`, as tests. Their Rust blocks are doctests of the `polyrun` crate.
//!
//! - A block whose info string has `file=NAME` is written to that file.
//! - A `console` block is a session: each `$ ` line is run, and must print the lines after it, where
//!   a line `…` stands for any lines.
//! - An `hml` block must parse. Its comments `# violated by: RUN | RUN` and `# not by: …` are tried.

use std::path::{Path, PathBuf};
use std::process::Command;

use polyrun::{Limit, Limits, Spec};

use crate::support::*;

fn pages() -> Vec<(PathBuf, String)> {
    let paths = std::fs::read_dir(repository().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain(
            [
                "README.md",
                "CONTRIBUTING.md",
                "crates/polyrun-cli/README.md",
            ]
            .map(|name| repository().join(name)),
        );
    paths
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

/// The info string and the text of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap_or((block, "")))
}

#[cfg(unix)]
fn run_session(folder: &Folder, session: &str) -> usize {
    let binaries = Path::new(env!("CARGO_BIN_EXE_polyrun")).parent().unwrap();
    let session = format!("\n{session}");
    let steps: Vec<(&str, &str)> = session
        .split("\n$ ")
        .skip(1)
        .map(|step| step.split_once('\n').unwrap_or((step, "")))
        .collect();
    for (command, expected) in &steps {
        let script = format!(
            "PATH='{}':$PATH; exec 2>&1; {}",
            binaries.display(),
            command.replace("cargo run -q -p polyrun-cli --", "polyrun")
        );
        let printed = Outcome::of(
            Command::new("sh")
                .args(["-c", &script])
                .current_dir(folder.path(""))
                .output()
                .unwrap(),
        )
        .out;
        let expected = format!("{}\n", expected.trim_end());
        let pieces: Vec<&str> = expected.split("…\n").collect();
        let rest = pieces[1..].iter().fold(
            printed.strip_prefix(pieces[0].trim_start_matches('\n')),
            |rest, piece| Some(rest?.split_once(piece)?.1),
        );
        assert!(
            rest.is_some_and(|rest| rest.trim().is_empty() || expected.ends_with("…\n")),
            "$ {command}\n{printed}"
        );
    }
    steps.len()
}

#[cfg(unix)]
#[test]
fn sessions_print_what_the_pages_say() {
    let mut commands = 0;
    for (_, page) in pages() {
        let folder = Folder::with(&[]);
        std::os::unix::fs::symlink(repository().join("crates"), folder.path("crates")).unwrap();
        for (info, text) in blocks(&page) {
            if let Some((_, name)) = info.split_once("file=") {
                std::fs::write(folder.path(name), format!("{text}\n")).unwrap();
            } else if info == "console" {
                commands += run_session(&folder, text);
            }
        }
    }
    assert!(commands >= 20, "{commands}");
}

#[test]
fn properties_do_what_their_comments_say() {
    let mut tried = 0;
    for (_, page) in pages() {
        for (_, text) in blocks(&page).filter(|block| block.0.starts_with("hml")) {
            text.parse::<Spec>()
                .unwrap_or_else(|error| panic!("{error}"));
            for (marker, status) in [("# violated by: ", 1), ("# not by: ", 0)] {
                for runs in text.lines().filter_map(|line| line.strip_prefix(marker)) {
                    let outcome = Folder::with(&[("a.runs", &runs.replace(" | ", "\n"))])
                        .run("analyse a.runs -e", &[text]);
                    assert_eq!(outcome.status, status, "{text}\n{outcome:?}");
                    tried += 1;
                }
            }
        }
    }
    assert!(tried >= 20, "{tried}");
}

fn has_test(path: &Path, name: &str) -> bool {
    let Ok(mut entries) = std::fs::read_dir(path) else {
        let text = std::fs::read_to_string(path).unwrap_or_default();
        return text.contains(&format!("fn {name}("));
    };
    entries.any(|entry| has_test(&entry.unwrap().path(), name))
}

#[test]
fn links_tests_and_limits_that_the_pages_name_exist() {
    for (path, page) in pages() {
        let prose: String = page.split('`').step_by(2).collect();
        for target in prose
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.starts_with("http"))
        {
            assert!(
                path.parent().unwrap().join(target).exists(),
                "{}: {target}",
                path.display()
            );
        }
    }
    let page = |name: &str| std::fs::read_to_string(repository().join(name)).unwrap();
    let theory = page("docs/theory.md");
    let tests = theory
        .lines()
        .filter(|line| line.starts_with('|'))
        .filter_map(|row| row.rsplit('|').nth(1))
        .flat_map(|cell| cell.split('`').skip(1).step_by(2));
    let tests: Vec<(&str, &str)> = tests.filter_map(|name| name.split_once("::")).collect();
    assert!(tests.len() > 20);
    for (layer, test) in tests {
        let name = if layer == "polyrun" {
            layer.to_owned()
        } else {
            format!("polyrun-{layer}")
        };
        let folder = repository().join("crates").join(name).join("tests");
        assert!(has_test(&folder, test), "{layer}::{test}");
    }
    let limits = page("docs/limits.md").replace(',', "");
    assert!(Limit::ALL.iter().all(|limit| {
        limits.contains(&format!("| `{limit}` | {} ", Limits::default().get(*limit)))
    }));
}
