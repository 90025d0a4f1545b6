//! Quantifiers, definitions and guards, as text.

use polyrun_logic::{Formula, Spec};
use polyrun_testkit::*;

#[track_caller]
fn refusal(text: &str) -> String {
    text.parse::<Spec>().unwrap_err().to_string()
}

#[test]
fn they_print_as_they_read() {
    for text in [
        "forall x, y. val(x == y) || [a(x)]ff || [a(y)]ff",
        "[a](forall n: Nat. exists d: {1, b}. <c(n,d)>tt) && tt",
        "forall f. !precedence(open(f,_), close(f) || a(\"f\"))",
        "[any*.($end && !$end(0))]ff && [$end(signal(?n))]val(n in {9, 15})",
        "[a(?x).b(x)|c(?y) + (d(?m) when m contains \"a b\")]ff",
        "max X(n = 0). [a(?v)]X((v > n ? v : n))",
        "define p(A) = [A]ff; define q(A, B) = p(A) && single(B); [r]q(a, b(_))",
    ] {
        let read = formula(text);
        assert_eq!(formula(&read.to_string()), read, "{text}");
        assert_eq!(read.negation().negation(), read, "{text}");
        assert_eq!(
            Formula::new(read.tree(), &limits()).unwrap(),
            read,
            "{text}"
        );
        assert_eq!(read.to_string(), text);
    }

    let spec = spec(
        "define p(A) = [A]ff; define unused = ff; property one = p(a); property two = [b]p(c);",
    );
    let printed =
        "property one = define p(A) = [A]ff; p(a);\nproperty two = define p(A) = [A]ff; [b]p(c);\n";
    assert_eq!(spec.to_string(), printed);
    assert_eq!(printed.parse::<Spec>().unwrap().to_string(), printed);
}

#[test]
fn a_new_word_is_special_only_where_it_was_an_error() {
    for text in [
        "max val(n = 0). [a]val(n + 1)",
        "max response(a = 1, b = 2). [c]response(b, a)",
        "[define.forall.exists.val(1).single(x).contains.in]ff",
        "[a(?contains, ?in) when contains == in]ff",
    ] {
        assert!(
            !formula(text).to_string().is_empty() && formula(text).is_single_run(),
            "{text}"
        );
    }
    assert_eq!(
        formula("define && init").free_variables(),
        ["define", "init"]
    );
    assert!(spec("monitor m = rec forall. a.forall;").properties()[0].is_monitor());
}

#[test]
fn the_variables_of_a_definition_capture_none_of_its_arguments() {
    let defined = formula("define again(A) = [a(?x)][A]ff; [b(?x)]again(c(x))");
    assert!(defined.is_alpha_equivalent(&formula("[b(?y)][a(?x)][c(y)]ff")));

    let own = formula("define response(A, B) = [A]ff; response(a, b)");
    assert!(own.is_alpha_equivalent(&formula("[a]ff")));
}

#[test]
fn mistakes_are_named() {
    for (text, complaint) in [
        (
            "forall n. val(n * n == 2) => ff",
            "`n` is ordered or computed with",
        ),
        ("forall x, y. val(x > y) => [a(x)]ff", "`y` is ordered"),
        (
            "forall x. val(x > 1) => [a(x)]ff && [b]ff",
            "`x` is ordered",
        ),
        (
            "forall x. max X(n = x). [a]X(n + 1) && [b(n)]ff",
            "`x` is ordered",
        ),
        ("forall n: Int. val(n < 3) => ff", "`n` is ordered"),
        ("forall x: {}. ff", "at least one value"),
        ("respnse(a, b)", "did you mean `response`?"),
        ("response(a)", "takes 2 argument(s), but is given 1"),
        ("response(open(?f), close(f))", "write `forall f.`"),
        ("define p(A) = p(A); p(a)", "`p` is not bound"),
        ("define p(A) = [A(1)]ff; p(a)", "a parameter alone"),
        ("define p = X; max X. p", "`X` is not bound"),
        ("define p = tt; define p = ff; p", "defined twice"),
        ("monitor m = absence(a);", "expected a monitor"),
        (
            "G (req -> F ans)",
            "LTL, which polyrun does not read; write `response(req, ans)`",
        ),
        ("property p = [] !panic;", "write `absence(panic)`"),
        ("!read W login", "write `precedence(login, read)`"),
        (
            "always (a && b => eventually c)",
            "`G (a -> F b)` is `response(a, b)`",
        ),
    ] {
        assert!(refusal(text).contains(complaint), "{}", refusal(text));
    }
    assert!(!refusal("max X. [a]X && G").contains("LTL"));
}

#[test]
fn definitions_cannot_grow_without_bound() {
    for step in ["p{}(A) && p{}(A)", "p{}(A || A)", "[b]p{}(!!!A)"] {
        let mut text = "define p0(A) = [A]ff;".to_owned();
        for level in 1..300 {
            text += &format!(
                "define p{level}(A) = {};",
                step.replace("{}", &(level - 1).to_string())
            );
        }
        assert!(refusal(&(text + "p299(a)")).contains("the limit"));
    }
}

#[test]
fn a_test_is_no_fork() {
    for (text, is_single_run) in [
        ("[a(?x)](val(x > 1) || [b]ff)", true),
        (
            "[a(?x)]([b]ff || (val(x > 1) && forall y. val(y != x)))",
            true,
        ),
        ("[a(?x)]((val(x > 1) && [c]ff) || [b]ff)", false),
        ("[a](ff || [b]ff)", false),
    ] {
        assert_eq!(formula(text).is_single_run(), is_single_run, "{text}");
    }
}
