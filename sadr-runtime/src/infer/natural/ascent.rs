//! Safeguarded natural-gradient ascent.

use super::history::{History, Move, State};
use super::residual::Residual;
use super::tuning::*;
use crate::error::Result;
use crate::math::Vector;
use crate::posterior::{
    Curvature, FactorSums, IntegratedPosterior, Marginal, Moments, Posterior, Problem, integrate,
    typical,
};

/// A state, its q, and what a pass under that q found.
pub struct Iterate {
    pub q: IntegratedPosterior,
    /// Excludes the likelihood's constant, as `log_likelihood` does.
    pub elbo: f64,
    log_likelihood: f64,
    curvature: Curvature,
    next: Move,
    /// How far the next full step would move a typical coefficient, in posterior sds.
    pub size: f64,
}

pub struct Ascent<'a> {
    problem: &'a Problem<'a>,
    /// The curvature to use near the optimum.
    finish: Curvature,
    control: StepControl,
    pub current: Iterate,
    history: History,
    /// The share of a full step to take.
    step_size: f64,
    /// The size of the next step divided by that of the last.
    contraction: f64,
    /// The ELBO at its last improvement, and the number of passes since then.
    record_elbo: f64,
    idle_passes: usize,
    steps: usize,
    /// In a long ascent, the iterate with the highest ELBO among those whose next step was small.
    best_rest: Option<Iterate>,
}

/// What [`Ascent::advance`] did.
pub enum Step {
    Moved,
    /// The remaining step was within the tolerance. It has been taken, but no pass has followed it.
    Arrived,
    /// The ELBO has stopped rising, and the remaining step is too small to matter.
    Plateau,
    Stalled,
}

impl<'a> Ascent<'a> {
    /// Takes a scoring step from a point, with the precision doubled until the step is safe.
    pub fn start(
        problem: &'a Problem<'a>,
        mean: &Vector,
        marginals: &[Marginal],
        finish: Curvature,
        control: StepControl,
    ) -> Result<Option<Self>> {
        let mut expansion = problem.expand(mean, None, Curvature::Scoring)?;
        // Uncertainty costs about half a unit of log-likelihood for each coefficient.
        let least = expansion.value - mean.len() as f64;
        for _ in 0..MOST_DOUBLINGS {
            let centre = Marginal::means(marginals).into();
            let state = State { sums: expansion.clone().into_sums(mean), centre };
            let first = Iterate::new(problem, state, marginals, Curvature::Scoring)?;
            if let Some(current) = first.filter(|first| first.log_likelihood >= least) {
                return Ok(Some(Self::from(problem, current, finish, control)));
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
        let first = Iterate::new(problem, state, marginals, Curvature::Exact)?;
        Ok(first.map(|current| Self::from(problem, current, Curvature::Exact, BRIEF)))
    }

    fn from(
        problem: &'a Problem<'a>,
        current: Iterate,
        finish: Curvature,
        control: StepControl,
    ) -> Self {
        Self {
            problem,
            finish,
            control,
            record_elbo: current.elbo,
            idle_passes: 0,
            steps: 0,
            best_rest: None,
            current,
            history: History::default(),
            step_size: 1.0,
            contraction: 1.0,
        }
    }

    /// Whether the step that remains to its optimum is below this size.
    pub fn is_within(&self, size: f64) -> bool {
        self.current.curvature == self.finish && self.current.size < size
    }

    /// Takes one step that the ELBO accepts. `tolerance` is in posterior sds.
    pub fn advance(&mut self, tolerance: f64) -> Result<Step> {
        let settled = self.current.curvature == self.finish;
        let tolerance = if self.contraction < FAST_CONTRACTION {
            FAST_TOLERANCE * tolerance
        } else if self.steps >= SLOW_STEPS {
            SLOW_TOLERANCE * tolerance
        } else {
            tolerance
        };
        if settled
            && self.current.size < tolerance
            && let Some((sums, q)) = self.last_step(tolerance)
        {
            let is_sound = self.steps < MOST_TRUSTED_STEPS || self.size_at(&sums, &q)? < CLOSE;
            if !is_sound {
                return Ok(Step::Plateau);
            }
            (self.current.next.from.sums, self.current.q) = (sums, q);
            return Ok(Step::Arrived);
        }
        // Fisher scoring ends when it is near its own fixed point, or stops making progress.
        let switches = !settled
            && (self.current.size < self.control.switch
                || self.step_size < LEAST_SCORING_STEP_SIZE);
        let curvature = if switches { self.finish } else { self.current.curvature };
        if switches && self.control.step_size < 1.0 {
            self.step_size = self.step_size.min(self.control.step_size);
            self.history.clear();
        }
        let mut may_retry = self.is_slow();
        while self.step_size > LEAST_STEP_SIZE && self.idle_passes < self.control.most_idle_passes {
            if settled && self.settle_on_plateau() {
                return Ok(Step::Plateau);
            }
            self.idle_passes += 1;
            let (current, extrapolated) = (&self.current, self.extrapolate());
            let is_plain = extrapolated.is_none();
            let state = extrapolated.unwrap_or_else(|| current.next.partly(self.step_size));
            match Iterate::new(self.problem, state, &current.q.posterior.marginals, curvature)? {
                Some(next) if next.improves_on(current, self.most_loss()) => {
                    self.accept(next);
                    return Ok(Step::Moved);
                }
                _ if is_plain => self.step_size *= 0.5,
                Some(next) if may_retry && next.size < MOST_USEFUL_GROWTH * current.size => {
                    self.history.push(next.next, Some(next.q.posterior.moments));
                    may_retry = false;
                }
                _ => self.history.clear(),
            }
        }
        Ok(Step::Stalled)
    }

    fn is_slow(&self) -> bool {
        self.steps >= ANDERSON_STEPS && self.current.curvature == Curvature::Exact
    }

    /// What a step near the optimum may lose. A slow ascent is allowed ever less, so that all its
    /// losses have a finite sum and it cannot wander for ever.
    fn most_loss(&self) -> f64 {
        let share = if self.is_slow() { ANDERSON_STEPS as f64 / self.steps as f64 } else { 1.0 };
        MOST_LOSS * share * share
    }

    fn extrapolate(&self) -> Option<State> {
        let Iterate { q, next, .. } = &self.current;
        self.history.extrapolate(next, &q.posterior.moments, self.step_size)
    }

    /// Whether the ELBO has stopped rising. If so, goes back to the best iterate that was at rest.
    fn settle_on_plateau(&mut self) -> bool {
        let is_plateau = self.idle_passes >= PATIENCE && self.current.size < PLATEAU_SIZE;
        // Steps that may each lose a little can wander away from the optimum and not return.
        let has_wandered = self.idle_passes >= 2 * PATIENCE;
        let is_better = |rest: &mut Iterate| match is_plateau {
            true => rest.elbo > self.current.elbo,
            false => has_wandered && rest.elbo > self.record_elbo - MOST_LOSS,
        };
        let Some(rest) = self.best_rest.take_if(is_better) else { return is_plateau };
        self.current = rest;
        true
    }

    /// The size of the step that would follow from `q`. Takes a pass.
    fn size_at(&self, sums: &FactorSums, q: &IntegratedPosterior) -> Result<f64> {
        let Moments { mean, covariance } = &q.posterior.moments;
        Ok(Residual::new(sums, q, &self.problem.expand(mean, Some(covariance), self.finish)?)
            .size())
    }

    fn accept(&mut self, next: Iterate) {
        let previous = std::mem::replace(&mut self.current, next);
        self.contraction = self.current.size / previous.size;
        let has_switched = previous.curvature != self.current.curvature;
        if has_switched || self.current.elbo > self.record_elbo + LEAST_GAIN {
            (self.record_elbo, self.idle_passes) = (self.current.elbo, 0);
        }
        if has_switched {
            self.history.clear();
            self.step_size = self.control.step_size;
            return;
        }
        let is_held = self.current.curvature == Curvature::Exact && self.current.size > CLOSE;
        self.step_size =
            (STEP_GROWTH * self.step_size).min(if is_held { self.control.step_size } else { 1.0 });
        self.steps += 1;
        let is_at_rest = previous.curvature == self.finish && previous.size < PLATEAU_SIZE;
        let is_best = self.best_rest.as_ref().is_none_or(|best| previous.elbo > best.elbo);
        let moments = self.is_slow().then(|| previous.q.posterior.moments.clone());
        if self.steps > PATIENCE && is_at_rest && is_best {
            self.history.push(previous.next.clone(), moments);
            self.best_rest = Some(previous);
        } else if previous.size < self.control.extrapolation {
            self.history.push(previous.next, moments);
        }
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

impl Iterate {
    pub fn into_parts(self) -> (FactorSums, IntegratedPosterior) {
        (self.next.from.sums, self.q)
    }

    /// Its q, with the sums that the pass under that found.
    pub fn into_pass(self) -> (FactorSums, IntegratedPosterior) {
        (self.next.to.sums, self.q)
    }

    /// `guess` gives each τ's approximate sd, which spaces the nodes of its integral. `None` if the
    /// state gives no proper q, or no finite ELBO.
    fn new(
        problem: &Problem<'_>,
        state: State,
        guess: &[Marginal],
        curvature: Curvature,
    ) -> Result<Option<Self>> {
        let State { sums, centre } = state;
        let Some(q) = integrate(&sums, &problem.penalties, problem.workers, centre, guess) else {
            return Ok(None);
        };
        let Posterior { moments, marginals } = &q.posterior;
        let expansion = problem.expand(&moments.mean, Some(&moments.covariance), curvature)?;
        let residual = Residual::new(&sums, &q, &expansion);
        let (log_likelihood, elbo, size) =
            (expansion.value, expansion.value + q.complexity, residual.size());
        let to = State {
            sums: expansion.into_sums(&moments.mean),
            centre: Marginal::means(marginals).into(),
        };
        let next = Move { from: State { sums, centre: q.centre.clone() }, to, residual };
        let iterate = Self { q, elbo, log_likelihood, curvature, next, size };
        Ok((elbo.is_finite() && size.is_finite()).then_some(iterate))
    }

    fn improves_on(&self, other: &Self, most_loss: f64) -> bool {
        let comparable = self.curvature == other.curvature;
        let stays_near = self.size < NEAR && (!comparable || self.size < MOST_RETREAT * other.size);
        self.elbo >= other.elbo - if stays_near { most_loss } else { 0.0 }
    }
}
