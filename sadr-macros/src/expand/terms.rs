//! The structs of typed handles behind `Rent.terms().mu.s_area`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use super::constant::variant;
use super::declaration::own_parameters;
use super::{Item, companion, companion_visibility};
use sadr_formula::identifier::field_names;
use sadr_formula::model::{Model, Predictor};
use sadr_formula::syntax::Header;

/// A field of a generated struct, with the value that `terms()` gives it.
struct Field {
    doc: String,
    name: Ident,
    ty: TokenStream,
    value: TokenStream,
}

pub fn items(header: &Header, model: &Model) -> Vec<Item> {
    let model_name = &header.name;
    let mut items = Vec::new();
    let mut predictors = Vec::new();
    let parameters = Vec::from_iter(model.predictors.iter().map(|own| &own.parameter.text));
    let mut suffixes = Vec::new();
    for ((index, predictor), field) in
        model.predictors.iter().enumerate().zip(field_names(&parameters))
    {
        let parameter = &predictor.parameter;
        // Classes can differ in their first letter's case alone.
        let suffix = Some(capitalized(&field)).filter(|suffix| !suffixes.contains(suffix));
        let suffix = suffix.unwrap_or_else(|| format!("{}_{index}", capitalized(&field)));
        // Not `RentMuTerms`, which a model called `RentMu` needs for itself.
        let ty = companion(header, &format!("Terms{suffix}"));
        suffixes.push(suffix);
        let doc = format!("The terms of `{parameter}` in `{model_name}`, besides the intercept.");
        let index = match own_parameters(model) {
            Some(parameters) => quote!(::sadr::__private::index_of(#parameters, #parameter)),
            None => quote!(#index),
        };
        let handles = handles(model_name, &index, predictor);
        items.push(definition(header, &ty, &doc, &handles));
        predictors.push(Field {
            doc,
            name: Ident::new_raw(&field, Span::call_site()),
            value: literal(&ty, &handles),
            ty: quote!(#ty),
        });
    }

    let ty = type_name(header);
    let doc = format!("The terms of `{model_name}`, by parameter.");
    items.push(definition(header, &ty, &doc, &predictors));
    items.push(method(header, &literal(&ty, &predictors)));
    items
}

/// The type that `terms()` returns.
pub fn type_name(header: &Header) -> Ident {
    companion(header, "Terms")
}

pub fn method(header: &Header, body: &TokenStream) -> Item {
    let (model_name, ty) = (&header.name, type_name(header));
    quote! {
        impl #model_name {
            /// A typed handle on each term, by parameter.
            #[must_use]
            pub const fn terms(self) -> #ty {
                #body
            }
        }
    }
}

fn handles(model_name: &Ident, predictor_index: &TokenStream, predictor: &Predictor) -> Vec<Field> {
    let labels: Vec<String> = predictor.terms.iter().map(|t| t.label()).collect();
    let named = predictor.terms.iter().zip(field_names(&labels));
    named
        .enumerate()
        .map(|(index, (term, name))| {
            let kind = variant(term.kind);
            Field {
                doc: format!("The term `{}`.", labels[index].escape_debug()),
                name: Ident::new_raw(&name, Span::call_site()),
                ty: quote!(::sadr::Term<#model_name, ::sadr::term::#kind>),
                value: quote!(::sadr::Term::new(#predictor_index, #index)),
            }
        })
        .collect()
}

fn definition(header: &Header, ty: &Ident, doc: &str, fields: &[Field]) -> Item {
    let visibility = companion_visibility(header);
    let fields =
        fields.iter().map(|Field { doc, name, ty, .. }| quote!(#[doc = #doc] pub #name: #ty));
    quote! {
        #[doc = #doc]
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug)]
        #visibility struct #ty {
            #(#fields,)*
        }
    }
}

fn literal(ty: &Ident, fields: &[Field]) -> TokenStream {
    let fields = fields.iter().map(|Field { name, value, .. }| quote!(#name: #value));
    quote!(#ty { #(#fields),* })
}

fn capitalized(parameter: &str) -> String {
    let mut letters = parameter.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
