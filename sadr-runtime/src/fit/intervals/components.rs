//! The few Gaussians that stand for a mixture over τ.

use std::sync::Arc;

use crate::design::{Chunk, Design, MatrixTiles, Rows, VectorTiles};
use crate::family::MAX_PARAMETERS;
use crate::fit::Fitted;
use crate::fit::rows::groups::NewGroups;
use crate::math::{CHUNK, GaussianStrip, Strip, pair_count, pair_index};
use crate::posterior::{Joint, Moments, Penalties};

const NODES: usize = 32;
/// With fewer nodes of τ than this, the quantiles would mostly reflect where the nodes fell.
const FEWEST_NODES: usize = 6;
const MOST_BYTES: usize = 100 << 20;

/// q(β | τ) at one τ.
#[derive(Debug)]
pub struct Component {
    tau: Vec<f64>,
    pub moments: Arc<Moments>,
    mean_tiles: VectorTiles,
    covariance_tiles: MatrixTiles,
}

impl Component {
    fn new(tau: Vec<f64>, moments: Arc<Moments>, design: &Design) -> Self {
        let (mean_tiles, covariance_tiles) =
            (design.tile_vector(&moments.mean), design.tile_matrix(&moments.covariance));
        Self { tau, moments, mean_tiles, covariance_tiles }
    }

    /// Each predictor, less its offset, at the rows that the chunk holds.
    pub(super) fn predictors(
        &self,
        chunk: &Chunk<'_>,
        rows: Rows<'_>,
        new_groups: &[NewGroups<'_>],
        out: &mut [GaussianStrip],
    ) {
        let strips = self.gaussians(out.len(), chunk, rows, new_groups);
        let (means, covariances) = strips.split_at(out.len());
        for (at, own) in out.iter_mut().enumerate() {
            own.mean.clone_from(&means[at]);
            own.variance.clone_from(&covariances[pair_index(at, at)]);
        }
    }

    /// The same for one combination of the predictors, with a strip of weights for each.
    pub(super) fn combination(
        &self,
        chunk: &Chunk<'_>,
        rows: Rows<'_>,
        new_groups: &[NewGroups<'_>],
        weights: &[Strip],
    ) -> GaussianStrip {
        let strips = self.gaussians(weights.len(), chunk, rows, new_groups);
        let ((means, covariances), mut out) = (strips.split_at(weights.len()), GaussianStrip::ZERO);
        for (p, first) in weights.iter().enumerate() {
            (0..CHUNK).for_each(|row| out.mean[row] += first[row] * means[p][row]);
            for (q, second) in weights.iter().enumerate() {
                let covariance = &covariances[pair_index(p, q)];
                (0..CHUNK).for_each(|row| {
                    out.variance[row] += first[row] * second[row] * covariance[row]
                });
            }
        }
        out
    }

    /// The predictors' means, and then their packed covariances.
    fn gaussians(
        &self,
        predictors: usize,
        chunk: &Chunk<'_>,
        rows: Rows<'_>,
        new_groups: &[NewGroups<'_>],
    ) -> Vec<Strip> {
        let mut strips = vec![Strip::ZERO; predictors + pair_count(predictors)];
        let (means, covariances) = strips.split_at_mut(predictors);
        chunk.predictors(&[0.0; MAX_PARAMETERS], &self.mean_tiles, means);
        chunk.covariances(&self.covariance_tiles, covariances);
        for groups in new_groups {
            let between = (-2.0 * self.tau[groups.tau]).exp();
            let own = &mut covariances[pair_index(groups.predictor, groups.predictor)];
            for (variance, row) in own.iter_mut().zip(rows.iter()) {
                *variance += between * groups.exposure(row).powi(2);
            }
        }
        strips
    }
}

impl Fitted {
    /// Equally weighted components, made at first use. There are none if the fit is one Gaussian,
    /// or too large.
    pub(in crate::fit) fn components(&self) -> &[Component] {
        // Serially: a thread that waited for rayon here could steal a task that needs this lock.
        self.components.get_or_init(|| self.new_components())
    }

    fn new_components(&self) -> Vec<Component> {
        let (design, layout) = (&self.inference.design, &self.inference.design.layout);
        if let Some(whole) = &self.whole {
            let retiled =
                |own: &Component| Component::new(own.tau.clone(), Arc::clone(&own.moments), design);
            return whole.components().iter().map(retiled).collect();
        }
        let numbers = layout.pattern.entries() + design.tiling.matrix_len();
        // The nodes come in mirrored pairs, which should stay whole.
        let affordable = MOST_BYTES / (numbers * size_of::<f64>()) / 2 * 2;
        let mixture = match &self.inference.joint {
            Joint::Mixture(mixture) if !mixture.is_one_gaussian() && affordable >= FEWEST_NODES => {
                mixture
            }
            _ => return Vec::new(),
        };
        let penalties = Penalties::new(layout);
        let component = |tau: Vec<f64>| {
            let given = mixture.given(&penalties, &tau)?;
            let moments = Moments { mean: given.mean().clone(), covariance: given.covariance() };
            Some(Component::new(tau, Arc::new(moments), design))
        };
        let nodes = mixture.nodes(NODES.min(affordable));
        nodes.into_iter().take(affordable).filter_map(component).collect()
    }
}
