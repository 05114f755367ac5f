//! Safeguarded natural-gradient ascent on one set of rows.

use super::anderson::History;
use super::residual::{Residual, typical};
use crate::design::Rows;
use crate::math::Vector;
use crate::posterior::{
    Curvature, FactorSums, Integrated, Marginal, Posterior, Problem, integrate,
};

/// Factors, their q, and what a pass under that q found.
pub struct Iterate {
    pub sums: FactorSums,
    pub q: Integrated,
    /// Without the likelihood's constant.
    pub elbo: f64,
    /// Without the likelihood's constant.
    log_likelihood: f64,
    /// The factors to which a full step leads.
    target: FactorSums,
    curvature: Curvature,
    pub residual: Residual,
}

pub struct Ascent<'a> {
    problem: &'a Problem<'a>,
    rows: Rows<'a>,
    /// Once near the optimum, the curvature to use.
    finish: Curvature,
    pub current: Iterate,
    history: History,
    /// The share of a full step to try first.
    stride: f64,
}

/// What [`Ascent::advance`] did.
pub enum Step {
    Moved,
    /// What remained was within the tolerance, and this is the posterior after it.
    Arrived(Posterior),
    Stuck,
}

const MOST_HALVINGS: usize = 30;
/// How far a τ's mean may be from the centre of integration, in its sds: early on, and at the end.
const ROUGH_UNREST: f64 = 1.0;
const FINE_UNREST: f64 = 0.1;

impl<'a> Ascent<'a> {
    /// Takes the first step, from a point: Newton's, with its precision doubled until it is safe.
    pub fn start(
        problem: &'a Problem<'a>,
        rows: Rows<'a>,
        (mean, marginals): (&Vector, &[Marginal]),
        (first, finish): (Curvature, Curvature),
    ) -> Option<Self> {
        let mut expansion = problem.expand(rows, mean, None, first);
        // Uncertainty costs about half a unit of log-likelihood for each coefficient.
        let least = expansion.value - mean.len() as f64;
        for _ in 0..MOST_HALVINGS {
            let sums = expansion.clone().into_sums(mean);
            match Iterate::new(problem, rows, sums, marginals, first) {
                Some(current) if current.log_likelihood >= least => {
                    return Some(Self {
                        problem,
                        rows,
                        finish,
                        current,
                        history: History::default(),
                        stride: 1.0,
                    });
                }
                None if first == Curvature::Exact => return None,
                _ => expansion.precision.scale(2.0),
            }
        }
        None
    }

    /// Whether the quadratic model of each row can be trusted over the next step.
    fn is_near(&self) -> bool {
        const GAIN_PER_ROW: f64 = 0.02;
        let allowance = GAIN_PER_ROW * self.problem.total_weight(self.rows);
        self.current.residual.gain() < allowance || self.current.residual.size() < 0.5
    }

    /// Takes one step that the ELBO accepts. `tolerance` is in posterior sds.
    pub fn advance(&mut self, tolerance: f64) -> Step {
        let current = &self.current;
        let settled = current.curvature == self.finish;
        let curvature = if settled || self.is_near() {
            self.finish
        } else {
            Curvature::Positive
        };
        let extrapolated = self.history.extrapolate(&current.target, &current.residual);
        if settled && current.residual.size() < tolerance {
            let sums = extrapolated.as_ref().unwrap_or(&current.target);
            if let Some(posterior) = self.last_step(sums, tolerance) {
                return Step::Arrived(posterior);
            }
        }
        let attempt = |sums| {
            let next = Iterate::new(
                self.problem,
                self.rows,
                sums,
                &current.q.posterior.marginals,
                curvature,
            )?;
            next.improves_on(current).then_some(next)
        };
        let mut next = extrapolated.and_then(attempt);
        if next.is_none() {
            for _ in 0..MOST_HALVINGS {
                let mut sums = current.sums.clone();
                sums.blend(1.0 - self.stride, self.stride, &current.target);
                next = attempt(sums);
                if next.is_some() {
                    break;
                }
                self.stride *= 0.5;
            }
            self.history.clear();
        }
        let Some(next) = next else { return Step::Stuck };
        self.stride = (2.0 * self.stride).min(1.0);
        let near = self.is_near();
        let previous = std::mem::replace(&mut self.current, next);
        if settled && near {
            self.history.push(previous.target, previous.residual);
        }
        Step::Moved
    }

    /// The posterior of `sums`, if that is so near the current one that it needs no pass to check.
    /// A slow iteration can have a small residual far from its end; extrapolation shows that.
    fn last_step(&self, sums: &FactorSums, tolerance: f64) -> Option<Posterior> {
        let Iterate {
            q, sums: before, ..
        } = &self.current;
        let next = integrate(
            sums,
            &self.problem.penalties,
            &q.posterior.marginals,
            FINE_UNREST,
        )?;
        let movement = &next.posterior.moments.mean - &q.posterior.moments.mean;
        let force = before.precision.times(&movement) + q.centre.penalty.component_mul(&movement);
        let near = typical(force.dot(&movement), movement.len()) < tolerance;
        (near && next.unrest <= FINE_UNREST).then_some(next.posterior)
    }
}

impl Iterate {
    fn new(
        problem: &Problem<'_>,
        rows: Rows<'_>,
        sums: FactorSums,
        guess: &[Marginal],
        curvature: Curvature,
    ) -> Option<Self> {
        let unrest = if curvature == Curvature::Exact {
            FINE_UNREST
        } else {
            ROUGH_UNREST
        };
        let q = integrate(&sums, &problem.penalties, guess, unrest)?;
        let moments = &q.posterior.moments;
        let expansion = problem.expand(rows, &moments.mean, Some(&moments.covariance), curvature);
        let residual = Residual::new(&sums, &q.centre, &moments.mean, &expansion);
        let (log_likelihood, elbo) = (expansion.value, expansion.value + q.complexity);
        if std::env::var_os("TRACE").is_some() {
            eprintln!(
                "  n {} {curvature:?} elbo {:.3} size {:.4} gain {:.3} unrest {:.2} tau {:.2?}",
                rows.len(),
                elbo + problem.constant,
                residual.size(),
                residual.gain(),
                q.unrest,
                q.posterior
                    .marginals
                    .iter()
                    .map(|m| m.mean)
                    .collect::<Vec<_>>()
            );
        }
        let target = expansion.into_sums(&moments.mean);
        let finite = elbo.is_finite() && residual.size().is_finite();
        finite.then_some(Self {
            sums,
            q,
            elbo,
            log_likelihood,
            target,
            curvature,
            residual,
        })
    }

    /// Quadrature and the integral over τ put the fixed point a little off the ELBO's computed
    /// maximum, so a step that nears the fixed point may lose a little.
    fn improves_on(&self, other: &Self) -> bool {
        let nearer =
            self.curvature != other.curvature || self.residual.size() < other.residual.size();
        self.elbo >= other.elbo - if nearer { 0.5 } else { 0.02 }
    }
}
