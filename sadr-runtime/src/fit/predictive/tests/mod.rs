mod exact;
mod families;

use rand::SeedableRng;
use rand::rngs::StdRng;
use spec_math::NormDist;

use super::mixture::RowPredictive;
use crate::family::catalogue::{Bernoulli, Gamma, NegBinomial, Normal, Poisson};
use crate::family::{Family, Likelihood, Link};
use crate::fit::rows::gaussians::RowGaussian;

const UNITS: [f64; 2] = [1.0; 2];
const PROBABILITIES: [f64; 5] = [0.001, 0.1, 0.5, 0.9, 0.999];

fn likelihood<F: Family>(links: &[Link]) -> Likelihood {
    Likelihood::new(F::kernel(links.len()), links.to_vec())
}

#[test]
fn a_normal_with_known_sigma_stays_normal_however_wide_its_mean() {
    let normal = likelihood::<Normal>(&[Link::Identity, Link::Log]);
    for sigma in [1e-9_f64, 1.0, 1e12] {
        for ratio in [0.0, 0.01, 0.3, 1.0, 3.0, 30.0, 1e4] {
            let (mean, spread, units) = (5.0 * sigma, ratio * sigma, [1e5 * sigma, 1.0]);
            let covariance = [spread * spread, 0.0, 0.0];
            let mixture = RowPredictive::new(
                &normal,
                &units,
                RowGaussian { mean: &[mean, sigma.ln()], covariance: &covariance },
                0.0,
            );
            let sd = sigma.hypot(spread);
            assert!((mixture.mean().unwrap() - mean).abs() < 1e-8 * sd, "{ratio}");
            assert!((mixture.variance().unwrap().sqrt() / sd - 1.0).abs() < 1e-7, "{ratio}");
            for p in PROBABILITIES {
                let exact = mean + sd * p.norm_cdf_inv();
                assert!((mixture.cdf(exact) - p).abs() < 1e-7, "{ratio}, {p}");
                let found = mixture.quantile(p).unwrap();
                assert!((found - exact).abs() < 1e-5 * sd, "{ratio}, {p}");
            }
        }
    }
}

#[test]
fn a_poisson_has_the_moments_of_a_lognormal_mixture() {
    let poisson = likelihood::<Poisson>(&[Link::Log]);
    for ln_mu in [-8.0, 0.0, 14.0] {
        for variance in [0.0_f64, 1e-4, 0.04, 1.0, 25.0] {
            let mixture = RowPredictive::new(
                &poisson,
                &UNITS,
                RowGaussian { mean: &[ln_mu], covariance: &[variance] },
                0.0,
            );
            let mean = (ln_mu + 0.5 * variance).exp();
            let exact = mean + mean * mean * variance.exp_m1();
            assert!((mixture.mean().unwrap() / mean - 1.0).abs() < 1e-7);
            assert!((mixture.variance().unwrap() / exact - 1.0).abs() < 1e-7);
        }
    }
}

#[test]
fn a_poisson_with_a_large_mean_has_the_quantiles_of_its_mean() {
    let poisson = likelihood::<Poisson>(&[Link::Log]);
    let mixture = RowPredictive::new(
        &poisson,
        &UNITS,
        RowGaussian { mean: &[16.0], covariance: &[0.25] },
        0.0,
    );
    for p in PROBABILITIES {
        let lognormal = (16.0 + 0.5 * p.norm_cdf_inv()).exp();
        assert!((mixture.quantile(p).unwrap() / lognormal - 1.0).abs() < 1e-5);
    }
}

/// Every family, with predictors from nearly certain to very uncertain.
fn each_case(check: impl Fn(&Likelihood, [f64; 2], [f64; 2], &RowPredictive<'_>)) {
    use Link::{Identity, Log, Logit, Probit, Softplus};
    let families = [
        (likelihood::<Bernoulli>(&[Logit]), [-1.0, 0.0]),
        (likelihood::<Bernoulli>(&[Probit]), [2.0, 0.0]),
        (likelihood::<Poisson>(&[Log]), [-2.0, 0.0]),
        (likelihood::<Poisson>(&[Log]), [4.0, 0.0]),
        (likelihood::<Normal>(&[Identity, Log]), [1.0, 0.0]),
        (likelihood::<Gamma>(&[Log, Log]), [2.0, 1.0]),
        (likelihood::<Gamma>(&[Log, Log]), [0.0, 1.0]),
        (likelihood::<NegBinomial>(&[Log, Log]), [2.0, 1.0]),
        (likelihood::<NegBinomial>(&[Softplus; 2]), [1.0, 0.5]),
    ];
    let spreads = [[0.005, 0.01], [0.05, 0.1], [0.2, 0.02], [0.02, 0.35], [0.7, 0.6]];
    for (family, mean) in &families {
        for [a, b] in spreads {
            let covariance = [a * a, 0.6 * a * b, b * b];
            let mixture = RowPredictive::new(
                family,
                &UNITS,
                RowGaussian { mean: &mean[..family.parameters()], covariance: &covariance },
                0.0,
            );
            check(family, *mean, [a, b], &mixture);
        }
    }
}

#[test]
fn the_cdf_matches_a_fine_grid() {
    each_case(|family, mean, [a, b], mixture| {
        let y = mixture.quantile(0.8).unwrap();
        let (mut sum, mut mass) = (0.0, 0.0);
        for u in (-300..=300).map(|at| f64::from(at) / 50.0) {
            for v in (-24..=24).map(|at| f64::from(at) / 4.0) {
                let eta = [mean[0] + a * u, mean[1] + b * (0.6 * u + 0.8 * v)];
                let weight = (-0.5 * (u * u + v * v)).exp();
                sum += weight * family.distribution(&eta, 0.0).cdf(y);
                mass += weight;
            }
        }
        let error = mixture.cdf(y) - sum / mass;
        assert!(error.abs() < 1e-6, "{:?} {a} {b}: {error}", mixture.centre());
    });
}

#[test]
fn quantiles_invert_the_cdf() {
    each_case(|_, _, spread, mixture| {
        for p in PROBABILITIES {
            let (y, centre) = (mixture.quantile(p).unwrap(), mixture.centre());
            let inverts = if centre.is_discrete() {
                y.fract() == 0.0 && mixture.cdf(y) >= p && mixture.cdf(y - 1.0) < p
            } else {
                // A Gamma of tiny shape has a share of its mass below the smallest float.
                (mixture.cdf(y) - p).abs() < 1e-7 || (y < 1e-300 && mixture.cdf(y) >= p)
            };
            assert!(inverts, "{centre:?} {spread:?}: {y} at {p}");
        }
        assert_eq!(mixture.cdf(f64::NEG_INFINITY), 0.0);
        assert_eq!(mixture.cdf(f64::INFINITY), 1.0);
    });
}

#[test]
fn draws_match_the_mean_and_the_cdf() {
    const DRAWS: f64 = 20_000.0;
    each_case(|_, _, spread, mixture| {
        let mut rng = StdRng::seed_from_u64(1);
        let draws = Vec::from_iter((0..DRAWS as usize).map(|_| mixture.sample(&mut rng)));
        let case = format!("{:?} {spread:?}", mixture.centre());
        let error = draws.iter().sum::<f64>() / DRAWS - mixture.mean().unwrap();
        assert!(error.abs() < 4.0 * (mixture.variance().unwrap() / DRAWS).sqrt(), "{case}");
        for y in PROBABILITIES.map(|p| mixture.quantile(p).unwrap().max(1e-300)) {
            let share = draws.iter().filter(|&&draw| draw <= y).count() as f64 / DRAWS;
            let p = mixture.cdf(y);
            assert!((share - p).abs() <= 4.0 * (p * (1.0 - p) / DRAWS).sqrt(), "{case}");
        }
    });
}

#[test]
fn extreme_predictors_give_a_number_or_a_refusal() {
    let two = [Link::Log; 2];
    for family in [
        likelihood::<Poisson>(&[Link::Log]),
        likelihood::<Normal>(&[Link::Identity, Link::Log]),
        likelihood::<Gamma>(&two),
        likelihood::<NegBinomial>(&two),
    ] {
        for mean in [[-800.0, 0.0], [0.0, -800.0], [60.0, 1.0], [800.0, 800.0]] {
            for variance in [0.0, 1e4] {
                let (mean, covariance) = (&mean[..family.parameters()], [variance, 0.0, 0.01]);
                let mixture = RowPredictive::new(
                    &family,
                    &UNITS,
                    RowGaussian { mean, covariance: &covariance },
                    0.0,
                );
                if let Some(y) = mixture.quantile(0.9).filter(|y| y.is_finite()) {
                    assert!(mixture.cdf(y) > 0.9 - 1e-6, "{:?}", mixture.centre());
                }
            }
        }
    }
}
