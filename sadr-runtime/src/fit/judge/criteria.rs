//! What one row's draws say of how well it is predicted (Vehtari, Gelman and Gabry 2017).

use super::Criterion;
use crate::math::{SmoothedWeights, Spread, exp};

/// WAIC's expansion fails for a row whose log-likelihood has a larger posterior variance.
const MOST_VARIANCE: f64 = 0.4;

#[derive(Clone, Copy, Debug, Default)]
pub struct RowScore {
    pub value: f64,
    /// What the row gains from having been fitted.
    pub optimism: f64,
    pub pareto_k: f64,
    pub is_doubtful: bool,
}

impl RowScore {
    /// From the row's log-likelihood at each draw.
    pub fn new(criterion: Criterion, draws: &[f64]) -> Self {
        let fitted = ln_sum_exp(draws.iter().copied()) - (draws.len() as f64).ln();
        match criterion {
            Criterion::Waic => {
                let optimism = Spread::of(draws, None).variance;
                Self {
                    value: fitted - optimism,
                    optimism,
                    is_doubtful: optimism > MOST_VARIANCE,
                    ..Self::default()
                }
            }
            Criterion::Loo => {
                let smoothed =
                    SmoothedWeights::new(&Vec::from_iter(draws.iter().map(|draw| -draw)));
                let value = ln_sum_exp(
                    draws.iter().zip(&smoothed.weights).map(|(draw, weight)| draw + weight.ln()),
                );
                Self {
                    value,
                    optimism: fitted - value,
                    pareto_k: smoothed.shape,
                    is_doubtful: !smoothed.is_reliable(),
                }
            }
            _ => Self { value: fitted, ..Self::default() },
        }
    }
}

fn ln_sum_exp(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    largest + terms.map(|term| exp(term - largest)).sum::<f64>().ln()
}

/// E|X − y| − ½E|X − X′|, where X is any of `values` with equal probability.
pub fn crps(values: &mut [f64], y: f64) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    let count = values.len() as f64;
    let pinball = |(rank, value): (usize, &f64)| {
        (f64::from(y < *value) - (rank as f64 + 0.5) / count) * (value - y)
    };
    2.0 * values.iter().enumerate().map(pinball).sum::<f64>() / count
}

#[cfg(test)]
mod tests {
    use spec_math::cephes64::ndtri;

    use super::*;

    fn normal_scores(count: u32) -> impl Iterator<Item = f64> {
        (0..count).map(move |at| ndtri((f64::from(at) + 0.5) / f64::from(count)))
    }

    /// R's loo 2.5.1, on `ll <- sapply(c(0.3, 2, 6), function(y) dnorm(y, 0.6 * qnorm((1:1000 - 0.5) /
    /// 1000), log = TRUE))`: each row's `elpd_loo`, `p_loo`, `pareto_k` and `elpd_waic`.
    #[test]
    fn loo_and_waic_match_r_on_the_same_draws() {
        for (y, expected) in [
            (0.3, [-1.20993572, 0.10419356, 0.39825740, -1.20193247]),
            (2.0, [-4.17526099, 1.63204497, 0.69962783, -4.04658256]),
            (6.0, [-26.23955010, 11.81675088, 1.58440666, -27.44269777]),
        ] {
            let ln_density = |z: f64| -0.5 * (y - 0.6 * z).powi(2) - crate::math::HALF_LN_TAU;
            let draws: Vec<f64> = normal_scores(1000).map(ln_density).collect();
            let [loo, waic] =
                [Criterion::Loo, Criterion::Waic].map(|criterion| RowScore::new(criterion, &draws));
            let found = [loo.value, loo.optimism, loo.pareto_k, waic.value];
            assert!(
                found
                    .iter()
                    .zip(expected)
                    .all(|(found, expected): (_, f64)| (found - expected).abs() < 1e-6),
                "{found:?}"
            );
            // For 1,000 draws the limit on k is 2/3.
            assert_eq!(loo.is_doubtful, y > 1.0);
        }
    }

    #[test]
    fn crps_has_the_normal_closed_form() {
        // z(2Φ(z) − 1) + 2φ(z) − 1/√π
        for (y, expected) in [(0.0, 0.233695), (1.5, 0.994424)] {
            assert!((crps(&mut Vec::from_iter(normal_scores(256)), y) - expected).abs() < 1e-3);
        }
    }
}
