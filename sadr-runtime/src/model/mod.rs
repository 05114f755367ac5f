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
///
/// ```
/// # use sadr::{Data, sadr_model};
/// # let x = Vec::from_iter((0..200).map(|row| f64::from(row) / 200.0));
/// # let y = x.iter().map(|x| (6.0 * x).sin() + 0.3 * (1e3 * x).sin());
/// # let data = Data::new().with("x", &x).with("y", y).with("g", (0..200).map(|row| row % 5));
/// fn elbo_per_row<M: sadr::Model>(fit: &sadr::Fit<M>) -> f64 {
///     fit.elbo() / fit.rows() as f64
/// }
///
/// let line = sadr_model!(y ~ Normal(mu = x)).fit(&data)?;
/// let curve = sadr_model!(y ~ Normal(mu = s(x))).fit(&data)?;
/// assert!(elbo_per_row(&curve) > elbo_per_row(&line));
/// # Ok::<(), sadr::Error>(())
/// ```
pub trait Model: Copy + Send + Sync + 'static {
    /// The distribution of the response.
    type Family: Family;

    #[doc(hidden)]
    const DECLARATION: &'static Declaration;

    #[doc(hidden)]
    const NETWORKS: &'static Networks;
}
