//! The `sadr_model!` macro. Depend on `sadr`, which re-exports and documents it.
//!
//! `parse` turns tokens into `syntax`, `check` turns that into a `model` with the help of the
//! `catalog`, and `expand` turns the model into items. Nothing here knows any numerics.

mod canonical;
mod catalog;
mod check;
mod expand;
mod identifier;
mod model;
mod parse;
#[cfg(test)]
mod properties;
mod syntax;

use proc_macro::TokenStream;

// Rustdoc would append a doc comment here to the one on the re-export.
#[expect(missing_docs)]
#[proc_macro]
pub fn sadr_model(input: TokenStream) -> TokenStream {
    expand::invocation(parse::invocation(input.into())).into()
}
