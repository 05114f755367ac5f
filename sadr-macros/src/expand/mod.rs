//! Model to items.
//!
//! Every path in the output starts at `::sadr` or `::core`, so the user's own names do no harm.
//! Every name that the macro makes up has the macro's span, so the user's lints pass over it.

mod constant;
mod declaration;
mod model_type;
mod networks;
mod rows;
mod stub;
mod term_spec;
mod terms;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use syn::{Error, VisRestricted, Visibility};

use sadr_formula::model::Model;
use sadr_formula::syntax::{Declaration, Header, Invocation};
use sadr_formula::{canonical, check};

/// The tokens of exactly one item, so that an attribute before them applies to them all.
type Item = TokenStream;

pub fn invocation(invocation: Invocation) -> TokenStream {
    match invocation {
        // A `compile_error!` is its own stub here: rustc is silent about any use of its value.
        Invocation::Expression(formula) => formula
            .and_then(|formula| check::formula(&formula))
            .map_or_else(Error::into_compile_error, |model| expression(&model)),
        Invocation::Items(declarations) => declarations
            .into_iter()
            .map(|declaration| declaration.map_or_else(Error::into_compile_error, named))
            .collect(),
    }
}

fn expression(model: &Model) -> TokenStream {
    let header = Header {
        attributes: Vec::new(),
        visibility: Visibility::Inherited,
        name: format_ident!("AnonymousModel"),
        user_rows: Vec::new(),
    };
    let name = &header.name;
    let items = model_items(&header, model);
    quote!({ #(#items)* #name })
}

fn named(Declaration { header, formula }: Declaration) -> TokenStream {
    let items = match formula.and_then(|formula| check::formula(&formula)) {
        Ok(model) => [model_items(&header, &model), rows::items(&header, &model)].concat(),
        Err(error) => stub::items(&header, &error),
    };
    let shared = shared_attributes(&header);
    quote!(#(#shared #items)*)
}

fn model_items(header: &Header, model: &Model) -> Vec<Item> {
    let text = canonical::text(model);
    let mut items = model_type::items(header, &format!("```text\n{text}\n```"));
    items.push(model_type::model_impl(
        header,
        &declaration::family(model),
        &declaration::expand(model, &text),
        &networks::expand(model),
    ));
    items.extend(terms::items(header, model));
    items
}

/// What the attributes of the model's type mean for the items that depend on it.
fn shared_attributes(header: &Header) -> TokenStream {
    let mut shared = TokenStream::new();
    for attribute in &header.attributes {
        if attribute.path().is_ident("cfg") {
            shared.extend(quote!(#attribute));
        } else if attribute.path().is_ident("deprecated") {
            shared.extend(quote!(#[allow(deprecated)]));
        }
    }
    shared
}

/// The name of a type that accompanies the model: `RentRow` for `Rent` and "Row".
fn companion(header: &Header, suffix: &str) -> Ident {
    format_ident!("{}{suffix}", header.name, span = Span::call_site())
}

/// The model's visibility for such a type. Its `pub` takes the macro's span, since the user's would
/// make the item theirs, and dead code if they do not use it.
fn companion_visibility(header: &Header) -> Visibility {
    let mut visibility = header.visibility.clone();
    if let Visibility::Public(keyword)
    | Visibility::Restricted(VisRestricted { pub_token: keyword, .. }) = &mut visibility
    {
        keyword.span = Span::call_site();
    }
    visibility
}
