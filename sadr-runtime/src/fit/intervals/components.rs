//! The few Gaussians that stand for a mixture over τ.

use std::borrow::Cow;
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
#[derive(Clone, Debug)]
pub struct Component {
    tau: Vec<f64>,
    pub moments: Arc<Moments>,
    tiles: Arc<(VectorTiles, MatrixTiles)>,
}

/// One component's predictors, less their offsets, at the rows of a chunk.
pub struct PredictorStrips {
    means: Vec<Strip>,
    /// Packed by `pair_index`.
    covariances: Vec<Strip>,
}

impl Component {
    fn new(tau: Vec<f64>, moments: Arc<Moments>, design: &Design) -> Self {
        let tiles = (design.tile_vector(&moments.mean), design.tile_matrix(&moments.covariance));
        Self { tau, moments, tiles: Arc::new(tiles) }
    }

    /// The `count` predictors at the rows that the chunk holds.
    pub fn predictors(
        &self,
        count: usize,
        chunk: &Chunk<'_>,
        rows: Rows<'_>,
        new_groups: &[NewGroups<'_>],
    ) -> PredictorStrips {
        let [mut means, mut covariances] =
            [count, pair_count(count)].map(|len| vec![Strip::ZERO; len]);
        let (mean_tiles, covariance_tiles) = &*self.tiles;
        chunk.predictors(&[0.0; MAX_PARAMETERS], mean_tiles, &mut means);
        chunk.covariances(covariance_tiles, &mut covariances);
        for groups in new_groups {
            let between = (-2.0 * self.tau[groups.tau]).exp();
            let own = &mut covariances[pair_index(groups.predictor, groups.predictor)];
            for (variance, row) in own.iter_mut().zip(rows.iter()) {
                *variance += between * groups.exposure(row).powi(2);
            }
        }
        PredictorStrips { means, covariances }
    }
}

impl PredictorStrips {
    pub fn predictor(&self, p: usize) -> GaussianStrip {
        GaussianStrip {
            mean: self.means[p].clone(),
            variance: self.covariances[pair_index(p, p)].clone(),
        }
    }

    /// A combination of the predictors, with a strip of weights for each.
    pub fn combination(&self, weights: &[Strip]) -> GaussianStrip {
        let mut out = GaussianStrip::ZERO;
        for (p, (first, mean)) in weights.iter().zip(&self.means).enumerate() {
            (0..CHUNK).for_each(|row| out.mean[row] += first[row] * mean[row]);
            for (q, second) in weights.iter().enumerate() {
                let covariance = &self.covariances[pair_index(p, q)];
                (0..CHUNK).for_each(|row| {
                    out.variance[row] += first[row] * second[row] * covariance[row]
                });
            }
        }
        out
    }
}

impl Fitted {
    /// Equally weighted components, made at first use. There are none if the fit is one Gaussian,
    /// or too large.
    pub(super) fn components(&self) -> &[Component] {
        // Serially: a thread that waited for rayon here could steal a task that needs this lock.
        self.components.get_or_init(|| self.new_components())
    }

    /// The same, for some rows. A new group's variance depends on τ even if the fit has no components
    /// of its own, so it then gets some that share the fit's moments.
    pub(in crate::fit) fn components_for(
        &self,
        new_groups: &[NewGroups<'_>],
    ) -> Cow<'_, [Component]> {
        match &self.inference.joint {
            Joint::Mixture(mixture) if !new_groups.is_empty() && self.components().is_empty() => {
                let moments = Arc::new(self.inference.posterior.moments.clone());
                let shared = Component::new(Vec::new(), moments, &self.inference.design);
                mixture
                    .nodes(NODES)
                    .into_iter()
                    .map(|tau| Component { tau, ..shared.clone() })
                    .collect()
            }
            _ => self.components().into(),
        }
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
