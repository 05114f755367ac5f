//! The families, one to a file.

mod bernoulli;
mod gamma;
mod neg_binomial;
mod normal;
mod poisson;

pub use bernoulli::{Bernoulli, BernoulliParameters};
pub use gamma::{Gamma, GammaParameters};
pub use neg_binomial::{NegBinomial, NegBinomialParameters};
pub use normal::{Normal, NormalParameters};
pub use poisson::{Poisson, PoissonParameters};
