//! Responses drawn without the library's own samplers.

use rand::RngExt;
use rand::rngs::StdRng;
use rand_distr::{Beta, Binomial, Gamma, Poisson};

pub fn logistic(logit: f64) -> f64 {
    1.0 / (1.0 + (-logit).exp())
}

pub fn coin(logit: f64, rng: &mut StdRng) -> bool {
    rng.random_bool(logistic(logit))
}

pub fn gamma(mean: f64, shape: f64, rng: &mut StdRng) -> f64 {
    rng.sample(Gamma::new(shape, mean / shape).unwrap())
}

pub fn poisson(mean: f64, rng: &mut StdRng) -> f64 {
    rng.sample(Poisson::new(mean).unwrap())
}

pub fn neg_binomial(mean: f64, rng: &mut StdRng) -> f64 {
    poisson(gamma(mean, 3.0, rng), rng)
}

pub fn positive(mut draw: impl FnMut() -> f64) -> f64 {
    std::iter::repeat_with(&mut draw).find(|&y| y > 0.0).unwrap()
}

pub fn beta(logit: f64, phi: f64, rng: &mut StdRng) -> f64 {
    rng.sample(Beta::new(logistic(logit) * phi, logistic(-logit) * phi).unwrap())
}

pub fn binomial(trials: u64, p: f64, rng: &mut StdRng) -> f64 {
    rng.sample(Binomial::new(trials, p).unwrap()) as f64
}

pub fn tweedie(mu: f64, phi: f64, rng: &mut StdRng) -> f64 {
    const P: f64 = 1.4;
    let rate = mu.powf(2.0 - P) / (phi * (2.0 - P));
    (0..poisson(rate, rng) as u32).map(|_| gamma(mu / rate, (2.0 - P) / (P - 1.0), rng)).sum()
}

/// The class of a latent logistic variable, which is at its quantile `share`.
pub fn rank(mu: f64, thresholds: &[f64], share: f64) -> f64 {
    let latent = mu + (share / (1.0 - share)).ln();
    thresholds.iter().filter(|&&threshold| latent > threshold).count() as f64
}

/// The one of three classes at which their cumulative probability passes `share`.
pub fn kind(logits: [f64; 2], share: f64) -> f64 {
    let [second, third] = logits.map(f64::exp);
    let odds = share * (1.0 + second + third);
    f64::from(odds > 1.0) + f64::from(odds > 1.0 + second)
}
