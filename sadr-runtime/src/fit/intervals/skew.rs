//! The skew that a group's own effect gives its rows' predictors, where the groups were integrated by quadrature.

use crate::design::Chunk;
use crate::fit::Fitted;
use crate::infer::Inference;
use crate::math::{Strip, Transport, Vector};
use crate::posterior::{Conditionals, Joint, Marginal, Penalties};

/// The cube root of each predictor's third central moment, at the rows of a chunk.
pub struct RowSkews(Option<Vec<Strip>>);

impl Fitted {
    /// At the rows that the `chunk` holds.
    pub(super) fn skews(&self, chunk: &Chunk<'_>) -> RowSkews {
        let tiled = || Some(self.inference.design.tile_vector(&self.skew_roots()?));
        RowSkews(self.skew_roots.get_or_init(tiled).as_ref().map(|roots| {
            let count = self.likelihood.parameters();
            let mut strips = vec![Strip::ZERO; count];
            chunk.predictors(&vec![0.0; count], roots, &mut strips);
            strips
        }))
    }

    /// The same for each coefficient. A row has only one that is skewed, so the roots pass through X as means do.
    pub(in crate::fit) fn skew_roots(&self) -> Option<Vector> {
        let Inference { design, joint: Joint::Mixture(mixture), posterior, .. } = &self.inference
        else {
            return None;
        };
        let Conditionals::Interpolated(factors) = &mixture.conditionals else { return None };
        let (size, tau) = (design.layout.coefficients(), Marginal::means(&posterior.marginals));
        // An effect is skewed given the other coefficients. Its sd over them can be many times as large.
        let precisions = factors.given(&tau).precision.diagonal()
            + Penalties::new(&design.layout).precision(&tau).diagonal();
        let root = |at: usize, _| match at.checked_sub(size - factors.skewnesses.len()) {
            Some(level) => factors.skewnesses[level].cbrt() / precisions[at].sqrt(),
            None => 0.0,
        };
        (!factors.skewnesses.is_empty()).then(|| Vector::from_fn(size, root))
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
