//! Proposals for τ: a Gaussian copula that is fitted to draws.
//!
//! A smoothing parameter's posterior is skewed, so a Gaussian proposal would have to move in small steps.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use spec_math::cephes64::ndtr;

use crate::math::{Cholesky, Matrix, Vector, empirical_quantiles_at};

/// The normal scores at which a margin's quantiles are taken.
const KNOTS: [f64; 5] = [-2.0, -1.0, 0.0, 1.0, 2.0];
/// A chain sticks where the proposal's tail is thinner than the posterior's, which is exponential where a term can
/// vanish. So beyond the knots, the logarithm of a margin's slope grows by this much with each unit of score.
const TAIL_GROWTH: f64 = 1.5;
/// The share of the former copula that a new fit keeps, so that it never collapses.
const MEMORY: f64 = 0.2;

pub struct Copula {
    margins: Vec<Margin>,
    /// The Cholesky factor of the scores' covariance.
    root: Matrix,
}

/// A rising map from normal scores to values: straight between its values at the [`KNOTS`], and ever steeper outside.
struct Margin([f64; KNOTS.len()]);

impl Margin {
    /// The start of piece `at`, as a score and a value; its slope there; and the rate at which that grows. The
    /// first and the last piece are the tails.
    fn piece(&self, at: usize) -> (f64, f64, f64, f64) {
        let inner = at.clamp(1, KNOTS.len() - 1);
        let slope = (self.0[inner] - self.0[inner - 1]) / (KNOTS[inner] - KNOTS[inner - 1]);
        let start = at.saturating_sub(1);
        (KNOTS[start], self.0[start], slope, TAIL_GROWTH * (at as f64 - inner as f64))
    }

    fn value(&self, score: f64) -> f64 {
        let (from, value, slope, growth) = self.piece(KNOTS.partition_point(|&knot| knot < score));
        value
            + slope
                * if growth == 0.0 {
                    score - from
                } else {
                    (growth * (score - from)).exp_m1() / growth
                }
    }

    /// With the slope there.
    fn score(&self, value: f64) -> (f64, f64) {
        let (score, from, slope, growth) = self.piece(self.0.partition_point(|&knot| knot < value));
        let straight = (value - from) / slope;
        let way = if growth == 0.0 { straight } else { (growth * straight).ln_1p() / growth };
        (score + way, slope * (1.0 + growth * straight))
    }
}

impl Copula {
    /// Independent Gaussians, each given by its mean and its sd.
    pub fn independent(moments: impl Iterator<Item = (f64, f64)>) -> Self {
        let margins =
            Vec::from_iter(moments.map(|(mean, sd)| Margin(KNOTS.map(|z| mean + sd * z))));
        Self { root: Matrix::identity(margins.len(), margins.len()), margins }
    }

    pub fn dimension(&self) -> usize {
        self.margins.len()
    }

    /// Moves most of the way to `draws`, which are in columns.
    pub fn fit(&mut self, draws: &Matrix) {
        for (margin, row) in self.margins.iter_mut().zip(draws.row_iter()) {
            let found = empirical_quantiles_at(row.transpose().as_mut_slice(), KNOTS.map(ndtr));
            margin
                .0
                .iter_mut()
                .zip(found)
                .for_each(|(own, new)| *own = new + MEMORY * (*own - new));
        }
        let scores = draws.map_with_location(|at, _, value| self.margins[at].score(value).0);
        let covariance = &scores * scores.transpose() * ((1.0 - MEMORY) / draws.ncols() as f64)
            + &self.root * self.root.transpose() * MEMORY;
        if let Some(factor) = Cholesky::new(covariance) {
            self.root = factor.lower;
        }
    }

    /// A move from `values` that leaves the copula as it is (Cotter, Roberts, Stuart and White 2013),
    /// and the log of the density there over that here. At a `reach` of 1 it is a fresh draw.
    pub fn propose(&self, values: &Vector, reach: f64, rng: &mut impl Rng) -> (Vector, f64) {
        let (noise, ln_density) = self.locate(values);
        let kept = (1.0 - reach * reach).sqrt();
        let scores =
            &self.root * noise.map(|own| kept * own + reach * rng.sample::<f64, _>(StandardNormal));
        let moved = scores.map_with_location(|at, _, score| self.margins[at].value(score));
        let ln_ratio = self.locate(&moved).1 - ln_density;
        (moved, ln_ratio)
    }

    /// A symmetric step in one of the `values`, of somewhat under its sd.
    pub fn nudge(&self, values: &Vector, rng: &mut impl Rng) -> Vector {
        const SDS: f64 = 0.7;
        let (at, mut moved) = (rng.random_range(0..values.len()), values.clone());
        let sd = 0.5 * (self.margins[at].value(1.0) - self.margins[at].value(-1.0));
        moved[at] += SDS * sd * rng.sample::<f64, _>(StandardNormal);
        moved
    }

    /// The standard normal noise that gives `values`, and their log-density up to a constant.
    fn locate(&self, values: &Vector) -> (Vector, f64) {
        let mut ln_slopes = 0.0;
        let mut noise = values.map_with_location(|at, _, value| {
            let (score, slope) = self.margins[at].score(value);
            ln_slopes += slope.ln();
            score
        });
        self.root.solve_lower_triangular_mut(&mut noise);
        let ln_density = -0.5 * noise.norm_squared() - ln_slopes;
        (noise, ln_density)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{Spread, stream};

    #[test]
    fn a_score_and_its_slope_follow_from_a_value_in_every_piece() {
        let margin = Margin([-1.0, -0.7, 0.0, 0.4, 2.0]);
        for score in [-4.0, -2.1, -1.5, -0.5, 0.5, 1.5, 2.1, 4.0] {
            let (found, slope) = margin.score(margin.value(score));
            let numeric = (margin.value(score + 1e-6) - margin.value(score - 1e-6)) / 2e-6;
            assert!(
                (found - score).abs() < 1e-12 && (slope / numeric - 1.0).abs() < 1e-6,
                "{score}"
            );
        }
    }

    /// The first value has a unit exponential's logarithm as its law, and the second follows it.
    #[test]
    fn its_moves_with_metropolis_find_a_skewed_ridge() {
        let ln_target = |at: &Vector| at[0] - at[0].exp() - 8.0 * (at[1] - at[0]).powi(2);
        let (rng, mut copula) =
            (&mut stream(1, [0; 3]), Copula::independent([(0.0, 1.0); 2].into_iter()));
        let (mut at, mut draws, mut accepted) = (Vector::zeros(2), Matrix::zeros(2, 40_000), 0);
        for _ in 0..4 {
            accepted = 0;
            for mut draw in draws.column_iter_mut() {
                let (moved, ln_ratio) = copula.propose(&at, 0.9, rng);
                if rng.random::<f64>().ln() < ln_target(&moved) - ln_target(&at) - ln_ratio {
                    (at, accepted) = (moved, accepted + 1);
                }
                draw.copy_from(&at);
            }
            copula.fit(&draws);
        }
        let first = Spread::of(draws.row(0).transpose().as_slice(), None);
        assert!((first.mean + 0.5772).abs() < 0.04, "{first:?}");
        assert!((first.sd() - std::f64::consts::PI / 6_f64.sqrt()).abs() < 0.04, "{first:?}");
        assert!(accepted > 24_000, "{accepted}");
    }
}
