//! Settings that do not go with the family, and a family of the user's own.

use sadr::{Density, Jet, Support, sadr_model};

sadr::family! {
    Rate with RateParameters { rate: Positive }
}

impl Density<1> for Rate {
    const SUPPORT: Support = Support::Positive;

    fn ln_density(y: f64, [ln_rate]: [Jet<1>; 1]) -> Jet<1> {
        ln_rate - y * ln_rate.exp()
    }
}

fn main() {
    sadr_model!(y ~ Binomial(p = x));
    sadr_model!(y ~ Poisson(mu = x), trials = n);
    sadr_model!(y ~ AsymmetricLaplace(mu = x), quantile = 90);
    sadr_model!(y ~ Ordinal(mu = x), classes = 3);
    sadr_model!(y ~ Ordinal(mu = x), classes = (1, 2, 2.0));
    sadr_model!(y ~ Ordinal(mu = x), classes = (1, 2, 3), event = e);
    sadr_model!(y ~ Categorical(car = x), classes = (car, bus, train));
    sadr_model!(y ~ Normal(mu = x), truncated_below = 2, truncated_above = 1);
    sadr_model!(y ~ Normal(mu = x), prior = Normal(0, 1));
    sadr_model!(y ~ Rate(rate = x));
    sadr_model!(y ~ self::Rate(rat = x));
}
