//! Random actor systems, as text.

use fastrand::Rng;

/// `$0` and `$1` stand for private names, and `@` for the stem of variables.
fn behaviour(random: &mut Rng, size: u8, values: &[String], loops: &[String]) -> String {
    let pick = |random: &mut Rng, fixed: &[&str]| {
        random
            .choice(
                fixed
                    .iter()
                    .copied()
                    .chain(values.iter().map(|value| &**value))
                    .collect::<Vec<_>>(),
            )
            .unwrap()
            .to_owned()
    };
    let variable = format!("@{size}");
    let choice = random.u8(..12);
    let bound = [values, std::slice::from_ref(&variable)].concat();
    match choice {
        _ if size == 0 => random
            .choice(loops)
            .filter(|_| choice < 6)
            .cloned()
            .unwrap_or("0".into()),
        0..=5 => {
            let to = pick(random, &["j", "j", "j", "i", "k", "$0", "$1"]);
            let message = pick(random, &["a", "a", "b", "b", "{a, $1}", "$0"]);
            format!(
                "{to}!{message}. {}",
                behaviour(random, size - 1, values, loops)
            )
        }
        6 | 7 => format!(
            "receive {{ a -> {}, b -> {} }}",
            behaviour(random, size - 1, values, loops),
            behaviour(random, size - 1, values, &[])
        ),
        8 => format!(
            "receive {{ {{a, {variable}}} -> {} }}",
            behaviour(random, size - 1, &bound, loops)
        ),
        9 => format!(
            "spawn ({}) as {variable}. {}",
            behaviour(random, size / 2, values, &[]),
            behaviour(random, size - 1, &bound, loops)
        ),
        10 => format!(
            "self {variable}. {}",
            behaviour(random, size - 1, &bound, loops)
        ),
        _ => format!(
            "rec {variable}. {}",
            behaviour(
                random,
                size - 1,
                values,
                &[loops, std::slice::from_ref(&variable)].concat()
            )
        ),
    }
}

/// One system, written in two structurally equivalent ways.
pub fn system(random: &mut Rng) -> [String; 2] {
    let mut parts: Vec<String> = [("i", 3), ("k", 1), ("$0", 2), ("$1", 1)]
        .map(|(name, size)| format!("{name}[{}]", behaviour(random, size, &[], &[])))
        .to_vec();
    parts.push(format!(
        "{}<{}>",
        ["i", "$0"][random.usize(..2)],
        ["a", "b"][random.usize(..2)]
    ));
    let first = format!("new x, y. {}", parts.join(" | "))
        .replace("$0", "x")
        .replace("$1", "y")
        .replace('@', "V");
    random.shuffle(&mut parts);
    let (inner, outer): (Vec<String>, Vec<String>) =
        parts.into_iter().partition(|part| part.contains("$0"));
    let second = format!(
        "new x. 0 | ({} | new y, unused. {})",
        [outer, vec!["0".into()]].concat().join(" | "),
        inner.join(" | ")
    );
    // Atoms are numbered as they are first met, so both start with the same public part.
    [
        first,
        second
            .replace("$0", "y")
            .replace("$1", "x")
            .replace('@', "W"),
    ]
    .map(|body| {
        format!("observers j; inputs i?a; system z[receive {{ {{i, j, k, a, b}} -> 0 }}] | {body};")
    })
}
