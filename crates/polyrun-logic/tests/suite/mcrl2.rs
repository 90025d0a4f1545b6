//! mCRL2's formulas with data.

use polyrun_core::{Limit, Value};
use polyrun_ilts::Lts;
use polyrun_logic::{Formula, LogicError, Spec, Truth};
use polyrun_testkit::*;

fn read(text: &str) -> Result<Spec, LogicError> {
    Spec::parse_mcf(text, &limits())
}

fn only(spec: &Spec) -> &Formula {
    spec.properties()[0].formula()
}

fn system() -> Lts {
    let steps = [
        (0, "put(d1, 0)", 1),
        (0, "put(d2, 1)", 1),
        (0, "flag(true)", 0),
        (1, "set(1, false)|wish(1)", 2),
        (1, "flag(false)", 1),
        (2, "count(-1)", 2),
        (2, "count(none)", 0),
    ];
    lts(3, steps)
}

#[test]
fn formulas_mean_what_they_do_in_mcrl2() {
    for (text, holds) in [
        ("forall d: D. <exists n: Nat. put(d, n)>true", true),
        ("forall d: D. exists n: Pos. <put(d, n)>true", false),
        (
            "forall n: Nat. val(n < 2) => exists d: D. <put(d, n)>true",
            true,
        ),
        (
            "forall n: Nat. val(n <= 2) => exists d: D. <put(d, n)>true",
            false,
        ),
        ("forall n: Nat. exists d: D. <put(d, n)>true", false),
        (
            "exists n: Nat. val(n < 4 && n * n == 4) && <put(d2, n - 1)>true",
            true,
        ),
        ("forall b: Bool. <true*.flag(b)>true", true),
        ("forall b: Bool. [flag(b)]<true.flag(!b)>true", true),
        ("[true*][exists n: Nat. count(n)]false", true),
        ("[true*][exists n: Int. count(n)]false", false),
        (
            "<forall d: D, n: Nat. val(n < 1) => !put(d, n)><flag(false)>true",
            true,
        ),
        ("[forall b: Bool. !flag(b)]<flag(false)>true", true),
        ("<exists n: Nat. val(n < 2) && put(d2, n + 1)>true", true),
        (
            "exists i: Nat. <true><exists b: Bool. wish(i)|set(i, b)>true",
            true,
        ),
        ("exists i: Nat. <true><wish(i)|set(i, true)>true", false),
        (
            "nu X(n: Nat = 0). val(n < 3) && [flag(true)]X(succ(n))",
            false,
        ),
        (
            "nu X(n: Nat = 0, b: Bool = true). val(b => n < 3) && [true]X(if(n < 2, n + 1, max(0, abs(-1))), !b)",
            true,
        ),
        (
            "mu X(n: Int = 3). val(n == 0) || (val(n > 0) && <flag(true)>X(Int2Nat(n - 1)))",
            true,
        ),
        ("forall m: Int. exists n: Nat. val(m == n)", false),
        ("forall m: Pos. exists n: Nat. val(m == n)", true),
    ] {
        let spec = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        let expected = if holds {
            Truth::Satisfied
        } else {
            Truth::Violated
        };
        assert_eq!(
            only(&spec).truth_in(&system(), &limits()).unwrap(),
            expected,
            "{text}"
        );

        // A certificate has the formula in our own syntax.
        let again = formula(&only(&spec).to_string());
        assert_eq!(
            again.truth_in(&system(), &limits()).unwrap(),
            expected,
            "{again}"
        );
    }
}

#[test]
fn a_sort_has_the_values_that_it_is_given() {
    let spec = read("forall d: D. <exists n: Nat. put(d, n)>true").unwrap();
    let given = |values: &[&str]| {
        spec.clone()
            .with_sort("D", values.iter().map(|value| Value::from(*value)))
    };
    assert_eq!(
        only(&given(&["d1"]).unwrap())
            .truth_in(&system(), &limits())
            .unwrap(),
        Truth::Satisfied
    );
    assert_eq!(
        only(&given(&["d1", "d3"]).unwrap())
            .truth_in(&system(), &limits())
            .unwrap(),
        Truth::Violated
    );
    assert!(given(&[]).is_err() && spec.clone().with_sort("E", [Value::Int(1)]).is_err());

    // Runs cannot show all the values of a sort.
    let unfixed = read("forall d: D. [!put(d)]false").unwrap();
    let refusal = only(&unfixed)
        .check_monitorable(unfixed.declarations())
        .unwrap_err();
    assert!(
        refusal
            .to_string()
            .contains("the values of its sort `D` must be given")
    );
}

#[test]
fn what_cannot_be_evaluated_is_refused_by_name() {
    for (text, name) in [
        ("forall t: T. val(valid(t)) => false", "`valid`"),
        ("forall n: Nat. val(n < N) => [a(n)]false", "`N`"),
        ("forall n: Nat. val(n == N) => [a(n)]false", "`N`"),
        ("nu X(n: Nat = N). X(n)", "`N`"),
        ("nu X(n: Nat = 0). [a]X(next(n))", "`next`"),
        ("forall l: List(Nat). true", "`List`"),
        ("forall f: Nat -> Nat. true", "`->`"),
        ("forall r: Real. true", "`Real`"),
        ("forall n: Nat. val(n in [1, 2])", "`in`"),
        ("forall n: Nat. [a({n, 1})]false", "`{…}`"),
        ("forall n: Nat. [a(n)]val(n / 2 == 1)", "`/`"),
        ("<a @ 3>true", "`@`"),
        ("delay", "`delay`"),
        ("sup n: Nat. true", "`sup`"),
        ("1/2 * true", "probabilities"),
        (
            "[exists n: Nat. !a(n)]false",
            "`n` must be an argument of an action",
        ),
    ] {
        let refusal = read(text).unwrap_err().to_string();
        assert!(refusal.contains(name), "{refusal}");
    }
}

/// All the pairs of state and value would be 25 million.
#[test]
fn only_the_pairs_that_are_reached_are_checked() {
    const STATES: usize = 5000;
    let labels: Vec<String> = (0..STATES)
        .map(|state| format!("{}({})", ["put", "get"][state % 2], state / 2))
        .collect();
    let ring = lts(
        STATES,
        labels
            .iter()
            .enumerate()
            .map(|(state, label)| (state, label.as_str(), (state + 1) % STATES)),
    );

    let limits = limits().with(Limit::Work, 3_000_000);
    for text in [
        "forall d: D. [true*.put(d)]<get(d)>true",
        "[true*] forall n: Nat. [put(n)] mu X. [!get(n)]X && <true>true",
    ] {
        assert_eq!(
            only(&read(text).unwrap()).truth_in(&ring, &limits).unwrap(),
            Truth::Satisfied,
            "{text}"
        );
    }
}
