//! The posterior of a row's predictors without that row: its cavity distribution.
//!
//! At the optimum the posterior is the prior times a Gaussian factor for each row, which has the
//! expected gradient g and curvature W of the row's log-likelihood. Dividing the row's N(m, Σ) by its
//! own factor leaves the covariance C = (Σ⁻¹ − W)⁻¹ and the mean m − Cg. That is exact for the mean of
//! a Normal, and needs no refit (Opper and Winther 2000).

use nalgebra::{Cholesky, DMatrix, DVector};

use crate::design::{Rows, Workers};
use crate::family::{Derivatives, Gaussians, Observations, Quadrature, Responses};
use crate::fit::Fitted;
use crate::fit::rows::gaussians::{RowGaussian, RowGaussians};
use crate::math::{CHUNK, Strip, pair_count, pair_index, row_cholesky, symmetric_eigen};

/// A row's leverage is its largest share of the precision in any direction. Beyond this, its factor
/// says too little of how a scale or a shape would move, and it is taken out of the location alone.
const MOST_JOINT_LEVERAGE: f64 = 0.8;
/// Beyond this, too little is left of the location's precision to tell from the fit's own error.
const MOST_LEVERAGE: f64 = 0.995;
const MOST_EXACT_LEVERAGE: f64 = 1.0 - 1e-9;
/// A damped factor's. From 0.5 to 0.7, the LOO totals of small fits come out near those of refits.
const DAMPED_LEVERAGE: f64 = 0.6;

/// One row's Gaussian.
#[derive(Debug)]
pub struct Cavity {
    pub mean: Vec<f64>,
    /// Packed by `pair_index`.
    pub covariance: Vec<f64>,
}

/// How much of a row's factor is taken out.
#[derive(Clone, Copy)]
pub enum Removal<'a> {
    /// All of it, or else the row has no cavity.
    Whole,
    /// As much as leaves a cavity near enough to the posterior for a Gaussian to describe.
    Damped,
    /// All of it, from these Gaussians, which are made of just the factors that the posterior gives.
    /// Nothing but rounding then limits the leverage.
    From(&'a RowGaussians),
}

impl Cavity {
    pub fn gaussian(&self) -> RowGaussian<'_> {
        RowGaussian { mean: &self.mean, covariance: &self.covariance }
    }
}

impl Fitted {
    /// The `posterior` of each of `rows` without its own response; `None` where that is improper.
    pub(super) fn cavities(
        &self,
        posterior: &RowGaussians,
        responses: &Responses<'_>,
        rows: Rows<'_>,
        removal: Removal<'_>,
    ) -> Vec<Option<Cavity>> {
        let fill = |part: &mut Vec<Option<Cavity>>, rows: Rows<'_>| {
            rows.chunks().for_each(|rows| {
                part.extend(self.chunk_cavities(posterior, responses, rows, removal))
            })
        };
        let mut all = Vec::new();
        Workers::Pool.reduce(rows, CHUNK, Vec::new, fill, |part| all.append(part));
        all
    }

    fn chunk_cavities(
        &self,
        posterior: &RowGaussians,
        responses: &Responses<'_>,
        rows: Rows<'_>,
        removal: Removal<'_>,
    ) -> Vec<Option<Cavity>> {
        let count = self.likelihood.parameters();
        let [mut mean, mut sd] = [(); 2].map(|()| vec![Strip::ZERO; count]);
        let [mut covariance, mut root] = [(); 2].map(|()| vec![Strip::ZERO; pair_count(count)]);
        for (at, RowGaussian { mean: means, covariance: covariances }) in
            rows.iter().map(|row| posterior.row(row)).enumerate()
        {
            let strips = mean.iter_mut().chain(&mut covariance);
            strips.zip(means.iter().chain(covariances)).for_each(|(strip, own)| strip[at] = *own);
        }
        row_cholesky(rows.len(), &covariance, &mut sd, &mut root);

        let (mut buffer, mut own) = (Observations::new(), Derivatives::new(count));
        let observed =
            responses.observe(rows.len(), |column, strip| rows.copy(column, strip), &mut buffer);
        let chunk = Gaussians { observed, mean: &mean, spread: &covariance };
        self.likelihood.expected(
            chunk,
            &self.inference.design.units,
            Quadrature::Refined,
            &mut own,
        );
        if let Some(weights) = responses.weights {
            // A row of weight 2 is two rows, of which one is left out.
            own.weigh(&Vec::from_iter(rows.iter().map(|row| weights[row].min(1.0))));
        }

        let cavity = |(at, row): (usize, usize)| {
            let vector = |strips: &[Strip]| DVector::from_fn(count, |p, _| strips[p][at]);
            let matrix = |strips: &[Strip]| {
                DMatrix::from_fn(count, count, |p, q| strips[pair_index(p, q)][at])
            };
            let factor =
                Factor { gradient: vector(&own.gradient), curvature: -matrix(&own.hessian) };
            let (mean, root) = (vector(&mean), matrix(&root).lower_triangle());
            let cavity = match removal {
                Removal::Whole => factor.remove(&mean, &root, MOST_LEVERAGE),
                Removal::From(next) => factor.remove_from(&mean, next.row(row)),
                Removal::Damped => factor.damped(&root).divide(&mean, &root, MOST_LEVERAGE),
            };
            cavity.filter(|cavity| self.likelihood.is_representable(&cavity.mean))
        };
        rows.iter().enumerate().map(cavity).collect()
    }
}

/// exp(gᵀd − ½dᵀWd), where d is the predictors' distance from their posterior mean.
struct Factor {
    gradient: DVector<f64>,
    curvature: DMatrix<f64>,
}

impl Factor {
    /// The largest power of it, up to 1, whose leverage is moderate.
    fn damped(self, root: &DMatrix<f64>) -> Self {
        let leverage = root.tr_mul(&(&self.curvature * root));
        let largest = symmetric_eigen(leverage).map_or(f64::INFINITY, |(values, _)| values.max());
        let power = (largest / DAMPED_LEVERAGE).max(1.0).recip();
        Self { gradient: self.gradient * power, curvature: self.curvature * power }
    }

    /// [`Self::divide`], by its part in the location alone if its leverage is large.
    fn remove(
        self,
        mean: &DVector<f64>,
        root: &DMatrix<f64>,
        most_leverage: f64,
    ) -> Option<Cavity> {
        self.divide(mean, root, MOST_JOINT_LEVERAGE)
            .or_else(|| self.of_location().divide(mean, root, most_leverage))
    }

    /// The same from another Gaussian than that with the `mean` at which it was taken.
    fn remove_from(mut self, mean: &DVector<f64>, next: RowGaussian<'_>) -> Option<Cavity> {
        let (count, moved) = (mean.len(), DVector::from_row_slice(next.mean));
        self.gradient -= &self.curvature * (&moved - mean);
        let covariance = DMatrix::from_fn(count, count, |p, q| next.covariance[pair_index(p, q)]);
        self.remove(&moved, &Cholesky::new(covariance)?.unpack(), MOST_EXACT_LEVERAGE)
    }

    /// With all predictors but the first held at their means.
    fn of_location(mut self) -> Self {
        self.gradient.as_mut_slice()[1..].fill(0.0);
        self.curvature.as_mut_slice()[1..].fill(0.0);
        self
    }

    /// N(`mean`, LLᵀ) without this factor. L is `root`, and may be singular.
    fn divide(
        &self,
        mean: &DVector<f64>,
        root: &DMatrix<f64>,
        most_leverage: f64,
    ) -> Option<Cavity> {
        let count = mean.len();
        let leverage = root.tr_mul(&(&self.curvature * root));
        let rest = |whole: f64| {
            Cholesky::new(DMatrix::from_diagonal_element(count, count, whole) - &leverage)
        };
        rest(most_leverage)?;
        let covariance = root * rest(1.0)?.solve(&root.transpose());
        let mean = mean - &covariance * &self.gradient;
        let lower = (0..count).flat_map(|p| (0..=p).map(move |q| (p, q)));
        Some(Cavity {
            mean: mean.data.into(),
            covariance: lower.map(|at| covariance[at]).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dividing_undoes_the_product_of_a_prior_and_a_factor() {
        let (prior_mean, prior) =
            (DVector::from_vec(vec![1.0, -2.0]), DMatrix::from_vec(2, 2, vec![2.0, 0.6, 0.6, 0.5]));
        let (peak, curvature) = (
            DVector::from_vec(vec![0.3, 0.4]),
            DMatrix::from_vec(2, 2, vec![3.0, -1.0, -1.0, 0.7]),
        );
        let precision = prior.clone().try_inverse().unwrap();
        let covariance = (&precision + &curvature).try_inverse().unwrap();
        let mean = &covariance * (&precision * &prior_mean + &curvature * &peak);

        let factor = Factor { gradient: &curvature * (peak - &mean), curvature };
        let cavity =
            factor.divide(&mean, &Cholesky::new(covariance).unwrap().l(), MOST_LEVERAGE).unwrap();
        let found = cavity.mean.iter().chain(&cavity.covariance);
        assert!(
            found.zip([1.0, -2.0, 2.0, 0.6, 0.5]).all(|(a, b)| (a - b).abs() < 1e-12),
            "{cavity:?}"
        );
    }

    #[test]
    fn a_factor_that_is_the_whole_posterior_leaves_nothing() {
        let factor = Factor { gradient: DVector::zeros(1), curvature: DMatrix::repeat(1, 1, 4.0) };
        assert!(
            factor.divide(&DVector::zeros(1), &DMatrix::repeat(1, 1, 0.5), MOST_LEVERAGE).is_none()
        );
    }
}
