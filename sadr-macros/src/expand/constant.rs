//! Small values as constant expressions.

use std::fmt::Debug;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

pub fn option(value: Option<TokenStream>) -> TokenStream {
    match value {
        Some(value) => quote!(::core::option::Option::Some(#value)),
        None => quote!(::core::option::Option::None),
    }
}

/// Not a literal, or clippy would refuse the period `(0, 6.2832)` as an inexact `TAU`.
pub fn float(value: f64) -> TokenStream {
    let bits = value.to_bits();
    quote!(::core::primitive::f64::from_bits(#bits))
}

/// The name of a variant without fields.
pub fn variant(value: impl Debug) -> Ident {
    format_ident!("{}", format!("{value:?}"))
}
