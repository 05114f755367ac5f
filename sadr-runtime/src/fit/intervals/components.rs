//! The few Gaussians that stand for a mixture over τ.

use std::sync::Arc;

use crate::design::{Chunk, Design, MatrixTiles, Rows, VectorTiles};
use crate::family::MAX_PARAMETERS;
use crate::fit::Fitted;
use crate::fit::groups::NewGroups;
use crate::math::{GaussianStrip, Strip, pair_count, pair_index};
use crate::posterior::{Joint, Moments, Penalties};

const NODES: usize = 32;
/// Fewer than this would say more about the nodes than about the mixture.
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
        (chunk, rows): (&Chunk<'_>, Rows<'_>),
        new_groups: &[NewGroups<'_>],
        out: &mut [GaussianStrip],
    ) {
        let mut strips = vec![Strip::ZERO; pair_count(out.len())];
        chunk.predictors(&[0.0; MAX_PARAMETERS], &self.mean_tiles, &mut strips[..out.len()]);
        out.iter_mut().zip(&strips).for_each(|(own, mean)| own.mean.clone_from(mean));
        chunk.covariances(&self.covariance_tiles, &mut strips);
        for (at, own) in out.iter_mut().enumerate() {
            own.variance.clone_from(&strips[pair_index(at, at)]);
        }
        for groups in new_groups {
            let between = (-2.0 * self.tau[groups.tau]).exp();
            let variances = out[groups.predictor].variance.iter_mut().zip(rows.iter());
            variances
                .for_each(|(variance, row)| *variance += between * groups.exposure(row).powi(2));
        }
    }
}

impl Fitted {
    /// Equally weighted, and made at first use. There are none where one Gaussian has to do.
    pub(super) fn components(&self) -> &[Component] {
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
        let numbers = layout.head_coefficients * layout.coefficients() + design.tiling.matrix_len();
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
