//! Reads a type: the actions that it gives, and where their arguments come from.

use std::collections::HashSet;

use heck::ToSnakeCase;
use syn::ext::IdentExt;
use syn::{
    Attribute, Data, DeriveInput, Error, Fields, Ident, LitStr, Member, Path, Result, Type,
    parse_quote,
};

/// A variant of an enum, or a struct.
pub(crate) struct Variant {
    /// `Self::Name`, or `Self`.
    pub(crate) path: Path,
    pub(crate) name: String,
    pub(crate) arguments: Vec<Argument>,
}

/// A field that is not skipped.
pub(crate) struct Argument {
    pub(crate) member: Member,
    pub(crate) of_type: Type,
    pub(crate) conversion: Conversion,
}

#[derive(Clone, Copy)]
pub(crate) enum Conversion {
    ToValue,
    Display,
}

pub(crate) fn variants(input: &DeriveInput) -> Result<Vec<Variant>> {
    let data = match &input.data {
        Data::Enum(data) => data,
        Data::Struct(data) => {
            let name = name_of(&input.ident, &input.attrs)?;
            return Ok(vec![Variant {
                path: parse_quote!(Self),
                name,
                arguments: arguments(&data.fields)?,
            }]);
        }
        Data::Union(_) => {
            return Err(Error::new_spanned(
                &input.ident,
                "an event is an enum or a struct",
            ));
        }
    };
    if let Some(attribute) = own(&input.attrs).next() {
        return Err(Error::new_spanned(
            attribute,
            "an enum's actions are named after its variants, so put this on one",
        ));
    }
    if data.variants.is_empty() {
        return Err(Error::new_spanned(
            &input.ident,
            "an enum without variants has no events",
        ));
    }

    let mut variants = Vec::new();
    let mut taken = HashSet::new();
    for variant in &data.variants {
        let ident = &variant.ident;
        let name = name_of(ident, &variant.attrs)?;
        let arguments = arguments(&variant.fields)?;

        // Two events that look alike could make a deterministic action seem to lead two ways.
        if !taken.insert((name.clone(), arguments.len())) {
            let message = format!(
                "an earlier variant is also `{name}` with {} argument(s); rename one",
                arguments.len()
            );
            return Err(Error::new_spanned(ident, message));
        }
        variants.push(Variant {
            path: parse_quote!(Self::#ident),
            name,
            arguments,
        });
    }
    Ok(variants)
}

fn own(attributes: &[Attribute]) -> impl Iterator<Item = &Attribute> {
    attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("event"))
}

fn name_of(ident: &Ident, attributes: &[Attribute]) -> Result<String> {
    let mut name = ident.unraw().to_string().to_snake_case();
    for attribute in own(attributes) {
        attribute.parse_nested_meta(|meta| {
            if !meta.path.is_ident("rename") {
                return Err(meta.error("expected `rename = \"…\"`"));
            }
            name = meta.value()?.parse::<LitStr>()?.value();
            Ok(())
        })?;
    }
    Ok(name)
}

fn arguments(fields: &Fields) -> Result<Vec<Argument>> {
    let mut arguments = Vec::new();
    for (field, member) in fields.iter().zip(fields.members()) {
        let mut conversion = Some(Conversion::ToValue);
        for attribute in own(&field.attrs) {
            attribute.parse_nested_meta(|meta| {
                if meta.path.is_ident("skip") {
                    conversion = None;
                } else if meta.path.is_ident("display") {
                    conversion = conversion.and(Some(Conversion::Display));
                } else {
                    return Err(meta.error("expected `skip` or `display`"));
                }
                Ok(())
            })?;
        }

        if let Some(conversion) = conversion {
            arguments.push(Argument {
                member,
                of_type: field.ty.clone(),
                conversion,
            });
        }
    }
    Ok(arguments)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_cannot_be_an_event_is_refused_with_the_cause() {
        for (source, cause) in [
            ("union U { a: u8 }", "an enum or a struct"),
            ("enum E {}", "without variants"),
            ("#[event(rename = \"e\")] enum E { A }", "put this on one"),
            ("enum E { HttpGet, HTTPGet }", "also `http_get` with 0"),
            (
                "enum E { A(u8), #[event(rename = \"a\")] B(u8, #[event(skip)] u8) }",
                "also `a` with 1",
            ),
            ("enum E { #[event(skip)] A }", "expected `rename"),
            ("struct S(#[event(hide)] u8);", "expected `skip`"),
        ] {
            let error = variants(&syn::parse_str(source).unwrap())
                .err()
                .expect(source);
            assert!(error.to_string().contains(cause), "{source}: {error}");
        }
    }
}
