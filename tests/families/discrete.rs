//! The families for counts, proportions, amounts with zeros and classes, fitted to simulated data.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Beta, Binomial, Gamma, Poisson};
use sadr::{Data, Error, Estimate, Family, Fit, Method, Model, Options, sadr_model};

/// A response given its two effects and its trials. None uses the library's own samplers.
type Draw = fn([f64; 2], u64, &mut StdRng) -> f64;

type Predictors<M> = <<M as Model>::Family as Family>::Parameters<Vec<Estimate>>;

fn logistic(logit: f64) -> f64 {
    1.0 / (1.0 + (-logit).exp())
}

fn coin(logit: f64, rng: &mut StdRng) -> bool {
    rng.random_bool(logistic(logit))
}

fn gamma(mean: f64, shape: f64, rng: &mut StdRng) -> f64 {
    rng.sample(Gamma::new(shape, mean / shape).unwrap())
}

fn poisson(mean: f64, rng: &mut StdRng) -> f64 {
    rng.sample(Poisson::new(mean).unwrap())
}

fn neg_binomial(mean: f64, rng: &mut StdRng) -> f64 {
    poisson(gamma(mean, 3.0, rng), rng)
}

fn positive(mut draw: impl FnMut() -> f64) -> f64 {
    std::iter::repeat_with(&mut draw).find(|&y| y > 0.0).unwrap()
}

fn beta(logit: f64, phi: f64, rng: &mut StdRng) -> f64 {
    rng.sample(Beta::new(logistic(logit) * phi, logistic(-logit) * phi).unwrap())
}

fn binomial(trials: u64, p: f64, rng: &mut StdRng) -> f64 {
    rng.sample(Binomial::new(trials, p).unwrap()) as f64
}

fn tweedie(mu: f64, phi: f64, rng: &mut StdRng) -> f64 {
    const P: f64 = 1.4;
    let rate = mu.powf(2.0 - P) / (phi * (2.0 - P));
    (0..poisson(rate, rng) as u32).map(|_| gamma(mu / rate, (2.0 - P) / (P - 1.0), rng)).sum()
}

/// The class of a latent logistic variable, which is at its quantile `share`.
fn rank(mu: f64, thresholds: &[f64], share: f64) -> f64 {
    let latent = mu + (share / (1.0 - share)).ln();
    thresholds.iter().filter(|&&threshold| latent > threshold).count() as f64
}

/// The one of three classes at which their cumulative probability passes `share`.
fn kind(logits: [f64; 2], share: f64) -> f64 {
    let [second, third] = logits.map(f64::exp);
    let odds = share * (1.0 + second + third);
    f64::from(odds > 1.0) + f64::from(odds > 1.0 + second)
}

/// The data, and each row's two predictors.
fn simulate(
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

fn converged<M: Model>(data: &Data, method: Method) -> Fit<M> {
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
        #[allow(dead_code, reason = "the models' rows and terms go unused")]
        mod $name {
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

/// Rows whose covariates and noise step evenly through their ranges, so that R can make them too.
fn even_rows(response: impl Fn(f64, f64, f64) -> f64) -> Data {
    let column = |step: u32, period: u32| (0..1200).map(move |row| f64::from(row * step % period));
    let x = Vec::from_iter(column(37, 101).map(|x| x / 50.0 - 1.0));
    let z = Vec::from_iter(column(11, 7).map(|z| z / 3.0 - 1.0));
    let shares = column(613, 1201).map(|share| (share + 0.5) / 1201.0);
    let y = Vec::from_iter(shares.enumerate().map(|(row, share)| response(x[row], z[row], share)));
    Data::new().with("y", y).with("x", x).with("z", z)
}

/// Against estimates and, where they are for the same quantity, standard errors.
fn assert_coefficients<M: Model>(fit: &Fit<M>, expected: &[(f64, Option<f64>)]) {
    assert_eq!(fit.coefficients().len(), expected.len());
    for (found, &(mean, sd)) in fit.coefficients().iter().zip(expected) {
        let own = &found.estimate;
        assert!((own.mean - mean).abs() < 0.1 * own.sd, "{found:?} for {mean}");
        assert!(sd.is_none_or(|sd| (own.sd / sd - 1.0).abs() < 0.02), "{found:?} for {sd:?}");
    }
}

#[test]
fn an_ordinal_agrees_with_polr() {
    let data = even_rows(|x, z, share| rank(1.2 * x - 0.5 * z, &[-1.0, 0.2, 1.5], share));
    let fit = converged::<ordinal::Linear>(&data, Method::Natural);
    // MASS::polr(factor(y) ~ x + z): minus the first threshold, the slopes, and the log gaps.
    let mu = [(0.995203, Some(0.067236)), (1.177118, Some(0.095509)), (-0.475184, Some(0.079928))];
    assert_coefficients(&fit, &[&mu[..], &[(0.167319, None), (0.278659, None)]].concat());
}

#[test]
fn a_categorical_agrees_with_multinom_and_predicts_each_class() {
    let data = even_rows(|x, z, share| kind([0.3 + x - 0.4 * z, -0.5 - 0.8 * x + 0.6 * z], share));
    let fit = converged::<categorical::Linear>(&data, Method::Natural);
    // nnet::multinom(factor(y) ~ x + z)
    let means = [0.306989, 0.97246, -0.387551, -0.492326, -0.7542, 0.563314];
    let sds = [0.070391, 0.12526, 0.106081, 0.090089, 0.150588, 0.125552];
    assert_coefficients(&fit, &Vec::from_iter(means.into_iter().zip(sds.map(Some))));

    let predictive = fit.predict(&Data::new().with("x", [0.0, 0.0]).with("z", [0.0, 0.0])).unwrap();
    let (found, odds) =
        (predictive.class_probabilities().unwrap(), [0.0, means[0], means[3]].map(f64::exp));
    assert_eq!(found.shape(), (2, 3));
    assert!((0..3).all(|at| (found[(1, at)] - odds[at] / odds.iter().sum::<f64>()).abs() < 2e-3));
    assert!((predictive.survival(&[1.0, 2.0]).unwrap()[0] - found[(0, 2)]).abs() < 1e-6);
    assert_eq!(predictive.ln_density(&[1.0, 3.0]).unwrap()[1], f64::NEG_INFINITY);
    assert!(matches!(predictive.ln_density(&[1.0]), Err(Error::Argument { .. })));
}

#[test]
fn only_classes_have_class_probabilities() {
    let (data, _) = simulate((50, 1), |_, _| [0.0; 2], |_, _, rng| beta(0.0, 5.0, rng));
    let predictive = converged::<beta::Linear>(&data, Method::Natural).predict(&data).unwrap();
    let message = predictive.class_probabilities().unwrap_err().to_string();
    assert!(message.contains("is Beta, but must be Ordinal or Categorical"), "{message}");
}

#[test]
fn data_from_a_simpler_family_give_a_proper_fit() {
    let from = |draw: Draw| simulate((1000, 2), |x, _| [x, 0.0], draw).0;
    let counts = from(|[mu, _], _, rng| poisson(mu.exp(), rng));
    converged::<zero_inflated_poisson::Linear>(&counts, Method::Natural);
    converged::<zero_inflated_neg_binomial::Linear>(&counts, Method::Natural);
    converged::<hurdle_neg_binomial::Linear>(&counts, Method::Natural);
    converged::<tweedie::Linear>(&counts, Method::Natural);
    let amounts = from(|[mu, _], _, rng| gamma(mu.exp(), 2.0, rng));
    converged::<zero_adjusted_gamma::Linear>(&amounts, Method::Natural);
    converged::<tweedie::Linear>(&amounts, Method::Natural);
    let successes = from(|[p, _], n, rng| binomial(n, logistic(p), rng));
    converged::<beta_binomial::Linear>(&successes, Method::Natural);
    let proportions = from(|[mu, _], _, rng| beta(mu, 6.0, rng));
    converged::<inflated_beta::Linear>(&proportions, Method::Natural);
}

#[test]
fn a_class_without_rows_gives_a_proper_fit_or_names_its_predictor() {
    for absent in [0.0, 1.0, 2.0] {
        let skip = |class: f64| class + f64::from(class >= absent);
        let ranks = even_rows(|x, _, share| skip(rank(x, &[-0.5, 0.5], share)));
        converged::<ordinal::Linear>(&ranks, Method::Natural);
        let kinds = even_rows(|x, _, share| skip(rank(x, &[0.0], share)));
        let fit = categorical::Linear.fit(&kinds).unwrap();
        assert!(matches!(fit.warnings(), [sadr::Warning::Unbounded { .. }, ..]), "{fit:?}");
    }
}
