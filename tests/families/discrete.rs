//! The families for counts, proportions, amounts with zeros and classes. Each has a smooth model, a
//! linear one, a truth, and the predictors that vary in it.

use rand::RngExt;

use crate::draws::*;
use crate::harness::{Truth, families};

families! {
    bernoulli:
        { y ~ Bernoulli(p = s(x)) },
        { y ~ Bernoulli(p = x) },
        Truth::drawn([-0.5, 0.0], |[p, _], _, rng| coin(p, rng).into()),
        |eta| vec![eta.p];
    poisson:
        { y ~ Poisson(mu = s(x)) },
        { y ~ Poisson(mu = x) },
        Truth::drawn([0.5, 0.0], |[mu, _], _, rng| poisson(mu.exp(), rng)),
        |eta| vec![eta.mu];
    neg_binomial:
        { y ~ NegBinomial(mu = s(x), delta = s(z)) },
        { y ~ NegBinomial(mu = x) },
        Truth::drawn([1.8, 0.7], |[mu, delta], _, rng| poisson(gamma(mu.exp(), delta.exp(), rng), rng)),
        |eta| vec![eta.mu, eta.delta];
    binomial:
        { y ~ Binomial(p = s(x)), trials = n },
        { y ~ Binomial(p = x), trials = n },
        Truth::drawn([-0.5, 0.0], |[p, _], n, rng| binomial(n, logistic(p), rng)),
        |eta| vec![eta.p];
    beta_binomial:
        { y ~ BetaBinomial(p = s(x), phi = s(z)), trials = n },
        { y ~ BetaBinomial(p = x), trials = n },
        Truth::drawn([-0.5, 1.2], |[p, phi], n, rng| binomial(n, beta(p, phi.exp(), rng), rng)),
        |eta| vec![eta.p, eta.phi];
    zero_inflated_poisson:
        { y ~ ZeroInflatedPoisson(mu = s(x), zero = s(z)) },
        { y ~ ZeroInflatedPoisson(mu = x) },
        Truth::drawn([1.2, -0.7], |[mu, zero], _, rng| if coin(zero, rng) { 0.0 } else { poisson(mu.exp(), rng) }),
        |eta| vec![eta.mu, eta.zero];
    zero_inflated_neg_binomial:
        { y ~ ZeroInflatedNegBinomial(mu = s(x), zero = s(z)) },
        { y ~ ZeroInflatedNegBinomial(mu = x) },
        Truth::drawn([1.8, -0.7], |[mu, zero], _, rng| if coin(zero, rng) { 0.0 } else { neg_binomial(mu.exp(), rng) }),
        |eta| vec![eta.mu, eta.zero];
    hurdle_poisson:
        { y ~ HurdlePoisson(mu = s(x), zero = s(z)) },
        { y ~ HurdlePoisson(mu = x) },
        Truth::drawn([0.5, -0.7], |[mu, zero], _, rng| if coin(zero, rng) { 0.0 } else { positive(|| poisson(mu.exp(), rng)) }),
        |eta| vec![eta.mu, eta.zero];
    hurdle_neg_binomial:
        { y ~ HurdleNegBinomial(mu = s(x), zero = s(z)) },
        { y ~ HurdleNegBinomial(mu = x) },
        Truth::drawn([1.2, -0.7], |[mu, zero], _, rng| if coin(zero, rng) { 0.0 } else { positive(|| neg_binomial(mu.exp(), rng)) }),
        |eta| vec![eta.mu, eta.zero];
    beta:
        { y ~ Beta(mu = s(x), phi = s(z)) },
        { y ~ Beta(mu = x) },
        Truth::drawn([-0.5, 2.0], |[mu, phi], _, rng| beta(mu, phi.exp(), rng)),
        |eta| vec![eta.mu, eta.phi];
    inflated_beta:
        { y ~ InflatedBeta(mu = s(x), edge = s(z)) },
        { y ~ InflatedBeta(mu = x) },
        Truth::drawn([-0.5, -1.0], |[mu, edge], _, rng| if coin(edge, rng) { coin(-0.8, rng).into() } else { beta(mu, 8.0, rng) }),
        |eta| vec![eta.mu, eta.edge];
    zero_adjusted_gamma:
        { y ~ ZeroAdjustedGamma(mu = s(x), zero = s(z)) },
        { y ~ ZeroAdjustedGamma(mu = x) },
        Truth::drawn([6.0, 0.3], |[mu, zero], _, rng| if coin(zero, rng) { 0.0 } else { gamma(mu.exp(), 1.5, rng) }),
        |eta| vec![eta.mu, eta.zero];
    tweedie:
        { y ~ Tweedie(mu = s(x), phi = s(z)) },
        { y ~ Tweedie(mu = x) },
        Truth::drawn([3.0, 2.0], |[mu, phi], _, rng| tweedie(mu.exp(), phi.exp(), rng)),
        |eta| vec![eta.mu, eta.phi];
    ordinal:
        { y ~ Ordinal(mu = s(x), gap2 = s(z)), classes = (0, 1, 2, 3) },
        { y ~ Ordinal(mu = x + z), classes = (0, 1, 2, 3) },
        Truth::drawn([1.5, 0.0], |[mu, gap], _, rng| rank(mu, &[0.0, 0.8, 0.8 + gap.exp()], rng.random())),
        |mut eta| vec![eta.mu, eta.gaps.remove(1)];
    categorical:
        { y ~ Categorical("1" = s(x), "2" = s(z)), classes = (0, 1, 2) },
        { y ~ Categorical(eta = x + z), classes = (0, 1, 2) },
        Truth::drawn([0.3, -0.2], |logits, _, rng| kind(logits, rng.random())),
        |eta| eta.logits;
}
