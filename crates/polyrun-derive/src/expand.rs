//! Writes the implementations.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{DeriveInput, Generics, Ident, parse_quote};

use crate::shape::{Conversion, Variant};

pub(crate) fn implementations(input: &DeriveInput, variants: &[Variant]) -> TokenStream {
    let own = &input.ident;
    let generics = bounded(input, variants);
    let (parameters, arguments, bounds) = generics.split_for_impl();

    let count = variants.len();
    let names = variants.iter().map(|variant| &variant.name);
    let arities = variants.iter().map(|variant| variant.arguments.len());
    let visits = variants.iter().map(visit);

    // A number for each variant, and no call in an arm, lets the compiler do without a branch.
    let paths = variants.iter().map(|variant| &variant.path);
    let positions = 0..count;
    let variant = quote!((&__VARIANTS[match self { #(#paths { .. } => #positions,)* }]));

    quote! {
        const _: () = {
            static __VARIANTS: [::polyrun::__derive::Variant; #count] = [#(::polyrun::__derive::Variant::new(#names, #arities)),*];

            #[automatically_derived]
            impl #parameters ::polyrun::__derive::Parts for #own #arguments #bounds {
                #[inline]
                fn count(&self) -> ::core::primitive::usize {
                    #variant.arity()
                }

                fn each(&self, __visit: &mut dyn ::core::ops::FnMut(::polyrun::__derive::View<'_>)) {
                    match self { #(#visits)* }
                }
            }

            #[automatically_derived]
            impl #parameters ::polyrun::Event for #own #arguments #bounds {
                #[inline]
                fn observation(&self) -> ::polyrun::Observation<'_> {
                    ::polyrun::Observation::derived(#variant, self)
                }

                fn actions() -> ::polyrun::ActionSet {
                    ::polyrun::__derive::actions_of(&__VARIANTS)
                }
            }

            #[automatically_derived]
            impl #parameters ::polyrun::ToValue for #own #arguments #bounds {
                fn to_value(&self) -> ::polyrun::Value {
                    ::polyrun::ToValue::view(self).into_value()
                }

                #[inline]
                fn view(&self) -> ::polyrun::__derive::View<'_> {
                    ::polyrun::__derive::View::term(#variant.name(), self)
                }
            }

            #[automatically_derived]
            impl #parameters ::core::convert::From<&#own #arguments> for ::polyrun::Action #bounds {
                fn from(__event: &#own #arguments) -> Self {
                    ::polyrun::__derive::action_of(__event)
                }
            }
        };
    }
}

/// The arm that visits the arguments of `variant`.
fn visit(variant: &Variant) -> TokenStream {
    let mut bindings = Vec::new();
    let mut views = Vec::new();
    for (position, argument) in variant.arguments.iter().enumerate() {
        let member = &argument.member;
        let binding = format_ident!("__argument{position}");
        let convert = match argument.conversion {
            Conversion::ToValue => {
                quote_spanned!(argument.of_type.span()=> ::polyrun::ToValue::view(#binding))
            }
            Conversion::Display => {
                quote_spanned!(argument.of_type.span()=> ::polyrun::__derive::displayed(#binding))
            }
        };
        bindings.push(quote!(#member: #binding));
        views.push(convert);
    }

    let path = &variant.path;
    quote!(#path { #(#bindings,)* .. } => { #(__visit(#views);)* })
}

/// The generics of `input`, with a bound for each argument whose type has a parameter.
fn bounded(input: &DeriveInput, variants: &[Variant]) -> Generics {
    let mut bounded = input.generics.clone();
    let predicates = &mut bounded.make_where_clause().predicates;
    for argument in variants.iter().flat_map(|variant| &variant.arguments) {
        let of_type = &argument.of_type;
        let has = |name: &Ident| mentions(of_type.to_token_stream(), name);

        // A bound on a recursive type could never be proved.
        let is_recursive = has(&input.ident) || has(&format_ident!("Self"));
        if !is_recursive
            && input
                .generics
                .type_params()
                .any(|parameter| has(&parameter.ident))
        {
            predicates.push(match argument.conversion {
                Conversion::ToValue => parse_quote!(#of_type: ::polyrun::ToValue),
                Conversion::Display => parse_quote!(#of_type: ::core::fmt::Display),
            });
        }
    }
    bounded
}

fn mentions(tokens: TokenStream, wanted: &Ident) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(ident) => ident == *wanted,
        TokenTree::Group(group) => mentions(group.stream(), wanted),
        _ => false,
    })
}
