//! Formulas and specifications: parsing, printing and rewriting.

use polyrun_logic::{Formula, LogicErrorKind, Spec};
use polyrun_testkit::generate::*;
use polyrun_testkit::*;

#[test]
fn operators_bind_as_documented() {
    for (written, meant) in [
        ("[a]ff && [b]ff || [c]ff", "([a]ff && [b]ff) || [c]ff"),
        ("<a>tt => <b>tt => [c]ff", "[a]ff || [b]ff || [c]ff"),
        ("<a>tt || <b>tt => ff", "([a]ff && [b]ff) || ff"),
        ("[a]max X. [b]X && [c]ff", "[a](max X. [b]X && [c]ff)"),
        (
            "!mu X. [true]X && mu X. <false>X",
            "max X. <any>X || (max X. [false]X)",
        ),
        (
            "νX. ⟨a⟩X ∧ ¬⟨b⟩true ∨ (false ⇒ μY.Y)",
            "max X. <a>X && [b]ff || tt || min Y. Y",
        ),
        ("[!a*.b + c+]ff", "[((!a)*.b) + (c+)]ff"),
        ("[a || b && !c*]ff", "[(a || (b && (!c)))*]ff"),
        ("[(a) || b]ff % comment\n# another", "[a || b]ff"),
        ("[a => b]ff", "[!a || b]ff"),
        ("[j!1.5.a]ff", "[(j!\"1.5\").a]ff"),
        ("[j!1.2!a]ff", "[(j!1).(2!a)]ff"),
        (
            "[(a when 1 < 2).b when 2.0 == 2.c]ff",
            "[(a when 1 < 2).(b when 2 == 2).c]ff",
        ),
        ("[a+ + b**]ff", "[(a+) + b*]ff"),
        ("[\"f( 1 , x )\"]ff", "[f(1,x)]ff"),
        ("<a(?x) when x > 0>tt", "<(a(?x) when (x > 0))>tt"),
        (
            "<a(?x) when x>tt && <b>(tt)",
            "(<(a(?x) when x)>tt) && <b>tt",
        ),
        (
            "[a(?x) when x > 0 || x < -1 . b]ff",
            "[(a(?x) when (x > 0) || (x < -1)).b]ff",
        ),
    ] {
        assert_eq!(formula(written), formula(meant));
    }
}

#[test]
fn printing_parses_back() {
    for text in [
        r#"["check ticket" || "any" || "a\"b\\c\u{1b}" || 'a]ff"#,
        "[i?{req, ?c}][c!ans || _!^_ || ?d!c]ff",
        r#"[a(?x)][b(x, "x", _, ..)][c(?x) when x != "x" && -x * (x + 1) mod 2 >= - 3]ff"#,
        "<a(?x).b(?y) when x > y>tt",
        "<any*.(a(?x) when x > 1)>tt",
        "max X(n = 0, s = {}). [inc]X(n + 1, {n, s}) && [f([1, true], g(1.5))]ff",
        "[(a(?x) + b(?x)).c(x)+]ff",
        "[b(?x) + c(?x).d(?x)][a(x)]ff",
        "[e(?x)][b(x, ?x) || c(?x, ?x)][a(x)]ff",
    ] {
        let printed = formula(text).to_string();
        assert!(
            formula(&printed).is_alpha_equivalent(&formula(text)),
            "{text} as {printed}"
        );
        assert_eq!(formula(&printed).to_string(), printed);
    }
    let tally = for_all(1000, any_formula(), |text, tally| {
        let parsed = formula(&text);
        assert_eq!(formula(&parsed.to_string()), parsed);
        assert_eq!(
            serde_json::from_value::<Formula>(serde_json::to_value(&parsed).unwrap()).unwrap(),
            parsed
        );
        assert_eq!(formula(&format!("!({text})")), parsed.negation());

        tally.count(if parsed.weakened() == parsed {
            "safety"
        } else {
            "other"
        });
    });
    tally.reached(&["safety", "other"], 50);
}

#[test]
fn a_specification_prints_as_one() {
    let text = "deterministic request, vote(..), !timeout;\ninternal retry;\nsilent heartbeat;\nfresh open(?);\nproperty p = [a]ff;\nmonitor m = rec X. a.X && (b || c).no;\n";
    assert_eq!(spec(text).to_string(), text);
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (text, position, cause) in [
        ("[a]ff &&", (1, 9), "expected a formula"),
        (
            "property p = [a]ff\nproperty q = tt;",
            (2, 1),
            "expected `;`",
        ),
        ("[a]\r\n  Y", (2, 3), "`Y` is not bound"),
        ("max X. !X", (1, 9), "odd number of negations"),
        ("max X. X => ff", (1, 8), "odd number of negations"),
        (
            "property p = tt; property p = ff;",
            (1, 27),
            "defined twice",
        ),
        ("[\"open]ff", (1, 2), "never closed"),
        ("[a(?x)*.b(x)]ff", (1, 11), "not bound on every path"),
        ("[a(?x) || b][c(x)]ff", (1, 16), "not bound on every path"),
        ("[a(?x) when y > 0]ff", (1, 13), "`y` is not bound"),
        ("max X(n = 0). [a]X", (1, 18), "takes 1 argument"),
        (
            "max X(n = 0). [a]ff && X(n + 1)",
            (1, 24),
            "without an action in between",
        ),
        (
            "max X(n = 0). [a*]X(n + 1)",
            (1, 19),
            "without an action in between",
        ),
        (
            "deterministic a(?x) when x > 0; tt",
            (1, 21),
            "without guards",
        ),
        ("fresh open(_); tt", (1, 7), "`?` for each fresh argument"),
    ] {
        let error = text.parse::<Spec>().unwrap_err();
        assert!(
            error.to_string().contains(cause) && error.position() == Some(position),
            "{text}: {error}"
        );
    }
    assert_eq!(
        "deterministic a;".parse::<Spec>().unwrap_err().kind(),
        &LogicErrorKind::NoProperty
    );
}

#[test]
fn mcf_files_are_read_as_mcrl2_reads_them() {
    let read = |text: &str| {
        Spec::parse_mcf(text, &limits()).map(|spec| spec.properties()[0].formula().clone())
    };
    assert_eq!(
        read("% c\nform nu X.<any || max>X && [b|a|tau]false;").unwrap(),
        formula(r#"max X. <"any" || max>X && ["a|b"]ff"#)
    );
    assert_eq!(
        read("[nil + s([j(K,L)])]false").unwrap(),
        formula("[nil + s([j(K,L)])]ff")
    );
    assert_eq!(
        read("[a({2, 1, 2}, [2, 1])]false").unwrap(),
        formula("[a({2,1},[2,1]) || a({1,2},[2,1])]ff")
    );
    for (text, word) in [
        ("[a(f(head([1])))]false", "evaluate `head`"),
        ("[a({1,2,3,4,5,6,7})]false", "so large a set"),
        ("[a(007)]false", "as mCRL2 writes it"),
    ] {
        assert!(read(text).unwrap_err().to_string().contains(word), "{text}");
    }
}

#[test]
fn variables_scopes_and_substitution() {
    let open = formula("Y && max X. [a]X && [b]Z && max X. Y");
    assert_eq!(
        (
            open.free_variables(),
            open.is_closed(),
            open.has_shadowing()
        ),
        (vec!["Y", "Z"], false, true)
    );
    assert!(formula(PHI4).is_closed() && !formula("(max X. X) && max X. X").has_shadowing());
    let alike = |left: &str, right: &str| formula(left).is_alpha_equivalent(&formula(right));
    assert!(alike(
        "max X. max Y. [a(?v)][b(v)]X && Y",
        "max Y. max X. [a(?w)][b(w)]Y && X"
    ));
    assert!(
        !alike("max X. max Y. X", "max X. max Y. Y")
            && !alike("X", "Y")
            && !alike("max X. X", "min X. X")
    );
    assert!(!alike("[a(?x, ?y)][b(x)]ff", "[a(?x, ?y)][b(y)]ff"));
    let substituted = formula("max X. [a]Y && X && max Y. Y").substitute("Y", &formula("[b]X"));
    assert!(
        substituted.is_alpha_equivalent(&formula("max W. [a][b]X && W && max Y. Y")),
        "{substituted}"
    );
    let constant = formula("[a(?x)]Y").substitute("Y", &formula("[b(x)]ff"));
    assert_eq!(constant.to_string(), r#"[a(?x)][b("x")]ff"#);
}
