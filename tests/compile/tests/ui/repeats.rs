//! Nothing may be said twice.

use sadr::sadr_model;

fn main() {
    sadr_model!(y ~ Normal(mu = s(x), log(mu) = z));
    sadr_model!(y ~ Normal(mu = x + z + x));
    sadr_model!(y ~ Normal(mu = s(x) + s("x", k = 5)));
    sadr_model!(y ~ Normal(mu = ti(x, z) + ti(z, x)));
    sadr_model!(y ~ Normal(mu = ti(x, x)));
    sadr_model!(y ~ Normal(mu = s(x, k = 5, k = 6)));
    sadr_model!(y ~ Normal(mu = s(x)), hidden = 8, hidden = 8);
}
