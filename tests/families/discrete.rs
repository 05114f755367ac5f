//! The families for counts, proportions, amounts with zeros and classes, fitted to simulated data.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sadr::{Data, Estimate, Family, Fit, Method, Model, Options, sadr_model};

use crate::draws::*;

/// A response given its two effects and its trials.
pub type Draw = fn([f64; 2], u64, &mut StdRng) -> f64;

type Predictors<M> = <<M as Model>::Family as Family>::Parameters<Vec<Estimate>>;

/// The data, and each row's two predictors.
pub fn simulate(
    (rows, seed): (usize, u64),
    truth: impl Fn(f64, f64) -> [f64; 2],
    draw: Draw,
) -> (Data, Vec<[f64; 2]>) {
    let mut rng = StdRng::seed_from_u64(seed);
    let [x, z] = [(); 2].map(|()| Vec::from_iter((0..rows).map(|_| rng.random::<f64>())));
    let trials = Vec::from_iter((0..rows as u64).map(|row| 1 + row % 20));
    let truths = Vec::from_iter(x.iter().zip(&z).map(|(&x, &z)| truth(x, z)));
    let y = Vec::from_iter(truths.iter().zip(&trials).map(|(&eta, &n)| draw(eta, n, &mut rng)));
    (Data::new().with("y", y).with("x", x).with("z", z).with("n", trials), truths)
}

pub fn converged<M: Model>(data: &Data, method: Method) -> Fit<M> {
    let fit = Fit::new(data, &Options::new().method(method).chains(2)).unwrap();
    assert!(fit.converged(), "{fit:?}: {:?}", fit.warnings());
    fit
}

/// `smooths` picks the predictors that have an effect of x and of z.
fn recovers_smooths<M: Model>(
    _: M,
    intercepts: [f64; 2],
    draw: Draw,
    smooths: fn(Predictors<M>) -> Vec<Vec<Estimate>>,
) {
    let truth = |x: f64, z: f64| {
        [intercepts[0] + 0.7 * (6.0 * x).sin(), intercepts[1] + 0.6 * (5.0 * z).cos()]
    };
    let (mut covered, mut squares, mut count) = (0.0, 0.0, 0.0);
    for seed in 0..4 {
        let (data, truths) = simulate((2000, seed), truth, draw);
        let predictors = converged::<M>(&data, Method::Natural).predictors(&data).unwrap();
        for (at, estimates) in smooths(predictors).iter().enumerate() {
            for (estimate, truth) in estimates.iter().zip(&truths) {
                covered += f64::from((estimate.lower..estimate.upper).contains(&truth[at]));
                squares += (estimate.mean - truth[at]).powi(2);
                count += 1.0;
            }
        }
    }
    let (coverage, error) = (covered / count, (squares / count).sqrt());
    assert!(coverage > 0.87 && error < 0.14, "coverage {coverage}, error {error}");
}

fn suits_every_method<M: Model>(_: M, intercepts: [f64; 2], draw: Draw) {
    use Method::*;
    let truth = |x: f64, _| [intercepts[0] + x - 0.5, intercepts[1]];
    let (data, _) = simulate((500, 9), truth, draw);
    let sampled = converged::<M>(&data, Nuts).coefficients();
    for method in [Natural, Amortized, AmortizedBlock, Dense, Laplace] {
        for (found, exact) in converged::<M>(&data, method).coefficients().iter().zip(&sampled) {
            let (own, exact) = (&found.estimate, &exact.estimate);
            assert!(
                (own.mean - exact.mean).abs() < 0.4 * exact.sd,
                "{method}: {found:?}, {exact:?}"
            );
        }
    }
}

/// Each row: the smooth model, the linear one, the intercepts of the two predictors that vary, a
/// draw, and those predictors.
macro_rules! table {
    ($($name:ident: {$($smooth:tt)*}, {$($linear:tt)*}, $intercepts:expr, $draw:expr, $pick:expr;)*) => {$(
        pub mod $name {
            use super::*;

            sadr_model!(Smooth: $($smooth)*);
            sadr_model!(pub Linear: $($linear)*);

            #[test]
            fn smooth_effects_are_recovered() {
                recovers_smooths(Smooth, $intercepts, $draw, $pick);
            }

            #[test]
            fn every_method_agrees_with_the_sampler() {
                suits_every_method(Linear, $intercepts, $draw);
            }
        }
    )*};
}

table! {
    bernoulli:
        { y ~ Bernoulli(p = s(x)) },
        { y ~ Bernoulli(p = x) },
        [-0.5, 0.0],
        |[p, _], _, rng| coin(p, rng).into(),
        |eta| vec![eta.p];
    poisson:
        { y ~ Poisson(mu = s(x)) },
        { y ~ Poisson(mu = x) },
        [0.5, 0.0],
        |[mu, _], _, rng| poisson(mu.exp(), rng),
        |eta| vec![eta.mu];
    neg_binomial:
        { y ~ NegBinomial(mu = s(x), delta = s(z)) },
        { y ~ NegBinomial(mu = x) },
        [1.8, 0.7],
        |[mu, delta], _, rng| poisson(gamma(mu.exp(), delta.exp(), rng), rng),
        |eta| vec![eta.mu, eta.delta];
    binomial:
        { y ~ Binomial(p = s(x)), trials = n },
        { y ~ Binomial(p = x), trials = n },
        [-0.5, 0.0],
        |[p, _], n, rng| binomial(n, logistic(p), rng),
        |eta| vec![eta.p];
    beta_binomial:
        { y ~ BetaBinomial(p = s(x), phi = s(z)), trials = n },
        { y ~ BetaBinomial(p = x), trials = n },
        [-0.5, 1.2],
        |[p, phi], n, rng| binomial(n, beta(p, phi.exp(), rng), rng),
        |eta| vec![eta.p, eta.phi];
    zero_inflated_poisson:
        { y ~ ZeroInflatedPoisson(mu = s(x), zero = s(z)) },
        { y ~ ZeroInflatedPoisson(mu = x) },
        [1.2, -0.7],
        |[mu, zero], _, rng| if coin(zero, rng) { 0.0 } else { poisson(mu.exp(), rng) },
        |eta| vec![eta.mu, eta.zero];
    zero_inflated_neg_binomial:
        { y ~ ZeroInflatedNegBinomial(mu = s(x), zero = s(z)) },
        { y ~ ZeroInflatedNegBinomial(mu = x) },
        [1.8, -0.7],
        |[mu, zero], _, rng| if coin(zero, rng) { 0.0 } else { neg_binomial(mu.exp(), rng) },
        |eta| vec![eta.mu, eta.zero];
    hurdle_poisson:
        { y ~ HurdlePoisson(mu = s(x), zero = s(z)) },
        { y ~ HurdlePoisson(mu = x) },
        [0.5, -0.7],
        |[mu, zero], _, rng| if coin(zero, rng) { 0.0 } else { positive(|| poisson(mu.exp(), rng)) },
        |eta| vec![eta.mu, eta.zero];
    hurdle_neg_binomial:
        { y ~ HurdleNegBinomial(mu = s(x), zero = s(z)) },
        { y ~ HurdleNegBinomial(mu = x) },
        [1.2, -0.7],
        |[mu, zero], _, rng| if coin(zero, rng) { 0.0 } else { positive(|| neg_binomial(mu.exp(), rng)) },
        |eta| vec![eta.mu, eta.zero];
    beta:
        { y ~ Beta(mu = s(x), phi = s(z)) },
        { y ~ Beta(mu = x) },
        [-0.5, 2.0],
        |[mu, phi], _, rng| beta(mu, phi.exp(), rng),
        |eta| vec![eta.mu, eta.phi];
    inflated_beta:
        { y ~ InflatedBeta(mu = s(x), edge = s(z)) },
        { y ~ InflatedBeta(mu = x) },
        [-0.5, -1.0],
        |[mu, edge], _, rng| if coin(edge, rng) { coin(-0.8, rng).into() } else { beta(mu, 8.0, rng) },
        |eta| vec![eta.mu, eta.edge];
    zero_adjusted_gamma:
        { y ~ ZeroAdjustedGamma(mu = s(x), zero = s(z)) },
        { y ~ ZeroAdjustedGamma(mu = x) },
        [6.0, 0.3],
        |[mu, zero], _, rng| if coin(zero, rng) { 0.0 } else { gamma(mu.exp(), 1.5, rng) },
        |eta| vec![eta.mu, eta.zero];
    tweedie:
        { y ~ Tweedie(mu = s(x), phi = s(z)) },
        { y ~ Tweedie(mu = x) },
        [3.0, 2.0],
        |[mu, phi], _, rng| tweedie(mu.exp(), phi.exp(), rng),
        |eta| vec![eta.mu, eta.phi];
    ordinal:
        { y ~ Ordinal(mu = s(x), gap2 = s(z)), classes = (0, 1, 2, 3) },
        { y ~ Ordinal(mu = x + z), classes = (0, 1, 2, 3) },
        [1.5, 0.0],
        |[mu, gap], _, rng| rank(mu, &[0.0, 0.8, 0.8 + gap.exp()], rng.random()),
        |mut eta| vec![eta.mu, eta.gaps.remove(1)];
    categorical:
        { y ~ Categorical("1" = s(x), "2" = s(z)), classes = (0, 1, 2) },
        { y ~ Categorical(eta = x + z), classes = (0, 1, 2) },
        [0.3, -0.2],
        |logits, _, rng| kind(logits, rng.random()),
        |eta| eta.logits;
}
