//! Response distributions and links.
//!
//! A family is one file in `catalogue`: a `family!` declaration and a `Density`. `kernel` compiles
//! that into vector loops, `response` adds censoring and truncation, and `likelihood` the links and
//! the quadrature.

pub(crate) mod catalogue;
mod cut_off;
mod definition;
mod distribution;
mod fence;
mod kernel;
mod kink;
#[cfg(test)]
pub(crate) mod known_variance;
mod likelihood;
mod numerical;
mod response;
#[cfg(test)]
mod tests;

pub(crate) use self::likelihood::expectation::{Gaussians, Quadrature};
pub use definition::density::Density;
pub(crate) use definition::link::LinkFunction;
pub use definition::parameter::Parameter;
pub use definition::sketch::Sketch;
pub use definition::support::Support;
pub(crate) use definition::support::{Interval, Tail};
pub use distribution::Distribution;
pub(crate) use distribution::{BATCH, Batch, Event};
pub(crate) use fence::Fence;
pub use kernel::{Compiled, Kernel};
pub(crate) use likelihood::{Derivatives, Likelihood};
pub use response::{Given, ResponseSpec};
pub(crate) use response::{Observations, Observed, ResponseStats, Responses, require_trials};
pub use sadr_formula::catalogue::{Domain, Link};

/// The most parameters that a family may have: one for each class but the first. A `Density` has
/// up to four.
pub(crate) const MAX_PARAMETERS: usize = *sadr_formula::catalogue::CLASS_RANGE.end() - 1;

/// One row's parameters on the working scale, and then its known value.
pub(crate) type Working = [f64; MAX_PARAMETERS + 1];

/// A kind of response distribution, each of whose parameters has a predictor.
///
/// `family!` implements it.
pub trait Family: 'static {
    /// The name, as it is written in a model.
    const NAME: &'static str;

    /// Empty if they depend on the model's classes.
    #[doc(hidden)]
    const PARAMETERS: &'static [Parameter];

    /// A struct with one field of type `T` for each parameter.
    type Parameters<T>;

    /// Fills each of `count` parameters from its index, in order.
    #[doc(hidden)]
    fn parameters<T>(count: usize, each: impl FnMut(usize) -> T) -> Self::Parameters<T>;

    /// The family's numerics, with `count` parameters.
    #[doc(hidden)]
    fn kernel(count: usize) -> &'static dyn Kernel;
}
