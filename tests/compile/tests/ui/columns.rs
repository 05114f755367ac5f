//! A column has one use, and a term takes a fixed number of them.

use sadr::sadr_model;

fn main() {
    sadr_model!(y ~ Normal(mu = s(x), sigma = ti(x, y)));
    sadr_model!(y ~ Normal(mu = s(g), sigma = factor(g)));
    sadr_model!(y ~ Normal(mu = re(g) + g));
    sadr_model!(y ~ Normal(mu = re(w)), weights = w);
    sadr_model!(y ~ Normal(mu = s(x)), weights = y);
    sadr_model!(y ~ Normal(mu = s(x)), weights = 2);
    sadr_model!(y ~ Normal(mu = s()));
    sadr_model!(y ~ Normal(mu = s(x, z)));
    sadr_model!(y ~ Normal(mu = ti(x)));
    sadr_model!(y ~ Normal(mu = s(log(x))));
    sadr_model!(y ~ Normal(mu = s(x):z));
    sadr_model!(y ~ Normal(mu = re(g, by = factor(h))));
}
