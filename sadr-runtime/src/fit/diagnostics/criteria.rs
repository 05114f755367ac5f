//! What one row's draws say of how well it is predicted (Vehtari, Gelman and Gabry 2017).

use super::Criterion;
use crate::math::{SmoothedWeights, Spread, dot, ln_sum_exp, relative_to_largest, sum};

/// WAIC's expansion fails for a row whose log-likelihood has a larger posterior variance.
const MOST_VARIANCE: f64 = 0.4;

#[derive(Clone, Copy, Debug, Default)]
pub struct RowScore {
    pub value: f64,
    /// Its log score under the fit to all rows, its own too.
    pub fitted: f64,
    pub pareto_k: f64,
    pub is_doubtful: bool,
}

impl RowScore {
    /// By WAIC or else by LOO, from the row's log-likelihood at each draw.
    pub fn new(criterion: Criterion, draws: &[f64]) -> Self {
        let (largest, likelihoods) = relative_to_largest(draws);
        let fitted = largest + (sum(&likelihoods) / draws.len() as f64).ln();
        if criterion == Criterion::Waic {
            let optimism = Spread::of(draws, None).variance;
            let is_doubtful = optimism > MOST_VARIANCE || optimism.is_nan();
            return Self { value: fitted - optimism, fitted, is_doubtful, ..Self::default() };
        }
        let smoothed = SmoothedWeights::new(&Vec::from_iter(draws.iter().map(|draw| -draw)));
        let value = match dot(&smoothed.weights, &likelihoods) {
            mean if mean > 1e-280 => largest + mean.ln(),
            // The weight is on draws whose likelihoods underflow beside the largest.
            _ => ln_sum_exp(&Vec::from_iter(
                draws.iter().zip(&smoothed.weights).map(|(draw, weight)| draw + weight.ln()),
            )),
        };
        Self { value, fitted, pareto_k: smoothed.shape, is_doubtful: !smoothed.is_reliable() }
    }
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
            let found = [loo.value, loo.fitted - loo.value, loo.pareto_k, waic.value];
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
}
