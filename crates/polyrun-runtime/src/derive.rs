//! What the code of `#[derive(Event)]` calls. It is not part of the stable interface.

use std::fmt::Display;

pub use polyrun_core::engine::view::{Parts, Variant, View};
use polyrun_core::tree::{Args, Atom, Pattern};
use polyrun_core::{Action, ActionSet, Value};

use crate::Event;
use crate::verifier::Form;

/// A pattern for each of `variants`.
pub fn actions_of(variants: &[Variant]) -> ActionSet {
    ActionSet::union(variants.iter().map(|variant| match variant.only_action() {
        Some(action) => action.into(),
        None => {
            let arguments = Args::new(vec![Pattern::Any; variant.arity()]);
            ActionSet::resolved(Atom::new(variant.name(), arguments).into())
        }
    }))
}

/// The action of a derived event.
pub fn action_of(event: &impl Event) -> Action {
    let Some(Form::Derived(variant, arguments)) = event.observation().borrowed() else {
        unreachable!("the event is derived")
    };
    variant.build(arguments)
}

/// A field with `#[event(display)]`.
pub fn displayed(field: &impl Display) -> View<'static> {
    View::Owned(Value::from_cell(&field.to_string()))
}
