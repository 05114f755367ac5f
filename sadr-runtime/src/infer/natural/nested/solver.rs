//! The best q at one θ, with its ELBO and the gradient of that in θ.

use super::super::ascent::{Ascent, Step};
use super::super::guess::Guess;
use super::super::start;
use super::super::tuning::{
    BRIEF_PATIENCE, MOST_INNER_SIZE, MOST_INNER_STEPS, ROUGH_INNER_TOLERANCE,
};
use super::curvature::Information;
use crate::error::Result;
use crate::math::Vector;
use crate::posterior::{
    Curvature, FreeTau, IntegratedPosterior, Marginal, Moments, Problem, RowFactors, ScaledFactors,
    weights_rate,
};

/// The step of the central differences in a hyperparameter. They touch only the prior.
pub const STEP: f64 = 3e-4;

pub struct Solver<'a> {
    pub problem: &'a Problem<'a>,
    pub information: Information<'a>,
    /// See [`ScaledFactors::rate`].
    rate: f64,
}

pub struct Point {
    pub theta: Vector,
    /// The ELBO, without the likelihood's constant.
    pub value: f64,
    pub gradient: Vector,
    pub q: IntegratedPosterior,
    /// What the pass under q found. They start the ascent at a θ nearby.
    pub factors: RowFactors,
}

impl<'a> Solver<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self { problem, information: Information::new(&problem.penalties), rate: 0.0 }
    }

    /// `None` if the ascent does not settle there.
    pub fn start(&mut self, guess: Option<&Guess>) -> Result<Option<Point>> {
        let ascent = start(self.problem, guess, Curvature::Exact)?;
        let Some(mut point) = self.settle(ascent, ROUGH_INNER_TOLERANCE)? else { return Ok(None) };
        self.measure_rate(&mut point).map(|()| Some(point))
    }

    /// Finds how the rows' weights follow the dispersion at this point. Takes a pass.
    pub fn measure_rate(&mut self, point: &mut Point) -> Result<()> {
        if let RowFactors::Scaled(factors) = &mut point.factors
            && let Some(dispersion) = self.problem.penalties.dispersion()
        {
            let Moments { mean, covariance } = &point.q.posterior.moments;
            self.rate =
                weights_rate(self.problem, dispersion, &factors.sums, (mean, Some(covariance)))?;
            factors.rate = self.rate;
        }
        Ok(())
    }

    /// From a point `nearby`, to a `tolerance` in posterior sds. `None` if the ascent does not settle.
    pub fn at(&self, theta: &Vector, nearby: &Point, tolerance: f64) -> Result<Option<Point>> {
        let mut marginals = nearby.q.posterior.marginals.clone();
        for (free, &own) in self.problem.penalties.joint().zip(theta) {
            marginals[free.index] = Marginal::gaussian(own, 0.0);
        }
        let tau = Marginal::means(&marginals);
        let sums = nearby.factors.given(&tau).into_owned();
        if let Some(point) =
            self.settle(Ascent::resume(self.problem, sums, &marginals)?, tolerance)?
        {
            return Ok(Some(point));
        }
        // The factors hold only nearby, and a scoring step from the mean needs none.
        let mut mean = nearby.q.posterior.moments.mean.clone();
        self.problem
            .penalties
            .dispersion()
            .inspect(|own| mean[own.coefficient] = own.slope * tau[own.tau]);
        self.settle(
            Ascent::start(self.problem, &mean, &marginals, Curvature::Exact, BRIEF_PATIENCE)?,
            tolerance,
        )
    }

    fn settle(&self, ascent: Option<Ascent<'_>>, tolerance: f64) -> Result<Option<Point>> {
        let Some(mut ascent) = ascent else { return Ok(None) };
        for _ in 0..MOST_INNER_STEPS {
            // With no tolerance of its own, each step ends with the pass that the gradient needs.
            if ascent.is_within(tolerance) || !matches!(ascent.advance(0.0)?, Step::Moved) {
                break;
            }
        }
        if !ascent.is_within(tolerance.max(MOST_INNER_SIZE)) {
            return Ok(None);
        }
        let (layout, penalties) = (&self.problem.design.layout, &self.problem.penalties);
        let (value, (sums, q)) = (ascent.current.elbo, ascent.current.into_pass());
        let (tau, moments) = (q.centre.as_slice(), &q.posterior.moments);
        let slopes = sums.gradient(&moments.mean);
        let gradient = penalties.joint().map(|free| match penalties.dispersion() {
            Some(own) if own.tau == free.index => {
                own.slope * slopes[own.coefficient] + free.hyperprior().slope(tau[free.index])
            }
            _ => prior_slope(free, tau, moments),
        });
        let gradient = Vector::from_vec(gradient.collect());
        let theta = Vector::from_vec(penalties.joint().map(|free| tau[free.index]).collect());
        let factors = match penalties.dispersion() {
            None => RowFactors::Plain(sums),
            Some(dispersion) => {
                let shares = q.conditional.penalty.shares(&moments.covariance);
                let location = layout.terms.iter().filter(|term| term.predictor == 0);
                let edf = location.map(|term| term.edf(&shares)).sum();
                let taken = (sums, moments.mean.clone());
                RowFactors::Scaled(ScaledFactors::new(layout, dispersion, taken, self.rate, edf))
            }
        };
        let is_finite = gradient.iter().all(|own| own.is_finite());
        Ok(is_finite.then_some(Point { theta, value, gradient, q, factors }))
    }
}

/// The derivative of E ln p(β, θ). Since q is at its optimum, that is the derivative of the ELBO.
fn prior_slope(free: FreeTau<'_>, tau: &[f64], Moments { mean, covariance }: &Moments) -> f64 {
    let (penalty, first) = (free.owner.penalty, free.owner.term.coefficients.start);
    let square = |i, j| mean[first + i] * mean[first + j] + covariance.get(first + i, first + j);
    let [below, above] = [-STEP, STEP].map(|step| {
        let own = free.moved(tau, step);
        penalty.ln_density(&own) - 0.5 * penalty.precision(&own).inner_product(square)
    });
    (above - below) / (2.0 * STEP)
}
