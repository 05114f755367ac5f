//! Safeguarded natural-gradient ascent.

use super::history::{History, State};
use super::iterate::Iterate;
use super::record::Record;
use super::residual::Residual;
use super::tuning::*;
use crate::error::Result;
use crate::math::Vector;
use crate::posterior::{
    Curvature, FactorSums, IntegratedPosterior, Marginal, Moments, Problem, Trust, integrate,
    typical,
};

pub struct Ascent<'a> {
    problem: &'a Problem<'a>,
    /// The curvature to use near the optimum.
    finish: Curvature,
    /// The size at which Fisher scoring ends.
    switch: f64,
    /// The idle passes after which it has stalled.
    patience: usize,
    pub current: Iterate,
    history: History,
    record: Record,
    /// The share of a full step to take.
    step_size: f64,
    /// That of a Newton step.
    radius: f64,
    /// The size of the next step divided by that of the last.
    contraction: f64,
    steps: usize,
}

/// What [`Ascent::advance`] did.
pub enum Step {
    Moved,
    /// The remaining step was within the tolerance. It has been taken, but no pass has followed it.
    Arrived,
    /// It is within the tolerance, but the likelihood is too steep for that step to be taken.
    Rested,
    Stalled,
}

impl<'a> Ascent<'a> {
    /// Takes a scoring step from a point, with the precision doubled until the step is safe.
    pub fn start(
        problem: &'a Problem<'a>,
        mean: &Vector,
        marginals: &[Marginal],
        finish: Curvature,
        patience: usize,
    ) -> Result<Option<Self>> {
        let mut expansion = problem.expand(mean, None, Curvature::Scoring)?;
        // Uncertainty costs about half a unit of log-likelihood for each coefficient.
        let least = expansion.value - mean.len() as f64;
        for _ in 0..MOST_DOUBLINGS {
            let centre = Marginal::means(marginals).into();
            let state = State { sums: expansion.clone().into_sums(mean), centre };
            let first = Iterate::new(problem, state, marginals, Curvature::Scoring, Trust::FULL)?;
            if let Some(current) = first.filter(|first| first.log_likelihood >= least) {
                return Ok(Some(Self::from(problem, current, finish, patience)));
            }
            expansion.precision.scale(2.0);
        }
        Ok(None)
    }

    /// Goes on with the exact curvature, from `sums` that are near the optimum.
    pub fn resume(
        problem: &'a Problem<'a>,
        sums: FactorSums,
        marginals: &[Marginal],
    ) -> Result<Option<Self>> {
        let state = State { sums, centre: Marginal::means(marginals).into() };
        let first = Iterate::new(problem, state, marginals, Curvature::Exact, Trust::FULL)?;
        Ok(first.map(|current| Self::from(problem, current, Curvature::Exact, BRIEF_PATIENCE)))
    }

    fn from(
        problem: &'a Problem<'a>,
        current: Iterate,
        finish: Curvature,
        patience: usize,
    ) -> Self {
        Self {
            problem,
            finish,
            switch: NEAR,
            patience,
            record: Record::new(current.elbo, current.size),
            current,
            history: History::default(),
            step_size: 1.0,
            radius: RADII.1,
            contraction: 1.0,
            steps: 0,
        }
    }

    /// Whether the step that remains to its optimum is below this size.
    pub fn is_within(&self, size: f64) -> bool {
        self.current.curvature == self.finish && self.current.size < size
    }

    /// Takes one step that its [`Record`] allows. `tolerance` is in posterior sds.
    pub fn advance(&mut self, tolerance: f64) -> Result<Step> {
        if self.current.curvature == self.finish {
            if let Some(end) = self.end(tolerance)? {
                return Ok(end);
            }
        } else if self.current.size < self.switch
            || self.step_size < LEAST_SCORING_STEP_SIZE
            || self.record.idle_passes >= RESTING_PASSES
        {
            // Fisher scoring is near its own fixed point, or is stuck, or goes round in a cycle.
            return self.switch_curvature();
        }
        let (curvature, trust) = (self.current.curvature, self.current.q.trust);
        let mut retries = if self.is_slow() { MOST_RETRIES } else { 0 };
        while self.step_size > LEAST_STEP_SIZE && self.record.idle_passes < self.patience {
            self.record.idle_passes += 1;
            let extrapolated = self.extrapolate();
            let is_plain = extrapolated.is_none();
            let state = extrapolated.unwrap_or_else(|| self.current.next.partly(self.step_size));
            match self.visit(state, curvature, trust)? {
                Some(next) if self.record.allows(next.elbo, next.size) => {
                    self.accept(next);
                    return Ok(Step::Moved);
                }
                _ if is_plain && self.lessen_trust()? => return Ok(Step::Moved),
                _ if is_plain => self.step_size *= 0.5,
                rejected if retries > 0 => {
                    retries -= 1;
                    self.learn_from(rejected);
                }
                _ => self.history.clear(),
            }
        }
        Ok(if self.is_within(tolerance) { Step::Rested } else { Step::Stalled })
    }

    /// Takes the first step under the final curvature, unless it is too early for that.
    fn switch_curvature(&mut self) -> Result<Step> {
        let (Iterate { next, size, .. }, trust) = (&self.current, self.current.q.trust);
        let state = self.extrapolate().unwrap_or_else(|| next.partly(self.step_size));
        let ahead = self.visit(state, self.finish, trust)?;
        // Each curvature has its own quadrature, so the ELBO to beat may have to be taken again.
        let first = match ahead.filter(|own| self.record.allows(own.elbo, own.size)) {
            None => self.visit(next.from.clone(), self.finish, trust)?,
            ahead => ahead,
        };
        let Some(first) = first else { return Ok(Step::Stalled) };
        if self.switch > CLOSE && *size > CLOSE && !first.leads_somewhere() {
            self.switch = CLOSE;
        } else {
            self.contraction = first.size / size;
            self.begin_anew(first, 1.0);
        }
        Ok(Step::Moved)
    }

    /// Damps q(τ) further, if the step that failed was short. Returns whether it did.
    fn lessen_trust(&mut self) -> Result<bool> {
        let Iterate { q, next, curvature, .. } = &self.current;
        if self.step_size < LEAST_TRUSTED_STEP_SIZE
            && *curvature == Curvature::Exact
            && let Some(trust) = q.trust.lessened()
            && let Some(damped) = self.visit(next.from.clone(), *curvature, trust)?
        {
            self.begin_anew(damped, RESUMED_STEP_SIZE);
            return Ok(true);
        }
        Ok(false)
    }

    /// From an iterate whose ELBO is computed in another way than those before.
    fn begin_anew(&mut self, first: Iterate, step_size: f64) {
        self.history.clear();
        self.record = Record::new(first.elbo, first.size);
        (self.current, self.step_size) = (first, step_size);
    }

    fn learn_from(&mut self, rejected: Option<Iterate>) {
        self.radius = (RADIUS_SHRINKAGE * self.radius).max(RADII.0);
        if let Some(own) = rejected.filter(|own| own.size < MOST_USEFUL_GROWTH * self.current.size)
        {
            self.history.push(own.next, Some(own.q.posterior.moments));
        }
    }

    fn accept(&mut self, next: Iterate) {
        let previous = std::mem::replace(&mut self.current, next);
        self.contraction = self.current.size / previous.size;
        self.record.add(self.current.elbo, self.current.size);
        self.step_size = (STEP_GROWTH * self.step_size).min(1.0);
        let is_far = self.contraction < 1.0 && self.current.elbo > previous.elbo + FAR_GAIN;
        self.radius = match self.is_slow() && is_far {
            true => 2.0 * self.radius,
            false => (STEP_GROWTH * self.radius).min(RADII.1),
        };
        self.steps += 1;
        if previous.size < EXTRAPOLATION_SIZE {
            let moments = self.is_slow().then_some(previous.q.posterior.moments);
            self.history.push(previous.next, moments);
        }
    }

    fn visit(&self, state: State, curvature: Curvature, trust: Trust) -> Result<Option<Iterate>> {
        Iterate::new(self.problem, state, &self.current.q.posterior.marginals, curvature, trust)
    }

    fn is_slow(&self) -> bool {
        self.steps >= ANDERSON_STEPS && self.current.curvature == Curvature::Exact
    }

    fn extrapolate(&self) -> Option<State> {
        let Iterate { q, next, .. } = &self.current;
        self.history.extrapolate(next, &q.posterior.moments, self.step_size, self.radius)
    }

    /// How it ends, if it is near enough to.
    fn end(&mut self, tolerance: f64) -> Result<Option<Step>> {
        let own_tolerance = if self.contraction < FAST_CONTRACTION {
            FAST_TOLERANCE * tolerance
        } else if self.steps >= SLOW_STEPS {
            SLOW_TOLERANCE * tolerance
        } else {
            tolerance
        };
        let mut may_rest = self.record.idle_passes >= RESTING_PASSES;
        if self.current.size < own_tolerance
            && let Some((sums, q)) = self.last_step(own_tolerance)
        {
            if self.steps < MOST_TRUSTED_STEPS || self.size_at(&sums, &q)? < CLOSE {
                (self.current.next.from.sums, self.current.q) = (sums, q);
                return Ok(Some(Step::Arrived));
            }
            may_rest = true;
        }
        Ok((may_rest && self.current.size < tolerance).then_some(Step::Rested))
    }

    /// The size of the step that would follow from `q`. Takes a pass.
    fn size_at(&self, sums: &FactorSums, q: &IntegratedPosterior) -> Result<f64> {
        let Moments { mean, covariance } = &q.posterior.moments;
        let expansion = self.problem.expand(mean, Some(covariance), self.finish)?;
        Ok(Residual::new(sums, q, &expansion).size())
    }

    /// The posterior after the next step, if that is so near the current one that it needs no pass
    /// to check. A slow iteration can have a small residual far from its end; extrapolation shows it.
    fn last_step(&self, tolerance: f64) -> Option<(FactorSums, IntegratedPosterior)> {
        let Iterate { q, next, .. } = &self.current;
        let state = self.extrapolate().unwrap_or_else(|| next.partly(self.step_size));
        let last = integrate(
            &state.sums,
            &self.problem.penalties,
            self.problem.workers,
            state.centre,
            &q.posterior.marginals,
            q.trust,
        )?;
        let movement = &last.posterior.moments.mean - &q.posterior.moments.mean;
        let force =
            next.from.sums.precision.times(&movement) + q.conditional.penalty.times(&movement);
        // A row's expected log-likelihood can be exponential in its variance, so the variances must
        // have settled too.
        let [before, after] = [q, &last].map(|own| own.posterior.moments.covariance.diagonal());
        let rescaling = after.component_div(&before).map(f64::ln).amax();
        let is_near = typical(force.dot(&movement), movement.len()) < tolerance
            && rescaling < MOST_RESCALING * tolerance;
        is_near.then_some((state.sums, last))
    }
}
