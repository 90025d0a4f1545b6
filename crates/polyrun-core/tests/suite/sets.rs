//! Sets of actions and declarations: from text, from trees, and through serde.

use polyrun_core::tree::{Args, Atom, Pattern, Set, Var};
use polyrun_core::{
    Action, ActionSet, Constructor, Declarations, Kind, Limits, SyntaxErrorKind, Value,
};

fn parsed(text: &str) -> ActionSet {
    text.parse().unwrap()
}

#[test]
fn what_a_set_holds() {
    for (text, member, other) in [
        ("vote(_, yes)", "vote(1,yes)", "vote(1,no)"),
        ("vote(..)", "vote(1,2,3)", "veto(1)"),
        ("!a && !b", "c", "b"),
        ("i?{req, _}", "i?{req,7}", "i!{req,7}"),
        ("\"any\"", "any", "a"),
    ] {
        for set in [
            parsed(text),
            ActionSet::new(parsed(text).tree(), &Limits::default()).unwrap(),
        ] {
            assert!(set.contains(&Action::from(member)), "{text}");
            assert!(!set.contains(&Action::from(other)), "{text}");
        }
    }
}

#[test]
fn a_set_from_a_tree_takes_no_references() {
    let open = Set::Atom(Atom::new("f", Args::open([Pattern::Any])));
    assert_eq!(
        ActionSet::new(&open, &Limits::default()),
        Ok(parsed("f(_, ..)"))
    );

    let reference = Set::Atom(Atom::new("f", [Pattern::Ref(Var::new("x"))]));
    let error = ActionSet::new(&reference, &Limits::default()).unwrap_err();
    assert_eq!(error.kind(), &SyntaxErrorKind::DataInDeclaration);
    assert_eq!(format!("{error:?}"), error.to_string());
}

#[test]
fn declarations_without_text_and_through_serde() {
    let open = Atom::new("open", [Pattern::Bind(Var::new("file"))]);
    let declarations = Declarations::new()
        .deterministic(&parsed("open(_)"))
        .silent(&parsed("beat"))
        .fresh(&open)
        .unwrap();
    assert!(
        Declarations::new()
            .fresh(&Atom::new("open", [Pattern::Any]))
            .is_err()
    );

    let json = serde_json::to_string(&declarations).unwrap();
    let read: Declarations = serde_json::from_str(&json).unwrap();
    assert_eq!(read.to_string(), declarations.to_string());
    assert!(read.to_string().contains("fresh open(?"));
    assert_eq!(read.kind(&"beat".into()), Kind::Silent);
}

#[test]
fn values_keep_their_types_through_serde() {
    let plain = [
        Value::from(1),
        "1".into(),
        true.into(),
        "true".into(),
        "f(x)".into(),
        "".into(),
    ];
    let tuple = Value::compound(Constructor::Tuple, plain.clone());
    for value in plain.into_iter().chain([tuple]) {
        let json = serde_json::to_string(&value).unwrap();
        assert_eq!(
            serde_json::from_str::<Value>(&json).unwrap(),
            value,
            "{json}"
        );
    }
}
