//! An event fits the stack of a very small thread, also if it completes a violation.

use polyrun_runtime::Options;
use polyrun_testkit::*;

// The sizes of frames differ between platforms, and an overflow would end all the other tests too.
#[cfg_attr(not(all(target_os = "linux", target_arch = "x86_64")), ignore)]
#[test]
fn observing_fits_the_stack_of_a_coroutine() {
    for (text, runs) in [
        ("absence(boom)", &["a b boom"][..]),
        ("response(req, ack)", &["req ack req"]),
        ("deterministic r; [r](<s>tt => [a]ff)", &["r s", "r a"]),
        (
            "forall f. alternate_precedence(open(f), close(f))",
            &["open(1) close(1) close(1)"],
        ),
        (
            "[any*.add(?x).any*.read(?y) when y < x]ff",
            &["add(5) read(7) read(3)"],
        ),
        (
            "forall x. [any*.req(x, ?t).(!ack(x, _))*.((req(_, ?u) || ack(_, ?u)) when u - t > 5 && u != 0)]ff",
            &["req(1,1) req(2,2) ack(1,3) req(3,9)"],
        ),
        (
            "forall f. alternate_precedence((open(f, ?m) when m != append), close(f))",
            &["open(1,read) close(1) open(1,append) close(1)"],
        ),
        (
            "deterministic get(_); [get(_)]single(ans(_))",
            &["get(1) ans(2)", "get(1) ans(3)"],
        ),
        (
            "deterministic any; fresh req(?), ans(?, _); forall x. [req(x)]single(ans(x, _))",
            &["req(1) ans(1,a)", "req(2) ans(2,b)"],
        ),
        (
            "deterministic any; independent x, y; [any*]exclusive(s, a)",
            &["x y s", "y x a"],
        ),
        (
            "deterministic any; checkpoint idle; [any*.get(_)]single(ans(_))",
            &["idle get(1) ans(2) idle get(1) ans(3)"],
        ),
    ] {
        let live = verifier(text, &Options::new()).share();
        let shared = live.clone();
        on_stack(32 << 10, move || {
            for labels in runs {
                let mut run = shared.open_run();
                for label in labels.split(' ') {
                    run.observe(label).unwrap();
                }
                run.complete().unwrap();
            }
        });
        assert!(live.verdict().evidence().is_some(), "{text}");
    }
}
