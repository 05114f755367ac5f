//! Families for counts.

mod bernoulli;
mod beta_binomial;
mod binomial;
mod hurdle_neg_binomial;
mod hurdle_poisson;
mod neg_binomial;
mod poisson;
mod zero_inflated_neg_binomial;
mod zero_inflated_poisson;
mod zeros;

pub use bernoulli::{Bernoulli, BernoulliParameters};
pub use beta_binomial::{BetaBinomial, BetaBinomialParameters};
pub use binomial::{Binomial, BinomialParameters};
pub use hurdle_neg_binomial::{HurdleNegBinomial, HurdleNegBinomialParameters};
pub use hurdle_poisson::{HurdlePoisson, HurdlePoissonParameters};
pub use neg_binomial::{NegBinomial, NegBinomialParameters};
pub use poisson::{Poisson, PoissonParameters};
pub use zero_inflated_neg_binomial::{ZeroInflatedNegBinomial, ZeroInflatedNegBinomialParameters};
pub use zero_inflated_poisson::{ZeroInflatedPoisson, ZeroInflatedPoissonParameters};
