//! Structs as rows of data: the generated `RentRow`, and the user's own after `for`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Type;

use super::constant::variant;
use super::{Item, companion, companion_visibility};
use sadr_formula::catalogue::Role;
use sadr_formula::identifier::field_names;
use sadr_formula::model::Model;
use sadr_formula::syntax::{Column, Header, UserRow};

/// A column, and the field that holds it.
pub struct Field {
    column: Column,
    role: Role,
    name: String,
}

pub fn items(header: &Header, model: &Model) -> Vec<Item> {
    let fields = fields(model);
    let (covariates, mut items) = (&fields[..model.covariates.len()], Vec::new());
    if let Some(name) = generated_name(header) {
        let has_levels = covariates.iter().any(|field| field.role == Role::Level);
        let lifetime = has_levels.then(|| quote!(<'a>));
        let elided = has_levels.then(|| quote!(<'_>));
        items.push(definition(header, &quote!(#name #lifetime), covariates));
        items.push(row_impl(header, &quote!(#name #elided), covariates));
        items.push(deserialize_impl(&name, has_levels, covariates));
    }
    for UserRow { ty, is_request } in &header.user_rows {
        items.push(row_impl(header, &quote!(#ty), if *is_request { covariates } else { &fields }));
    }
    items
}

/// The name of the struct of covariates, unless the user's own struct has taken it.
pub fn generated_name(header: &Header) -> Option<Ident> {
    let name = companion(header, "Row");
    let is_taken = header.user_rows.iter().any(|own| is_named(&own.ty, &name));
    (!is_taken).then_some(name)
}

fn is_named(ty: &Type, name: &Ident) -> bool {
    match ty {
        Type::Group(group) => is_named(&group.elem, name),
        Type::Path(ty) => ty.path.segments.last().is_some_and(|s| s.ident == *name),
        _ => false,
    }
}

/// Every column once, the covariates first.
fn fields(model: &Model) -> Vec<Field> {
    let mut columns: Vec<_> = model.covariates.clone();
    columns.push((model.response.column.clone(), model.response.role()));
    for column in model.response.columns().map(|(_, column)| (column, Role::Number)) {
        if !columns.contains(&column) {
            columns.push(column);
        }
    }
    let names: Vec<&str> = columns.iter().map(|(column, _)| &*column.text).collect();
    let names = field_names(&names);
    columns
        .into_iter()
        .zip(names)
        .map(|((column, role), name)| Field { column, role, name })
        .collect()
}

fn definition(header: &Header, ty: &TokenStream, covariates: &[Field]) -> Item {
    let visibility = companion_visibility(header);
    let doc = format!("The covariates of `{}` at one row.", header.name);
    let fields = covariates.iter().map(|Field { column, role, name }| {
        let doc = format!("The column `{column}`.");
        let name = Ident::new_raw(name, Span::call_site());
        let ty = match role {
            Role::Number => quote!(::core::primitive::f64),
            Role::Level => quote!(&'a ::core::primitive::str),
        };
        quote!(#[doc = #doc] pub #name: #ty)
    });
    quote! {
        #[doc = #doc]
        #[derive(
            ::core::clone::Clone,
            ::core::marker::Copy,
            ::core::fmt::Debug,
            ::core::cmp::PartialEq,
        )]
        #visibility struct #ty {
            #(#fields,)*
        }
    }
}

/// By hand, since serde's derive sets lints, which a user may have forbidden.
fn deserialize_impl(name: &Ident, has_levels: bool, covariates: &[Field]) -> Item {
    let (generics, lifetime) =
        if has_levels { (quote!(<'de: 'a, 'a>), quote!(<'a>)) } else { (quote!(<'de>), quote!()) };
    let columns = covariates.iter().map(|field| &field.column);
    let fields =
        Vec::from_iter(covariates.iter().map(|own| Ident::new_raw(&own.name, Span::call_site())));
    let roles = covariates.iter().map(|own| variant(own.role));
    let blanks =
        covariates.iter().map(|own| if own.role == Role::Level { quote!("") } else { quote!(0.0) });
    quote! {
        #[automatically_derived]
        impl #generics ::sadr::__private::serde::Deserialize<'de> for #name #lifetime {
            fn deserialize<D: ::sadr::__private::serde::Deserializer<'de>>(
                deserializer: D,
            ) -> ::core::result::Result<Self, D::Error> {
                let row = &mut Self { #(#fields: #blanks),* };
                let slots = &mut [#(::sadr::__private::Slot::#roles(&mut row.#fields)),*];
                ::sadr::__private::fill_row(deserializer, &[#(#columns),*], slots).map(|()| *row)
            }
        }
    }
}

pub fn row_impl(Header { name, .. }: &Header, ty: &TokenStream, fields: &[Field]) -> Item {
    let columns = fields.iter().map(|field| &field.column);
    let indices = 0..fields.len();
    let cells = fields.iter().map(cell);
    quote! {
        #[automatically_derived]
        impl ::sadr::Row<#name> for #ty {
            const COLUMNS: &'static [&'static ::core::primitive::str] = &[#(#columns),*];

            #[inline]
            fn cell(&self, column: ::core::primitive::usize) -> ::sadr::Cell<'_> {
                match column {
                    #(#indices => #cells,)*
                    _ => ::sadr::Cell::Missing,
                }
            }
        }
    }
}

/// The only mention of a field, so that a missing or mistyped one is one error, at its column.
fn cell(Field { column, role, name }: &Field) -> TokenStream {
    let field = Ident::new_raw(name, column.span);
    // Points at the column but resolves here, even if the column came through a `macro_rules!`.
    let span = Span::call_site().located_at(column.span);
    match role {
        Role::Number => quote_spanned!(span=> ::sadr::__private::NumberField::read(&self.#field)),
        Role::Level => quote_spanned!(span=> ::sadr::__private::LevelField::read(&self.#field)),
    }
}
