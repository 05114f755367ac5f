//! What stands in for a named model with a mistake, so that its uses add no errors.
//!
//! A `compile_error!` in the place of a type gives a type about which rustc reports nothing more.
//! Every type that the formula would have decided is an alias of that one, and has any field.

use quote::quote;
use syn::Error;

use super::{Item, model_type, rows, terms};
use crate::syntax::Header;

pub fn items(header: &Header, mentions_levels: bool, error: &Error) -> Vec<Item> {
    let visibility = &header.visibility;
    let error = error.to_compile_error();
    let unknown = terms::type_name(header);
    let never = quote!(::core::unreachable!());

    let mut items = model_type::items(header, "This declaration has a mistake.");
    items.extend([
        quote!(#visibility type #unknown = #error;),
        model_type::model_impl(header, &quote!(#unknown), &never, &never),
        terms::method(header, &never),
    ]);
    if let Some(name) = rows::generated_name(header) {
        let lifetime = mentions_levels.then(|| quote!(<'a>));
        items.push(quote!(#visibility type #name #lifetime = #unknown;));
    }
    if let Some(ty) = &header.user_row {
        items.push(rows::row_impl(header, &quote!(#ty), &[]));
    }
    items
}
