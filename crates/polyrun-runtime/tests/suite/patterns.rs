//! The named patterns, against the runs that conform to each; and what reports say of them.

use polyrun_core::Action;
use polyrun_runtime::Options;
use polyrun_testkit::*;
use regex::Regex;

const RESPONDED: &str = "[^a]*|.*b.*";
const RESPONSE: &str = "(.*b)?[^a]*";
const PRECEDENCE: &str = "c*(a.*)?";
const ALTERNATE: [&str; 2] = ["([^a]|ac*b)*", "(c*a[^b]*b)*[^b]*"];
const CHAIN: [&str; 2] = ["([^a]|ab)*", "([^b]|ab)*"];

/// A whole run conforms if it matches all the expressions. `c` is any other action.
const PATTERNS: [(&str, &[&str]); 18] = [
    ("existence(A)", &[".*a.*"]),
    ("absence(A)", &["[^a]*"]),
    ("exactly_one(A)", &["[^a]*a[^a]*"]),
    ("init(A)", &["a.*"]),
    ("responded_existence(A, B)", &[RESPONDED]),
    ("response(A, B)", &[RESPONSE]),
    ("precedence(A, B)", &[PRECEDENCE]),
    ("succession(A, B)", &[RESPONSE, PRECEDENCE]),
    ("alternate_response(A, B)", &[ALTERNATE[0]]),
    ("alternate_precedence(A, B)", &[ALTERNATE[1]]),
    ("alternate_succession(A, B)", &ALTERNATE),
    ("chain_response(A, B)", &[CHAIN[0]]),
    ("chain_precedence(A, B)", &[CHAIN[1]]),
    ("chain_succession(A, B)", &CHAIN),
    ("coexistence(A, B)", &[RESPONDED, "[^b]*|.*a.*"]),
    ("not_coexistence(A, B)", &["[^a]*|[^b]*"]),
    ("not_succession(A, B)", &["[^a]*(a[^b]*)?"]),
    ("not_chain_succession(A, B)", &["([^a]|a+c)*a*"]),
];

/// All the words over `letters` of up to `most` of them.
fn words(letters: &str, most: usize) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut next = 0;
    while words[next].len() < most {
        let longer: Vec<String> = letters
            .chars()
            .map(|letter| format!("{}{letter}", words[next]))
            .collect();
        words.extend(longer);
        next += 1;
    }
    words
}

/// Checks which of `words` violate `text`, each as a whole run of the actions that `action` gives.
fn assert_violated_by(
    text: &str,
    words: &[String],
    action: impl Fn(char) -> Action,
    is_violated: impl Fn(&str) -> bool,
) {
    let mut verifier = verifier(text, &Options::new());
    let mut expected = 0;
    for word in words {
        verifier
            .add_run(word.chars().map(&action).chain([Action::end(0)]))
            .unwrap();
        expected += u64::from(is_violated(word));
        assert_eq!(
            verifier.properties()[0].deciding_runs().unwrap_or(0),
            expected,
            "{text} on {word}"
        );
    }
    assert!(expected > 0, "{text}");
}

fn conformity(expressions: &[&str]) -> impl Fn(&str) -> bool + use<> {
    let all: Vec<Regex> = expressions
        .iter()
        .map(|one| Regex::new(&format!("^({one})$")).unwrap())
        .collect();
    move |word| all.iter().all(|one| one.is_match(word))
}

#[test]
fn each_pattern_equals_its_definition_on_all_runs_of_up_to_six_actions() {
    let words = words("abc", 6);
    assert_eq!(words.len(), 1093);
    for (pattern, expressions) in PATTERNS {
        let conforms = conformity(expressions);
        let text = pattern.replace('A', "a").replace('B', "b");
        assert_violated_by(
            &text,
            &words,
            |letter| letter.to_string().as_str().into(),
            |word| !conforms(word),
        );
    }
}

/// Small letters have the value 1, and capitals 2. To one value, the actions of another are `c`.
#[test]
fn under_forall_each_value_has_a_pattern_of_its_own() {
    let words = words("abAB", 5);
    let action = |letter: char| {
        Action::new(
            &letter.to_ascii_lowercase().to_string(),
            [(1 + i64::from(letter.is_uppercase())).into()],
        )
    };
    for (pattern, expressions) in PATTERNS {
        let conforms = conformity(expressions);
        let is_violated = |word: &str| {
            let slices = [
                word.replace(['A', 'B'], "c"),
                word.replace(['a', 'b'], "c").to_lowercase(),
                "c".repeat(word.len()),
            ];
            !slices.iter().all(|slice| conforms(slice))
        };
        let text = format!(
            "forall x. {}",
            pattern.replace('A', "a(x)").replace('B', "b(x)")
        );
        assert_violated_by(&text, &words, action, is_violated);
    }
}

#[test]
fn exclusive_and_single_compare_runs() {
    let violates = |formula: &str, runs: &[&str]| {
        judge(&format!("deterministic any; {formula}"), runs).is_violated()
    };
    assert!(violates("[r] exclusive(a, b)", &["r a", "r b"]));
    assert!(!violates("[r] exclusive(a, b)", &["r a", "s b", "r c"]));
    assert!(violates("[r] single(v(..))", &["r v(1)", "r v(1,1)"]));
    assert!(violates("[any*] single(any)", &["r i?x", "r i!x"]));
    assert!(!violates(
        "[any*] single(v(_))",
        &["r v(1) v(2)", "r v(1) v(2)", "r w(3)", "s v(2)"]
    ));
}

#[test]
fn reports_say_what_went_wrong_under_the_name_that_was_written() {
    for (text, run, sentence) in [
        (
            "forall f. succession(open(f), close(f))",
            "open(7) open(8) close(8) $end(0)",
            "`succession(open(7), close(7))` fails: `open(7)` at event 1 was never followed by `close(7)`.",
        ),
        (
            "forall f. alternate_precedence(open(f, _), close(f))",
            "open(1,r) close(1) close(1)",
            "`close(1)` at event 3 came after `close(1)` at event 2 with no `open(1,_)` in between",
        ),
        (
            "exactly_one(a)",
            "b $end(0)",
            "`exactly_one(a)` fails: `a` never happened.",
        ),
        ("init(a)", "$end(0)", "the run is empty"),
        (
            "coexistence(a, b)",
            "c b $end(0)",
            "`b` at event 2 happened, but `a` never did",
        ),
        (
            "chain_precedence(a, b)",
            "a c b",
            "`b` at event 3 was not directly preceded by `a`",
        ),
        (
            "forall x. existence(a(x))",
            "a(1) $end(0)",
            "`a(x)` never happened",
        ),
        (
            "define twice(A) = [any*.A.any*.A]ff; forall l. twice(lock(l))",
            "lock(2) x lock(2)",
            "`twice(lock(2))` fails: `lock(2)` at event 1, then `lock(2)` at event 3.",
        ),
        (
            "forall x, y. val(x < y) => [a(x).a(y)]ff",
            "a(1) a(2)",
            "It fails for x = 1, y = 2.",
        ),
    ] {
        let report = judge(text, &[run]).evidence().unwrap().to_string();
        assert!(report.contains(sentence), "{report}");
    }
}

#[test]
fn a_report_counts_the_runs_that_show_its_verdict() {
    let report = |text: &str, runs: &[&str]| {
        feed(verifier(text, &Options::new()), &traces(runs))
            .report()
            .to_string()
    };
    assert!(report("<any*.ok>tt", &["no", "a ok", "no", "no"]).contains("1 of 4 runs shows it."));
    assert!(report("<a>tt && <b>tt", &["a", "c", "b"]).contains("2 of 3 runs show it together"));
    assert!(
        report("absence(panic)", &["a panic", "b panic", "ok", "a panic"])
            .contains("3 of 4 runs violate it.")
    );
    assert!(
        report("[r]ff || [any.s]ff", &["r", "r s", "t s", "r s"])
            .contains("2 of 4 runs violate it.")
    );
}
