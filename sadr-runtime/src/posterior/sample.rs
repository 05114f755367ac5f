//! Draws of τ and β that stand for the posterior.

use rand::seq::SliceRandom;

use super::joint::Draw;
use super::{Marginal, Moments, Posterior};
use crate::algebra::{Pattern, Symmetric};
use crate::math::{Matrix, Spread, Vector, place_of, stream};

/// Draws in columns, one chain after another.
#[derive(Clone, Debug)]
pub struct Sample {
    pub chains: usize,
    /// Every τ, the fixed ones too.
    pub smoothing: Matrix,
    pub coefficients: Matrix,
}

impl Sample {
    /// `None` if there are no draws.
    pub(super) fn of(draws: &[Draw]) -> Option<Self> {
        let (count, first) = (draws.len(), draws.first()?);
        Some(Self {
            chains: 1,
            smoothing: Matrix::from_fn(first.tau.len(), count, |at, draw| draws[draw].tau[at]),
            coefficients: Matrix::from_fn(first.coefficients.len(), count, |at, draw| {
                draws[draw].coefficients[at]
            }),
        })
    }

    pub fn count(&self) -> usize {
        self.coefficients.ncols()
    }

    /// `count` of its draws, evenly spaced. Chains must be of one length, so they are joined into
    /// one unless they can share `count` equally.
    pub fn thinned(&self, count: usize) -> Self {
        let kept: Vec<_> = (0..count).map(|at| at * self.count() / count).collect();
        self.selected(&kept, if count.is_multiple_of(self.chains) { self.chains } else { 1 })
    }

    /// Each of its chains alone.
    pub fn each_chain(&self) -> impl Iterator<Item = Self> {
        let length = self.count() / self.chains;
        (0..self.chains)
            .map(move |at| self.selected(&Vec::from_iter(at * length..(at + 1) * length), 1))
    }

    /// Each of its chains, continued by the same one of `later`.
    pub fn followed_by(&self, later: &Self) -> Self {
        let [first, second] = [self, later].map(|own| own.count() / self.chains);
        let join = |before: &Matrix, after: &Matrix| {
            let mut joined = Matrix::zeros(before.nrows(), self.chains * (first + second));
            for chain in 0..self.chains {
                let start = chain * (first + second);
                joined.columns_mut(start, first).copy_from(&before.columns(chain * first, first));
                joined
                    .columns_mut(start + first, second)
                    .copy_from(&after.columns(chain * second, second));
            }
            joined
        };
        Self {
            chains: self.chains,
            smoothing: join(&self.smoothing, &later.smoothing),
            coefficients: join(&self.coefficients, &later.coefficients),
        }
    }

    /// `count` of its draws in an order that `seed` sets. None comes again before all have come.
    pub fn shuffled(&self, count: usize, seed: u64) -> Self {
        let mut order = Vec::from_iter(0..self.count());
        order.shuffle(&mut stream(seed, [0, 0, place_of("shuffle")]));
        self.selected(&Vec::from_iter(order.into_iter().cycle().take(count)), 1)
    }

    fn selected(&self, kept: &[usize], chains: usize) -> Self {
        Self {
            chains,
            smoothing: self.smoothing.select_columns(kept),
            coefficients: self.coefficients.select_columns(kept),
        }
    }

    /// Its moments, with the covariances that the `pattern` holds.
    pub fn posterior(&self, pattern: &Pattern) -> Posterior {
        let (mean, mut centred): (Vector, _) =
            (self.coefficients.column_mean(), self.coefficients.clone());
        centred.column_iter_mut().for_each(|mut draw| draw -= &mean);
        let weight = ((centred.ncols() - 1) as f64).recip();
        let mut covariance = Symmetric::zeros(pattern);
        if pattern.is_dense() {
            covariance.dense_mut().gemm(weight, &centred, &centred.transpose(), 0.0);
        } else {
            centred.column_iter().for_each(|draw| covariance.add_outer(weight, &draw.into()));
        }
        let marginals = self.smoothing.row_iter().map(|tau| {
            let prior_variance = tau.map(|tau| (-2.0 * tau).exp()).mean();
            // Rounding in the mean would give a fixed τ an sd.
            if tau.min() == tau.max() {
                return Marginal { mean: tau[0], sd: 0.0, prior_variance };
            }
            let spread = Spread::of(tau.transpose().as_slice(), None);
            Marginal { mean: spread.mean, sd: spread.sd(), prior_variance }
        });
        Posterior { moments: Moments { mean, covariance }, marginals: marginals.collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_takes_as_many_draws_from_each_chain() {
        let coefficients = Matrix::from_fn(1, 20, |_, draw| draw as f64);
        let sample = Sample { chains: 2, smoothing: Matrix::zeros(0, 20), coefficients };
        let thinned = sample.thinned(6);
        assert_eq!(thinned.coefficients.as_slice(), [0.0, 3.0, 6.0, 10.0, 13.0, 16.0]);
        let joined = thinned.followed_by(&sample.thinned(2)).coefficients;
        assert_eq!(joined.as_slice(), [0.0, 3.0, 6.0, 0.0, 10.0, 13.0, 16.0, 10.0]);
        assert_eq!((thinned.chains, sample.thinned(5).chains), (2, 1));
    }

    #[test]
    fn shuffling_repeats_no_draw_before_all_have_come() {
        let coefficients = Matrix::from_fn(1, 20, |_, draw| draw as f64);
        let sample = Sample { chains: 2, smoothing: Matrix::zeros(0, 20), coefficients };
        let mut first = sample.shuffled(45, 1).coefficients.as_slice()[..20].to_vec();
        assert_ne!(first, sample.shuffled(20, 2).coefficients.as_slice());
        first.sort_by(f64::total_cmp);
        assert_eq!(first, sample.coefficients.as_slice());
    }
}
