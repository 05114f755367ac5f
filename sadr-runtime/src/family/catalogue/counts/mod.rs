//! Families for counts.

mod bernoulli;
mod neg_binomial;
mod poisson;

pub use bernoulli::{Bernoulli, BernoulliParameters};
pub use neg_binomial::{NegBinomial, NegBinomialParameters};
pub use poisson::{Poisson, PoissonParameters};
