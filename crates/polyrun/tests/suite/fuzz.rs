//! Mutated specifications and models, through every layer.

use polyrun::actor::ActorSystem;
use polyrun::ccs::Ccs;
use polyrun::model::{Aut, Budget, Ilts, RandomScheduler, Simulation, verify};
use polyrun::{Error, Options, Spec, Verifier, check};
use polyrun_testkit::fuzz::{fuzz, small, text};
use polyrun_testkit::*;

fn exercise(spec: Spec) {
    let options = Options::new().approximate().limits(&small());
    let printed = spec.to_string();
    assert_eq!(
        printed
            .parse::<Spec>()
            .unwrap_or_else(|error| panic!("{error}"))
            .to_string(),
        printed
    );
    for check in check(&spec, &options).unwrap_or_default() {
        assert!(!check.to_string().is_empty());
    }
    let _ = verify(
        &lts(
            2,
            [(0, "a", 1), (1, "v(1)", 0), (1, "tau", 1), (0, "v(2)", 0)],
        ),
        &spec,
        &small(),
    );
    let Ok(mut verifier) = Verifier::with_options(&spec, &options) else {
        return;
    };
    for run in traces(&[
        "a v(1) b",
        "a v(1) c",
        "a v(2) v(2) i?{req,c} c!ans",
        "b a a",
    ]) {
        assert!(!matches!(verifier.add_run(run), Err(Error::Unproved(_))));
    }
    for verdict in verifier
        .properties()
        .iter()
        .map(|property| property.verdict())
        .filter(|verdict| !verdict.is_inconclusive())
    {
        recheck(&json_of(verdict)).unwrap();
    }
    assert!(!verifier.report().to_html().is_empty());
}

#[test]
fn mutated_specifications() {
    let seeds = [
        "deterministic a, v(..), !x; internal g; silent h; property p = [a.any*](<b>tt => [c + (a.b)+]ff);",
        "fresh v(?); deterministic any; max X(n = 0). [v(?x) when x != x || n > 1]X(n + 1) && [a]X(n) && min Y. <\"a b\">Y",
        "[v(?x) + a.v(?x).v(?x)][v(x, 2.0) || j!1.5 when x == 1.50 || f(x) != 3]ff",
        "deterministic any; define d(A) = [any*.A](single(!A) && response(A, b)); forall x, y. val(x != y) => d(v(x)) || [a.v(y).$end(_)]ff",
        "forall n: Nat, k: {1, 2}. val(n < 3) => exists m. max X(p = m). <v(p) when p in Pos>X(n > 0 ? n : p) && [a|v(k)]val(k contains \"1\")",
        "deterministic any; independent v(?), a; checkpoint b; forall y. [any*.b]([v(y).a]ff || [a.v(y)]ff)",
        "monitor m = rec X. a.(v(?y) when y > 0).(b.no || c.no) && !a.X && i?{req, ?c}.c!ans.end;",
        "[any*.v(?x).(!b(x) && any)*]([v(x)]ff || [(c(?y) || b(?y)) when {y, [x]} == f(-x)]ff)",
    ];
    fuzz(
        &seeds,
        text(|text| Spec::parse(text, &small()).map(exercise).is_ok()),
    );
}

#[test]
fn mutated_mcf_files() {
    let seeds = [
        "form nu X. mu Y. (<r(d, [1], {2, 1})>X || <!(a|b)>Y) && [true*.nil + a+]false; % c",
        "forall d: D, b: Bool. nu X(n: Nat = 0). [exists m: Nat. val(m < 2) && r(d, m)|s(b)]X(if(n < 2, succ(n), 0)) && exists k: Pos. val(k <= 3 && !b)",
    ];
    fuzz(
        &seeds,
        text(|text| {
            Spec::parse_mcf(text, &small())
                .map(|spec| verify(&lts(1, [(0, "a", 0)]), &spec, &small()))
                .is_ok()
        }),
    );
}

fn run_model(system: impl Ilts) {
    let (spec, exploration) = (
        spec("[any*]([a || j!a]ff || [b || j!b]ff)"),
        system.explore(&small()),
    );
    assert!(
        exploration
            .lts()
            .to_dot(|state| system.describe(exploration.state(state)))
            .starts_with("digraph")
    );
    if let Ok(mut simulation) = Simulation::new(
        &system,
        &spec,
        &Options::new().approximate().limits(&small()),
    ) {
        simulation
            .run(
                &mut RandomScheduler::new(0),
                &Budget::new().runs(3).steps_per_run(10),
            )
            .unwrap();
    }
}

#[test]
fn mutated_models() {
    let ccs = [
        "internal g; P = a.P + g.(b.0 | 'b.Q) \\ {b}; Q = (rec X. tau.X + v(1).0)[a/c]; system P | P;",
    ];
    fuzz(
        &ccs,
        text(|text| Ccs::parse(text, &small()).map(run_model).is_ok()),
    );
    fuzz(
        &["des (0, 3, 3)\n(0,\"a(1, 2)\",1)\n(1,i,2)\r\n(1, \"b|a\", 0)"],
        text(|text| Aut::parse(text, &small()).map(run_model).is_ok()),
    );
    let actors = [
        "observers j; inputs i?{a, ^c} * 2, n1?b; system new k. k<1> | i[rec L. receive { {a, X} -> spawn (self Y. j!Y. L) as Z. X!{Z, k}. L, b -> j!b. 0 }];",
    ];
    fuzz(
        &actors,
        text(|text| ActorSystem::parse(text, &small()).map(run_model).is_ok()),
    );
}

#[test]
#[cfg(feature = "logs")]
fn mutated_logs_are_inspected_and_watched() {
    use polyrun::logs::{Format, Log, LogOptions, LogStream};
    use polyrun::{Inspection, Watch};

    let options = || {
        LogOptions::new()
            .format(Format::Csv)
            .fields(["v"])
            .limits(&small())
    };
    let read = |bytes: &[u8]| {
        let live = Verifier::new(&spec(
            "deterministic any; forall x. [a(x)]([b(x)]ff || [c]ff)",
        ))
        .unwrap()
        .share();
        if let Ok(stream) =
            LogStream::from_reader(std::io::Cursor::new(bytes.to_vec()), "l", options())
        {
            let _ = Watch::new(stream).keep_going().run(&live, |_| {});
        }

        let Ok(inspection) = Log::from_reader(bytes, "l", options())
            .map_err(Error::from)
            .and_then(Inspection::new)
        else {
            return false;
        };
        assert!(!inspection.to_string().is_empty() && !inspection.to_html().is_empty());

        // What is suggested can be read, and holds of the log.
        let suggested = inspection.suggest();
        if suggested.lines().any(|line| line.starts_with("property")) {
            let mut verifier = Verifier::new(&spec(&suggested)).unwrap();
            let log = Log::from_reader(bytes, "l", options().complete()).unwrap();
            assert!(!verifier.add_log(log).unwrap().is_violated(), "{suggested}");
        }
        true
    };
    fuzz(
        &["case,action,v\n1,a,1\n2,a,1\n1,b,1\n2,c,\n3,a,2\n3,b,2\n3,c,\n"],
        read,
    );
}
