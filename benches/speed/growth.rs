//! Ten times the size, from the text of a specification to its report.

use polyrun::{Spec, Verifier};

use crate::Target::AtMost;
use crate::{Suite, time};

/// A specification, and runs for it.
struct Job {
    spec: String,
    runs: Vec<Vec<String>>,
    is_violated: bool,
}

fn each(size: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    (0..size).map(text).collect::<Vec<_>>().join(separator)
}

fn labels(size: usize, labels: impl Fn(usize) -> String) -> Vec<String> {
    each(size, " ", labels)
        .split(' ')
        .map(str::to_owned)
        .collect()
}

/// Runs of 100 events, in which each of the actions `a0`, `b0`, `a1`… comes twice, and never `bN` after `aN`.
fn harmless_runs(size: usize) -> Vec<Vec<String>> {
    labels(2 * size, |n| format!("b{0} a{0}", n % size))
        .chunks(100)
        .map(<[String]>::to_vec)
        .collect()
}

fn properties(size: usize) -> Job {
    Job {
        spec: each(size, "\n", |n| {
            format!("property p{n} = [any*.a{n}.b{n}]ff;")
        }),
        runs: harmless_runs(size),
        is_violated: false,
    }
}

fn conjuncts(size: usize) -> Job {
    Job {
        spec: format!(
            "[any*]({})",
            each(size, " && ", |n| format!("[a{n}.b{n}]ff"))
        ),
        runs: harmless_runs(size),
        is_violated: false,
    }
}

fn disjuncts(size: usize) -> Job {
    let spec = format!(
        "deterministic r; [r]({})",
        each(size, " || ", |n| format!("[a{n}]ff"))
    );
    Job {
        spec,
        runs: (0..size)
            .map(|n| vec!["r".to_owned(), format!("a{n}")])
            .collect(),
        is_violated: true,
    }
}

fn sequence(size: usize) -> Job {
    Job {
        spec: format!("[{}]ff", each(size, ".", |n| format!("a{n}"))),
        runs: vec![labels(size, |n| format!("a{n}"))],
        is_violated: true,
    }
}

/// Long actions, of which the specification misspells twenty.
fn misspellings(size: usize) -> Job {
    let name = |n: usize| format!("{}_{n}", "a_rather_long_name_for_an_action".repeat(3));
    Job {
        spec: each(20, " && ", |n| format!("[any*.x{}]ff", name(n))),
        runs: vec![labels(size, name)],
        is_violated: false,
    }
}

fn first_order(spec: &str, run: Vec<String>) -> Job {
    Job {
        spec: spec.to_owned(),
        runs: vec![run],
        is_violated: false,
    }
}

/// DejaVu's queue, which has a tenth of all its items at once.
fn fifo(size: usize) -> Job {
    let spec = "forall x. precedence(enter(x), exit(x)) && [any*.enter(x).any*.enter(x) + any*.exit(x).any*.exit(x)]ff \
        && [any*.enter(x).(!(enter(_) || exit(x)))*.enter(?y).(!exit(x))*.exit(y)]ff";
    first_order(
        spec,
        labels(size / 2, |n| match n.checked_sub(size / 20) {
            Some(old) => format!("enter({n}) exit({old})"),
            None => format!("enter({n})"),
        }),
    )
}

/// DejaVu's deadlock: each thread takes two new locks, in order.
fn deadlock(size: usize) -> Job {
    let spec = "[any*.acq(?t,?a).(!rel(t,a))*.acq(t,?b).any*.acq(?u,b).(!rel(u,b))*.acq(u,a)]ff";
    first_order(
        spec,
        labels(size / 4, |n| {
            format!(
                "acq({0},{1}) acq({0},{2}) rel({0},{2}) rel({0},{1})",
                n % 50,
                2 * n,
                2 * n + 1
            )
        }),
    )
}

impl Job {
    fn report(&self) -> String {
        let spec: Spec = self.spec.parse().expect("a valid specification");
        let mut verifier = Verifier::new(&spec).expect("a monitorable one");
        for run in &self.runs {
            verifier.add_run(run).expect("a plain run");
        }

        let report = verifier.report();
        assert_eq!(report.is_violated(), self.is_violated);
        report.to_string()
    }
}

pub(crate) fn tenfold(suite: &mut Suite) {
    type Make = fn(usize) -> Job;
    let jobs: [(&str, Make, usize); 7] = [
        ("properties", properties, 10_000),
        ("conjuncts", conjuncts, 20_000),
        ("disjuncts", disjuncts, 10_000),
        ("actions in sequence", sequence, 100_000),
        ("actions to suggest from", misspellings, 10_000),
        ("events of fifo", fifo, 100_000),
        ("events of deadlock", deadlock, 100_000),
    ];
    for (what, make, size) in jobs {
        let [small, large] = [size / 10, size].map(|size| {
            let name = format!("growth/{size} {what}");
            let job = make(size);
            suite.measure(&name, 1, || time(|| job.report()));
            name
        });
        suite.compare(&large, &small, AtMost(15.0));
    }
}
