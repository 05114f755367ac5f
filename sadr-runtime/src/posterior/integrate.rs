//! Integrates over τ, given the factors' sums. This takes no pass over the rows.
//!
//! Each τ is integrated along its own [`TauSlice`] through a centre, which is moved until it is the
//! slices' mean. The slices' effects on the coefficients' moments are then added up: exact for one
//! τ, and for several up to their interactions. The hyperparameters of sparse terms stay at the centre.

use std::f64::consts::TAU;

use super::tau_slice::{Centre, MomentChange, TauSlice, mixture_moments};
use super::{
    Conditional, FactorSums, Marginal, Moments, Penalties, Posterior, TauDistribution, Trust,
};
use crate::design::Workers;
use crate::math::{Matrix, Vector};

/// The best q for given sums.
#[derive(Debug)]
pub struct IntegratedPosterior {
    pub posterior: Posterior,
    pub tau_distributions: Vec<TauDistribution>,
    /// The τ through which the slices were drawn.
    pub centre: Vector,
    /// q(β | τ) there.
    pub conditional: Conditional,
    /// The ELBO less the expected log-likelihood: −KL(q ‖ prior).
    pub complexity: f64,
    pub trust: Trust,
}

impl IntegratedPosterior {
    pub fn off_centre(&self) -> Vector {
        off_centre(&self.centre, &self.posterior.marginals)
    }
}

/// Each τ's mean less its `centre`, in sds.
pub fn off_centre(centre: &Vector, marginals: &[Marginal]) -> Vector {
    centre.map_with_location(|at, _, tau| match marginals[at] {
        Marginal { sd: 0.0, .. } => 0.0,
        Marginal { mean, sd, .. } => (mean - tau) / sd,
    })
}

const MOST_MOVES: usize = 12;
/// The slices' effects add up well while each mean is within this many sds of the centre.
const MOST_OFF_CENTRE: f64 = 0.5;
/// They still give a useful step within this many.
const FURTHEST_OFF_CENTRE: f64 = 1.5;

/// Starts from `centre`, and moves it if it is far from the slices' means. `guess` gives the widths
/// of the τ. `None` if the sums give no proper posterior.
pub fn integrate(
    sums: &FactorSums,
    penalties: &Penalties<'_>,
    workers: Workers,
    centre: Vector,
    guess: &[Marginal],
    trust: Trust,
) -> Option<IntegratedPosterior> {
    // Where the rows' curvature is negative, the centre can move to where Λ is singular.
    let within =
        |reach| integrate_within(sums, penalties, workers, centre.clone(), guess, trust, reach);
    within(MOST_OFF_CENTRE).or_else(|| within(FURTHEST_OFF_CENTRE))
}

/// Moves the centre until each mean is within `reach` of it, in sds.
fn integrate_within(
    sums: &FactorSums,
    penalties: &Penalties<'_>,
    workers: Workers,
    mut centre: Vector,
    guess: &[Marginal],
    trust: Trust,
    reach: f64,
) -> Option<IntegratedPosterior> {
    let (mut marginals, mut last_moves) = (guess.to_vec(), vec![0.0; guess.len()]);
    let free: Vec<_> = penalties.sliced().collect();
    // While the centre moves in the dense terms alone, the elimination of the rest stays as it is.
    let is_tail_still =
        free.iter().all(|free| free.owner.term.coefficients.end <= sums.precision.dense().nrows());
    let mut previous: Option<Conditional> = None;
    for moves_left in (0..=MOST_MOVES).rev() {
        let tau = centre.as_slice();
        let conditional = match previous.take().filter(|_| is_tail_still) {
            Some(previous) => previous.moved(sums, penalties.precision(tau)),
            None => Conditional::new(sums, penalties.precision(tau)),
        }?;
        let covariance = conditional.factor.dense_inverse();
        let origin =
            Centre { sums, tau, conditional: &conditional, covariance: &covariance, trust };
        let slices = workers
            .map(free.len(), |at| TauSlice::new(&origin, free[at], marginals[free[at].index].sd));
        let (slices, mut resolved) = (slices.into_iter().collect::<Option<Vec<_>>>()?, true);
        for (free, slice) in free.iter().zip(&slices) {
            let width = marginals[free.index].sd;
            marginals[free.index] = slice.marginal_at(width);
            resolved &= marginals[free.index].sd > 0.5 * width;
        }
        if moves_left == 0 || resolved && off_centre(&centre, &marginals).amax() <= reach {
            let ln_mass =
                penalties.ln_density(tau) + slices.iter().map(|slice| slice.ln_mass).sum::<f64>();
            let moments = add_up(&conditional, covariance, &slices)?;
            let complexity = ln_mass + gaussian_complexity(sums, &conditional, &moments);
            return Some(IntegratedPosterior {
                posterior: Posterior { moments, marginals },
                tau_distributions: penalties
                    .tau_distributions(tau, slices.into_iter().map(|slice| slice.distribution)),
                centre,
                conditional,
                complexity,
                trust,
            });
        }
        for ((tau, marginal), last) in centre.iter_mut().zip(&marginals).zip(&mut last_moves) {
            let wanted = marginal.mean - *tau;
            // Terms that compete for one effect overshoot when they all move at once.
            *last = if wanted * *last < 0.0 { wanted * *last / (*last - wanted) } else { wanted };
            *tau += *last;
        }
        previous = Some(conditional);
    }
    None
}

/// The moments at the centre, whose covariance has the given dense part, plus each slice's effect on them.
pub fn add_up(
    centre: &Conditional,
    centre_covariance: Matrix,
    slices: &[TauSlice],
) -> Option<Moments> {
    let (mut dense, mut dense_shift) =
        (centre_covariance.clone(), Vector::zeros(centre_covariance.nrows()));
    let mut mixtures = Vec::new();
    for slice in slices {
        match &slice.change {
            MomentChange::Dense { directions, shift, widening } => {
                dense_shift.gemv(1.0, directions, shift, 1.0);
                dense.gemm(1.0, &(directions * widening), &directions.transpose(), 1.0);
            }
            MomentChange::Mixture(components) => mixtures.push(components),
        }
    }
    // A mixture's moments contain the centre's, which must count only once.
    dense -= centre_covariance * mixtures.len() as f64;
    let mut covariance = centre.factor.extend_covariance(dense, 1.0 - mixtures.len() as f64);
    let mut mean = &centre.mean + centre.factor.extend_shift(&dense_shift);
    for components in mixtures {
        let (mixed_mean, mixed_covariance) = mixture_moments(components, &covariance);
        mean += mixed_mean - &centre.mean;
        covariance.blend(1.0, 1.0, &mixed_covariance);
    }
    let proper =
        covariance.diagonal().iter().all(|variance| variance.is_finite() && *variance > 0.0);
    proper.then_some(Moments { mean, covariance })
}

/// ln ∫ exp(bᵀβ − ½βᵀΛβ) dβ at the centre, less the factors' expected logarithm under `moments`,
/// arranged so that the large terms of the two have already cancelled.
fn gaussian_complexity(sums: &FactorSums, centre: &Conditional, moments: &Moments) -> f64 {
    let shift = &moments.mean - &centre.mean;
    let pull = centre.penalty.times(&centre.mean);
    let ln_volume = centre.factor.dimension as f64 * TAU.ln() - centre.factor.ln_determinant;
    let spread = shift.dot(&sums.precision.times(&shift))
        + sums.precision.trace_product(&moments.covariance);
    0.5 * (ln_volume + spread - pull.dot(&centre.mean)) - pull.dot(&shift)
}
