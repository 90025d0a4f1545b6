//! Recognises linear temporal logic, to refuse it by name.

/// The spellings of "always", "eventually", "next" and "until".
const OPERATORS: [(&str, &[&str]); 4] = [
    ("G", &["G", "AG", "[]", "□", "always", "globally"]),
    ("F", &["F", "AF", "<>", "◇", "◊", "eventually", "finally"]),
    ("X", &["X", "AX", "○", "next"]),
    ("U", &["U", "W", "until"]),
];

/// Common formulas, with `a` and `b` for their atoms and without parentheses; and their patterns.
const SHAPES: [(&str, &str); 8] = [
    ("G a -> F b", "response"),
    ("G a -> X b", "chain_response"),
    ("G a -> G ! b", "not_succession"),
    ("G a -> X ! b", "not_chain_succession"),
    ("F a -> F b", "responded_existence"),
    ("! a U b", "precedence"),
    ("G ! a", "absence"),
    ("F a", "existence"),
];

const IN_GENERAL: &str = "a named pattern: `G (a -> F b)` is `response(a, b)`, `G !a` is `absence(a)`, \
    `F a` is `existence(a)`, and `!b W a` is `precedence(a, b)`";

/// The words and the signs of `text`, up to the end of its statement.
fn tokens(text: &str) -> Vec<&str> {
    const MOST: usize = 200;
    let is_word = |c: char| c.is_alphanumeric() || c == '_';

    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest
        .chars()
        .next()
        .filter(|c| *c != ';' && tokens.len() < MOST)
    {
        let length = if is_word(first) {
            rest.find(|c| !is_word(c)).unwrap_or(rest.len())
        } else if ["[]", "<>", "->", "=>"]
            .iter()
            .any(|sign| rest.starts_with(sign))
        {
            2
        } else {
            first.len_utf8()
        };
        tokens.push(&rest[..length]);
        rest = rest[length..].trim_start();
    }
    tokens
}

fn operator(token: &str) -> Option<&'static str> {
    let found = OPERATORS
        .iter()
        .find(|(_, spellings)| spellings.contains(&token));
    found.map(|(operator, _)| *operator)
}

/// If `text`, which is no formula of ours, starts with one of LTL: what to write instead.
pub(super) fn advice(text: &str) -> Option<String> {
    let mut tokens = tokens(text);
    tokens.retain(|token| !["(", ")"].contains(token));

    // Our own formulas have modalities or fixed points, and may call their variables `X` or `G`.
    let is_ours = |token: &&str| ["[", "<", "⟨", "."].contains(token);
    let has_operator = tokens
        .iter()
        .any(|token| operator(token).is_some() || ["GF", "FG"].contains(token));
    if tokens.len() < 2 || !has_operator || tokens.iter().any(is_ours) {
        return None;
    }

    let mut atoms: Vec<&str> = Vec::new();
    let mut shape: Vec<&str> = Vec::new();
    for token in tokens {
        shape.push(match (operator(token), token) {
            (Some(operator), _) => operator,
            (None, "->" | "=>" | "→" | "⇒" | "implies") => "->",
            (None, "!" | "¬" | "~" | "not") => "!",
            (None, atom) => {
                atoms.push(atom);
                if atoms.len() == 1 { "a" } else { "b" }
            }
        });
    }

    let shape = shape.join(" ");
    let Some((_, pattern)) = SHAPES.iter().find(|(known, _)| *known == shape) else {
        return Some(IN_GENERAL.to_owned());
    };
    if *pattern == "precedence" {
        atoms.reverse();
    }
    Some(format!("`{pattern}({:.200})`", atoms.join(", ")))
}
