//! The test for a likelihood that levels off near its highest.
//!
//! A truncated Normal tends to the uniform distribution as sigma grows, and a truncated negative
//! binomial to the logarithmic one as its mean and size shrink together. Under a flat prior such a
//! plateau holds all of the posterior. It can lie along a curve, so the test follows the profile
//! likelihood: it moves one coefficient outward, and maximises over the others.

use std::cmp::Reverse;

use super::{SIGNIFICANT_FALL, unpenalised};
use crate::algebra::PriorPrecision;
use crate::design::PlacedTerm;
use crate::error::Result;
use crate::family::{Domain, Link};
use crate::math::Vector;
use crate::posterior::{Curvature, Expansion, Marginal, Posterior, Problem};
use crate::sorting::sort_by;

const MOST_PROFILES: usize = 4;
/// Where the profile is taken, in strides of at least one posterior sd.
const DISTANCES: [f64; 5] = [1.0, 2.0, 4.0, 8.0, 16.0];
/// The profile is level once it changes by less than this over three distances in a row.
/// The nearest does not count, since it may be on top of a broad peak.
const LEVEL: f64 = 0.2;
const MOST_NEWTON_STEPS: usize = 12;
const MOST_HALVINGS: usize = 8;
/// Newton's method ends when it promises less than this gain in log-density.
const LEAST_GAIN: f64 = 0.01;

/// A term with an unpenalised coefficient whose profile likelihood interval has no end.
pub fn levelling_off<'a>(
    problem: &Problem<'a>,
    posterior: &Posterior,
) -> Result<Option<&'a PlacedTerm>> {
    let mut suspects = unpenalised(problem, posterior);
    suspects.retain(|own| own.effect_sd > suspect_sd(problem, own.term));
    // A diverging scale takes the location with it, and a term its intercept. So later parameters
    // are tested first, and intercepts last.
    let rank = |term: &PlacedTerm| {
        (Reverse(term.predictor), term.basis.is_intercept(), term.coefficients.start)
    };
    sort_by(&mut suspects, |a, b| {
        rank(a.term).cmp(&rank(b.term)).then(b.effect_sd.total_cmp(&a.effect_sd))
    });
    suspects.dedup_by_key(|own| rank(own.term));
    for suspect in suspects.iter().take(MOST_PROFILES) {
        let penalty = problem.penalties.precision(&Marginal::means(&posterior.marginals));
        let parameter = problem.likelihood.kernel().parameters()[suspect.term.predictor];
        // Longer strides along a steep parameter would soon leave no digits in a truncated density.
        let least_stride = if parameter.is_in_units() { 1.0 } else { parameter.steepness.recip() };
        let stride = (least_stride / suspect.effect_sd).max(1.0);
        let profile = ProfileLikelihood { problem, penalty, index: suspect.index };
        if profile.levels_off(posterior, stride)? {
            return Ok(Some(suspect.term));
        }
    }
    Ok(None)
}

/// The sd of an effect, in units of its predictor, from which it is tested.
fn suspect_sd(problem: &Problem<'_>, term: &PlacedTerm) -> f64 {
    let (likelihood, response) = (&problem.likelihood, problem.responses.spec());
    // A real mean is as good as 0 wherever a log link's predictor is low.
    let has_floor = likelihood.kernel().parameters()[term.predictor].domain == Domain::Real
        && likelihood.links()[term.predictor] != Link::Identity;
    if response.is_truncated() || has_floor {
        // These plateaus begin steeply, and a Gaussian at the edge of one stays narrow.
        0.2
    } else if response.is_censored() || (term.basis.is_intercept() && likelihood.parameters() > 1) {
        1.0
    } else {
        // The test of the curvature finds the rest, in fewer passes.
        f64::INFINITY
    }
}

/// The log posterior density at fixed τ, maximised over all coefficients but one.
struct ProfileLikelihood<'a> {
    problem: &'a Problem<'a>,
    penalty: PriorPrecision,
    index: usize,
}

struct ProfilePoint {
    coefficients: Vector,
    height: f64,
    expansion: Expansion,
}

impl ProfileLikelihood<'_> {
    /// `stride` is in posterior sds.
    fn levels_off(&self, posterior: &Posterior, stride: f64) -> Result<bool> {
        let (mean, covariance) = (&posterior.moments.mean, &posterior.moments.covariance);
        let length = stride / covariance.get(self.index, self.index).sqrt();
        // The other coefficients start out along their regression on this one.
        let direction =
            Vector::from_fn(mean.len(), |at, _| length * covariance.get(self.index, at));
        let start = self.maximise(mean.clone())?;
        Ok(self.levels_off_along(&start, direction.clone())?
            || self.levels_off_along(&start, -direction)?)
    }

    fn levels_off_along(&self, start: &ProfilePoint, mut direction: Vector) -> Result<bool> {
        let (mut coefficients, mut travelled) = (start.coefficients.clone(), 0.0);
        let mut heights = vec![start.height];
        for distance in DISTANCES {
            let reached = self.maximise(&coefficients + &direction * (distance - travelled))?;
            let has_fallen = heights.iter().any(|own| own - reached.height > SIGNIFICANT_FALL);
            if has_fallen || !reached.height.is_finite() {
                return Ok(false);
            }
            let mut last_two = heights.iter().skip(2).rev().take(2);
            if last_two.len() == 2 && last_two.all(|own| (own - reached.height).abs() < LEVEL) {
                return Ok(true);
            }
            heights.push(reached.height);
            direction = (&reached.coefficients - coefficients) / (distance - travelled);
            (coefficients, travelled) = (reached.coefficients, distance);
        }
        Ok(false)
    }

    /// The highest point that Newton's method reaches with the profiled coefficient held still.
    fn maximise(&self, coefficients: Vector) -> Result<ProfilePoint> {
        let mut point = self.at(coefficients)?;
        for _ in 0..MOST_NEWTON_STEPS {
            let Some(step) = self.newton_step(&point)? else { break };
            let Some(higher) = self.line_search(&point, step)? else { break };
            point = higher;
        }
        Ok(point)
    }

    /// Halves the step until it leads uphill.
    fn line_search(&self, from: &ProfilePoint, mut step: Vector) -> Result<Option<ProfilePoint>> {
        for _ in 0..MOST_HALVINGS {
            let reached = self.at(&from.coefficients + &step)?;
            if reached.height > from.height {
                return Ok(Some(reached));
            }
            step *= 0.5;
        }
        Ok(None)
    }

    /// `None` if there is no step worth taking.
    fn newton_step(
        &self,
        ProfilePoint { coefficients, expansion, .. }: &ProfilePoint,
    ) -> Result<Option<Vector>> {
        let gradient = &expansion.gradient - self.penalty.times(coefficients);
        let penalty = self.penalty.holding(self.index..self.index + 1);
        let mut factor = expansion.precision.factorise(&penalty);
        if factor.is_none() {
            let scoring = self.problem.expand(coefficients, None, Curvature::Scoring)?;
            factor = scoring.precision.factorise(&penalty);
        }
        let step = factor.map(|factor| factor.solve(&gradient));
        Ok(step.filter(|step| 0.5 * step.dot(&gradient) > LEAST_GAIN))
    }

    fn at(&self, coefficients: Vector) -> Result<ProfilePoint> {
        let expansion = self.problem.expand(&coefficients, None, Curvature::Exact)?;
        let roughness = self.penalty.quadratic_form(&coefficients);
        Ok(ProfilePoint { height: expansion.value - 0.5 * roughness, coefficients, expansion })
    }
}
