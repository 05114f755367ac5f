//! An unknown name is answered with the nearest one and with all that would do.

use sadr::sadr_model;

fn main() {
    sadr_model!(y ~ Gama(mu = s(x)));
    sadr_model!(y ~ Cauchy(scale = s(x)));
    sadr_model!(y ~ Gamma(mu = s(x), sigma = s(x)));
    sadr_model!(y ~ Poisson(rate = s(x)));
    sadr_model!(y ~ Poisson(sofplus(mu) = s(x)));
    sadr_model!(y ~ Poisson(mu = facter(g)));
    sadr_model!(y ~ Poisson(mu = cc(x, peroid = (0, 1))));
    sadr_model!(y ~ Poisson(mu = s(x, period = (0, 1))));
    sadr_model!(y ~ Poisson(mu = s(x, prior = halft)));
    sadr_model!(y ~ Poisson(mu = s(x)), prior = InvGamma(1, 1));
    sadr_model!(y ~ Poisson(mu = s(x)), weight = w);
    sadr_model!(y ~ Poisson(mu = s(x), weights = w));
}
