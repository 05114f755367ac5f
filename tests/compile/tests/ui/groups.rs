//! Groups, slopes, series and fields that cannot be written like this.

use sadr::sadr_model;

fn main() {
    sadr_model!(y ~ Normal(mu = re(a:a)));
    sadr_model!(y ~ Normal(mu = re(a:b:c:d:e)));
    sadr_model!(y ~ Normal(mu = re(a:b) + re(b:a)));
    sadr_model!(y ~ Normal(mu = re(g, slopes = (x, x))));
    sadr_model!(y ~ Normal(mu = re(g, slopes = (a, b, c, d, e))));
    sadr_model!(y ~ Normal(mu = re(g, slopes = x, by = z)));
    sadr_model!(y ~ Normal(mu = re(g, slopes = g)));
    sadr_model!(y ~ Normal(mu = fs(x)));
    sadr_model!(y ~ Normal(mu = fs(x, g, k = 60)));
    sadr_model!(y ~ Normal(mu = ar1(t, by = z)));
    sadr_model!(y ~ Normal(mu = rw(ln(t))));
    sadr_model!(y ~ Normal(mu = bym(region, by = z)));
    sadr_model!(y ~ Normal(mu = spde(x, y2, k = 5)));
    sadr_model!(y ~ Normal(mu = s(x, lambda = each)));
    sadr_model!(y ~ Normal(mu = s(x, by = factor(g), lambda = 10)));
    sadr_model!(y ~ Normal(mu = s(x, by = factor(g), lambda = eahc)));
}
