//! What stands in for a named model with a mistake, so that its uses add no errors.
//!
//! The types that the formula would have decided are imported from a module that holds only the
//! `compile_error!`. rustc takes them for casualties of that error and lets any use of them pass,
//! whatever fields or lifetimes it asks for.

use quote::quote;
use syn::Error;

use super::{Item, companion, model_type, rows, terms};
use sadr_formula::syntax::{Header, UserRow};

pub fn items(header: &Header, error: &Error) -> Vec<Item> {
    let visibility = &header.visibility;
    let error = error.to_compile_error();
    let module = companion(header, "Mistake");
    let terms = terms::type_name(header);
    let row = rows::generated_name(header);
    let never = quote!(::core::unreachable!());

    let mut items = model_type::items(header, "This declaration has a mistake.");
    items.extend([
        quote!(mod #module { #error }),
        quote!(#visibility use #module::{#terms, #row};),
        model_type::model_impl(header, &quote!(#module::Family), &never, &never),
        terms::method(header, &never),
    ]);
    for UserRow { ty, .. } in &header.user_rows {
        items.push(rows::row_impl(header, &quote!(#ty), &[]));
    }
    items
}
