//! The skew that a group's own effect gives its rows' predictors, where the groups were integrated by quadrature.

use crate::design::{Chunk, VectorTiles};
use crate::fit::Fitted;
use crate::math::{Strip, Transport, Vector};

/// The cube root of each predictor's third central moment, at the rows of a chunk.
pub struct RowSkews(Option<Vec<Strip>>);

impl Fitted {
    /// At the rows that the `chunk` holds.
    pub(super) fn skews(&self, chunk: &Chunk<'_>) -> RowSkews {
        RowSkews(self.skew_roots.get_or_init(|| self.skew_roots()).as_ref().map(|roots| {
            let count = self.likelihood.parameters();
            let mut strips = vec![Strip::ZERO; count];
            chunk.predictors(&vec![0.0; count], roots, &mut strips);
            strips
        }))
    }

    /// The same for each coefficient. A row has only one that is skewed, so the roots pass through X as means do.
    fn skew_roots(&self) -> Option<VectorTiles> {
        let (skewnesses, design) = (self.inference.joint.skewnesses(), &self.inference.design);
        let (size, covariance) =
            (design.layout.coefficients(), &self.inference.posterior.moments.covariance);
        let root = |at: usize, _| match at.checked_sub(size - skewnesses.len()) {
            Some(level) => skewnesses[level].cbrt() * covariance.get(at, at).sqrt(),
            None => 0.0,
        };
        (!skewnesses.is_empty()).then(|| design.tile_vector(&Vector::from_fn(size, root)))
    }
}

impl RowSkews {
    /// Skews the standardised `quantiles` of a combination of the predictors. Its `weight` for a predictor and a
    /// row gives it a variance of 1.
    pub fn apply(
        &self,
        quantiles: &mut [Strip],
        rows: usize,
        weight: impl Fn(usize, usize) -> f64,
    ) {
        let Some(roots) = &self.0 else { return };
        for row in 0..rows {
            let root: f64 =
                roots.iter().enumerate().map(|(p, own)| weight(p, row) * own[row]).sum();
            if root.is_normal() {
                let transport = Transport::skewed(root.powi(3));
                quantiles.iter_mut().for_each(|strip| strip[row] = transport.at(strip[row]));
            }
        }
    }
}
