//! Slips, and habits from other formula languages.

use sadr::sadr_model;

fn main() {
    sadr_model!(y = Normal(mu = s(x)));
    sadr_model!(y ~ Normal);
    sadr_model!(y ~ Normal(s(x)));
    sadr_model!(y ~ Normal(log(mu, sigma) = x));
    sadr_model!(y ~ Normal(mu = s(x) sigma = 1));
    sadr_model!(y ~ Normal(mu = s(x) +));
    sadr_model!(y ~ Normal(mu = x * z));
    sadr_model!(y ~ Normal(mu = x - 1));
    sadr_model!(y ~ Normal(mu = 0 + x));
    sadr_model!(y ~ Normal(mu = (x + z)));
    sadr_model!(y ~ Normal(mu = (x)));
    sadr_model!(y ~ Normal(mu = 2nd));
    sadr_model!(y ~ Normal(mu = s(crash.time)));
    sadr_model!(y ~ Normal(mu = s(k = 5, x)));
    sadr_model!(y ~ Normal(mu = s(x)) weights = w);
    sadr_model!(y ~ Normal(mu = s(x)), weights);
    sadr_model!(y ~ Normal(mu = (1 | g)));
    sadr_model!(y ~ Normal(mu = I(x ^ 2)));
    sadr_model!(y ~ Normal(mu = s(x, bs = "cr")));
    sadr_model!(y ~ Gaussian(mu = x));
    sadr_model!(Surv(t, e) ~ Weibull(scale = x));
    sadr_model!(cbind(y, n) ~ Binomial(p = x));
    sadr_model!(ln(y) ~ Normal(mu = x));
}

sadr_model! {
    pub NoColon y ~ Normal(mu = s(x));
    y ~ Normal(mu = s(x));
    NoSemicolon: y ~ Normal(mu = s(x))
    Next: y ~ Normal(mu = s(x));
}
