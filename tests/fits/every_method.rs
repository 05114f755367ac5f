//! Everything that works on a fit works whichever method made it, on the smallest and the most
//! awkward models too.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use sadr::{Data, Fit, Method, Model, Options, sadr_model};

sadr_model! {
    Intercepts: y ~ Normal(mu = 1);
    Known: count ~ Poisson(softplus(mu) = s(x, k = 6) + factor(only)), prior = Fixed(3), hidden = 5;
    Grouped: y ~ Normal(mu = x + re(g), sigma = re(g)), prior = InverseGamma(2, 0.5), weights = w;
    Heaped: yes ~ Bernoulli(probit(p) = s(five) + cc(x, period = (0, 1), k = 5));
}

const ROWS: usize = 500;

fn data() -> Data {
    let mut rng = StdRng::seed_from_u64(3);
    let x: Vec<f64> = (0..ROWS).map(|_| rng.random()).collect();
    let cycle = |period: usize| (0..ROWS).map(move |row| row % period);
    let y: Vec<f64> = cycle(50)
        .zip(&x)
        .map(|(g, x)| x + (g as f64).sin() + rng.sample::<f64, _>(StandardNormal))
        .collect();
    let data = Data::new()
        .with("count", y.iter().map(|y| y.abs().round()))
        .with("yes", y.iter().map(|&y| y > 0.5));
    let data = data.with("x", x).with("y", y).with("only", ["one"; ROWS]);
    data.with("g", cycle(50)).with("five", cycle(5)).with("w", cycle(3).map(|w| 1 + w / 2))
}

fn works_throughout<M: Model>(fit: impl Fn(&Data, &Options) -> sadr::Result<Fit<M>>) {
    use Method::*;
    let data = data();
    let natural = fit(&data, &Options::new()).unwrap();
    let expected = natural.predict(&data).unwrap();
    let (means, sds) = (expected.mean().unwrap(), expected.sd().unwrap());
    for method in [Natural, Amortized, AmortizedBlock, Dense, Laplace, Nuts] {
        let fit = fit(&data, &Options::new().method(method)).unwrap();
        assert!(fit.converged(), "{method}: {:?}", fit.warnings());
        assert!(fit.elbo() < natural.elbo() + 0.1, "{method}");
        let found = fit.predict(&data).unwrap().mean().unwrap();
        assert!((0..ROWS).all(|row| (found[row] - means[row]).abs() < 0.1 * sds[row]), "{method}");
        assert!(
            fit.coefficients()
                .iter()
                .all(|c| c.estimate.lower < c.estimate.mean && c.estimate.mean < c.estimate.upper)
        );
        assert_eq!(fit.draws(40, 1).unwrap().smoothing().ncols(), natural.smoothing().len());
        let texts = [fit.summary().to_string(), fit.check(&data).unwrap().to_string()];
        assert!(fit.parameters(&data).is_ok() && !texts.concat().contains("NaN"), "{texts:?}");
    }
}

#[test]
fn intercepts_alone() {
    works_throughout(|data, options| Intercepts.fit_with(data, options));
}

#[test]
fn a_fixed_lambda_and_a_factor_with_one_level() {
    works_throughout(|data, options| Known.fit_with(data, options));
}

#[test]
fn one_grouping_in_two_predictors_with_weights() {
    works_throughout(|data, options| Grouped.fit_with(data, options));
}

#[test]
fn a_smooth_of_five_values() {
    works_throughout(|data, options| Heaped.fit_with(data, options));
}
