//! Holds a specification to the actions that its events can be.

use polyrun_core::engine::Atom;
use polyrun_core::tree::Head;
use polyrun_core::{ActionSet, Declarations, Excerpt};
use polyrun_logic::Property;

use super::options::Options;
use crate::Error;

/// Fails if a property or a declaration names an action that the events of `options` cannot be.
pub(super) fn check(
    properties: &[Property],
    declarations: &Declarations,
    options: &Options,
) -> Result<(), Error> {
    if !options.knows_events() {
        return Ok(());
    }
    let known: Vec<&Atom> = options.events.iter().flat_map(ActionSet::atoms).collect();
    let is_known =
        |atom: &Atom| *atom.head() == Head::End || known.iter().any(|own| may_meet(atom, own));

    for property in properties {
        let (source, notes) = property
            .formula()
            .notes(&options.limits)
            .unwrap_or_default();
        if let Some(mention) = notes
            .mentions
            .iter()
            .find(|mention| !mention.spellings.iter().any(is_known))
        {
            return Err(unknown(
                &mention.spellings[0],
                &known,
                Some(property),
                Excerpt::new(&source, mention.span),
            ));
        }
    }

    match declarations.atoms().find(|atom| !is_known(atom)) {
        Some(atom) => Err(unknown(&atom.generalised(), &known, None, None)),
        None => Ok(()),
    }
}

/// Whether the two have one name, and a number of arguments in common.
fn may_meet(one: &Atom, other: &Atom) -> bool {
    let allows =
        |atom: &Atom, count: usize| atom.args().is_open() || atom.args().items().len() == count;
    let count = one.args().items().len().max(other.args().items().len());
    one.head() == other.head() && allows(one, count) && allows(other, count)
}

fn unknown(
    atom: &Atom,
    known: &[&Atom],
    property: Option<&Property>,
    place: Option<Excerpt>,
) -> Error {
    let names = known.iter().filter_map(|own| Some((own.name()?, own)));
    let suggestion = atom
        .name()
        .and_then(|wanted| polyrun_advice::nearest(wanted, names));
    Error::UnknownAction {
        property: property.map(|property| property.name().to_owned()),
        pattern: atom.plain(),
        suggestion: suggestion.map(ToString::to_string),
        place: place.map(Box::new),
    }
}
