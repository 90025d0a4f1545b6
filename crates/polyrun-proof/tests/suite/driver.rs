//! The driver, as a tool of someone's own would use it.

use polyrun_monitor::Policy;
use polyrun_proof::driver::*;
use polyrun_testkit::{limits, spec, trace};

/// Knowledge that counts how often it is asked for, as a lock would be taken.
struct Counting(Knowledge, usize);

impl Access for Counting {
    fn knowledge(&mut self) -> &mut Knowledge {
        self.1 += 1;
        &mut self.0
    }
}

struct Thread {
    plan: Plan,
    cache: DriverCache,
    shared: Counting,
}

impl Thread {
    fn new(text: &str) -> Thread {
        let spec = spec(text);
        let (properties, declarations) = (spec.properties(), spec.declarations());
        let plan = Plan::new(properties, declarations, Precision::Exact, &limits()).unwrap();
        Thread {
            cache: DriverCache::for_thread(&plan),
            shared: Counting(Knowledge::new(&plan), 0),
            plan,
        }
    }

    /// Flushes a run at each event. Gives how often it needed the knowledge, and how many violations it completed.
    fn run(&mut self, events: &str) -> (usize, usize) {
        let (mut run, mut findings) = (ActiveRun::default(), Vec::new());
        let mut driver = Driver::new(&self.plan, &mut self.cache, &mut self.shared, &mut findings);
        let retention = Retention::live(Policy::All, None);
        driver.open(&mut run, Default::default(), retention, Reporting::Each);
        driver.flush(&mut run);
        for action in trace(events) {
            driver.push(&mut run, &action).unwrap();
            driver.flush(&mut run);
        }
        driver.close(&mut run);

        findings.retain(|finding| matches!(finding, Finding::Proved { .. }));
        (std::mem::take(&mut self.shared.1), findings.len())
    }
}

#[test]
fn known_ground_takes_no_lock_and_hides_no_violation() {
    for (text, usual, faulty) in [
        ("deterministic r; [r]([s]ff || [a]ff)", "r s", "r a"),
        (
            "deterministic get(_); [get(_)]single(ans(_))",
            "get(1) ans(2)",
            "get(1) ans(3)",
        ),
        (
            "deterministic any; independent x, y; [any*]exclusive(s, a)",
            "x y s",
            "y x a",
        ),
        (
            "deterministic any; checkpoint idle; [any*.r]exclusive(s, a)",
            "idle r s idle r s",
            "idle r s idle r a",
        ),
    ] {
        let mut thread = Thread::new(text);
        assert!(thread.run(usual).0 > 0, "{text}");
        for _ in 0..3 {
            thread.run(usual);
        }
        assert_eq!(thread.run(usual), (0, 0), "{text}");

        // A side that has completed a violation never becomes known ground.
        for _ in 0..5 {
            assert_eq!(thread.run(faulty).1, 1, "{text}");
        }
        assert_eq!(thread.run(usual), (0, 0), "{text}");
    }
}
