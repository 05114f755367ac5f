//! The `sadr_model!` macro. Depend on `sadr`, which re-exports and documents it.
//!
//! `sadr-formula` parses and checks a model, and `expand` turns it into items.

mod expand;
#[cfg(test)]
mod properties;

use proc_macro::TokenStream;
use sadr_formula::parse;

// Rustdoc would append a doc comment here to the one on the re-export.
#[expect(missing_docs)]
#[proc_macro]
pub fn sadr_model(input: TokenStream) -> TokenStream {
    expand::invocation(parse::invocation(input.into())).into()
}
