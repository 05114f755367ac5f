//! Links, options, priors and settings that are known but cannot be used like this.

use sadr::sadr_model;

fn main() {
    sadr_model!(y ~ Normal(logit(mu) = x));
    sadr_model!(y ~ Normal(identity(sigma) = x));
    sadr_model!(y ~ Bernoulli(log(p) = x));
    sadr_model!(y ~ Normal(mu = s(x, k = 3)));
    sadr_model!(y ~ Normal(mu = s(x, k = 501)));
    sadr_model!(y ~ Normal(mu = s(x, k = 7.5)));
    sadr_model!(y ~ Normal(mu = s(x, k = KNOTS)));
    sadr_model!(y ~ Normal(mu = s(x, k = (6, 6))));
    sadr_model!(y ~ Normal(mu = ti(x, z, k = (6, -6))));
    sadr_model!(y ~ Normal(mu = ti(x, z, k = (6, 6, 6))));
    sadr_model!(y ~ Normal(mu = ti(x, z, k = (60, 50))));
    sadr_model!(y ~ Normal(mu = cc(x)));
    sadr_model!(y ~ Normal(mu = cc(x, period = 24)));
    sadr_model!(y ~ Normal(mu = cc(x, period = (24, 24.0))));
    sadr_model!(y ~ Normal(mu = cc(x, period = (-1e308, 1e308))));
    sadr_model!(y ~ Normal(mu = factor(g, prior = Fixed(1))));
    sadr_model!(y ~ Normal(mu = s(x)), prior = 1);
    sadr_model!(y ~ Normal(mu = s(x)), prior = Fixed);
    sadr_model!(y ~ Normal(mu = s(x)), prior = ExpGamma(1));
    sadr_model!(y ~ Normal(mu = s(x)), prior = ExpGamma(1, 0));
    sadr_model!(y ~ Normal(mu = s(x)), prior = Fixed(1e999));
    sadr_model!(y ~ Normal(mu = s(x)), hidden = 0);
    sadr_model!(y ~ Normal(mu = s(x)), hidden = 1025);
}
