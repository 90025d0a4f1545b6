//! Writes a run as Rust. Each step is a method of its name, and each value is in its `Debug` form.

use polyrun_core::Printable;

use crate::datum::Datum;
use crate::player::Played;
use crate::system::{Role, System};

/// `value` as the arguments of a call.
fn arguments(value: &Datum) -> String {
    if value.is_unit() {
        return String::new();
    }
    Printable(format!("{value:?}")).to_string()
}

/// `name` with `_` for all that an identifier cannot have.
fn identifier(name: &str) -> String {
    name.replace(|c: char| !c.is_alphanumeric(), "_")
}

/// The expression that calls the operation of `played` on the variable `run`; of a batch or a stream, one a piece.
pub(super) fn calls<S>(system: &System<'_, S>, played: &Played<'_>, run: &str) -> Vec<String> {
    let operation = system.operation(played.step.operation);
    let method = format!("{run}.{}", identifier(&operation.name));
    if operation.pieces.is_some() {
        let call = |(_, piece): &(usize, Datum)| {
            let piece = arguments(piece);
            let is_slice = operation.role == Role::Stream && piece.starts_with('[');
            format!("{method}({}{piece})", if is_slice { "&" } else { "" })
        };
        return played.pieces.iter().map(call).collect();
    }

    let Some(argument) = &played.step.argument else {
        return Vec::new();
    };
    let argument = arguments(&argument.value);
    vec![match operation.role {
        Role::Start | Role::Rebuild => format!("let mut {run} = {}({argument})", operation.name),
        _ => format!("{method}({argument})"),
    }]
}

/// The statements of these steps.
pub(super) fn statements<S>(
    system: &System<'_, S>,
    played: &[Played<'_>],
    run: &str,
) -> Vec<String> {
    let all = played.iter().flat_map(|played| calls(system, played, run));
    all.map(|call| format!("{call};")).collect()
}
