//! Safeguarded natural-gradient ascent.

use super::anderson::{History, Move, State};
use super::residual::Residual;
use crate::math::Vector;
use crate::posterior::{
    Curvature, FactorSums, Integrated, Marginal, Posterior, Problem, integrate, typical,
};

/// A state, its q, and what a pass under that q found.
pub struct Iterate {
    pub q: Integrated,
    /// Without the likelihood's constant, as is `log_likelihood`.
    pub elbo: f64,
    log_likelihood: f64,
    curvature: Curvature,
    next: Move,
    /// That of the next full step, in posterior sds.
    pub size: f64,
}

pub struct Ascent<'a> {
    problem: &'a Problem<'a>,
    /// The curvature to use near the optimum.
    finish: Curvature,
    pace: Pace,
    pub current: Iterate,
    history: History,
    /// The share of a full step to take.
    stride: f64,
    /// The size of the next step against that of the last.
    contraction: f64,
    /// The ELBO when it last made headway, and the passes since.
    record: (f64, usize),
    steps: usize,
    /// In a long ascent, the highest iterate that had next to nothing left to go.
    best_rest: Option<Iterate>,
}

/// How far an ascent trusts the exact curvature. Sizes are of the next step, in posterior sds.
#[derive(Clone, Copy)]
pub struct Pace {
    /// The size at which scoring ends.
    switch: f64,
    /// The longest stride after that, until the size is under [`CLOSE`].
    stride: f64,
    /// The size from which steps are extrapolated.
    extrapolation: f64,
}

impl Pace {
    pub const BOLD: Self = Self { switch: NEAR, stride: 1.0, extrapolation: 3.0 * NEAR };
    /// Where the likelihood is far from concave, a full step can leave Λ about singular. The
    /// computed ELBO then flatters it, and there is no way back.
    pub const CAUTIOUS: Self = Self { switch: CLOSE, stride: 0.25, extrapolation: 1.5 * CLOSE };
}

/// What [`Ascent::advance`] did.
pub enum Step {
    Moved,
    /// What remained was within the tolerance, and these are the factors and q after it.
    Arrived(Box<(FactorSums, Integrated)>),
    /// The ELBO makes no more headway, and what remains is too small to matter.
    Pinned,
    Stuck,
}

const MOST_HALVINGS: usize = 30;
/// Steps smaller than this, in posterior sds, are about linear in the state.
const NEAR: f64 = 1.0;
const CLOSE: f64 = 0.1;
/// In tolerances, the most by which the last step may change the logarithm of any variance.
const RESCALING: f64 = 10.0;
/// A stride that has been cut to this gets nowhere.
const LEAST_STRIDE: f64 = 1e-5;
/// With few rows and a steep tail, the computed ELBO jumps where a row changes its quadrature rule,
/// and may have no fixed point. It is pinned if this many passes gain less than `HEADWAY`, with a
/// step smaller than `PINNED` to go.
const PATIENCE: usize = 16;
const HEADWAY: f64 = 0.01;
const PINNED: f64 = 0.15;
/// What the computed ELBO may lose in a step near the fixed point.
const MOST_LOSS: f64 = 1.0;

impl<'a> Ascent<'a> {
    /// Takes a scoring step from a point, with the precision doubled until the step is safe.
    pub fn start(
        problem: &'a Problem<'a>,
        (mean, marginals): (&Vector, &[Marginal]),
        (finish, pace): (Curvature, Pace),
    ) -> Option<Self> {
        let mut expansion = problem.expand(mean, None, Curvature::Scoring);
        // Uncertainty costs about half a unit of log-likelihood for each coefficient.
        let least = expansion.value - mean.len() as f64;
        for _ in 0..MOST_HALVINGS {
            let centre = Marginal::means(marginals).into();
            let state = State { sums: expansion.clone().into_sums(mean), centre };
            let first = Iterate::new(problem, state, marginals, Curvature::Scoring);
            if let Some(current) = first.filter(|first| first.log_likelihood >= least) {
                return Some(Self {
                    problem,
                    finish,
                    pace,
                    record: (current.elbo, 0),
                    steps: 0,
                    best_rest: None,
                    current,
                    history: History::default(),
                    stride: 1.0,
                    contraction: 1.0,
                });
            }
            expansion.precision.scale(2.0);
        }
        None
    }

    /// Takes one step that the ELBO accepts. `tolerance` is in posterior sds.
    pub fn advance(&mut self, tolerance: f64) -> Step {
        let settled = self.current.curvature == self.finish;
        // Where the last step shrank the residual manyfold, the next will leave little of it.
        let tolerance = if self.contraction < 0.1 { 3.0 * tolerance } else { tolerance };
        if settled
            && self.current.size < tolerance
            && let Some(q) = self.last_step(tolerance)
        {
            return Step::Arrived(Box::new(q));
        }
        // Scoring has run its course when it is near its own fixed point, or makes no headway.
        let switches = !settled && (self.current.size < self.pace.switch || self.stride < 0.1);
        let curvature = if switches { self.finish } else { self.current.curvature };
        if switches && self.pace.stride < 1.0 {
            self.stride = self.stride.min(self.pace.stride);
            self.history.clear();
        }
        while self.stride > LEAST_STRIDE {
            let Self { problem, current, history, stride, record, best_rest, .. } = self;
            let is_pinned = settled && record.1 >= PATIENCE && current.size < PINNED;
            // Steps that may each lose a little can wander away from the optimum and not return.
            let is_better = |rest: &mut Iterate| match is_pinned {
                true => rest.elbo > current.elbo,
                false => record.1 >= 2 * PATIENCE && rest.elbo > record.0 - MOST_LOSS,
            };
            if let Some(rest) = best_rest.take_if(is_better) {
                *current = rest;
                return Step::Pinned;
            } else if is_pinned {
                return Step::Pinned;
            }
            record.1 += 1;
            let extrapolated = history.extrapolate(&current.next, *stride);
            let is_plain = extrapolated.is_none();
            let state = extrapolated.unwrap_or_else(|| current.next.partly(*stride));
            match Iterate::new(problem, state, &current.q.posterior.marginals, curvature) {
                Some(next) if next.improves_on(current) => {
                    self.accept(next);
                    return Step::Moved;
                }
                _ if is_plain => *stride *= 0.5,
                _ => history.clear(),
            }
        }
        Step::Stuck
    }

    fn accept(&mut self, next: Iterate) {
        let previous = std::mem::replace(&mut self.current, next);
        self.contraction = self.current.size / previous.size;
        let has_switched = previous.curvature != self.current.curvature;
        if has_switched || self.current.elbo > self.record.0 + HEADWAY {
            self.record = (self.current.elbo, 0);
        }
        if has_switched {
            self.history.clear();
            self.stride = self.pace.stride;
            return;
        }
        let is_held = self.current.curvature == Curvature::Exact && self.current.size > CLOSE;
        self.stride = (1.5 * self.stride).min(if is_held { self.pace.stride } else { 1.0 });
        self.steps += 1;
        let is_at_rest = previous.curvature == self.finish && previous.size < PINNED;
        let is_best = self.best_rest.as_ref().is_none_or(|best| previous.elbo > best.elbo);
        if self.steps > PATIENCE && is_at_rest && is_best {
            self.history.push(previous.next.clone());
            self.best_rest = Some(previous);
        } else if previous.size < self.pace.extrapolation {
            self.history.push(previous.next);
        }
    }

    /// The posterior after the next step, if that is so near the current one that it needs no pass
    /// to check. A slow iteration can have a small residual far from its end; extrapolation shows it.
    fn last_step(&self, tolerance: f64) -> Option<(FactorSums, Integrated)> {
        let Iterate { q, next, .. } = &self.current;
        let state =
            self.history.extrapolate(next, self.stride).unwrap_or_else(|| next.partly(self.stride));
        let last = integrate(
            &state.sums,
            (&self.problem.penalties, self.problem.workers),
            state.centre,
            &q.posterior.marginals,
        )?;
        let movement = &last.posterior.moments.mean - &q.posterior.moments.mean;
        let force = next.from.sums.precision.times(&movement)
            + q.conditional.penalty.component_mul(&movement);
        // A row's expected likelihood can be exponential in its variance, so one of those is enough.
        let [before, after] = [q, &last].map(|own| own.posterior.moments.covariance.diagonal());
        let rescaling = after.component_div(&before).map(f64::ln).amax();
        let is_near = typical(force.dot(&movement), movement.len()) < tolerance
            && rescaling < RESCALING * tolerance;
        is_near.then_some((state.sums, last))
    }
}

impl Iterate {
    pub fn into_parts(self) -> (FactorSums, Integrated) {
        (self.next.from.sums, self.q)
    }

    /// `guess` gives the widths of the τ.
    fn new(
        problem: &Problem<'_>,
        state: State,
        guess: &[Marginal],
        curvature: Curvature,
    ) -> Option<Self> {
        let State { sums, centre } = state;
        let q = integrate(&sums, (&problem.penalties, problem.workers), centre, guess)?;
        let Posterior { moments, marginals } = &q.posterior;
        let expansion = problem.expand(&moments.mean, Some(&moments.covariance), curvature);
        let residual = Residual::new(&sums, &q, &expansion);
        let (log_likelihood, elbo, size) =
            (expansion.value, expansion.value + q.complexity, residual.size());
        let to = State {
            sums: expansion.into_sums(&moments.mean),
            centre: Marginal::means(marginals).into(),
        };
        let next = Move { from: State { sums, centre: q.centre.clone() }, to, residual };
        (elbo.is_finite() && size.is_finite()).then_some(Self {
            q,
            elbo,
            log_likelihood,
            curvature,
            next,
            size,
        })
    }

    /// Quadrature and the integral over τ put the fixed point a little off the computed ELBO's
    /// maximum. So near it, a step may lose a little, unless it also moves well away.
    fn improves_on(&self, other: &Self) -> bool {
        let comparable = self.curvature == other.curvature;
        let stays_near = self.size < NEAR && (!comparable || self.size < 1.5 * other.size);
        self.elbo >= other.elbo - if stays_near { MOST_LOSS } else { 0.0 }
    }
}
