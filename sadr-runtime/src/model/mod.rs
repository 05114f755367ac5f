//! The traits and handles through which a declared model meets the runtime.

mod field;
mod source;
mod term;

pub use field::{LevelField, NumberField};
pub use source::{Row, Source};
pub use term::Term;

use crate::declaration::Declaration;
use crate::family::Family;
use crate::network::Networks;

/// A model declared by `sadr_model!`.
///
/// Name this trait to write code that is generic over models. Only the macro implements it.
pub trait Model: Copy + Send + Sync + 'static {
    /// The distribution of the response.
    type Family: Family;

    #[doc(hidden)]
    const DECLARATION: &'static Declaration;

    #[doc(hidden)]
    const NETWORKS: &'static Networks;
}
