//! Petri nets as a kind of system: a bug that takes two runs to show, and a log checked against the net.

use polyrun::logs::{Log, LogOptions};
use polyrun::model::{Budget, Conformance, ConformanceReport, Ilts, RandomScheduler, Simulation};
use polyrun::{Action, Declarations, Limits, Options, Report};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;
/// Its action, the places that it takes a token from, and those that it gives one to.
type Transition = (&'static str, &'static [usize], &'static [usize]);
/// A net that starts with one token, at place 0.
struct Net<const PLACES: usize>(&'static [Transition]);

impl<const PLACES: usize> Ilts for Net<PLACES> {
    type State = [u32; PLACES];
    type Step = &'static str;

    fn initial(&self) -> Self::State {
        std::array::from_fn(|place| u32::from(place == 0))
    }
    fn successors(&self, marking: &Self::State, out: &mut Vec<(Self::Step, Self::State)>) {
        for (action, from, to) in self.0 {
            if from.iter().all(|place| marking[*place] > 0) {
                let mut next = *marking;
                from.iter().for_each(|place| next[*place] -= 1);
                to.iter().for_each(|place| next[*place] += 1);
                out.push((action, next));
            }
        }
    }
    fn action(&self, step: &Self::Step) -> Action {
        Action::from(*step)
    }
    /// An action that only one transition has leads from any marking to one marking.
    fn declarations(&self) -> Declarations {
        let transitions = self.0;
        Declarations::new().deterministic_if(move |action| {
            let has_it = |own: &&Transition| action.name() == Some(own.0);
            transitions.iter().filter(has_it).count() == 1
        })
    }
    /// The nets here have no silent steps.
    fn promises_confluence(&self) -> bool {
        true
    }
}

/// The places are: the clerk is idle, orders wait, one is checked, one is paid. Orders pile up without bound.
const SHOP: Net<4> = Net(&[
    ("order", &[], &[1]),
    ("check", &[0, 1], &[2]),
    ("pay", &[2], &[3]),
    ("ship", &[3], &[0]),
    ("refuse", &[3], &[0]), // The bug: this should take its token from place 2.
]);

fn simulate() -> Outcome<Report> {
    let spec = "property decided = [any*](<ship>tt => [refuse]ff);".parse()?;
    let mut simulation = Simulation::on_promises(&SHOP, &spec, &Options::new())?;
    Ok(simulation.run(
        &mut RandomScheduler::new(0),
        &Budget::new().steps_per_run(8),
    )?)
}

fn conform(log: &str) -> Outcome<ConformanceReport> {
    let log = Log::from_reader(log.as_bytes(), "shop.runs", LogOptions::new())?;
    let mut conformance = Conformance::new(&SHOP, &Limits::default());
    conformance.add_log(log)?;
    Ok(conformance.report())
}

const LOG: &str = "order order check pay ship check\norder check ship\n";

fn main() -> Outcome<()> {
    println!("{}\n", polyrun::model::Laws::new().check(&SHOP)?);
    println!("{}\n{}", simulate()?, conform(LOG)?);
    Ok(())
}

#[test]
fn the_net_keeps_the_laws() {
    assert!(!polyrun::model::assert_laws(&SHOP).is_whole());
}

#[test]
fn two_runs_show_the_bug() {
    let report = simulate().unwrap();
    let evidence = report.properties()[0].verdict().evidence().unwrap();
    assert!(report.is_violated() && evidence.witness().len() == 2);
}

#[test]
fn the_log_ships_an_order_that_was_not_paid() {
    let report = conform(LOG).unwrap();
    let deviation = &report.deviations()[0];
    assert_eq!((report.violating_runs(), deviation.line()), (1, Some(2)));
    assert_eq!(deviation.mismatch().action().name(), Some("ship"));
}
