//! Response distributions and links.
//!
//! A family is one file in `catalogue`: a `family!` declaration and a `Density`. `kernel` compiles
//! that into vector loops, `likelihood` adds the links, and `expectation` the quadrature.

pub(crate) mod catalogue;
mod density;
mod distribution;
mod expectation;
mod kernel;
#[cfg(test)]
pub(crate) mod known_variance;
mod likelihood;
mod link;
mod linked;
mod parameter;
mod rules;
mod support;
#[cfg(test)]
mod tests;

pub use distribution::Distribution;
pub use kernel::Kernel;
pub(crate) use likelihood::{Derivatives, Likelihood};
pub use link::Link;

/// The most parameters that a family may have.
pub(crate) const MAX_PARAMETERS: usize = crate::math::MAX_VARIABLES;

/// A kind of response distribution, each of whose parameters has a predictor.
pub trait Family: 'static {
    /// The name, as it is written in a model.
    const NAME: &'static str;

    /// A struct with one field of type `T` for each parameter.
    type Parameters<T>;

    /// Fills each field from its parameter's index, in order.
    #[doc(hidden)]
    fn parameters<T>(each: impl FnMut(usize) -> T) -> Self::Parameters<T>;

    /// The family's numerics.
    #[doc(hidden)]
    fn kernel() -> &'static dyn Kernel;
}
