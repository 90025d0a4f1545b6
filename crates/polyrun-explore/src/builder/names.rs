//! Names for steps that the user has not named, taken from the functions that they are. Only reports use them.

use std::any::type_name;

/// The segments of the path of `T`, without generic arguments.
fn segments<T>() -> Vec<String> {
    let mut depth = 0_usize;
    let mut plain = String::new();
    for c in type_name::<T>().chars() {
        match c {
            '<' => depth += 1,
            '>' => depth = depth.saturating_sub(1),
            _ if depth == 0 => plain.push(c),
            _ => {}
        }
    }
    plain
        .split("::")
        .filter(|segment| !segment.is_empty())
        .map(str::to_owned)
        .collect()
}

fn is_identifier(text: &str) -> bool {
    text.chars().all(|c| c.is_alphanumeric() || c == '_')
}

/// The name of the function `F`; `otherwise` for a closure.
pub(super) fn method<F>(otherwise: &str) -> String {
    let last = segments::<F>().pop();
    last.filter(|name| is_identifier(name))
        .unwrap_or_else(|| otherwise.to_owned())
}

/// The path of the function `F`, which makes an `S`, such as `Set::new`. A closure is called `otherwise`.
pub(super) fn constructor<S, F>(otherwise: &str) -> String {
    let name = method::<F>(otherwise);
    let is_free = match &segments::<F>()[..] {
        [.., module, last] => *last == name && !module.starts_with(char::is_uppercase),
        _ => false,
    };
    match segments::<S>().pop() {
        Some(system)
            if !is_free && segments::<S>().iter().all(|segment| is_identifier(segment)) =>
        {
            format!("{system}::{name}")
        }
        _ => name,
    }
}
