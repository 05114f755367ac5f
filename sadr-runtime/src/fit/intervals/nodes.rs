//! The few Gaussians that stand for a mixture over τ.

use std::borrow::Cow;
use std::sync::Arc;

use crate::design::{Chunk, Design, MatrixTiles, Rows, VectorTiles};
use crate::family::MAX_PARAMETERS;
use crate::fit::Fitted;
use crate::fit::rows::unseen::Unseen;
use crate::math::{CHUNK, COMPONENTS, GaussianStrip, Spread, Strip, pair_count, pair_index};
use crate::posterior::{Dispersion, Joint, Mixture, Moments, Penalties};
use crate::sorting::sort_by_number;

/// With fewer nodes of τ than this, the quantiles would mostly reflect where the nodes fell.
const FEWEST_NODES: usize = 6;
const MOST_BYTES: usize = 100 << 20;
/// In multiplications, about a second's. A sparse factor that costs more has so many levels that their
/// sds are all but known.
const MOST_SPARSE_WORK: usize = 1_000_000_000;

/// q(β | τ) at one τ.
#[derive(Clone, Debug)]
pub struct TauNode {
    pub tau: Vec<f64>,
    pub moments: Arc<Moments>,
    tiles: Arc<(VectorTiles, MatrixTiles)>,
}

/// One component's predictors, less their offsets, at the rows of a chunk.
pub struct PredictorStrips {
    means: Vec<Strip>,
    /// Packed by `pair_index`.
    covariances: Vec<Strip>,
}

impl TauNode {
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
        unseen: &Unseen<'_>,
    ) -> PredictorStrips {
        let [mut means, mut covariances] =
            [count, pair_count(count)].map(|len| vec![Strip::ZERO; len]);
        let (mean_tiles, covariance_tiles) = &*self.tiles;
        chunk.predictors(&[0.0; MAX_PARAMETERS], mean_tiles, &mut means);
        chunk.covariances(covariance_tiles, &mut covariances);
        unseen.add_given(&self.tau, &self.moments.mean, rows, &mut means, &mut covariances);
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
    pub(in crate::fit) fn nodes(&self) -> &[TauNode] {
        // Serially: a thread that waited for rayon here could steal a task that needs this lock.
        self.nodes.get_or_init(|| self.new_nodes())
    }

    /// The same, for some rows. A new group's variance depends on τ even if the fit has no components
    /// of its own, so it then gets some that share the fit's moments.
    pub(in crate::fit) fn nodes_for(&self, unseen: &Unseen<'_>) -> Cow<'_, [TauNode]> {
        match &self.inference.joint {
            Joint::Mixture(mixture) if unseen.novelties.any() && self.nodes().is_empty() => {
                let moments = Arc::new(self.inference.posterior.moments.clone());
                let shared = TauNode::new(Vec::new(), moments, &self.inference.design);
                mixture
                    .nodes(COMPONENTS)
                    .into_iter()
                    .map(|tau| TauNode { tau, ..shared.clone() })
                    .collect()
            }
            _ => self.nodes().into(),
        }
    }

    fn new_nodes(&self) -> Vec<TauNode> {
        let (design, layout) = (&self.inference.design, &self.inference.design.layout);
        if let Some(whole) = &self.whole {
            let retiled =
                |own: &TauNode| TauNode::new(own.tau.clone(), Arc::clone(&own.moments), design);
            return whole.nodes().iter().map(retiled).collect();
        }
        let numbers = layout.pattern.entries() + design.tiling.matrix_len();
        // The nodes come in mirrored pairs, which should stay whole.
        let affordable = MOST_BYTES / (numbers * size_of::<f64>()) / 2 * 2;
        let cost = layout.pattern.factorisation_cost().filter(|_| layout.pattern.is_sparse());
        let affordable = affordable.min(MOST_SPARSE_WORK / cost.unwrap_or(1).max(1) / 2 * 2);
        let mixture = match &self.inference.joint {
            Joint::Mixture(mixture) if !mixture.is_one_gaussian() && affordable >= FEWEST_NODES => {
                mixture
            }
            _ => return Vec::new(),
        };
        let penalties = Penalties::new(layout);
        let at = |tau: Vec<f64>| {
            let given = mixture.given(&penalties, &tau)?;
            Some((tau, Moments { mean: given.mean().clone(), covariance: given.covariance() }))
        };
        let taus = mixture.nodes(COMPONENTS.min(affordable)).into_iter().take(affordable);
        let mut nodes = Vec::from_iter(taus.filter_map(at));
        if let Some(dispersion) = penalties.dispersion() {
            spread_out(dispersion, mixture, &mut nodes);
        }
        nodes
            .into_iter()
            .map(|(tau, moments)| TauNode::new(tau, Arc::new(moments), design))
            .collect()
    }
}

/// A dispersion that is a hyperparameter is a point at each node, and so few points would not place its
/// quantiles. Each becomes a narrow Gaussian, over the slice of the posterior that has its rank.
fn spread_out(dispersion: Dispersion, mixture: &Mixture, nodes: &mut [(Vec<f64>, Moments)]) {
    const POINTS_PER_NODE: usize = 128;
    /// Widened by this factor, the inner slices' Gaussians overlap enough to add up to a smooth density.
    const OVERLAP: f64 = 3.0;
    let Dispersion { coefficient, tau, slope } = dispersion;
    let mut values =
        Vec::from_iter(mixture.nodes(POINTS_PER_NODE * nodes.len()).iter().map(|own| own[tau]));
    sort_by_number(&mut values, |&own| own);
    sort_by_number(nodes, |node| node.0[tau]);
    let inner = 1..nodes.len().saturating_sub(1);
    for (rank, ((_, moments), own)) in
        nodes.iter_mut().zip(values.chunks(POINTS_PER_NODE)).enumerate()
    {
        let Spread { mean, variance, .. } = Spread::of(own, None);
        let overlap = if inner.contains(&rank) { OVERLAP } else { 1.0 };
        moments.mean[coefficient] = slope * mean;
        moments.covariance.add(coefficient, coefficient, overlap * slope * slope * variance);
    }
}
