//! What the families with atoms promise beyond the shared suite.

use super::*;
use crate::family::response::Known;
use crate::family::{Density, Family, Responses};
use crate::math::Jet;

fn ln_density<D: Density<P>, const P: usize>(y: f64, working: [f64; P]) -> f64 {
    D::ln_density(D::statistic(y), working.map(Jet::constant)).value()
        + D::constant_given(y, working[P - 1])
}

/// `survival` at `y` against the probabilities of the counts from there to `last`.
fn assert_sums<D: Density<P>, const P: usize>(y: u32, last: u32, working: [f64; P]) {
    let sum: f64 = (y + 1..=last).map(|y| ln_density::<D, P>(y.into(), working).exp()).sum();
    let found = D::survival(y.into(), working);
    assert!(sum < 1e-15 && (found / sum - 1.0).abs() < 1e-8, "{working:?}: {found:e}, {sum:e}");
}

#[test]
fn counts_keep_the_digits_of_a_far_tail() {
    assert_sums::<Poisson, 1>(40, 200, [1.0]);
    assert_sums::<NegBinomial, 2>(200, 2000, [1.0, 0.5]);
    assert_sums::<Binomial, 2>(45, 50, [-1.0, 50.0]);
    assert_sums::<BetaBinomial, 3>(90, 100, [-2.0, 4.0, 100.0]);
    assert_sums::<BetaBinomial, 3>(6000, 10_000, [-2.0, 4.5, 10_000.0]);
    assert_sums::<ZeroInflatedPoisson, 2>(40, 200, [1.0, 0.3]);
    assert_sums::<HurdlePoisson, 2>(1, 20, [-50.0, 0.3]);
    assert_sums::<ZeroInflatedNegBinomial, 3>(0, 2000, [1.0, 0.5, 50.0]);
    assert_sums::<HurdleNegBinomial, 3>(200, 2000, [-39.0, -40.0, 0.3]);
}

/// A probability against Simpson's rule over the density from `from` to `to`.
fn assert_integrates<D: Density<P>, const P: usize>(
    found: f64,
    (from, to): (f64, f64),
    working: [f64; P],
) {
    const PANELS: u32 = 2000;
    let step = (to - from) / f64::from(PANELS);
    let panel = |at: u32| {
        let height = |share| ln_density::<D, P>(from + step * (f64::from(at) + share), working);
        step / 6.0 * (height(0.0).exp() + 4.0 * height(0.5).exp() + height(1.0).exp())
    };
    let sum: f64 = (0..PANELS).map(panel).sum();
    assert!(sum < 1e-15 && (found / sum - 1.0).abs() < 1e-6, "{working:?}: {found:e}, {sum:e}");
}

#[test]
fn amounts_and_proportions_keep_the_digits_of_a_far_tail() {
    for working in [[0.5, 0.0, 0.0], [0.5, 3.0, 1.0], [0.5, -0.5, -2.5], [0.0, -2.0, 4.0]] {
        let y = 60.0 * Tweedie::variance(working);
        assert_integrates::<Tweedie, 3>(Tweedie::survival(y, working), (y, 2.0 * y), working);
    }
    let narrow = [0.0, -6.0, 0.0];
    assert_integrates::<Tweedie, 3>(Tweedie::cdf(0.5, narrow), (0.3, 0.5), narrow);
    let beta = [-1.0, 4.0];
    assert_integrates::<Beta, 2>(Beta::survival(0.9, beta), (0.9, 0.99), beta);
}

#[test]
fn limits_are_the_simpler_families() {
    let pairs = [
        (
            ln_density::<BetaBinomial, 3>(3.0, [0.4, 800.0, 9.0]),
            ln_density::<Binomial, 2>(3.0, [0.4, 9.0]),
        ),
        (
            ln_density::<ZeroInflatedPoisson, 2>(0.0, [1.0, -90.0]),
            ln_density::<Poisson, 1>(0.0, [1.0]),
        ),
        (
            ln_density::<HurdleNegBinomial, 3>(4.0, [1.0, 800.0, 0.2]),
            ln_density::<HurdlePoisson, 2>(4.0, [1.0, 0.2]),
        ),
        (
            ln_density::<Tweedie, 3>(1.7, [0.0, -1.0, 800.0]),
            ln_density::<Gamma, 2>(1.7, [0.0, -1.0]),
        ),
    ];
    for (found, limit) in pairs {
        assert!((found - limit).abs() < 1e-7, "{found} for {limit}");
    }
}

#[test]
fn a_tweedie_starts_from_the_same_distribution_in_any_units() {
    for y in [[0.0, 0.0, 0.3, 2.0, 0.0, 1.1], [0.9, 0.2, 0.3, 2.0, 5.0, 1.1]] {
        let start = |unit: f64| {
            let y = y.map(|y| y * unit);
            Tweedie::start(
                &Responses::exact(Tweedie::kernel(3), y[..].into(), Known::Same(0.0), None)
                    .sketch(),
            )
        };
        let ([mu, phi, p], scaled) = (start(1.0), start(1e9));
        let expected = [mu * 1e9, phi * 1e9_f64.powf(2.0 - p), p];
        assert!((0..3).all(|at| (scaled[at] / expected[at] - 1.0).abs() < 1e-12), "{scaled:?}");
    }
}
