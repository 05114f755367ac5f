//! The optimiser's constants, each with its reason.
//!
//! The *size* of a step is how far it would move a typical coefficient, in posterior sds. Its
//! *step size* is the share of that full step which is taken.

use crate::posterior::Curvature;

/// When an ascent ends.
#[derive(Clone, Copy)]
pub struct StoppingRule {
    /// The curvature to use near the optimum.
    pub curvature: Curvature,
    /// The size of the last step.
    pub tolerance: f64,
    pub steps: usize,
}

/// A hundredth of an sd is below any sampler's noise.
pub const OPTIMUM: StoppingRule =
    StoppingRule { curvature: Curvature::Exact, tolerance: 0.01, steps: 600 };
/// Another method, or a fit to more rows, only has to start nearby.
pub const STARTING_POINT: StoppingRule =
    StoppingRule { curvature: Curvature::Scoring, tolerance: 0.3, steps: 40 };
/// A rival start has to get across a plateau, on which the steps are small.
pub const SCORING_OPTIMUM: StoppingRule = StoppingRule { tolerance: 0.01, ..STARTING_POINT };

/// Below this size the iteration is nearly linear in the state, and Fisher scoring ends.
pub const NEAR: f64 = 1.0;
/// Or it ends below this one, if the exact curvature there is too far from concave to give a posterior.
pub const CLOSE: f64 = 0.1;
/// Below this one, steps are extrapolated.
pub const EXTRAPOLATION_SIZE: f64 = 3.0 * NEAR;

/// The first step doubles its precision until it is safe. This many doublings shrink it a
/// billionfold.
pub const MOST_DOUBLINGS: usize = 30;
/// A rejected step halves the step size. This is less than 2, so that a size that failed is not
/// tried again at once.
pub const STEP_GROWTH: f64 = 1.5;
/// Fisher scoring that needs a smaller step size than this gives way to the exact curvature.
pub const LEAST_SCORING_STEP_SIZE: f64 = 0.1;
/// A step that fails at a smaller step size than this has met a false peak of q(τ).
pub const LEAST_TRUSTED_STEP_SIZE: f64 = 0.03;
/// The step size with which it goes on, with less trust in the factors.
pub const RESUMED_STEP_SIZE: f64 = 0.25;
/// An ascent that needs a smaller step size than this has stalled.
pub const LEAST_STEP_SIZE: f64 = 1e-5;

/// Near the optimum a step is held to the lowest of this many ELBOs, not to the last (Grippo, Lampariello
/// and Lucidi 1986).
pub const REMEMBERED_ELBOS: usize = 5;
/// A rival optimum must be higher by this much, so that one optimum is not taken for two.
pub const RIVAL_MARGIN: f64 = 1.0;

/// If a step has shrunk the size by this factor, the next will leave little of it,
pub const FAST_CONTRACTION: f64 = 0.1;
/// and the tolerance is this many times as large.
pub const FAST_TOLERANCE: f64 = 3.0;
/// In tolerances, the most by which the last step may change the logarithm of any variance.
pub const MOST_RESCALING: f64 = 10.0;
/// After this many steps, the last one is checked with a pass. A slow ascent often has a row whose
/// likelihood is so steep that a tiny step changes it greatly.
pub const MOST_TRUSTED_STEPS: usize = 10;

/// A pass is idle unless it raises the best ELBO by this much,
pub const LEAST_GAIN: f64 = 0.01;
/// or shrinks the least size by this factor.
pub const LEAST_CONTRACTION: f64 = 0.9;
/// An ascent has stalled after this many idle passes;
pub const PATIENCE: usize = 128;
/// or this many, if it is one of many that start near their optima and can be done without.
pub const BRIEF_PATIENCE: usize = 8;

/// An ordinary fit takes fewer steps than this. A longer one is tested for a term without bound,
/// and again each time its steps double.
pub const SLOW_STEPS: usize = 16;
/// Its ELBO is nearly flat one way, where a small step does not mean that the optimum is near. So
/// its tolerance is this many times the usual.
pub const SLOW_TOLERANCE: f64 = 0.25;
/// The usual one does after this many idle passes, which show that it is no longer on its way.
pub const RESTING_PASSES: usize = 16;

/// The earlier steps from which the next is extrapolated. Each holds two copies of the sums.
pub const HISTORY: usize = 6;

/// Most fits end within this many steps. Where the means and the variances pull on each other, the
/// ELBO is nearly flat one way and stiff another, and later steps use Newton's method.
pub const ANDERSON_STEPS: usize = 8;
/// It takes the curvature to be at least this, where that of a Gaussian posterior is 1,
pub const LEAST_CURVATURE: f64 = 0.02;
/// and moves by at most so many posterior sds along each axis. That radius stays within these,
pub const RADII: (f64, f64) = (0.01, 0.5);
/// but doubles while each step gains this much: on many rows, the optimum can be hundreds of sds away.
pub const FAR_GAIN: f64 = 1.0;
/// It shrinks by this factor when a step is rejected.
pub const RADIUS_SHRINKAGE: f64 = 0.4;
/// After so many such steps in a row, the history is forgotten.
pub const MOST_RETRIES: usize = 2;
/// The most that a step size times the greatest curvature may be. At 2 the error would not shrink.
pub const MOST_STIFF_STEP: f64 = 1.5;
/// A rejected step still shows the curvature, unless it makes the size grow by more than this factor.
pub const MOST_USEFUL_GROWTH: f64 = 10.0;

/// A fit that needs this many steps has a posterior far from Gaussian. So has one that cannot take its
/// last step, or loses trust in its factors.
pub const UNSETTLED_STEPS: usize = 48;

/// A fit to many rows starts from a fit to every n-th row, which saves passes over all of them.
pub const THINNING: usize = 16;
/// That sample must have this many rows, in all and for each coefficient, to be near the posterior.
pub const FEWEST_THINNED_ROWS: usize = 2000;
pub const FEWEST_ROWS_PER_COEFFICIENT: usize = 20;

/// At one value of the sparse terms' hyperparameters, an ascent ends at this size, which leaves about
/// 0.01 of the ELBO.
pub const INNER_TOLERANCE: f64 = 0.015;
/// Far from their mode, it may end at this one.
pub const ROUGH_INNER_TOLERANCE: f64 = 0.3;
/// It starts nearby, and is given up after this many steps.
pub const MOST_INNER_STEPS: usize = 50;
/// If it ends above this size, its ELBO is too rough to use.
pub const MOST_INNER_SIZE: f64 = 0.15;
