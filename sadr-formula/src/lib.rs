//! The formulas of `sadr`. Depend on that crate; nothing here is part of its API.
//!
//! `parse` turns tokens into `syntax`, `check` turns that into a `model`, and `canonical` spells a
//! model as text. `text` does the first two for a string at run time. The `catalogue` lists every name that a formula can use, for the macro and the
//! runtime alike. Nothing here knows any numerics.

#![expect(missing_docs, reason = "only the other crates of `sadr` use these items")]

#[cfg(feature = "parse")]
pub mod canonical;
pub mod catalogue;
#[cfg(feature = "parse")]
pub mod check;
#[cfg(feature = "parse")]
pub mod identifier;
#[cfg(feature = "parse")]
pub mod model;
#[cfg(feature = "parse")]
pub mod parse;
#[cfg(feature = "parse")]
pub mod syntax;
#[cfg(feature = "text")]
pub mod text;
