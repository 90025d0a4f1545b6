#![doc = include_str!("../README.md")]

mod expand;
mod shape;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

/// Makes an enum or a struct an `Event`. It can then also be a field of another event, and
/// `Action::from(&event)` gives its action.
///
/// An action has the name of the variant or the struct, in snake case. The fields are its arguments, in order;
/// each implements `ToValue`.
///
/// | attribute | on | does |
/// | --- | --- | --- |
/// | `#[event(rename = "name")]` | a variant, a struct | gives the action another name |
/// | `#[event(skip)]` | a field | leaves it out, as befits a timestamp or a channel |
/// | `#[event(display)]` | a field | takes its `Display` form, read as a log's would be |
///
/// ```
/// use polyrun::{Action, Event};
///
/// #[derive(Event)]
/// #[event(rename = "connect")]
/// struct Connected {
///     #[event(display)]
///     peer: std::net::Ipv4Addr,
///     #[event(skip)]
///     at: std::time::Instant,
///     user: Option<u32>,
/// }
///
/// let event = Connected { peer: [10, 0, 0, 7].into(), at: std::time::Instant::now(), user: Some(3) };
/// assert_eq!(Action::from(&event), Action::from(r#"connect("10.0.0.7", some(3))"#));
/// ```
#[proc_macro_derive(Event, attributes(event))]
pub fn derive_event(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    match shape::variants(&input) {
        Ok(variants) => expand::implementations(&input, &variants).into(),
        Err(error) => error.into_compile_error().into(),
    }
}
