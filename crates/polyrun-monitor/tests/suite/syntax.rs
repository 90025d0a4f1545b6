//! Monitors as text.

use polyrun_core::{Action, ActionSet};
use polyrun_logic::Formula;
use polyrun_monitor::Monitor;
use polyrun_testkit::fuzz::{fuzz, text};
use polyrun_testkit::generate::any_formula;
use polyrun_testkit::*;

#[test]
fn mutated_formulas_monitors_and_labels_print_as_they_read() {
    let seeds = [
        "<v(?x) when x > 1>[(x!\"x\")*]ff",
        "f(a, {1, \"b c\"}, [true], -2.5)",
        "j!^{a, 1}",
        "rec X. (a || b).X && \"no\".no",
    ];
    let read = |text: &str| {
        let action = Action::from(text);
        assert_eq!(Action::from(action.to_string().as_str()), action);
        assert!(
            action
                .quoted()
                .to_string()
                .parse::<ActionSet>()
                .unwrap()
                .contains(&action)
        );
        let formula = text.parse::<Formula>().map(|formula| {
            assert!(
                formula
                    .to_string()
                    .parse::<Formula>()
                    .unwrap()
                    .is_alpha_equivalent(&formula)
            )
        });
        let monitor = text.parse::<Monitor>().map(|monitor| {
            assert!(
                monitor
                    .to_string()
                    .parse::<Monitor>()
                    .unwrap()
                    .formula()
                    .is_alpha_equivalent(monitor.formula())
            )
        });
        formula.is_ok() || monitor.is_ok() || !action.args().is_empty()
    };
    fuzz(&seeds, text(read));
}

#[test]
fn a_synthesised_monitor_prints_as_it_reads() {
    let tally = for_all(1000, any_formula(), |text, tally| {
        let parsed = formula(&text);
        let monitor = Monitor::approximate(&parsed, &limits()).unwrap();
        assert_eq!(monitor.to_string().parse::<Monitor>().unwrap(), monitor);
        tally.count(parsed.weakened() == parsed);
    });
    tally.reached(&["true", "false"], 50);
}
