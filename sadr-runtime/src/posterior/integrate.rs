//! Integrates over τ, given the factors' sums. This takes no pass over the rows.
//!
//! Each τ is integrated along its own [`Line`] through a centre, which is moved until it is the
//! lines' mean. The lines' effects on the coefficients' moments are then added up: exact for one
//! τ, and for several up to their interactions.

use std::f64::consts::TAU;

use super::line::{Centre, Line, Spread, mixture_moments};
use super::{Conditional, FactorSums, Marginal, Moments, Penalties, Posterior};
use crate::math::{Matrix, Vector};

/// The best q for given sums.
#[derive(Debug)]
pub struct Integrated {
    pub posterior: Posterior,
    /// q(β | τ) at the centre.
    pub centre: Conditional,
    /// The ELBO less the expected log-likelihood: −KL(q ‖ prior).
    pub complexity: f64,
    /// The furthest that a τ's mean is from the centre, in its sds.
    pub unrest: f64,
}

const MOST_MOVES: usize = 12;

/// Starts from `guess`, and moves the centre until its unrest is within `tolerance`. `None` if the
/// sums give no proper posterior.
pub fn integrate(
    sums: &FactorSums,
    penalties: &Penalties<'_>,
    guess: &[Marginal],
    tolerance: f64,
) -> Option<Integrated> {
    let mut marginals = guess.to_vec();
    let mut tau: Vec<f64> = guess.iter().map(|marginal| marginal.mean).collect();
    let mut last_moves = vec![0.0; tau.len()];
    for moves_left in (0..=MOST_MOVES).rev() {
        let conditional = Conditional::new(sums, penalties.precision(&tau))?;
        let covariance = conditional.factor.head_inverse();
        let centre = Centre {
            sums,
            tau: &tau,
            conditional: &conditional,
            covariance: &covariance,
        };
        let (mut lines, mut unrest) = (Vec::new(), 0.0_f64);
        for free in penalties.free() {
            let width = marginals[free.index].sd;
            let line = Line::new(&centre, free, width)?;
            // A peak that fell between the nodes looks narrower than it is.
            let sd = line.marginal.sd.max(0.25 * width);
            let resolved = (sd / width).ln().abs() < 0.7;
            unrest = unrest
                .max((line.marginal.mean - tau[free.index]).abs() / sd)
                .max(f64::from(!resolved));
            marginals[free.index] = Marginal {
                sd,
                ..line.marginal
            };
            lines.push(line);
        }
        if unrest <= tolerance || moves_left == 0 {
            let ln_mass =
                penalties.ln_density(&tau) + lines.iter().map(|line| line.ln_mass).sum::<f64>();
            let moments = add_up(&conditional, covariance, &lines)?;
            let complexity = ln_mass + gaussian_complexity(sums, &conditional, &moments);
            return Some(Integrated {
                posterior: Posterior { moments, marginals },
                centre: conditional,
                complexity,
                unrest,
            });
        }
        for ((tau, marginal), last) in tau.iter_mut().zip(&marginals).zip(&mut last_moves) {
            let wanted = marginal.mean - *tau;
            // Terms that compete for one effect overshoot when they all move at once.
            *last = if wanted * *last < 0.0 {
                wanted * *last / (*last - wanted)
            } else {
                wanted
            };
            *tau += *last;
        }
    }
    None
}

fn add_up(centre: &Conditional, centre_covariance: Matrix, lines: &[Line]) -> Option<Moments> {
    let (mut head, mut head_shift) = (
        centre_covariance.clone(),
        Vector::zeros(centre_covariance.nrows()),
    );
    let mut mixtures = Vec::new();
    for line in lines {
        match &line.spread {
            Spread::Head {
                directions,
                shift,
                widening,
            } => {
                head_shift.gemv(1.0, directions, shift, 1.0);
                head.gemm(1.0, &(directions * widening), &directions.transpose(), 1.0);
            }
            Spread::Mixture(components) => mixtures.push(components),
        }
    }
    // A mixture's moments contain the centre's, which must count only once.
    head -= centre_covariance * mixtures.len() as f64;
    let mut covariance = centre.factor.extend_covariance(head);
    let mut mean = &centre.mean + centre.factor.extend_shift(&head_shift);
    covariance.blocks -= centre.factor.tail_inverse() * mixtures.len() as f64;
    for components in mixtures {
        let (mixed_mean, mixed_covariance) = mixture_moments(components, &covariance);
        mean += mixed_mean - &centre.mean;
        covariance.blend(1.0, 1.0, &mixed_covariance);
    }
    let proper = covariance
        .diagonal()
        .iter()
        .all(|variance| variance.is_finite() && *variance > 0.0);
    proper.then_some(Moments { mean, covariance })
}

/// ln ∫ exp(bᵀβ − ½βᵀΛβ) dβ at the centre, less the factors' expected logarithm under `moments`,
/// arranged so that the large terms of the two have already cancelled.
fn gaussian_complexity(sums: &FactorSums, centre: &Conditional, moments: &Moments) -> f64 {
    let shift = &moments.mean - &centre.mean;
    let pull = centre.penalty.component_mul(&centre.mean);
    let ln_volume = centre.mean.len() as f64 * TAU.ln() - centre.factor.ln_determinant;
    let spread = shift.dot(&sums.precision.times(&shift))
        + sums.precision.trace_product(&moments.covariance);
    0.5 * (ln_volume + spread - pull.dot(&centre.mean)) - pull.dot(&shift)
}
