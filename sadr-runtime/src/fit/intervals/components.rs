//! The few Gaussians that stand for a mixture over τ.

use crate::design::{MatrixTiles, VectorTiles};
use crate::fit::Fitted;
use crate::posterior::{Joint, Moments, Penalties};

const NODES: usize = 32;
/// Fewer than this would say more about the nodes than about the mixture.
const FEWEST_NODES: usize = 6;
const MOST_BYTES: usize = 100 << 20;

/// q(β | τ) at one τ.
#[derive(Debug)]
pub struct Component {
    pub tau: Vec<f64>,
    pub moments: Moments,
    pub mean_tiles: VectorTiles,
    pub covariance_tiles: MatrixTiles,
}

impl Fitted {
    /// Equally weighted, and made at first use. There are none where one Gaussian has to do.
    pub(super) fn components(&self) -> &[Component] {
        // Serially: a thread that waited for rayon here could steal a task that needs this lock.
        self.components.get_or_init(|| self.new_components())
    }

    fn new_components(&self) -> Vec<Component> {
        let (design, layout) = (&self.inference.design, &self.inference.design.layout);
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
            Some(Component {
                mean_tiles: design.tile_vector(&moments.mean),
                covariance_tiles: design.tile_matrix(&moments.covariance),
                moments,
                tau,
            })
        };
        let nodes = mixture.nodes(NODES.min(affordable));
        nodes.into_iter().take(affordable).filter_map(component).collect()
    }
}
